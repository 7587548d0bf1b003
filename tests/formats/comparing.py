"""HiGHS as an independent reader and solver, and exact comparison of models."""

import highspy
import numpy as np
from scipy.sparse import csc_array

from gpusimplex import Problem


def highs_read(path):
    """The model that HiGHS finds in a file, with its own cut-offs on magnitudes eased."""
    highs = _highs(small_matrix_value=1e-12, infinite_bound=1e30)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    matrix = lp.a_matrix_
    return Problem(
        lp.col_cost_,
        csc_array((matrix.value_, matrix.index_, matrix.start_), (lp.num_row_, lp.num_col_)),
        lp.row_upper_,
        b_lower=lp.row_lower_,
        lower=lp.col_lower_,
        upper=lp.col_upper_,
        sense="max" if lp.sense_ == highspy.ObjSense.kMaximize else "min",
        offset=lp.offset_,
        integer=[kind == highspy.HighsVarType.kInteger for kind in lp.integrality_] or False,
        names=lp.col_names_,
        row_names=lp.row_names_,
    )


def highs_answer(problem):
    """The status and the optimum of the LP relaxation."""
    if not problem.shape[1]:  # HiGHS calls such a model empty and does not solve it
        feasible = (problem.b_lower <= 0).all() and (problem.b >= 0).all()
        return ("optimal", problem.offset) if feasible else ("infeasible", None)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = problem.shape
    lp.col_cost_, lp.offset_ = problem.c, problem.offset
    lp.col_lower_, lp.col_upper_ = problem.lower, problem.upper
    lp.row_lower_, lp.row_upper_ = problem.b_lower, problem.b
    A, matrix = problem.A, lp.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = A.indptr, A.indices, A.data
    lp.sense_ = highspy.ObjSense.kMaximize if problem.sense == "max" else highspy.ObjSense.kMinimize
    highs = _highs()
    assert highs.passModel(lp) != highspy.HighsStatus.kError
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return status, highs.getObjectiveValue() if status == "optimal" else None


def numbers(problem):
    """All that defines a model apart from its names, in a form that == compares exactly."""
    A = csc_array(problem.A, dtype=np.float64, copy=True)
    A.eliminate_zeros()
    A.sort_indices()
    vectors = ("c", "b_lower", "b", "lower", "upper", "integer")
    return {
        "A": (A.shape, A.indptr.tolist(), A.indices.tolist(), A.data.tolist()),
        "sense": problem.sense,
        "offset": problem.offset,
        **{key: getattr(problem, key).tolist() for key in vectors},
    }


def labels(problem):
    return problem.names, problem.row_names, problem.name, problem.objective_name


def _highs(**options):
    highs = highspy.Highs()
    for option, value in {"output_flag": False, **options}.items():
        assert highs.setOptionValue(option, value) == highspy.HighsStatus.kOk
    return highs
