"""`from_model`: another library's model as a `Problem`."""

import importlib

from gpusimplex.core.problem import Problem
from gpusimplex.errors import InputError
from gpusimplex.system.extras import is_a
from gpusimplex.system.shortage import within_memory

# A library's module, its classes of models, and our module whose `to_problem` translates them.
_TRANSLATIONS = (
    ("pulp", ["LpProblem"], "pulp"),
    ("pyomo.core.base.block", ["Block", "BlockData"], "pyomo.model"),
    ("pyomo.core.kernel.block", ["IBlock"], "pyomo.model"),
    ("cvxpy", ["Problem"], "cvxpy.model"),
    ("highspy", ["Highs", "HighsLp", "HighsModel"], "highs"),
    ("cobra", ["Model"], "cobra"),
    ("linopy", ["Model"], "linopy"),
)


@within_memory
def from_model(model: object) -> Problem:
    """A named `Problem` with the numbers, sense, constant and integer variables of a model.

    It is a copy: neither follows later changes to the other. What is not linear is refused by name.
    A repeated name gets a number after it. A constant among a row's terms moves to its bounds.

    A change in `solve_scenarios` gives what the same change gives in the library, or is refused.
    In Pyomo and CVXPY, a row's right-hand side is the side with no variables, or else the only side
    with a constant. The row is turned to match, and a scenario replaces that side as it was
    written. The arrays themselves, and a file that is written from them, are a plain LP.

    PuLP: an `LpProblem`.

    Pyomo: a `ConcreteModel`, one of its blocks, or a block of `pyomo.kernel`. The columns are the
    variables that the active constraints and objective mention. Fixed variables and `Param`s count
    as their present values.

    CVXPY: a `Problem` that CVXPY reduces to an LP or a mixed-integer LP, with its Parameters at
    their present values. Columns are named like `x[0,2]`, and rows by their constraint's `label`,
    or else like `constraints[1][0]`. What CVXPY adds for atoms such as `abs` is named `_aux1`
    and so on.

    highspy: a `Highs`, `HighsModel` or `HighsLp`. Where it has no names, they are `c0`, `r0` and
    so on.

    COBRApy: a `Model`. The first columns are the reactions' net fluxes, named by their ids.
    Added variables and constraints are kept. Where these or the objective tell a reaction's forward
    flux from its reverse, the reverse is one more column, and the forward flux one more row.

    linopy: a `Model`, such as PyPSA's `network.model`. Columns and rows are named as linopy prints
    them, like `Generator-p[2030-01-01 00:00:00, gas]`. Masked ones are left out, and so is any
    scaling that is meant for the solver.

    >>> import cvxpy as cp
    >>> import gpusimplex as gs
    >>> x = cp.Variable(2, name="x", nonneg=True)
    >>> problem = gs.from_model(cp.Problem(cp.Maximize(3 * x[0] + 2 * x[1]), [cp.sum(x) <= 4]))
    >>> problem.names, gs.solve(problem).objective
    (('x[0]', 'x[1]'), 12.0)
    """
    for library, classes, translation in _TRANSLATIONS:
        if any(is_a(model, library, name) for name in classes):
            translator = importlib.import_module(f"gpusimplex.interop.{translation}")
            problem: Problem = translator.to_problem(model)
            return problem
    kind = type(model)
    raise InputError(
        f"model is a {kind.__module__}.{kind.__qualname__}: pass a model of PuLP, Pyomo, "
        "CVXPY, highspy, COBRApy or linopy. For a file use gs.read, and for a gs.Model its "
        "to_problem()"
    )
