"""The corpus's LPs from public bug reports, with their right answers."""

import json
import warnings
from typing import NamedTuple

import numpy as np
import pytest

import gpusimplex as gs
from tests.support.corpus import CORPUS

# Their values shrink geometrically, so some of their bases are nearly singular.
GEOMETRIC = ("30-reachability-chain", "31-queue-occupancy", "32-discounted-corridor")


class Report(NamedTuple):
    """`objective` is NaN unless the status is OPTIMAL."""

    name: str
    lp: gs.Problem
    status: gs.Status
    objective: float
    rounded: bool  # so the objective depends on how a solver spends its tolerance

    def assert_matches(self, status, objective):
        assert status == self.status
        if status == gs.Status.OPTIMAL:
            error = 2e-6 if self.rounded else 1e-9
            assert objective == pytest.approx(self.objective, rel=error, abs=error)


def _problem(file, case):
    if "file" in case:
        with warnings.catch_warnings(action="ignore", category=gs.ModelFileWarning):
            return gs.read(file.with_name(case["file"]))
    n = len(case["c"])
    A_ub, A_eq = (np.reshape(case[key] or [], (-1, n)) for key in ("A_ub", "A_eq"))
    b_ub, b_eq = case["b_ub"] or [], case["b_eq"] or []
    lower, upper = np.array(case["bounds"], float).T
    return gs.Problem(
        case["c"],
        np.vstack([A_ub, A_eq]),
        b_ub + b_eq,
        b_lower=[-np.inf] * len(b_ub) + b_eq,
        lower=np.where(np.isnan(lower), -np.inf, lower),
        upper=np.where(np.isnan(upper), np.inf, upper),
        sense="min",
    )


def _report(file):
    case = json.loads(file.read_text())
    status, objective = gs.Status[case["status"].upper()], case["objective"]
    objective = np.nan if objective is None else objective
    return Report(file.stem, _problem(file, case), status, objective, file.parent.name == "reports")


def reports():
    """There are none without the corpus."""
    folders = [CORPUS / "pitfalls", CORPUS / "reports"] if CORPUS else []
    return [_report(file) for folder in folders for file in sorted(folder.glob("*.json"))]


each_report = pytest.mark.parametrize(
    "report", reports() or [None], ids=lambda report: report and report.name
)
