"""Answers: `Solution` for one LP, `BatchSolution` for many."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from gpusimplex.core.arrays import Array, positions
from gpusimplex.core.report import Reported
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.errors import InputError
from gpusimplex.system.notebook import solution_html

Layout = dict[str, tuple[tuple[int, ...], np.dtype[Any]]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution(Reported):
    """The answer to one LP. A number that its status does not define is NaN.

    OPTIMAL: `objective`, `x`, `duals` and `reduced_costs`. `duals[i]` is the objective's rate of
    change with row i's active bound, and `reduced_costs = c − Aᵀ duals`.

    UNBOUNDED: `x` is feasible, and so is `x + t·ray` for all t ≥ 0, with an ever better objective.

    INFEASIBLE: with `y = farkas`, the row `(Aᵀy)·x ≤ Σ y[i]·(b[i] if y[i] > 0 else b_lower[i])`
    follows from the others, yet no x within its bounds satisfies it. Where a lower bound exceeds
    its upper bound no rows are needed, and `farkas` is zero.

    `basis` holds a `BasisStatus` for each of the n variables, then for each of the m rows.
    `iterations` counts pivots and bound flips. From an exact solve, the defined numbers are
    Fractions.

    >>> import gpusimplex as gs
    >>> solution = gs.solve(gs.Problem([3, 2], [[1, 1], [1, 0]], [4, 3]))
    >>> solution.objective, solution.x, solution.duals
    (11.0, array([3., 1.]), array([2., 1.]))
    """

    status: Status
    objective: float | Any
    x: NDArray[Any]
    duals: NDArray[Any] = field(repr=False)
    reduced_costs: NDArray[Any] = field(repr=False)
    ray: NDArray[Any] = field(repr=False)
    farkas: NDArray[Any] = field(repr=False)
    basis: NDArray[np.int8] = field(repr=False)
    iterations: int

    def _repr_html_(self) -> str:
        return solution_html(self)


@dataclass(frozen=True, eq=False, kw_only=True)
class IntegerSolution(Solution):
    """`x` and `objective` are the best solution found, under any status, or NaN if there is none.
    Its integer variables are exactly integral. There are no duals, Farkas multipliers or basis.

    No solution is better than `bound`, and `gap` is `|bound − objective| / |objective|`, or
    infinite while there is no solution. `nodes` counts the nodes of the tree that were solved.

    UNBOUNDED: `x` is a solution, `objective` is NaN, and `ray` is the LP relaxation's.

    >>> import gpusimplex as gs
    >>> solution = gs.solve(gs.Problem([5, 4], [[6, 4], [1, 2]], [24, 6], integer=True))
    >>> solution.objective, solution.x, solution.bound, solution.gap
    (20.0, array([4., 0.]), 20.0, 0.0)
    """

    bound: float
    gap: float
    nodes: int


@dataclass(frozen=True, eq=False, kw_only=True)
class BatchSolution(Reported):
    """The answers to k LPs: the fields of `Solution`, each with a first axis of length k.

    A field that was left out of `outputs` is None. The arrays are on the GPU if the input was.
    `result[i]` is one `Solution`, `result[i:j]` is a view of some, and a mask or an array of
    indices gives a copy of some. `backend` names the back end, and `report` says what it did.

    Only integer models have `bound`, `gap` and `nodes`. Their members are `IntegerSolution`s.

    >>> import gpusimplex as gs
    >>> result = gs.solve_batch([3, 2], [[1, 1], [1, 0]], [[4, 3], [-1, 3], [5, 1]])
    >>> result.objective, result[0].x
    (array([11., nan, 11.]), array([3., 1.]))
    >>> result[result.status == gs.Status.OPTIMAL].x.tolist()
    [[3.0, 1.0], [1.0, 4.0]]
    """

    status: Array
    objective: Array
    x: Array
    duals: Array
    reduced_costs: Array
    ray: Array
    farkas: Array
    basis: Array
    iterations: Array
    backend: str
    bound: Array = None
    gap: Array = None
    nodes: Array = None

    def __post_init__(self) -> None:
        """The answers to LPs hold no trace of a search."""
        own = vars(self)
        if self.bound is None and self.gap is None and self.nodes is None:
            del own["bound"], own["gap"], own["nodes"]

    def __len__(self) -> int:
        return int(self.status.shape[0])

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: "slice | Sequence[int] | NDArray[Any]") -> "BatchSolution": ...
    def __getitem__(self, index: Any) -> "Solution | BatchSolution":
        one = not isinstance(index, slice | list | tuple | range) and not getattr(index, "ndim", 0)
        if one:
            index = range(len(self))[index]
        elif not isinstance(index, slice):
            index = positions(index, len(self))
        own = vars(self)
        values: dict[str, Any] = {
            name: None if own[name] is None else own[name][index] for name in FIELDS
        }
        if searched := self.bound is not None or self.gap is not None or self.nodes is not None:
            values |= {k: None if own.get(k) is None else own[k][index] for k in SEARCH_FIELDS}
        if not one:
            return BatchSolution(**values, backend=self.backend)
        values["status"] = Status(int(values["status"]))
        for name, kind in _NUMBERS:
            if values.get(name) is not None:
                values[name] = kind(values[name])
        return IntegerSolution(**values) if searched else Solution(**values)

    def __iter__(self) -> Iterator[Solution]:
        return (self[i] for i in range(len(self)))

    def __repr__(self) -> str:
        counts = {status: int((self.status == status.value).sum()) for status in Status}
        outcomes = "".join(f", {k} {status.name.lower()}" for status, k in counts.items() if k)
        return f"<BatchSolution: {len(self)} LPs{outcomes}, on {self.backend}>"


@functools.lru_cache(maxsize=16)
def layout(m: int, n: int) -> Layout:
    """Each result field's shape and type, for one LP."""
    double = np.dtype(np.float64)
    return {
        "status": ((), np.dtype(np.int8)),
        "objective": ((), double),
        "x": ((n,), double),
        "duals": ((m,), double),
        "reduced_costs": ((n,), double),
        "ray": ((n,), double),
        "farkas": ((m,), double),
        "basis": ((n + m,), np.dtype(np.int8)),
        "iterations": ((), np.dtype(np.int32)),
        "bound": ((), double),
        "gap": ((), double),
        "nodes": ((), np.dtype(np.int64)),
    }


ALL_FIELDS = tuple(layout(0, 0))
SEARCH_FIELDS = ("bound", "gap", "nodes")  # which only an integer model has
FIELDS = tuple(name for name in ALL_FIELDS if name not in SEARCH_FIELDS)
_NUMBERS = (
    ("objective", float),
    ("iterations", int),
    ("bound", float),
    ("gap", float),
    ("nodes", int),
)
VECTORS = ("x", "duals", "reduced_costs", "ray", "farkas")


def checked_outputs(outputs: Iterable[str] | str | None, integer: bool = False) -> tuple[str, ...]:
    """The fields that a caller asked for, with `status`, in their usual order."""
    known = ALL_FIELDS if integer else FIELDS
    if outputs is None:
        return known
    named = (
        list(outputs)
        if isinstance(outputs, Iterable) and not isinstance(outputs, str)
        else [outputs]
    )
    for name in named:
        if not isinstance(name, str) or name not in known:
            why = ", which only an integer model has" * (str(name) in SEARCH_FIELDS)
            raise InputError(f"outputs has {name!r:.40}{why}: choose from {', '.join(known)}")
    return tuple(name for name in known if name == "status" or name in named)


@np.errstate(all="ignore")
def relative_gaps(objective: Array, bound: Array) -> Array:
    gaps = np.where(bound == objective, 0.0, abs(bound - objective) / abs(objective))
    return np.where(np.isnan(gaps), np.inf, gaps)


def kept_fields(results: BatchSolution) -> tuple[str, ...]:
    return tuple(name for name in ALL_FIELDS if getattr(results, name) is not None)


@functools.lru_cache(maxsize=16)
def result_bytes(m: int, n: int, fields: tuple[str, ...] = FIELDS) -> int:
    """The memory that one LP's answer takes."""
    parts = (layout(m, n)[name] for name in fields)
    return sum(math.prod(shape) * dtype.itemsize for shape, dtype in parts)


def allocate(
    count: int,
    m: int,
    n: int,
    backend: str,
    empty: Callable[..., Array] = np.empty,
    fields: tuple[str, ...] = FIELDS,
) -> BatchSolution:
    """Room for those fields of `count` answers, not yet filled in."""
    results = object.__new__(BatchSolution)  # a frozen dataclass's constructor is slow
    own = vars(results)
    for name, (shape, dtype) in layout(m, n).items():
        if name in fields:
            own[name] = empty((count, *shape), dtype)
        elif name in FIELDS:
            own[name] = None
    own["backend"] = backend
    return results


def outcome(status: Status, m: int, n: int, **known: Any) -> Solution:
    """A `Solution` in which all but the `known` fields are undefined."""
    fields: dict[str, Any] = {
        name: np.full(shape, np.nan) for name, (shape, _) in layout(m, n).items() if shape
    }
    fields["basis"] = np.full(n + m, BasisStatus.NONE, np.int8)
    return Solution(**{"status": status, "objective": math.nan, "iterations": 0, **fields, **known})


@functools.lru_cache(maxsize=2)
def unreached(m: int, n: int, outputs: tuple[str, ...], count: int, sense: str) -> BatchSolution:
    """Read-only views of one answer, which all the members left at a time limit share. Its `bound`
    is the infinity that no solution can beat."""
    late, fields = vars(outcome(Status.TIME_LIMIT, m, n)), dict.fromkeys(FIELDS)
    late = late | {"bound": math.inf if sense == "max" else -math.inf, "gap": math.inf, "nodes": 0}
    for name in outputs:
        shape, dtype = layout(m, n)[name]
        fields[name] = np.broadcast_to(np.array(late[name], dtype), (count, *shape))
    return BatchSolution(**fields, backend="")
