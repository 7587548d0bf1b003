"""The changes that a `Solver` makes to its model, each checked before anything is touched."""

import itertools

import numpy as np

from gpusimplex.checks.reading import has_float32
from gpusimplex.core.arrays import (
    Array,
    Indices,
    doubles,
    is_sparse,
    on_device,
    on_host,
    real_array,
)
from gpusimplex.core.changes import Changed, Changes
from gpusimplex.core.labels import any_labelled
from gpusimplex.core.problem import (
    AXES,
    Problem,
    members,
    require_doubles,
    require_problem,
    with_arrays,
)
from gpusimplex.errors import InputError


def require_solvable(problem: Problem) -> None:
    require_problem(problem)
    require_doubles(problem)


def own_copy(problem: Problem) -> Problem:
    """Factors that are kept would be stale if the caller wrote to the arrays."""
    arrays = {key: getattr(problem, key) for key in (*AXES, "integer")}
    copies = {key: each.copy() for key, each in arrays.items() if hasattr(each, "copy")}
    return with_arrays(problem, **copies, _precise={})


def with_entries(lps: Problem, entries: tuple[Array, Array, Array] | None) -> Problem:
    """With an A that stands for each member's own."""
    if entries is None:
        return lps
    if not isinstance(entries, tuple | list) or len(entries) != 3:
        raise InputError("entries must be (rows, columns, values): give those three arrays")
    if lps.A.ndim == 3:
        raise InputError("entries changes a shared A, and this model has one for each member")
    m, n = lps.shape
    rows, columns = _indices("rows", entries[0], m), _indices("columns", entries[1], n)
    if len(rows) != len(columns) and 1 not in (len(rows), len(columns)):
        raise InputError(
            f"entries has {len(rows)} rows and {len(columns)} columns: give one of each for each "
            "entry"
        )
    values, places = doubles(on_host(real_array("entries", entries[2]))), columns * m + rows
    size, count = len(places), members(lps)
    if values.ndim not in (1, 2) or values.shape[-1] != size:
        raise InputError(
            f"the values in entries have shape {values.shape}, but it names {size} entries: they "
            f"must be ({size},), or (k, {size}) for k LPs"
        )
    if len(values := np.atleast_2d(values)) != 1:
        if count not in (1, len(values)):
            raise InputError(
                f"the arrays disagree on the number of LPs: entries has {len(values)}, and the "
                f"others have {count}. Give their first axes one length"
            )
        lps, count = lps[0] if count == 1 else lps, len(values)
    order = np.argsort(places)
    if len(twice := places[order][1:][np.diff(places[order]) == 0]):
        raise InputError(f"entries names A[{twice[0] % m}, {twice[0] // m}] twice: name it once")
    values = np.broadcast_to(values[:, order], (count, size)).ravel()
    changes = Changes(size * np.arange(count + 1), np.tile(places[order], count), values)
    base = lps.A if is_sparse(lps.A) else doubles(on_host(lps.A))
    return with_arrays(lps, A=Changed(base, changes), count=count)


def _indices(name: str, given: Array, length: int) -> Indices:
    indices = np.atleast_1d(on_host(real_array(f"the {name} in entries", given)))
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise InputError(f"the {name} in entries must be a list of integers, one for each entry")
    if (outside := (indices < -length) | (indices >= length)).any():
        raise InputError(
            f"entries names {name[:-1]} {indices[outside][0]}, but A has {length} {name}: count "
            "them from 0"
        )
    return indices.astype(np.intp) % max(length, 1)


def with_rows(model: Problem, A: Array, b: Array, b_lower: Array) -> Problem:
    """The new rows go below the model's. Its A stays dense or sparse, as it was."""
    if model.A.ndim == 3:
        raise InputError("add_rows extends a shared A, and this model has one for each member")
    if any_labelled([A]) and A.ndim == 1:
        A = A.to_frame().T
    elif not any_labelled([A]) and (A := real_array("A", A)).ndim == 1 and A.size:
        A = A.reshape(1, -1)
    if len(A.shape) == 3 or (len(A.shape) == 2 and A.shape[1] != model.shape[1]):
        raise InputError(
            f"the new rows have shape {A.shape}, but the model has {model.shape[1]} columns: they "
            f"must be (r, {model.shape[1]})"
        )
    columns = {at: labels for at, labels in model._labels.items() if at[0] == "column"}
    bare = with_arrays(model, row_names=None, _labels=columns)
    new = bare.replace(A=A, b=b, b_lower=b_lower)
    require_doubles(new)
    if is_sparse(model.A):
        from scipy import sparse

        matrix = sparse.vstack([model.A, sparse.csc_array(on_host(new.A))], "csc")
    else:
        matrix = _joined(model.A.T, (new.A.toarray() if is_sparse(new.A) else new.A).T).T.copy()
    sides = {key: _joined(getattr(model, key), getattr(new, key)) for key in ("b", "b_lower")}
    longer = bare.replace(A=matrix, **sides, row_names=_row_names(model, new))
    return with_arrays(longer, _from_float32=has_float32(model) or has_float32(new))


def _joined(old: Array, new: Array) -> Array:
    """Along the last axis, and where the old array is."""
    front = np.broadcast_shapes(old.shape[:-1], new.shape[:-1])
    parts = [np.broadcast_to(on_host(each), (*front, each.shape[-1])) for each in (old, new)]
    joined = np.concatenate(parts, -1)
    if not on_device(old):
        return joined
    import cupy

    with old.device:
        return cupy.asarray(joined)


def _row_names(model: Problem, new: Problem) -> list[str] | None:
    """The model's own, or its pandas labels, and then the new rows' labels or made-up names."""

    def known(lp: Problem) -> list[str] | None:
        labels = (each for at, each in lp._labels.items() if at[0] == "row")
        names = lp.row_names or next(labels, None)
        return None if names is None else [str(name) for name in names]

    if (names := known(model)) is None:
        return None
    fresh = (name for i in itertools.count(len(names) + 1) if (name := f"c{i}") not in names)
    added = known(new)
    is_usable = added is not None and len({*names, *added}) == len(names) + len(added)
    return names + (added if added and is_usable else list(itertools.islice(fresh, new.shape[0])))
