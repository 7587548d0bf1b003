"""The arrays of a batch of LPs, from many values of a problem's Parameters.

CVXPY compiles a DPP problem to sparse matrices, its tensors, which turn the vector of all the
parameters into the LP's numbers. One product with many such vectors gives the whole batch.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse

from gpusimplex.core.arrays import Array, Floats, Indices, doubles, real_array
from gpusimplex.core.problem import Problem, with_arrays
from gpusimplex.core.stacks import SparseStack
from gpusimplex.errors import InputError
from gpusimplex.interop.cvxpy.compiled import ZERO, Compiled
from gpusimplex.interop.cvxpy.solver import sides

_SLACK = 1e-10  # by which CVXPY lets a value miss its Parameter's attributes


def batch_of(compiled: Compiled, values: Mapping[Any, Any]) -> tuple[Problem, Floats]:
    """The LPs, which minimise, and each one's offset. They share all that `values` leave alone."""
    program, lp, (m, n) = compiled.program, compiled.lp, compiled.lp.shape
    vectors = _Vectors(compiled, values)
    costs = scipy.sparse.csr_array(program.q if hasattr(program, "q") else program.c)
    # The rows of this tensor are the entries of [−A, b], column by column.
    table = scipy.sparse.coo_array(program.A)
    used, rows = np.unique(table.row, return_inverse=True)
    entries = scipy.sparse.csr_array((table.data, (rows, table.col)), (len(used), table.shape[1]))
    of_A = int(np.searchsorted(used, m * n))

    b = vectors.times(entries[of_A:])
    whole_b = np.zeros((*b.shape[:-1], m))
    whole_b[..., used[of_A:] - m * n] = b
    lower, upper = (
        own if (tensor := getattr(program, name, None)) is None else vectors.times(tensor)
        for name, own in (("lb_tensor", lp.lower), ("ub_tensor", lp.upper))
    )
    batch = with_arrays(lp, offset=0.0).replace(
        c=vectors.times(costs[:n]),
        A=_matrices(vectors, -entries[:of_A], used[:of_A], m, n),
        **sides(program, whole_b, lower, upper),
    )
    offsets = np.broadcast_to(vectors.times(costs[n:])[..., 0], vectors.count)
    return with_arrays(batch, count=vectors.count), offsets


def _matrices(vectors: "_Vectors", tensor: Array, places: Array, m: int, n: int) -> Array:
    """The tensor's rows give the entries at `places`, which count by columns and are in order."""
    columns, rows = np.divmod(places.astype(np.int64), max(m, 1))
    if 2 * len(places) > m * n:  # dense, and so written out row by row
        moves = np.ones(len(places)), (rows * n + columns, np.arange(len(places)))
        dense = vectors.times(scipy.sparse.csr_array(moves, (m * n, len(places))) @ tensor)
        return dense.reshape(*dense.shape[:-1], m, n)
    data, starts = vectors.times(tensor), np.searchsorted(columns, np.arange(n + 1))
    if data.ndim == 1:
        return scipy.sparse.csc_array((data, rows, starts), (m, n))
    count, size = data.shape
    indptr = np.append(starts[:-1] + size * np.arange(count)[:, None], count * size)
    return SparseStack(indptr, np.tile(rows.astype(np.int32), count), data.ravel(), (count, m, n))


class _Vectors:
    """Each member's vector of parameters, which ends in a 1. Only what varies is kept for each."""

    def __init__(self, compiled: Compiled, values: Mapping[Any, Any]) -> None:
        program = compiled.program
        self._common = np.ones(program.total_param_size + 1)
        for key, parameter in program.id_to_param.items():
            start = program.param_id_to_col[key]
            self._common[start : start + parameter.size] = doubles(parameter.value).ravel("F")
        varied = {}
        for parameter, value in values.items():
            slots, numbers = _packed(parameter, value, compiled.slots(parameter))
            if numbers.ndim == 1:
                self._common[slots] = numbers
            else:
                varied[parameter] = slots, numbers
        counts = {len(numbers) for _, numbers in varied.values()}
        if len(counts - {1}) > 1:
            found = ", ".join(f"{p.name()} has {len(v)}" for p, (_, v) in varied.items())
            raise InputError(f"the Parameters disagree on the number of LPs: {found}. Give one")
        self.count = min(counts - {1}, default=1)
        self._slots = np.concatenate([np.zeros(0, int), *(slots for slots, _ in varied.values())])
        self._own = np.empty((len(self._slots), self.count))
        start = 0
        for slots, numbers in varied.values():
            self._own[start : (start := start + len(slots))] = numbers.T
        self._common[self._slots] = 0

    def times(self, tensor: Array) -> Array:
        """The product with each vector, or the one product if they all give the same."""
        tensor = scipy.sparse.csr_array(tensor, copy=True)
        tensor.eliminate_zeros()  # a parameter may be infinite
        common = tensor @ self._common
        if not (varying := tensor[:, self._slots]).nnz:
            return common
        with np.errstate(invalid="ignore"):
            return np.add((varying @ self._own).T, common, order="C")


def _packed(parameter: Any, value: Any, places: Indices | None) -> tuple[Indices, Floats]:
    """A Parameter's slots, and their numbers, with a batch axis if the value has one."""
    name, shape = f"the Parameter {parameter.name()!r}", parameter.shape
    if places is None:
        raise InputError(f"{name} is complex or empty: use a real one for each of its parts")
    array = doubles(real_array(name, value))
    if shape not in (array.shape, array.shape[1:]):
        batched = ", ".join(["k", *map(str, shape)]) + "," * (not shape)
        raise InputError(
            f"{name} has shape {shape}, and its values {array.shape}: give ({batched}) for k LPs"
        )
    if demand := _unmet(parameter, array):
        raise InputError(f"{name} must be {demand}, and a value is not: correct the values")
    slots, first = np.unique(places, return_index=True)
    flat = array.reshape(*array.shape[: array.ndim - len(shape)], places.size)
    if len(kept := first[slots != ZERO]) == places.size:
        return places.ravel(), flat
    return places.ravel()[kept], flat.take(kept, axis=-1)


def _unmet(parameter: Any, array: Floats) -> str | None:
    """CVXPY's reductions rely on the attributes, so a value outside them may be solved wrongly."""
    has = parameter.attributes.get
    if parameter.is_nonneg() and (array < -_SLACK).any():
        return "nonnegative"
    if parameter.is_nonpos() and (array > _SLACK).any():
        return "nonpositive"
    if parameter.bounds is not None:
        lower, upper = (doubles(getattr(bound, "value", bound)) for bound in parameter.bounds)
        if ((array < lower - _SLACK) | (array > upper + _SLACK)).any():
            return "within its bounds"
    if has("diag") or has("sparsity"):
        outside = np.ones(parameter.shape, bool)
        outside[np.diag_indices_from(outside) if has("diag") else tuple(parameter.sparse_idx)] = (
            False
        )
        if (abs(array[..., outside]) > _SLACK).any():
            return "zero outside its pattern"
    mirrored = has("symmetric") or has("PSD") or has("NSD")
    if mirrored and not np.allclose(array, array.swapaxes(-1, -2), 0, _SLACK, equal_nan=True):
        return "symmetric"
    return None
