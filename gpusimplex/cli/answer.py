"""One model's answer, as `gpusimplex solve` shows it to people and to programs."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpfr

import gpusimplex as gs
from gpusimplex.cli import terminal
from gpusimplex.conflicts.conflict import Conflict
from gpusimplex.core.arrays import Array
from gpusimplex.core.precise import nearest, rational
from gpusimplex.core.problem import beyond_doubles
from gpusimplex.core.rational import fractions, rational_lp
from gpusimplex.formats.prose import counted
from gpusimplex.formats.tidy import rounded, without_noise

_TITLES = {
    "x": ["Value"],
    "reduced_costs": ["Reduced cost"],
    "ray": ["Ray"],
    "cost_ranges": ["Cost from", "Cost to"],
    "activities": ["Activity"],
    "duals": ["Dual"],
    "farkas": ["Farkas multiplier"],
    "rhs_ranges": ["RHS from", "RHS to"],
}
_ONLY_WITH_DUALS = {"reduced_costs", "activities", "duals", "farkas"}
# What each status of an LP defines: first for the variables, then for the rows.
_DEFINED: dict[gs.Status, tuple[tuple[str, ...], tuple[str, ...]]] = {
    gs.Status.OPTIMAL: (("x", "reduced_costs"), ("duals",)),
    gs.Status.UNBOUNDED: (("x", "ray"), ()),
    gs.Status.INFEASIBLE: ((), ("farkas",)),
}
_ADVICE = {
    gs.Status.INFEASIBLE: "no point meets all the rows and bounds",
    gs.Status.UNBOUNDED: "the objective improves without end along the ray",
    gs.Status.ITERATION_LIMIT: "raise --iteration-limit for an answer",
    gs.Status.TIME_LIMIT: "raise --time-limit for an answer",
    gs.Status.NUMERICAL_TROUBLE: "no answer passed its check; try rescaling the model",
    gs.Status.INVALID: "the model has a NaN, or an infinity where none may stand",
    gs.Status.NODE_LIMIT: "raise --node-limit to go on",
    gs.Status.GAP_LIMIT: "the best solution is within --gap of the bound",
    gs.Status.RADIUS_LIMIT: "no optimum was found in the ball of --radius: raise or omit it",
}


class Answer:
    why: Conflict | None = None  # for an infeasible model

    def __init__(
        self,
        lp: gs.Problem,
        solution: gs.Solution,
        method: str,
        backend: str | None,
        exact: bool,
        ranging: bool,
        tolerance: float,
    ) -> None:
        self._lp, self._solution, self._exact = lp, solution, exact
        self._method, self._backend = method, backend
        self._search = solution if isinstance(solution, gs.IntegerSolution) else None
        self._relaxed = 0 if self._search else int(lp.integer.sum())
        self._has_objective = solution.objective == solution.objective
        defined = _DEFINED.get(solution.status, ((), ()))
        if self._search and solution.status != gs.Status.UNBOUNDED:
            defined = ("x",) * self._has_objective, ()
        by_variable, by_row = ({key: getattr(solution, key) for key in keys} for keys in defined)
        if self._has_objective:
            by_row = {"activities": self._activities(), **by_row}
            if ranging and (place := beyond_doubles(lp)):
                raise gs.InputError(f"--ranging works in doubles, and {place} is too large for one")
            if ranging:
                ranges = gs.ranging(lp, solution, tolerance=tolerance)
                by_variable["cost_ranges"], by_row["rhs_ranges"] = ranges
        self._sides = {
            "Variable": (lp.names or (), by_variable),
            "Row": (lp.row_names or (), by_row),
        }

    def _activities(self) -> Array:
        if not self._exact:
            return self._lp.A @ self._solution.x
        lp = rational_lp(self._lp)
        assert lp is not None, "it has an optimum"
        return fractions(lp.times(list(map(rational, self._solution.x))))

    @property
    def advice(self) -> str:
        """What the status means, or what to do about it."""
        status = self._solution.status
        if status == gs.Status.RADIUS_LIMIT and not self._lp.c.any():
            return "no point lies in the ball of --radius; there may be one outside it"
        if status == gs.Status.INFEASIBLE and self._search:
            return "no point with whole values meets all the rows and bounds"
        limits = gs.Status.ITERATION_LIMIT, gs.Status.TIME_LIMIT
        if self._method == "ellipsoid" and status in limits:
            return f"{_ADVICE[status]}, or use --method simplex, which is far quicker"
        return _ADVICE.get(status, "")

    def report(self) -> dict[str, Any]:
        lp, solution, search = self._lp, self._solution, self._search
        report = {"status": solution.status.name.lower(), "objective": nearest(solution.objective)}
        if self._exact:
            report["objective_exact"] = _text(solution.objective) if self._has_objective else None
        if search:
            report |= {"bound": search.bound, "gap": search.gap, "nodes": search.nodes}
        report |= {
            "sense": lp.sense,
            "rows": lp.shape[0],
            "columns": lp.shape[1],
            "relaxed": bool(self._relaxed),
            "iterations": solution.iterations,
            "method": self._method,
            "backend": self._backend,
        }
        for names, vectors in self._sides.values():
            for key, vector in vectors.items():
                values = vector.tolist()
                if vector.dtype == object:
                    report[f"{key}_exact"] = dict(zip(names, map(_text, values), strict=True))
                    values = list(map(nearest, values))
                report[key] = dict(zip(names, values, strict=True))
        return report if self.why is None else report | {"why": _why_json(self.why)}

    def reason(self) -> list[str]:
        return [] if self.why is None else ["", *self.why.lines()]

    @cached_property
    def _tidied(self) -> dict[str, Any]:
        """For people: the numbers in which rounding may have left noise, without it."""
        if self._exact or not self._has_objective:
            return {}
        lp, clean = self._lp, without_noise(self._lp, self._solution)
        sums = np.array([*map(rounded, lp.A @ clean.x, abs(lp.A) @ abs(clean.x))])
        keys = "objective", "x", "duals", "reduced_costs"
        return {key: getattr(clean, key) for key in keys} | {"activities": sums}

    def tables(self, duals: bool) -> Iterator[str]:
        for heading, (names, found) in self._sides.items():
            vectors = {key: self._tidied.get(key, vector) for key, vector in found.items()}
            columns = {
                title: list(map(_text, column))
                for key, vector in vectors.items()
                if names and (duals or key not in _ONLY_WITH_DUALS)
                for title, column in zip(_TITLES[key], np.atleast_2d(vector.T), strict=True)
            }
            if columns:
                yield from (*terminal.table({heading: names, **columns}), "")

    def facts(self, file: str) -> dict[str, str]:
        lp, solution, search = self._lp, self._solution, self._search
        m, n = lp.shape
        size = f"{counted(m, 'row')}, {counted(n, 'column')}"
        facts = {"Model": f"{lp.name or file} ({size})"}
        if self._relaxed:
            relaxed = counted(self._relaxed, "variable")
            facts["Relaxed"] = f"the integrality of {relaxed} is dropped"
        facts |= {"Back end": self._backend} if self._backend else {"Method": self._method}
        facts["Iterations"] = f"{solution.iterations:,}"
        if search:
            facts["Nodes"] = f"{search.nodes:,}"
        facts["Status"] = solution.status.name.lower() + f" ({self.advice})" * bool(self.advice)
        if search and math.isfinite(search.bound):
            gap = f" (gap {search.gap:.2%})" if math.isfinite(search.gap) else ""
            facts["Bound"] = terminal.number(search.bound) + gap
        if self._has_objective:
            objective = self._tidied.get("objective", solution.objective)
            facts["Objective"] = f"{_text(objective)} ({lp.sense})"
        if self._has_objective and self._exact and "/" in facts["Objective"]:
            facts["In decimals"] = f"{mpfr(rational(solution.objective), 128):.20g}"
        return facts


def _why_json(why: Conflict) -> dict[str, Any]:
    move = why.move and why.move._replace(
        limit=nearest(why.move.limit), needed=nearest(why.move.needed)
    )
    return {
        "rows": why.rows,
        "bounds": why.bounds,
        "irreducible": why.irreducible,
        "move": move and move._asdict(),
        "text": str(why),
    }


def _text(value: Any) -> str:
    if isinstance(value, float):
        return terminal.number(value)
    return str(rational(value))  # Python itself refuses to print more than 4,300 digits
