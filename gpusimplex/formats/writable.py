"""Brings a problem into the form that the writers take, or says why no file can hold it."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from gpusimplex.core.arrays import Array, Floats, is_sparse, on_device
from gpusimplex.core.problem import AXES, Problem, require_consistent, with_precise_numbers
from gpusimplex.formats.faults import Doubts, Fault
from gpusimplex.formats.names import Spelling, default_names, legal_names
from gpusimplex.formats.numerals import INFINITE, decimals
from gpusimplex.formats.twins import SUFFIX

_WIDTH = 100


def writable(problem: Problem, spelling: Spelling, doubts: Doubts) -> Problem:
    """One LP in doubles and long decimals, with a csc_array of nonzeros, and every name legal."""
    from scipy.sparse import csc_array

    if not isinstance(problem, Problem):
        raise Fault(f"it was given a {type(problem).__name__}. Pass a Problem, then the path")
    if problem.count is not None:
        raise Fault(f"this is a batch of {problem.count}, and a file holds one LP. Pass problem[i]")
    require_consistent(problem)
    for key in AXES:
        if on_device(getattr(problem, key)):
            raise Fault(f"{key} is on the GPU. Copy it to the host first, as with {key}.get()")
    precise = decimals(problem, doubts)
    A = csc_array(problem.A if is_sparse(problem.A) else _doubles(problem.A), copy=True)
    A.eliminate_zeros()
    c = _doubles(problem.c)
    for key, values in ("c", c), ("A", A.data):
        if not np.isfinite(values).all():
            raise Fault(f"{key} holds NaN or infinity. Make every coefficient finite")
    m, n = problem.shape
    # The objective is a row in MPS. It comes last, so that it is the one to yield in a clash.
    *row_names, objective_name = legal_names(
        [*(problem.row_names or [""] * m), str(problem.objective_name)],
        [*default_names("c", m), "obj"],
        lambda name: spelling(name + "_" * name.endswith(SUFFIX)),
        doubts,
    )
    written = Problem(
        c,
        A,
        _bounds(problem, "b", doubts),
        b_lower=_bounds(problem, "b_lower", doubts),
        lower=_bounds(problem, "lower", doubts),
        upper=_bounds(problem, "upper", doubts),
        sense=problem.sense,
        offset=problem.offset,
        integer=problem.integer,
        names=legal_names(problem.names or [""] * n, default_names("x", n), spelling, doubts),
        row_names=row_names,
        name="".join(ch if ch.isprintable() else " " for ch in str(problem.name)[:255]).strip(),
        objective_name=objective_name,
    )
    return with_precise_numbers(written, **precise)


def entries(matrix: Array) -> Iterator[list[tuple[int, float]]]:
    """The indices and values in each column of a CSC matrix, or in each row of a CSR matrix."""
    for start, end in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        indices, values = matrix.indices[start:end], matrix.data[start:end]
        yield list(zip(indices.tolist(), values.tolist(), strict=True))


def wrapped(start: str, pieces: Iterable[str]) -> Iterator[str]:
    """Lines of moderate length that hold `start` and then the pieces, with spaces between."""
    line = start
    for piece in pieces:
        if len(line) + len(piece) >= _WIDTH:
            yield line
            line = "  "
        line += f" {piece}"
    yield line


def _doubles(array: Array) -> Floats:
    with np.errstate(over="ignore"):  # a long double that overflows is judged as infinite
        return np.array(array, np.float64)


def _bounds(problem: Problem, key: str, doubts: Doubts) -> Floats:
    values = _doubles(getattr(problem, key))
    outward = -1.0 if key.endswith("lower") else 1.0
    for i in np.flatnonzero(~(outward * values > -INFINITE))[:1]:
        raise Fault(
            f"{key}[{i}] is {values[i]}, which a model file cannot hold. Give a number below "
            f"1e30 in magnitude, or {outward * math.inf} for no bound"
        )
    for i in np.flatnonzero(np.isfinite(values) & (outward * values >= INFINITE)):
        doubts.add("{} is 1e30 or more in magnitude, which in a file means no bound", f"{key}[{i}]")
        values[i] = outward * math.inf
    return values
