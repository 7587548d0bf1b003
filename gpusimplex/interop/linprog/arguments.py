"""Reads `linprog`'s arrays as SciPy does, and refuses what it refuses with the same types."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse

from gpusimplex.core.arrays import Array, Floats, is_sparse, on_host, with_nan_for_na
from gpusimplex.core.labels import Axes, Axis, aligned, any_labelled
from gpusimplex.core.stacks import has_sparse_matrices, stacked
from gpusimplex.errors import InputError
from gpusimplex.interop.linprog.form import Form
from gpusimplex.simplex import effort


class WrongTypeError(InputError, TypeError):
    """An `InputError` where SciPy raises a `TypeError`."""


def invalid(cause: str, kind: type[InputError] = InputError) -> InputError:
    return kind(f"Invalid input for linprog: {cause}")


def read(given: dict[str, Any], *, batched: bool) -> Form:
    """With `batched`, whatever does not fit as SciPy's argument may have a first axis of LPs."""
    form = _form(given, batched)
    if not any_labelled(given.values()):
        return form
    # Only the sizes say what the axes of a data frame stand for, so it is read again in order.
    return _form(aligned(given, _axes(given, form), {})[0], batched)


def _axes(given: dict[str, Any], form: Form) -> dict[str, Axes]:
    """What each argument runs along, starting with those that set the order of the answer."""
    axes: dict[str, Axes] = {"A_ub": ("row", "column"), "A_eq": ("equation", "column")}
    vectors: dict[str, Axis] = {
        "c": "column",
        "b_ub": "row",
        "b_eq": "equation",
        "integrality": "column",
    }
    for key, axis in vectors.items():
        upright = np.shape(given[key])[-1:] == (1,) and getattr(form, key).shape[-1] != 1
        axes[key] = ("LP" if key == "integrality" else axis, None) if upright else ("LP", axis)
    if (shape := np.shape(given["bounds"]))[-2:] == (form.shape[1], 2):
        axes["bounds"] = ("column", None)
    elif len(shape) == 2 and form.lower.ndim == 2:
        axes["bounds"] = ("LP", None)
    return axes


def _form(given: dict[str, Any], batched: bool) -> Form:
    if given["c"] is None:
        raise invalid("c is None: give a cost for each variable", WrongTypeError)
    costs = _finite("c", given["c"])
    matrices = {
        key: (_finite_stack if batched and has_sparse_matrices(A) else _finite)(key, A)
        for key in ("A_ub", "A_eq")
        if (A := given[key]) is not None
    }
    if batched:
        n = next((A.shape[-1] for A in (*matrices.values(), costs) if A.ndim), 1)
    else:
        n = max(costs.shape, default=1)
    if n == 0:
        raise invalid("c is empty: give a cost for each variable")
    arrays: dict[str, Any] = {"c": _vector("c", costs, n, "variable", batched)}
    for matrix, side in (("A_ub", "b_ub"), ("A_eq", "b_eq")):
        arrays[matrix] = A = _matrix(matrix, matrices.get(matrix, np.empty((0, n))), n, batched)
        b = np.empty(0) if given[side] is None else _finite(side, given[side])
        arrays[side] = _vector(side, b, A.shape[-2], f"row of {matrix}", batched)
    x0 = np.zeros(n) if given["x0"] is None else _finite("x0", given["x0"])
    arrays["x0"] = _vector("x0", x0, n, "variable", batched)
    arrays["lower"], arrays["upper"] = read_bounds(given["bounds"], n, batched)
    form = Form(**arrays, integrality=_integrality(given["integrality"], n, batched))
    if batched and len(set((lengths := form.lengths()).values())) > 1:
        found = ", ".join(f"{key} has {length}" for key, length in lengths.items())
        raise invalid(f"the arguments disagree on the number of LPs: {found}. Give them one length")
    return form


def _finite(name: str, value: Any) -> Array:
    """Only a large matrix stays sparse: on a small one, that costs more than the solve."""
    if is_sparse(value) and name.startswith("A"):
        if value.ndim == 2 and not effort.is_small(*value.shape):
            table = scipy.sparse.coo_array(value, dtype=float)
            if not (finite := np.isfinite(table.data)).all():
                raise _not_finite(name, (axis[finite.argmin()] for axis in table.coords))
            return table.tocsr()
        value = value.toarray()
    try:
        array = _floats(value)
    except (ValueError, TypeError, OverflowError) as error:
        cause = f"{name} must be a dense, rectangular array of real numbers ({error})"
        raise invalid(cause, WrongTypeError) from None
    if not (finite := np.isfinite(array)).all():
        raise _not_finite(name, np.unravel_index(finite.argmin(), array.shape))
    return array


def _finite_stack(name: str, value: Any) -> Array:
    stack = stacked(value, {}, name)
    if not (finite := np.isfinite(stack.data)).all():
        i, place = (axis[finite.argmin()] for axis in stack.side_by_side().tocoo().coords)
        k, j = divmod(place, stack.shape[2])
        raise _not_finite(name, (k, i, j))
    return stack


def _floats(value: Any) -> Floats:
    value = on_host(value)
    try:
        return np.asarray(value, float)
    except (ValueError, TypeError):
        return np.asarray(with_nan_for_na(np.asarray(value, object)), float)


def _not_finite(name: str, index: Iterable[Any]) -> InputError:
    return invalid(
        f"{name} must not contain inf, nan or None, as {name}{[*map(int, index)] or ''} does. Only "
        "bounds may be infinite"
    )


def _vector(name: str, array: Floats, size: int, each: str, batched: bool) -> Floats:
    def fits(shape: tuple[int, ...]) -> bool:
        return math.prod(shape) == size and sum(length != 1 for length in shape) <= 1

    if fits(array.shape):
        return array.reshape(size)
    if batched and array.ndim and fits(array.shape[1:]):
        return array.reshape(len(array), size)
    many = f", or (k, {size}) for k LPs" * batched
    raise invalid(
        f"{name} has shape {array.shape}: it must be a 1-D array of {size}, with a number for each "
        f"{each}{many}"
    )


def _matrix(name: str, A: Array, n: int, batched: bool) -> Array:
    if A.ndim not in (2, 2 + batched) or A.shape[-1] != n:
        many = ", or three for many LPs" * batched
        raise invalid(
            f"{name} has shape {A.shape}: it must have two dimensions{many}, and a column for each "
            f"of the {n} variables. Pass None for no rows"
        )
    return A[0] if A.ndim == 3 and len(A) == 1 else A


def read_bounds(value: Any, n: int, batched: bool) -> tuple[Floats, Floats]:
    try:
        pairs = _floats((0, math.inf) if value is None else value)
    except (ValueError, TypeError, OverflowError) as error:
        kind = InputError if isinstance(error, ValueError) else WrongTypeError
        cause = f"bounds must be one (min, max) pair, or one for each variable ({error})"
        raise invalid(cause, kind) from None
    if pairs.shape in ((0,), (1, 0)):
        pairs = np.array([0, math.inf])
    shared = ((2,), (1, 2), (2, 1), (n, 2))
    if pairs.shape in shared:
        pairs = pairs.reshape(-1, 2)
    elif batched and pairs.shape[1:] in shared:
        pairs = pairs.reshape(len(pairs), math.prod(pairs.shape[1:]) // 2, 2)
        pairs = pairs[0] if len(pairs) == 1 else pairs
    else:
        many = ", with a first axis for many LPs" * batched
        raise invalid(
            f"bounds has shape {pairs.shape}: it must be one (min, max) pair, or a {n} x 2 array "
            f"with one for each variable{many}"
        )
    # None has become NaN, and these take the other number where one is NaN.
    return np.fmax(pairs[..., 0], np.full(n, -math.inf)), np.fmin(
        pairs[..., 1], np.full(n, math.inf)
    )


def _integrality(value: Any, n: int, batched: bool) -> Array:
    kinds = np.asarray(0 if value is None else on_host(value))
    if kinds.dtype == object:  # as a table's column may be
        kinds = np.array(kinds.tolist())
    if kinds.dtype.kind not in "biuf":
        raise invalid("integrality must hold numbers from 0 to 3", WrongTypeError)
    if not kinds.any() and not (batched and kinds.ndim == 2):  # SciPy lets any shape pass
        return np.zeros(n, np.int8)
    if kinds.ndim > 1 + batched or kinds.shape[-1:] not in ((), (1,), (n,)):
        raise invalid(
            f"integrality has shape {kinds.shape}: it must be one number, or one for each of the "
            f"{n} variables"
        )
    if not np.isin(kinds, range(4)).all():
        raise invalid(
            "integrality must hold 0 (continuous), 1 (integer), 2 (semi-continuous) or 3 "
            "(semi-integer)"
        )
    kinds = kinds[0] if kinds.shape[:-1] == (1,) else kinds
    return np.broadcast_to(kinds.astype(np.int8), (*kinds.shape[:-1], n))
