"""Models of highspy. Only their numbers are read: HiGHS solves nothing here."""

from typing import Any

import numpy as np
import scipy.sparse

from gpusimplex.core.problem import Problem
from gpusimplex.errors import InputError
from gpusimplex.interop.translation import distinct, not_linear


def to_problem(model: Any) -> Problem:
    """Of a `Highs`, a `HighsModel` or a `HighsLp`."""
    if hasattr(model, "getModel"):
        if getattr(model, "getNumLinearObjectives", int)():
            raise InputError(
                "the model has objectives from addLinearObjective, and a Problem has one: call "
                "clearLinearObjectives, and set the columns' costs"
            )
        model = model.getModel()
    if hasattr(model, "hessian_"):
        if np.any(model.hessian_.value_):
            raise not_linear("the objective, which has a Hessian,")
        model = model.lp_
    m, n = model.num_row_, model.num_col_
    names = _names(model.col_names_, "c", n)
    kinds = [kind.name for kind in model.integrality_] or ["kContinuous"] * n
    for name, kind in zip(names, kinds, strict=True):
        if kind.startswith("kSemi"):
            raise not_linear(f"the semi-continuous variable {name!r}")
    return Problem(
        np.array(model.col_cost_, float),
        _matrix(model.a_matrix_, m, n),
        np.array(model.row_upper_, float),
        b_lower=np.array(model.row_lower_, float),
        lower=np.array(model.col_lower_, float),
        upper=np.array(model.col_upper_, float),
        integer=np.array([kind != "kContinuous" for kind in kinds], bool),
        sense="max" if model.sense_.name == "kMaximize" else "min",
        offset=model.offset_,
        names=names,
        row_names=_names(model.row_names_, "r", m),
        name=model.model_name_,
    )


def _names(given: list[str], letter: str, count: int) -> list[str]:
    padded = [*given, *[""] * (count - len(given))]
    return distinct([name or f"{letter}{k}" for k, name in enumerate(padded)])


def _matrix(matrix: Any, m: int, n: int) -> Any:
    if not len(matrix.value_):
        return scipy.sparse.csc_array((m, n))
    kind = scipy.sparse.csc_array if matrix.format_.name == "kColwise" else scipy.sparse.csr_array
    try:
        A = kind((matrix.value_, matrix.index_, matrix.start_), (m, n))
        A.check_format()  # a HighsLp that was filled in by hand has had no check yet
    except ValueError as error:
        raise InputError(
            f"a_matrix_ does not fit {m} rows and {n} columns ({error}): correct its arrays"
        ) from None
    return A
