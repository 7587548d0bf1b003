"""HiGHS."""

from collections.abc import Iterator, Sequence
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array

import gpusimplex as gs
from bench.contender import Answer, Clock
from bench.peers.changes import changes

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: gs.Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: gs.Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: gs.Status.UNBOUNDED,
    highspy.HighsModelStatus.kTimeLimit: gs.Status.TIME_LIMIT,
}
_DUAL, _PRIMAL = 1, 4  # values of the option simplex_strategy
_IRREDUCIBLE = 3  # the status of an infeasible set from which nothing can be left out


def simplex(
    lps: Sequence[gs.Problem], clock: Clock, *, dual: bool, warm: bool = False
) -> Iterator[Answer]:
    highs = _solver(presolve="off", solver="simplex", simplex_strategy=_DUAL if dual else _PRIMAL)
    for lp, fresh, new_matrix, costs, rows, columns in changes(lps, warm):
        if new_matrix:
            basis = highs.getBasis()
            clock(highs.passModel, *_model(lp))
            if not fresh:
                clock(highs.setBasis, basis)
        else:
            for edit, places, arrays in [
                (highs.changeColsCost, costs, [lp.c]),
                (highs.changeRowsBounds, rows, [lp.b_lower, lp.b]),
                (highs.changeColsBounds, columns, [lp.lower, lp.upper]),
            ]:
                if len(places):
                    clock(edit, len(places), places, *(each[places] for each in arrays))
        answer = _run(highs, clock)
        if answer[0] == gs.Status.NUMERICAL_TROUBLE and not fresh:  # the kept basis was no good
            clock(highs.clearSolver)
            answer = _run(highs, clock)
        yield answer


def by_default(lps: Sequence[gs.Problem], clock: Clock, **options: Any) -> Iterator[Answer]:
    """With presolve and all its other defaults, except that an integer optimum must be proved."""
    highs = _solver(mip_rel_gap=0.0, **options)
    for lp in lps:
        clock(highs.passModel, *_model(lp))
        yield _run(highs, clock)


def irreducible_set(lps: Sequence[gs.Problem], clock: Clock, *, strategy: int) -> Iterator[Answer]:
    """An LP counts as INFEASIBLE only if HiGHS ends with a set that it calls irreducible."""
    for lp in lps:
        highs = _solver(iis_strategy=strategy, iis_time_limit=clock.left)
        highs.passModel(*_model(lp.replace(c=np.zeros_like(lp.c))))
        _, found = clock(highs.getIis)
        is_irreducible = found.valid_ and found.status_ == _IRREDUCIBLE
        yield gs.Status.INFEASIBLE if is_irreducible else gs.Status.NUMERICAL_TROUBLE, np.nan


def _solver(**options: Any) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in ({"output_flag": False, "threads": 1} | options).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS {highs.version()} refuses the option {name}={value!r}")
    return highs


def _model(lp: gs.Problem) -> tuple[Any, ...]:
    """The arguments of `passModel`."""
    (m, n), A, by_columns = lp.shape, csc_array(lp.A), int(highspy.MatrixFormat.kColwise)
    sense = int(highspy.ObjSense.kMaximize if lp.sense == "max" else highspy.ObjSense.kMinimize)
    vectors = map(np.ascontiguousarray, (lp.c, lp.lower, lp.upper, lp.b_lower, lp.b))
    starts, rows, integer = (each.astype(np.intc) for each in (A.indptr, A.indices, lp.integer))
    return n, m, A.nnz, by_columns, sense, lp.offset, *vectors, starts, rows, A.data, integer


def _run(highs: highspy.Highs, clock: Clock) -> Answer:
    highs.setOptionValue("time_limit", highs.getRunTime() + clock.left)
    clock(highs.run)
    status = _STATUSES.get(highs.getModelStatus(), gs.Status.NUMERICAL_TROUBLE)
    return status, highs.getObjectiveValue()
