"""Answers in SciPy's terms and signs."""

import operator
from collections.abc import Mapping, Sequence
from typing import Any, overload

import numpy as np
from scipy.optimize import OptimizeResult

from gpusimplex.core.arrays import Array, Floats, Indices
from gpusimplex.core.stacks import SparseStack
from gpusimplex.core.status import Status
from gpusimplex.interop.linprog.form import Form

_OUTCOMES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.GAP_LIMIT: (0, "Optimization terminated successfully. The gap is within mip_rel_gap."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.NODE_LIMIT: (1, "Node limit reached."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.INVALID: (2, "The problem is infeasible. A lower bound is inf, or an upper one -inf."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
}
_TROUBLE = 4, "Numerical difficulties encountered. Rescale the problem."
_CODES = np.array([_OUTCOMES.get(status, _TROUBLE)[0] for status in Status])
_MESSAGES = np.array([_OUTCOMES.get(status, _TROUBLE)[1] for status in Status], object)

_SIDES = ("ineqlin", "eqlin", "lower", "upper")
_VECTORS = ("x", "slack", "con")
# Which of `Form.sizes` is each vector's length.
_LENGTHS = {"x": 0, "lower": 0, "upper": 0, "slack": 1, "ineqlin": 1, "con": 2, "eqlin": 2}
_NUMBERS = ("fun", "status", "success", "message", "nit", "crossover_nit")
_OF_THE_TREE = ("mip_node_count", "mip_dual_bound", "mip_gap")

# A result's fields, with NaN for None, and with `lower.residual` under that whole name. They are
# those of one LP, or each has a first axis of LPs.
Table = dict[str, Any]


def tabulate(form: Form, answer: Mapping[str, Any]) -> Table:
    """`answer` has the fields of a `Solution`, an `IntegerSolution` or a `BatchSolution`."""
    (m, n), inequalities = form.shape, form.b_ub.shape[-1]
    fun = np.asarray(answer["objective"])
    unknown = (fun * 0)[..., None]  # adding it leaves NaN wherever there is no solution
    x = answer["x"][..., :n] + unknown
    searched = answer.get("nodes") is not None
    if searched:  # SciPy gives zeros for what an integer model lacks
        duals, reduced = np.zeros(m), np.zeros(n)
    else:
        duals, reduced = answer["duals"], answer["reduced_costs"]
    slack, con = form.b_ub - _times(form.A_ub, x), form.b_eq - _times(form.A_eq, x)
    zero = np.zeros(fun.shape, int)
    return {
        "x": x,
        "slack": slack,
        "con": con,
        "ineqlin.residual": slack,
        "ineqlin.marginals": duals[..., :inequalities] + unknown,
        "eqlin.residual": con,
        "eqlin.marginals": duals[..., inequalities:] + unknown,
        "lower.residual": x - form.lower,
        "lower.marginals": np.maximum(reduced, 0) * (form.lower > -np.inf) + unknown,
        "upper.residual": form.upper - x,
        "upper.marginals": np.minimum(reduced, 0) * (form.upper < np.inf) + unknown,
        "fun": fun,
        "status": _CODES[answer["status"]],
        "success": _CODES[answer["status"]] == 0,
        "message": _MESSAGES[answer["status"]],
        "nit": answer["iterations"],
        "crossover_nit": zero,
        "mip_node_count": answer["nodes"] if searched else zero,
        "mip_dual_bound": answer["bound"] if searched else zero * 0.0,
        "mip_gap": answer["gap"] if searched else zero * 0.0,
    }


def _times(A: Array, x: Floats) -> Floats:
    if isinstance(A, SparseStack):
        return A.times(x)
    product: Floats = (A @ x.T).T if A.ndim == 2 else (A @ x[..., None])[..., 0]
    return product


def result(table: Table) -> OptimizeResult:
    """Of one LP."""
    solved = not np.isnan(table["fun"])
    fields = {key: table[key] if solved else None for key in _VECTORS}
    for side in _SIDES:
        parts = {part: table[f"{side}.{part}"] for part in ("residual", "marginals")}
        fields[side] = OptimizeResult(**parts if solved else dict.fromkeys(parts))
    for key in _NUMBERS + _OF_THE_TREE * solved:
        value = table[key]
        fields[key] = value.item() if isinstance(value, np.ndarray | np.generic) else value
    return OptimizeResult(**fields if solved else fields | {"fun": None})


class LinprogBatch(Sequence[OptimizeResult]):
    """`results[i]` is what `linprog` gives for LP i.

    Each of its fields is also here for all the LPs, as an array with a first axis of LPs and with
    NaN for None. For a list of LPs, the fields that are vectors are lists instead.

    >>> import gpusimplex as gs
    >>> results = gs.linprog_batch([-3, -2], [[1, 1]], b_ub=[[4], [-1]])
    >>> results.fun, results.success, results[0].x
    (array([-12.,  nan]), array([ True, False]), array([4., 0.]))
    """

    def __init__(self, tables: list[Table], places: Indices | None = None) -> None:
        """One table of all the LPs, or else several, which may be padded. Each LP's row of `places`
        then has its table, its row in that, and its `Form.sizes`."""
        self._tables, self._places = tables, places

    def __len__(self) -> int:
        return len(self._tables[0]["fun"] if self._places is None else self._places)

    @overload
    def __getitem__(self, index: int) -> OptimizeResult: ...
    @overload
    def __getitem__(self, index: slice) -> list[OptimizeResult]: ...
    @overload
    def __getitem__(self, index: str) -> Any: ...
    def __getitem__(self, index: int | slice | str) -> Any:
        if isinstance(index, str):
            return getattr(self, index)
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        index = operator.index(index)
        if self._places is None:
            return result({key: column[index] for key, column in self._tables[0].items()})
        place = self._places[index].tolist()
        return result({key: self._entry(key, *place) for key in self._tables[0]})

    def __getattr__(self, key: str) -> Any:
        if key in _SIDES:
            parts = {part: self._column(f"{key}.{part}") for part in ("residual", "marginals")}
            vars(self)[key] = OptimizeResult(**parts)
        elif key in _VECTORS + _NUMBERS + _OF_THE_TREE:
            vars(self)[key] = self._column(key)
        else:
            raise AttributeError(f"a linprog result has no field {key!r}")
        return vars(self)[key]

    def __dir__(self) -> list[str]:
        return [*_VECTORS, *_SIDES, *_NUMBERS, *_OF_THE_TREE]

    def __repr__(self) -> str:
        words = ("optimal", "at a limit", "infeasible", "unbounded", "in numerical trouble")
        counts = (np.count_nonzero(self.status == code) for code in range(len(words)))
        seen = "".join(f", {k} {word}" for k, word in zip(counts, words, strict=True) if k)
        return f"<LinprogBatch: {len(self)} LPs{seen}>"

    def _column(self, key: str) -> Any:
        if self._places is None:
            return self._tables[0][key]
        if key not in _NUMBERS + _OF_THE_TREE:
            return [self._entry(key, *place) for place in self._places.tolist()]
        columns = [table[key] for table in self._tables] or [np.empty(0)]
        starts = np.cumsum([0, *map(len, columns)])
        return np.concatenate(columns)[starts[self._places[:, 0]] + self._places[:, 1]]

    def _entry(self, key: str, table: int, row: int, *sizes: int) -> Any:
        entry, length = self._tables[table][key][row], _LENGTHS.get(key.partition(".")[0])
        return entry if length is None else entry[: sizes[length]]
