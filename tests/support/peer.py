"""HiGHS, as the independent source of right answers."""

import highspy
import numpy as np
from scipy.sparse import csc_array

import gpusimplex as gs

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: gs.Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: gs.Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: gs.Status.UNBOUNDED,
}


def highs_model(lp):
    A, model = csc_array(lp.A, dtype=float), highspy.HighsLp()
    model.num_row_, model.num_col_ = lp.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = lp.c, lp.lower, lp.upper
    model.row_lower_, model.row_upper_, model.offset_ = lp.b_lower, lp.b, lp.offset
    model.sense_ = highspy.ObjSense.kMaximize if lp.sense == "max" else highspy.ObjSense.kMinimize
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = A.indptr, A.indices, A.data
    return model


def run_highs(lp):
    """The solver after its run. The primal method settles what the dual one leaves open."""
    for strategy in (1, 4):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_strategy", strategy)
        highs.passModel(highs_model(lp))
        highs.run()
        if highs.getModelStatus() in _STATUSES:
            return highs
    raise AssertionError(f"HiGHS gives {highs.getModelStatus()}")


def highs_answer(lp):
    """The status, and the objective or NaN."""
    highs = run_highs(lp)
    status = _STATUSES[highs.getModelStatus()]
    return status, highs.getObjectiveValue() if status == gs.Status.OPTIMAL else np.nan
