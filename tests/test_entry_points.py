"""Every way into the solver gives the same right answers to the corpus's reported LPs."""

import runpy
import warnings
from functools import partial

import cvxpy as cp
import numpy as np
import pulp
import pytest
from scipy.sparse import csr_array

import gpusimplex as gs
from gpusimplex.core.status import DEFINITE
from gpusimplex.interop import cvxpy as for_cvxpy
from gpusimplex.interop import pulp as for_pulp
from tests.cli.conftest import Command
from tests.explain.models import RULES, STARTS
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.lps import ARRAYS
from tests.support.proofs import assert_proved
from tests.support.reports import GEOMETRIC, each_report, reports

pytestmark = needs_corpus

LIMITS = (None, 3600)
_LINPROG = {0: gs.Status.OPTIMAL, 2: gs.Status.INFEASIBLE, 3: gs.Status.UNBOUNDED}


def _dense(lp):
    return csr_array(lp.A).toarray()


def _solve(lp, limit, **options):
    answer = gs.solve(lp, time_limit=limit, **options)
    assert_proved(lp, answer, has_basis="method" not in options)
    return answer.status, answer.objective


def _solve_batch(lp, limit, **options):
    answer = gs.solve_batch(lp.replace(c=[lp.c] * 3), time_limit=limit, **options)[2]
    assert_proved(lp, answer)
    return answer.status, answer.objective


def _linprog(lp, limit, batched=False):
    A, equal, sign = _dense(lp), lp.b == lp.b_lower, 1 if lp.sense == "min" else -1
    above, below = ~equal & np.isfinite(lp.b), ~equal & np.isfinite(lp.b_lower)
    rows = np.vstack([A[above], -A[below]]), np.append(lp.b[above], -lp.b_lower[below])
    call = *rows, A[equal], lp.b[equal], np.c_[lp.lower, lp.upper]
    options = {"time_limit": limit} if limit else {}
    if batched:
        found = gs.linprog_batch(np.array([sign * lp.c] * 3), *call, options=options)[2]
    else:
        found = gs.linprog(sign * lp.c, *call, options=options)
    return _LINPROG[found.status], found.success and sign * found.fun + lp.offset


def _model(lp, limit):
    model = gs.Model.from_problem(lp)
    answer = model.solve(time_limit=limit)
    feasible = answer.status != gs.Status.INFEASIBLE
    assert model.is_satisfiable() == gs.Model.from_problem(lp).is_satisfiable() == feasible
    return answer.status, answer.objective


def _pulp(lp, limit):
    model = pulp.LpProblem("report", pulp.LpMinimize if lp.sense == "min" else pulp.LpMaximize)
    variable = getattr(model, "add_variable", pulp.LpVariable)
    sides = np.where(np.isinf([lp.lower, lp.upper]), None, [lp.lower, lp.upper]).T
    x = [variable(f"x{j}", *pair) for j, pair in enumerate(sides)]

    def total(row):
        return pulp.lpSum([0 * x[0], *(float(row[j]) * x[j] for j in np.flatnonzero(row))])

    model += total(lp.c) + lp.offset
    for row, bottom, top in zip(_dense(lp), lp.b_lower.tolist(), lp.b.tolist(), strict=True):
        if bottom > -np.inf:
            model += total(row) == top if bottom == top else total(row) >= bottom
        if bottom < top < np.inf:
            model += total(row) <= top
    found = model.solve(for_pulp.GPUSIMPLEX(msg=False, timeLimit=limit))
    name = found.status.name if hasattr(found, "status") else pulp.LpStatus[found]
    return gs.Status[name.upper()], name == "Optimal" and pulp.value(model.objective)


def _cvxpy(lp, limit):
    A, x, rules = _dense(lp), cp.Variable(len(lp.c)), []
    for M, bottom, top in (A, lp.b_lower, lp.b), (np.eye(len(lp.c)), lp.lower, lp.upper):
        equal = bottom == top
        above, below = ~equal & np.isfinite(top), ~equal & np.isfinite(bottom)
        rules += [M[equal] @ x == top[equal]] if equal.any() else []
        rules += [M[above] @ x <= top[above]] if above.any() else []
        rules += [M[below] @ x >= bottom[below]] if below.any() else []
    goal = cp.Minimize if lp.sense == "min" else cp.Maximize
    model = cp.Problem(goal(lp.c @ x + lp.offset), rules)
    model.solve(solver=for_cvxpy.GPUSIMPLEX(), time_limit=limit)
    return gs.Status[model.status.upper()], model.value


def _with_an_idle_integer(lp, limit):
    wider = {"c": np.append(lp.c, 0), "A": np.c_[_dense(lp), np.zeros(len(lp.b))]}
    wider |= {"lower": np.append(lp.lower, 0), "upper": np.append(lp.upper, 1)}
    arrays = {key: getattr(lp, key) for key in ARRAYS} | wider
    integer = np.arange(len(lp.c) + 1) == len(lp.c)
    problem = gs.Problem(**arrays, integer=integer, sense=lp.sense, offset=lp.offset)
    answer = gs.solve(problem, time_limit=limit)
    return answer.status, answer.objective


ENTRY_POINTS = {
    "linprog": _linprog,
    "linprog_batch": partial(_linprog, batched=True),
    "Model": _model,
    "PuLP": _pulp,
    "CVXPY": _cvxpy,
    "branch and bound": _with_an_idle_integer,
}


@each_report
@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_each_entry_point(name, report):
    for limit in LIMITS:
        report.assert_matches(*ENTRY_POINTS[name](report.lp, limit))


@each_report
@pytest.mark.parametrize("solve", [_solve, _solve_batch], ids=["solve", "solve_batch"])
def test_each_back_end(backend, solve, report):
    for limit in LIMITS:
        report.assert_matches(*solve(report.lp, limit, backend=backend))


@each_report
@pytest.mark.filterwarnings("ignore::gpusimplex.ModelFileWarning")
@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_a_written_file(extension, report, tmp_path):
    gs.write(report.lp, file := tmp_path / f"report.{extension}")
    for limit in LIMITS:
        report.assert_matches(*_solve(gs.read(file), limit))


@each_report
@pytest.mark.parametrize("form", ["solve a.lp", "batch a.lp", "batch a.npz"])
def test_the_command_line(form, report, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lp = report.lp
    with warnings.catch_warnings(action="ignore", category=gs.ModelFileWarning):
        gs.write(lp, "a.lp")
    np.savez(
        "a.npz", **{key: getattr(lp, key) for key in ARRAYS} | {"A": _dense(lp)}, sense=lp.sense
    )
    for limit in [], ["--time-limit", "3600"]:
        found = Command().json(form, *limit)
        objective = (found["objective"] or 0) + lp.offset * form.endswith("npz")
        report.assert_matches(gs.Status[found["status"].upper()], objective)


@each_report
def test_each_rule_and_start(report):
    """A textbook rule cannot steer clear of singular bases. There it may give up, but not err."""
    choices = [{"rule": rule, "backend": "numpy"} for rule in RULES]
    given_up = 0
    for k, choice in enumerate(choices + [{"start": start} for start in STARTS]):
        answer = gs.solve(report.lp, time_limit=LIMITS[k % 2], iteration_limit=2000, **choice)
        if answer.status in DEFINITE:
            report.assert_matches(answer.status, answer.objective)
            assert_proved(report.lp, answer)
        else:
            given_up += 1
    assert given_up <= (3 if report.name in GEOMETRIC else 0)


@pytest.mark.parametrize(
    "report",
    [each for each in reports() if len(each.lp.c) <= 10] or [None],
    ids=lambda report: report and report.name,
)
def test_the_ellipsoid_method(report):
    for limit in LIMITS:
        report.assert_matches(*_solve(report.lp, limit, method="ellipsoid"))


def test_the_reported_scripts(capsys):
    scripts = list(CORPUS.glob("reports/*.py"))
    assert scripts
    for script in scripts:
        with pytest.raises(SystemExit) as ended:
            runpy.run_path(script)
        assert not ended.value.code, capsys.readouterr().out
