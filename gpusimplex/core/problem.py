"""The one problem form that every method and file format shares."""

import math
import sys
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core import attributes
from gpusimplex.core.arrays import Array, Indices, doubles, is_sparse, on_device, positions
from gpusimplex.core.labels import Axis, Labels, aligned, any_labelled
from gpusimplex.core.precise import Number, Precise, nearest, picked, rational
from gpusimplex.core.shapes import ALONG, batch_size, misfit
from gpusimplex.core.stacks import has_sparse_matrices, is_compressed
from gpusimplex.core.written import Written
from gpusimplex.errors import InputError
from gpusimplex.system.shortage import within_memory

Sense = Literal["max", "min"]
_Problem = TypeVar("_Problem", bound="Problem")

# A problem's arrays, each with the number of axes that it has for one LP.
AXES = {"c": 1, "A": 2, "b": 1, "b_lower": 1, "lower": 1, "upper": 1}

_ARGUMENTS = (*ALONG, "sense", "offset", "name", "objective_name")
_DEFAULTS = {"b_lower": -math.inf, "lower": 0.0, "upper": math.inf, "integer": False}
_NAMES: dict[str, Axis] = {"names": "column", "row_names": "row"}
_USE_REPLACE = ". To change the shape, give all the new arrays at once to problem.replace(...)"


class Problem:
    """Optimise `c·x + offset` subject to `b_lower ≤ A x ≤ b` and `lower ≤ x ≤ upper`.

    `A` is m × n, dense or SciPy sparse. `b` and `b_lower` have m entries, and `c`, `lower` and
    `upper` have n; a bound may be one number. An array with one more axis, in front, gives a
    batch of LPs, which share the other arrays; so does a list of sparse matrices for `A`.
    `problem[i]` is one member of a batch, and a slice, a mask or an array of indices picks a part
    of it. Dense arrays are neither copied nor ever modified. pandas objects are matched by their
    labels, and put in the order of `names` and `row_names`, or else in that of `A`.

    Fractions, Decimals and long integers appear in the arrays as the nearest doubles (NaN beyond
    their range), and are kept in full for the exact methods.

    `integer` marks the integer variables with booleans. `names` and `row_names` label the
    variables and the rows; `name` and `objective_name` label the model and its objective.

    Each argument is an attribute, and an assignment to it is converted and checked in the same
    way. To change the shape, use `replace`.

    Maximise 3 chairs + 2 tables, with chairs + tables ≤ 4, and then with at most 3 of each:

    >>> import gpusimplex as gs
    >>> shop = gs.Problem([3, 2], [[1, 1]], [4], names=["chairs", "tables"], row_names=["wood"])
    >>> gs.solve(shop).objective
    12.0
    >>> shop.upper = 3
    >>> gs.solve(shop).objective
    11.0
    """

    c: Array
    A: Array
    b: Array
    b_lower: Array
    lower: Array
    upper: Array
    sense: Sense
    offset: float
    integer: NDArray[np.bool_]
    names: tuple[str, ...] | None
    row_names: tuple[str, ...] | None
    name: str
    objective_name: str
    count: int | None  # of LPs, or None without a batch axis

    # Copies of a problem share these two, so they are replaced and never edited.
    _precise: dict[str, Precise] = {}  # noqa: RUF012
    _labels: Labels = {}  # noqa: RUF012
    _from_float32 = False  # whether some of A came so, though it is kept in doubles
    _written: Written | None = None  # if it was converted from another library's model

    @within_memory
    def __init__(
        self,
        c: Array,
        A: Array,
        b: Array,
        *,
        b_lower: Array = -math.inf,
        lower: Array = 0.0,
        upper: Array = math.inf,
        sense: Sense = "max",
        offset: float = 0.0,
        integer: Array = False,
        names: Iterable[str] | None = None,
        row_names: Iterable[str] | None = None,
        name: str = "",
        objective_name: str = "",
    ) -> None:
        self._take({key: value for key, value in locals().items() if key != "self"})

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of each LP."""
        return self.A.shape[-2], self.A.shape[-1]

    def replace(self, **changes: Any) -> Self:
        """A copy with some of the constructor's arguments changed, which shares the other arrays.

        If the shape changes, the bounds and `integer` follow it where they hold their defaults.

        >>> import gpusimplex as gs
        >>> shop = gs.Problem([3, 2], [[1, 1]], [4])
        >>> shop.replace(A=[[1, 1], [1, 0]], b=[4, 1]).shape, shop.shape
        ((2, 2), (1, 2))
        """
        if unknown := [key for key in changes if key not in _ARGUMENTS]:
            raise TypeError(f"a Problem has no argument {unknown[0]}: use {', '.join(_ARGUMENTS)}")
        changed = with_arrays(self)
        changed._take(changes, stretch=True)
        return changed

    if not TYPE_CHECKING:  # a type checker would take it to allow any name

        def __setattr__(self, key, value):
            self._assign(key, value)

    def __getitem__(self, index: int | slice | Sequence[int] | NDArray[Any]) -> Self:
        total = 1 if self.count is None else self.count
        members: int | range | Indices
        if isinstance(index, (int, slice, np.integer)):
            members = range(total)[index]
        else:
            index = members = positions(index, total)
        part = with_arrays(self, count=None if isinstance(members, int) else len(members))
        part._pick(varying(self), index, members)
        if self._labels:
            vars(part)["_labels"] = {
                at: labels[index] if at[0] == "LP" else labels
                for at, labels in self._labels.items()
                if at[0] != "LP" or (part.count is not None and len(labels) == total)
            }
        return part

    def __repr__(self) -> str:
        m, n = self.shape
        what = "Problem" if self.count is None else f"Problem: {self.count} LPs"
        return f"<{what}, {self.sense}, {m} rows, {n} columns>"

    def _assign(self, key: str, value: Any) -> None:
        if key in ("count", "shape"):
            raise AttributeError(
                f"{key} follows from the arrays: change those with problem.replace(...), or pick "
                "LPs with problem[i:j]"
            )
        if key in _ARGUMENTS and "count" in vars(self):
            changed = with_arrays(self)
            changed._take({key: value}, remedy=_USE_REPLACE)
            vars(self).update(vars(changed))
        elif type(self) is Problem and (meant := attributes.meant_by(key, _ARGUMENTS)):
            raise AttributeError(f"a Problem has no attribute {key}: set {meant}")
        else:
            object.__setattr__(self, key, value)

    def _take(self, given: dict[str, Any], *, stretch: bool = False, remedy: str = "") -> None:
        """Convert these arguments, and check them against the rest. Unusable if that fails."""
        own = vars(self)
        # Where no array has a batch axis any more, only `count` remembers that one had.
        count = own["count"] if "count" in own and not varying(self) else None
        if any_labelled(given.values()) or self._labels:
            given = self._aligned(given)
        if "count" in own:  # after `problem.b *= 2`, some precise numbers may still stand
            given = {key: value for key, value in given.items() if value is not own[key]}
        precise: dict[str, Precise] = {}
        if "sense" in given:
            own["sense"] = attributes.as_sense(given["sense"])
        if "offset" in given:
            own["offset"] = attributes.as_offset(given["offset"], precise.setdefault("offset", {}))
        if "c" in given:
            own["c"] = attributes.as_dense("c", given["c"], precise.setdefault("c", {}))
        if "A" in given:
            own["A"] = attributes.as_matrix(given["A"], self.c, precise.setdefault("A", {}))
            parts = (
                given["A"]
                if has_sparse_matrices(given["A"]) and not is_sparse(given["A"])
                else [given["A"]]
            )
            own["_from_float32"] = any(is_sparse(A) and A.dtype == np.float32 for A in parts)
        elif self.A.ndim < 2:  # flattened in place
            require_consistent(self)
        m, n = self.A.shape[-2:]
        if stretch:
            lengths: dict[Axis | None, int] = {"row": m, "column": n}
            outgrown = (key for key in _DEFAULTS if own[key].shape != (lengths[ALONG[key][-1]],))
            given = {key: _DEFAULTS[key] for key in outgrown if self._is_default(key)} | given
        for key, length in (("b", m), ("b_lower", m), ("lower", n), ("upper", n)):
            if key in given:
                own[key] = attributes.as_bound(key, given[key], length, precise.setdefault(key, {}))
        if "integer" in given:
            own["integer"] = attributes.as_mask(given["integer"], n)
        if "names" in given:
            own["names"] = attributes.as_names("names", given["names"], n, "column")
        if "row_names" in given:
            own["row_names"] = attributes.as_names("row_names", given["row_names"], m, "row")
        for key in ("name", "objective_name"):
            if key in given:
                own[key] = given[key]
        if self._precise or any(precise.values()):
            own["_precise"] = {k: found for k, found in (self._precise | precise).items() if found}
        if fault := misfit(own, range(sys.maxsize)):
            raise InputError(fault + remedy)
        batched = varying(self)
        own["count"] = batch_size(own, batched, remedy) if batched else count
        for key in batched:  # an axis of length 1, or from np.broadcast_to, holds a shared array
            array = own[key]
            repeated = isinstance(array, np.ndarray) and array.size and array.strides[0] == 0
            if array.shape[0] == 1 or repeated:
                self._pick([key], 0, 0)

    def _aligned(self, given: dict[str, Any]) -> dict[str, Any]:
        """The problem keeps its order along an axis while anything that it keeps depends on it."""
        own = vars(self)
        others = (key for key in ALONG if key not in given)
        kept = [key for key in others if own[key] is not None and not self._is_default(key)]
        batched = any(key in AXES and own[key].ndim > AXES[key] for key in kept)
        held = {axis for key in kept for axis in ALONG[key] if batched or axis != "LP"}
        own["_labels"] = {at: labels for at, labels in self._labels.items() if at[0] in held}
        if not any_labelled(given.values()):
            return given
        known = {(axis, key): own[key] for key, axis in _NAMES.items() if key in kept}
        known |= {at: labels for at, labels in self._labels.items() if at not in known}
        for key, axis in _NAMES.items():
            names: Any = given.get(key)
            listed = isinstance(names, Iterable) and not isinstance(names, str)
            if listed and not any_labelled([names]):
                given[key] = known[axis, key] = tuple(names)
        given, own["_labels"] = aligned(given, ALONG, known)
        return given

    def _is_default(self, key: str) -> bool:
        array = vars(self)[key]
        plain = key in _DEFAULTS and isinstance(array, np.ndarray) and array.ndim == 1
        return plain and not self._precise.get(key) and bool((array == _DEFAULTS[key]).all())

    def _pick(self, keys: list[str], index: Any, members: int | range | Indices) -> None:
        """Keep only that much of these arrays' batch axis. `members` is what `index` picks."""
        own = vars(self)
        for key in keys:
            own[key] = own[key][index]
            if key in self._precise:
                own["_precise"] = self._precise | {key: picked(self._precise[key], members)}


def varying(problem: Problem) -> list[str]:
    """The names of the arrays that have a batch axis."""
    own = vars(problem)
    return [key for key, axes in AXES.items() if own[key].ndim > axes]


def members(problem: Problem) -> int:
    """A problem with no batch axis is a batch of one."""
    return 1 if problem.count is None else problem.count


def has_integers(problem: Problem) -> bool:
    return bool(np.count_nonzero(problem.integer))


def is_resident(problem: Problem) -> bool:
    """Whether any of the arrays is in GPU memory."""
    own = vars(problem)
    return any([on_device(own[key]) for key in AXES if type(own[key]) is not np.ndarray])  # noqa: C419


def precise_numbers(problem: Problem) -> dict[str, Precise]:
    """By array, the numbers that were given in more digits than a double has."""
    return {key: _standing(problem, key) for key in (*AXES, "offset")}


def _standing(problem: Problem, key: str) -> Precise:
    """A number counts only while its place holds the nearest double: a caller may edit that."""
    if not (numbers := problem._precise.get(key)):
        return {}
    array = getattr(problem, key)
    held = array if key == "offset" else array[tuple(np.transpose(list(numbers)))]
    given = np.fromiter(map(nearest, numbers.values()), float)
    return dict(compress(numbers.items(), np.isclose(held, given, 0, 0, equal_nan=True)))


def in_full(problem: Problem, key: str) -> list[Number]:
    """One LP's vector, or its offset as one entry, with no number rounded. If the LP has any
    precise numbers, all are rationals: a float would compare with those by its binary value."""
    values: list[Number] = np.ravel(getattr(problem, key)).tolist()
    if any(problem._precise.values()):
        values = list(map(rational, values))
    for place, number in _standing(problem, key).items():
        values[sum(place)] = number
    return values


def with_precise_numbers(problem: Problem, **numbers: Precise) -> Problem:
    return with_arrays(problem, _precise=problem._precise | numbers)


def require_problem(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem is a {type(problem).__name__} and not a gs.Problem: make one with "
            "gs.Problem(c, A, b) or gs.read. For another library's model use gs.from_model, and "
            "for a gs.Model its to_problem()"
        )
    require_consistent(problem)


def require_one_lp(problem: Problem) -> None:
    require_problem(problem)
    if problem.count not in (None, 1):
        raise InputError(
            f"problem is a batch of {problem.count:,} LPs: use solve_batch, or pass problem[i]"
        )


def on_the_host(problem: Problem) -> Problem:
    """One LP with no batch axis, for a method that cannot work on the GPU."""
    require_one_lp(problem)
    if is_resident(problem):
        raise InputError("this call works on the host: copy the problem's arrays there")
    return problem[0]


def require_consistent(problem: Problem) -> None:
    """Compiled code trusts the shapes, and a caller can change an array's shape in place."""
    if fault := misfit(vars(problem), (problem.count,)):
        raise InputError(
            f"{fault}. An array was reshaped or resized in place: use problem.replace(...) instead"
        )


def beyond_doubles(problem: Problem) -> str | None:
    """The place of a number that only the exact methods can take, such as "A[0, 2]"."""
    for key, numbers in problem._precise.items():
        array = getattr(problem, key)
        for place, number in numbers.items():
            if math.isnan(nearest(number)) and math.isnan(array[place] if place else array):
                return f"{key}{list(place) or ''}"
    return None


def require_doubles(problem: Problem) -> None:
    if place := beyond_doubles(problem):
        raise InputError(
            f"{place} does not fit in doubles: rescale it, or solve with exact=True (--exact on "
            "the command line)"
        )


def with_arrays(problem: _Problem, **arrays: Any) -> _Problem:
    """A copy with some attributes replaced, `count` among them if need be. Unlike `replace`, this
    converts and checks nothing: it is for arrays that the package has made itself."""
    changed = object.__new__(type(problem))
    object.__setattr__(changed, "__dict__", vars(problem) | arrays)
    return changed


def in_doubles(lp: Problem) -> Problem:
    """One LP on the host with its dense arrays as contiguous doubles."""
    arrays = {key: getattr(lp, key) for key in AXES}
    return with_arrays(lp, **{k: doubles(a) for k, a in arrays.items() if not is_compressed(a)})


def direction(problem: Problem) -> float:
    """The factor that turns the objective into one to maximise."""
    return 1.0 if problem.sense == "max" else -1.0
