"""GLPK and HiGHS, on one thread with presolve off. Only their load and solve calls are timed."""

import ctypes
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import highspy
import numpy as np
import swiglpk as glpk
from scipy.optimize import linprog
from scipy.sparse import coo_array

import gpusimplex as gs
from gpusimplex.core.problem import members
from tests.support.peer import highs_model


class Run(NamedTuple):
    name: str
    seconds: float  # per LP
    objectives: list[float]
    pivots: float  # per LP


class Clock:
    def __init__(self, limit: float) -> None:
        self.limit, self.seconds, self.pivots = limit, 0.0, 0

    def __call__(self, function: Callable[..., Any], *arguments: Any) -> Any:
        start = time.perf_counter()
        result = function(*arguments)
        self.seconds += time.perf_counter() - start
        return result

    @property
    def left(self) -> float:
        return max(min(self.limit - self.seconds, 1e6), 1e-3)


def _from_one(kind: Callable[[int], Any], values: Any) -> Any:
    """GLPK counts from 1."""
    array = kind(len(values) + 1)
    ctypes.memmove(int(array.this) + values.itemsize, values.ctypes.data, values.nbytes)
    return array


def _glpk_bounds(lower: float, upper: float) -> tuple[int, float, float]:
    kinds = [[glpk.GLP_FR, glpk.GLP_UP], [glpk.GLP_LO, glpk.GLP_DB]]
    kind = glpk.GLP_FX if lower == upper else kinds[lower > -math.inf][upper < math.inf]
    return kind, lower, upper


def glpk_models(problem: gs.Problem, clock: Clock) -> Iterator[Any]:
    """One GLPK model, loaded with each LP in turn."""
    (m, n), model = problem.shape, glpk.glp_create_prob()
    try:
        for k in range(members(problem)):
            lp = problem[k]
            glpk.glp_erase_prob(model)
            glpk.glp_set_obj_dir(model, glpk.GLP_MAX if lp.sense == "max" else glpk.GLP_MIN)
            glpk.glp_add_rows(model, m), glpk.glp_add_cols(model, n)
            A = coo_array(lp.A)
            places = [_from_one(glpk.intArray, (at + 1).astype(np.intc)) for at in A.coords]
            entries = _from_one(glpk.doubleArray, A.data)
            clock(glpk.glp_load_matrix, model, A.nnz, *places, entries)
            for i, bounds in enumerate(zip(lp.b_lower.tolist(), lp.b.tolist(), strict=True), 1):
                glpk.glp_set_row_bnds(model, i, *_glpk_bounds(*bounds))
            columns = zip(lp.c.tolist(), lp.lower.tolist(), lp.upper.tolist(), strict=True)
            for j, (cost, *bounds) in enumerate(columns, 1):
                glpk.glp_set_obj_coef(model, j, cost)
                glpk.glp_set_col_bnds(model, j, *_glpk_bounds(*bounds))
            yield model
    finally:
        glpk.glp_delete_prob(model)


def _glpk(method: int, problem: gs.Problem, clock: Clock) -> Iterator[float]:
    settings = glpk.glp_smcp()
    glpk.glp_init_smcp(settings)
    settings.msg_lev, settings.meth = glpk.GLP_MSG_OFF, method
    for model in glpk_models(problem, clock):
        settings.tm_lim = math.ceil(1000 * clock.left)
        glpk.glp_set_it_cnt(model, 0)
        clock(glpk.glp_simplex, model, settings)
        clock.pivots += glpk.glp_get_it_cnt(model)
        optimal = glpk.glp_get_status(model) == glpk.GLP_OPT
        yield glpk.glp_get_obj_val(model) + problem.offset if optimal else math.nan


def _highs(strategy: int, problem: gs.Problem, clock: Clock) -> Iterator[float]:
    highs = highspy.Highs()
    options = {"output_flag": False, "presolve": "off", "threads": 1, "solver": "simplex"}
    for name, value in (options | {"simplex_strategy": strategy}).items():
        highs.setOptionValue(name, value)
    for k in range(members(problem)):
        clock(highs.passModel, highs_model(problem[k]))
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.left)
        clock(highs.run)
        clock.pivots += highs.getInfo().simplex_iteration_count
        optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        yield highs.getObjectiveValue() if optimal else math.nan


def _linprog(problem: gs.Problem, clock: Clock) -> Iterator[float]:
    """For canonical LPs. The whole call is timed, as in a user's loop."""
    for k in range(members(problem)):
        lp = problem[k]
        result = clock(partial(linprog, -lp.c, lp.A, lp.b, options={"time_limit": clock.left}))
        clock.pivots += result.nit
        yield -result.fun if result.success else math.nan


PEERS = {
    "GLPK primal": partial(_glpk, glpk.GLP_PRIMAL),
    "GLPK dual": partial(_glpk, glpk.GLP_DUALP),
    "HiGHS primal": partial(_highs, 4),
    "HiGHS dual": partial(_highs, 1),
}
LINPROG = "SciPy linprog"


def run_peer(name: str, problem: gs.Problem, limit: float = math.inf) -> Run | None:
    """None if the whole batch takes the peer more than `limit` seconds."""
    clock, objectives = Clock(limit), []
    for objective in (PEERS | {LINPROG: _linprog})[name](problem, clock):
        objectives.append(objective)
        if clock.seconds >= limit:
            return None
    return Run(name, clock.seconds / len(objectives), objectives, clock.pivots / len(objectives))


def fastest_peer(problem: gs.Problem, first: str = "GLPK primal") -> Run:
    """Each peer in turn gets only as long as the best so far took."""
    best = run_peer(first, problem)
    for name in PEERS.keys() - {first}:
        best = run_peer(name, problem, best.seconds * members(problem)) or best
    return best
