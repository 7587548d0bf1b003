"""Converts each argument of `Problem` to the attribute that it keeps, or says why it cannot."""

import math
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Array, is_sparse, on_host, real_array
from gpusimplex.core.precise import Precise, compact, is_real, nearest
from gpusimplex.core.stacks import SparseStack, has_sparse_matrices, long_integers, stacked
from gpusimplex.errors import InputError

# What other solvers call the attributes.
_SYNONYMS = {
    **dict.fromkeys(("cost", "costs"), "c"),
    **dict.fromkeys(("a_ub", "a_eq"), "A"),
    **dict.fromkeys(("b_ub", "b_eq", "b_upper", "rhs"), "b"),
    **dict.fromkeys(("lb", "lower_bound", "lower_bounds"), "lower"),
    **dict.fromkeys(("ub", "upper_bound", "upper_bounds"), "upper"),
    **dict.fromkeys(("maximize", "minimize"), "sense"),
    "bounds": "lower and upper",
    "integrality": "integer",
}


def as_sense(value: object) -> Literal["max", "min"]:
    if not isinstance(value, str) or value not in ("max", "min"):
        raise InputError(f'sense is {value!r:.40}: write "max" or "min"')
    return value  # type: ignore[return-value]


def as_offset(value: object, precise: Precise) -> float:
    constant = compact(value) if is_real(value) else math.nan
    if not abs(constant) < math.inf:
        raise InputError(f"offset is {value!r:.40}: it must be one finite number")
    if not isinstance(constant, float):
        precise[()] = constant
    return nearest(constant)


def as_matrix(value: Array, c: Array, precise: Precise) -> Array:
    if isinstance(value, SparseStack):
        return value
    if has_sparse_matrices(value):
        return stacked(value, precise)
    A = real_array("A", value, precise)
    if A.shape == (0,) and c.ndim:  # [] is how a list says "no rows"
        return np.empty((0, c.shape[-1]))
    if not is_sparse(A) and A.ndim in (2, 3):
        return A
    if A.ndim != 2:
        raise InputError(
            f"A has shape {A.shape}: it must be (m, n), or for k matrices (k, m, n) or a list of "
            "sparse ones"
        )
    from scipy.sparse import csc_array

    precise |= long_integers(A)
    A = csc_array(A, dtype=np.float64, copy=True)
    A.sum_duplicates()
    return A


def as_bound(name: str, value: Array, length: int, precise: Precise) -> Array:
    """One number is repeated to `length`. An array keeps its shape."""
    if not isinstance(value, float):
        array = as_dense(name, value, precise)
        if array.ndim:
            return array
        number = precise.pop(()) if precise else compact(array.item())
        if not isinstance(number, float):
            precise.update({(k,): number for k in range(length)})
        value = nearest(number)
    repeated = np.empty(length)
    repeated.fill(value)  # several times quicker than np.full
    return repeated


def as_mask(value: Array, n: int) -> NDArray[np.bool_]:
    if value is None or value is False:
        return np.zeros(n, bool)
    marks = on_host(real_array("integer", value))
    if marks.shape not in ((), (n,)) or (marks.dtype != bool and not np.isin(marks, (0, 1)).all()):
        raise InputError(f"integer must be True, False, or one of these for each of {n} columns")
    return np.full(n, marks, bool)


def as_names(name: str, value: Any, length: int, axis: str) -> tuple[str, ...] | None:
    if value is None:
        return None
    texts = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (None,)
    if len(texts) != length or not all(isinstance(text, str) for text in texts):
        raise InputError(f"{name} must be a list of {length} strings, one for each {axis} of A")
    return tuple(map(str, texts))


def meant_by(word: str, attributes: Iterable[str]) -> str | None:
    """The attribute for which `word` is a misspelling, or another solver's name."""
    from difflib import get_close_matches

    word, spellings = word.lower(), {name.lower(): name for name in attributes} | _SYNONYMS
    close = get_close_matches(word, [each for each in spellings if each[0] == word[:1]], 1, 0.8)
    return spellings[close[0]] if close else None


def as_dense(name: str, value: Array, precise: Precise) -> Array:
    if is_sparse(value):
        raise InputError(f"{name} is sparse, which only A may be: pass {name}.toarray()")
    return real_array(name, value, precise)
