"""Makes a pool of piecewise tableaux, and runs its kernel on a chunk, on the calling thread."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from gpusimplex.backends.cpu.contents import Contents, allocated, record_of
from gpusimplex.backends.cpu.job import Chunk
from gpusimplex.backends.cpu.kernels.piecewise.layout import BLOCK, Pool, Variables, Work
from gpusimplex.backends.cpu.layout import WIDTH
from gpusimplex.backends.cpu.machine_code import Library, library
from gpusimplex.backends.engine import Finished, Group, Start, Terms
from gpusimplex.core.arrays import Array, Floats, Indices, doubles, is_sparse
from gpusimplex.core.problem import Problem, members, with_arrays
from gpusimplex.core.scaling import scaling
from gpusimplex.core.solution import allocate
from gpusimplex.core.status import BasisStatus
from gpusimplex.core.tolerances import NOISE


def load_piecewise() -> Library:
    return library("piecewise")


@np.errstate(all="ignore")
def parallel_pairs(A: Array) -> tuple[Indices, Indices, Floats]:
    """Columns, others that are their multiples, and the factors. No column is in two pairs. They
    are told by a weighted sum of their entries: a false pair could only fail the check."""
    A = A if is_sparse(A) else csc_array(A, dtype=float)
    leads = np.append(A.data, np.nan)[A.indptr[:-1]]
    prints = (1 + np.sin(np.arange(A.shape[0])) / 2) @ A / leads
    order = np.argsort(prints, kind="stable")
    same = abs(np.diff(prints[order])) < NOISE * abs(prints[order[1:]])
    at = np.flatnonzero(same & ~np.append(False, same[:-1]))
    return order[at], order[at + 1], leads[order[at + 1]] / leads[order[at]]


class PiecewisePool:
    """For LPs that are maximised, and that differ from the pilot only in their bounds. It is empty
    unless the pilot's basis is regular and has each nonbasic variable at a bound."""

    def __init__(self, pilot: Start, room: int) -> None:
        lp = pilot.lp
        self._variables, A = _variables(lp)
        (m, n), labels, height = A.shape, sum(lp.shape), self._variables["height"]
        stride = _padded(room)
        pool = {"stride": stride, "starts": _tableau(m, n, room), "scores": stride}
        bounds = np.concatenate([lp.lower, lp.b_lower, lp.upper, lp.b, np.zeros(WIDTH)])
        self._pool = allocated(Pool, pool | {"bounds": bounds, "rates": 2 * labels * stride})
        work = self._new_work()
        work["own"]["entries"][: n * height].reshape(n, height)[:, :m] = A.T
        work["own"]["variable"][: m + n] = np.roll(np.arange(m + n), m)
        work["own"]["level"][: m + n] = levels = self._levels(pilot.basis)
        if (levels % 2).sum() == m and BasisStatus.AT_ZERO not in pilot.basis:
            load_piecewise().call("begin", *self._records, record_of(Work, work))
        self._note_counts()

    def __len__(self) -> int:
        return int(self._pool["count"])

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != "_records"}

    @cached_property
    def _records(self) -> tuple[Variables, Pool]:
        return record_of(Variables, self._variables), record_of(Pool, self._pool)

    def _note_counts(self) -> None:
        pool = self._records[1]
        self._pool |= {"count": pool.count, "movable": pool.movable}

    def _levels(self, basis: Any) -> Indices:
        label, factor = self._variables["label"], self._variables["factor"]
        is_high = (basis[label] == BasisStatus.AT_UPPER) == (factor > 0)
        own = np.where(basis[label] == BasisStatus.BASIC, 1, 2 * is_high) * (label >= 0)
        return np.asarray(np.where(own[:, 1] == 1, 3, np.where(own[:, 0] == 1, 1, own.sum(axis=1))))

    def grow(self, lps: Problem, size: int) -> None:
        """Solve the LPs in turn, and keep those that take a pivot, up to `size` starts."""
        self._records[1].room = size
        self.solve(Group(lps, None, allocate(members(lps), *lps.shape, "")), Terms(0.0, 2**30))
        self._records[1].room = 0
        self._note_counts()

    def solve(self, chunk: Group, terms: Terms) -> Finished:
        job, work = Chunk(*chunk, terms, 0, 0), self._new_work()
        arguments = job.record, *self._records, record_of(Work, work)
        return job.solve(load_piecewise().launch("solve_members", *arguments), None)

    def _new_work(self) -> Contents:
        m, n, labels = (self._variables[name] for name in ("m", "n", "labels"))
        return allocated(
            Work,
            {
                "own": _tableau(m, n, 1),
                "bounds": np.full(2 * labels + WIDTH, np.nan),  # so that every one is new
                "breaks": 3 * (m + n),
                "scores": self._pool["stride"],
                "prices": m + n,
                "results": 2 * labels,
                **dict.fromkeys(("value", "least", "most", "column"), m),
                **dict.fromkeys(("left", "right", "row", "slack"), n),
            },
        )


def _variables(lp: Problem) -> tuple[Contents, Floats]:
    """With their scaled matrix. The piece with the greater slope comes first."""
    (m, n), A = lp.shape, doubles(lp.A)
    R, C, bound, cost = scaling(with_arrays(lp, A=A))
    one, other, multiple = parallel_pairs(lp.A)
    label = np.stack([np.arange(n + m), np.full(n + m, -1)], axis=1)
    factor = np.stack([np.append(1 / C, R) / bound, np.ones(n + m)], axis=1)
    label[one, 1], factor[one, 1] = other, factor[one, 0] * multiple
    label, factor = np.delete(label, other, axis=0), np.delete(factor, other, axis=0)
    columns = label[:-m, 0].copy()
    slopes = np.where(label >= 0, np.append(lp.c, np.zeros(m))[label] / factor, -np.inf)
    turned = slopes[:, 1] > slopes[:, 0]
    for each in label, factor, slopes:
        each[turned] = each[turned, ::-1]
    piece = np.empty(n + m, np.int32)
    piece[label[label >= 0]] = np.flatnonzero(label >= 0)
    ends = np.full((len(label), 1), np.inf)
    contents = {
        "m": m,
        "n": len(columns),
        "height": _padded(m),
        "labels": n + m,
        "label": label.astype(np.int32),
        "factor": factor,
        "piece": piece,
        "slopes": np.hstack([ends, slopes / (cost * bound), -ends]),
        "size": _tableau(m, len(columns), 1)["entries"],
        "price": cost * bound,
    }
    return contents, R[:, None] * A[:, columns] * C[columns]


def _tableau(m: int, n: int, count: int) -> Contents:
    lengths = {"entries": (n + -n % BLOCK) * _padded(m), "gain": _padded(n), "weight": _padded(m)}
    lengths |= {"variable": m + n, "level": m + n}
    return {name: count * length for name, length in lengths.items()}


def _padded(count: int) -> int:
    return count + -count % WIDTH
