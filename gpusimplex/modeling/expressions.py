"""Variables, linear expressions and constraints, built by Python's operators. None ever changes.

Coefficients are rationals, in a model of either arithmetic. An operator only records its operands,
and the terms are collected at their first use, so that a long sum takes linear time.
"""

import functools
import itertools
import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NoReturn, TypeVar, cast

import numpy as np
from gmpy2 import mpq

from gpusimplex.core.precise import is_real, rational
from gpusimplex.core.rational import Rational, fraction
from gpusimplex.errors import InputError
from gpusimplex.modeling.text import relation_text, sum_text

# None has the constant. A zero stays, so that its variable joins a model where it was written.
Terms = dict["Variable | None", Rational]
Operator = TypeVar("Operator", bound=Callable[..., Any])

_ONE = mpq(1)
_serial = itertools.count(1)


def _broadcast(operator: Operator) -> Operator:
    """With an array as its other operand, an operator gives an array of results."""

    @functools.wraps(operator)
    def over_arrays(self: "Expression", other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return np.frompyfunc(functools.partial(operator, self), 1, 1)(other)
        return operator(self, other)

    return cast(Operator, over_arrays)


class Expression:
    """A linear expression. `<=`, `>=`, `==` and `between` make a `Constraint` of it.

    Variables and numbers make one by `+`, `-`, `*`, `/` and `sum`. An operation between an
    expression and a NumPy array gives an array of results.

    >>> import gpusimplex as gs
    >>> x, y = gs.Variable("x"), gs.Variable("y")
    >>> total = 2 * (x + 1) + sum([x, y])
    >>> total.terms, total.constant
    ({x: Fraction(3, 1), y: Fraction(1, 1)}, Fraction(2, 1))
    >>> print(total.between(5, 8))
    3 <= 3*x + y <= 6
    """

    __slots__ = ("_content",)
    __array_ufunc__ = None  # so that a NumPy number on the left leaves the operator to this class

    def __init__(self, terms: Mapping["Variable", Any] | None = None, constant: Any = 0) -> None:
        given: Terms = {}
        for variable, coefficient in (terms or {}).items():
            if not isinstance(variable, Variable):
                raise InputError(f"a term's key is {variable!r:.40}: give a gs.Variable")
            given[variable] = _finite(coefficient)
        given[None] = _finite(constant)
        # The terms, or the expressions of which this is a weighted sum.
        self._content: Terms | tuple[tuple[Rational, Expression], ...] = given

    @property
    def terms(self) -> dict["Variable", Fraction]:
        """The nonzero coefficients."""
        return {v: fraction(a) for v, a in collected(self).items() if a and v is not None}

    @property
    def constant(self) -> Fraction:
        return fraction(collected(self).get(None, 0))

    def between(self, lower: Any, upper: Any) -> "Constraint":
        """`lower ≤ self ≤ upper` as one constraint, for two numbers."""
        return Constraint(self, lower, upper)

    @_broadcast
    def __add__(self, other: Any) -> "Expression":
        return _sum(self, _ONE, other)

    __radd__ = __add__

    @_broadcast
    def __sub__(self, other: Any) -> "Expression":
        return _sum(self, -_ONE, other)

    @_broadcast
    def __rsub__(self, other: Any) -> "Expression":
        return _sum(-self, _ONE, other)

    def __neg__(self) -> "Expression":
        return _made(((-_ONE, self),))

    def __pos__(self) -> "Expression":
        return self

    @_broadcast
    def __mul__(self, other: Any) -> "Expression":
        if isinstance(other, Expression) and not _is_constant(other) and _is_constant(self):
            return other * self
        return _made(((_factor(other, "a product of variables"), self),))

    __rmul__ = __mul__

    @_broadcast
    def __truediv__(self, other: Any) -> "Expression":
        if not (divisor := _factor(other, "a division by a variable")):
            raise InputError("an expression is divided by zero: correct the divisor")
        return _made(((1 / divisor, self),))

    def __rtruediv__(self, other: Any) -> "Expression":
        return expression(other) / self

    def __pow__(self, other: Any) -> "Expression":
        if is_real(other) and other == 1:
            return self
        raise _not_linear("a power of a variable")

    def __abs__(self) -> NoReturn:
        raise InputError("abs(e) is not linear: add a variable t, with e <= t and -e <= t")

    @_broadcast
    def __le__(self, other: Any) -> "Constraint":
        return (
            Constraint(self, None, other) if is_real(other) else Constraint(self - other, None, 0)
        )

    @_broadcast
    def __ge__(self, other: Any) -> "Constraint":
        return (
            Constraint(self, other, None) if is_real(other) else Constraint(self - other, 0, None)
        )

    @_broadcast
    def __eq__(self, other: Any) -> "Constraint":  # type: ignore[override]
        # Never NotImplemented, which Python would turn into False: a constraint with no point.
        return Constraint(self - other, 0, 0)

    def __lt__(self, other: Any) -> NoReturn:
        raise InputError(
            "an LP has no strict inequalities: write <= or >=, with a margin if you need one"
        )

    __gt__ = __lt__

    def __ne__(self, other: Any) -> NoReturn:
        raise InputError("an LP has no !=: solve once with <= and once with >=, with a margin")

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return sum_text((None if v is None else v.name, a) for v, a in collected(self).items() if a)

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.terms, self.constant)

    def __deepcopy__(self, _: Any) -> "Expression":
        return self  # a copied model still answers to its variables

    __copy__ = __pos__


class Variable(Expression):
    """An unknown, which is FREE unless it is given bounds: it may be negative.

    It belongs to no one model. Two variables differ even if they have one name.

    >>> import gpusimplex as gs
    >>> chairs = gs.Variable("chairs", lower=0, upper=3)
    >>> gs.Model([], 5 * chairs).optimal_point()
    {chairs: 3.0}
    """

    __slots__ = ("_bounds", "_name")

    def __init__(self, name: str | None = None, lower: Any = None, upper: Any = None) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f'the name is {name!r:.40}: give text, as in gs.Variable("x")')
        self._name = f"v{next(_serial)}" if name is None else name
        self._bounds = _sides(lower, upper)
        self._content = {self: _ONE}

    @property
    def name(self) -> str:
        return self._name

    @property
    def lower(self) -> Fraction | float:
        return _side(self._bounds[0])

    @property
    def upper(self) -> Fraction | float:
        return _side(self._bounds[1])

    def __reduce__(self) -> tuple[Any, ...]:
        return Variable, (self.name, self.lower, self.upper)


class Constraint:
    """`lower ≤ expression ≤ upper`. The expression's constant has been moved into the sides.

    >>> import gpusimplex as gs
    >>> x, y = gs.Variable("x"), gs.Variable("y")
    >>> wood = (x + 2 * y + 1 <= 5).named("wood")
    >>> wood.name, wood.lower, wood.upper
    ('wood', -inf, Fraction(4, 1))
    """

    __slots__ = ("_bounds", "_expression", "_name")

    def __init__(self, body: Any, lower: Any = None, upper: Any = None, name: str = "") -> None:
        if not isinstance(name, str):
            raise InputError(f"the name is {name!r:.40}: give text")
        terms = dict(collected(expression(body)))
        constant = terms.pop(None, 0)
        low, high = (s if isinstance(s, float) else s - constant for s in _sides(lower, upper))
        self._expression, self._bounds, self._name = _made(terms), (low, high), name

    @property
    def expression(self) -> Expression:
        return self._expression

    @property
    def name(self) -> str:
        return self._name

    lower, upper = Variable.lower, Variable.upper

    def named(self, name: str) -> "Constraint":
        """The same constraint with a name, which is used in printed models and in files."""
        return Constraint(self._expression, *self._bounds, name)

    def __bool__(self) -> NoReturn:
        raise InputError(
            "a constraint is neither true nor false, so Python would cut a chain such as "
            "0 <= x <= 1 short: write 0 <= x and x <= 1 as two constraints, or x.between(0, 1). "
            "For arrays, write [e <= v for e, v in zip(A @ x, b)]. Test variables for identity "
            "with `is`"
        )

    def __le__(self, other: Any) -> NoReturn:
        self.__bool__()

    __ge__ = __lt__ = __gt__ = __le__

    def __eq__(self, other: object) -> bool:
        return bool(self) if is_real(other) or isinstance(other, Expression) else self is other

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        label = f"{sum_text([(self._name, 1)])}: " if self._name else ""
        return label + relation_text(repr(self._expression), *self._bounds)


def expression(value: Any) -> Expression:
    """An expression as it is, or a number as one."""
    return value if isinstance(value, Expression) else _made({None: _finite(value)})


def bounds(bounded: Variable | Constraint) -> tuple[Rational, Rational]:
    return bounded._bounds


def collected(root: Expression) -> Terms:
    """The terms, in the order in which they were written. Shared parts are visited once."""
    if isinstance(root._content, dict):
        return root._content
    users: dict[Expression, int] = {}
    totals: Terms = {}
    stack = [root]
    while stack:
        node = stack.pop()
        users[node] = users.get(node, 0) + 1
        if users[node] > 1:
            continue
        if isinstance(node._content, dict):
            totals.update(dict.fromkeys(node._content, 0))
        else:
            stack += [part for _, part in reversed(node._content)]
    weights, stack = {root: _ONE}, [root]
    while stack:  # a node's turn comes when all that use it have had theirs
        node = stack.pop()
        weight, content = weights.pop(node), node._content
        if isinstance(content, dict):
            for variable, coefficient in content.items():
                totals[variable] += weight * coefficient
            continue
        for factor, part in content:
            weights[part] = weights.get(part, 0) + weight * factor
            users[part] -= 1
            if not users[part]:
                stack.append(part)
    root._content = totals
    return totals


def _made(content: Terms | tuple[tuple[Rational, Expression], ...]) -> Expression:
    made = object.__new__(Expression)
    made._content = content
    return made


def _sum(first: Expression, sign: Rational, second: Any) -> Expression:
    return _made(((_ONE, first), (sign, expression(second))))


def _is_constant(value: Expression) -> bool:
    return not any(a for variable, a in collected(value).items() if variable is not None)


def _factor(value: Any, what: str) -> Rational:
    if not isinstance(value, Expression):
        return _finite(value)
    if not _is_constant(value):
        raise _not_linear(what)
    return collected(value).get(None, mpq())


def _not_linear(what: str) -> InputError:
    return InputError(
        f"{what} is not linear: multiply and divide variables only by numbers, as in 2 * x + y / 3"
    )


def _number(value: Any) -> Rational:
    if isinstance(value, Constraint):
        raise InputError("a constraint stands where a number belongs: put one <=, >= or == in each")
    if not is_real(value):
        raise InputError(f"{value!r:.40} is not a number: give an int, float, Fraction or Decimal")
    return rational(value)


def _finite(value: Any) -> Rational:
    if isinstance(number := _number(value), float):
        raise InputError(f"an expression has the number {number}: keep its numbers finite")
    return number


def _sides(lower: Any, upper: Any) -> tuple[Rational, Rational]:
    low = -math.inf if lower is None else _number(lower)
    high = math.inf if upper is None else _number(upper)
    if not (low < math.inf and high > -math.inf):
        raise InputError(
            f"no value lies between {low} and {high}: give numbers, or None for no bound"
        )
    return low, high


def _side(value: Rational) -> Fraction | float:
    return value if isinstance(value, float) else fraction(value)
