"""Solve many linear programs at once, on a GPU or on the CPU."""

import importlib
from typing import TYPE_CHECKING

from gpusimplex.core.status import BasisStatus as BasisStatus
from gpusimplex.core.status import Status as Status
from gpusimplex.errors import BackendError as BackendError
from gpusimplex.errors import Error as Error
from gpusimplex.errors import InputError as InputError
from gpusimplex.system.shortage import within_memory as _within_memory

__version__ = "0.3.0"

if TYPE_CHECKING:
    from gpusimplex.core.problem import Problem as Problem
    from gpusimplex.core.solution import BatchSolution as BatchSolution
    from gpusimplex.core.solution import IntegerSolution as IntegerSolution
    from gpusimplex.core.solution import Solution as Solution
    from gpusimplex.ellipsoid.feasibility import Feasibility as Feasibility
    from gpusimplex.ellipsoid.feasibility import find_point as find_point
    from gpusimplex.ellipsoid.steps import EllipsoidStep as EllipsoidStep
    from gpusimplex.explain.infeasible import why_infeasible as why_infeasible
    from gpusimplex.explain.steps import Step as Step
    from gpusimplex.explain.trace import Trace as Trace
    from gpusimplex.explain.tracing import trace as trace
    from gpusimplex.formats.faults import ModelFileWarning as ModelFileWarning
    from gpusimplex.formats.models import read as read
    from gpusimplex.formats.models import write as write
    from gpusimplex.interop.linprog.batch import linprog_batch as linprog_batch
    from gpusimplex.interop.linprog.results import LinprogBatch as LinprogBatch
    from gpusimplex.interop.linprog.single import linprog as linprog
    from gpusimplex.interop.models import from_model as from_model
    from gpusimplex.mip.presolve.model import presolve as presolve
    from gpusimplex.mip.presolve.result import Presolved as Presolved
    from gpusimplex.modeling.expressions import Constraint as Constraint
    from gpusimplex.modeling.expressions import Expression as Expression
    from gpusimplex.modeling.expressions import Variable as Variable
    from gpusimplex.modeling.model import Model as Model
    from gpusimplex.simplex.sensitivity import Ranging as Ranging
    from gpusimplex.solving.batch import solve_batch as solve_batch
    from gpusimplex.solving.ranges import variable_ranges as variable_ranges
    from gpusimplex.solving.scenario_solution import ScenarioSolution as ScenarioSolution
    from gpusimplex.solving.scenarios import solve_scenarios as solve_scenarios
    from gpusimplex.solving.single import ranging as ranging
    from gpusimplex.solving.single import solve as solve
    from gpusimplex.solving.solver import Solver as Solver
else:
    # Each is loaded at its first use, so that importing the package does not even load NumPy.
    _HOMES = {
        "Problem": "core.problem",
        "BatchSolution": "core.solution",
        "Solution": "core.solution",
        "Feasibility": "ellipsoid.feasibility",
        "find_point": "ellipsoid.feasibility",
        "EllipsoidStep": "ellipsoid.steps",
        "why_infeasible": "explain.infeasible",
        "Step": "explain.steps",
        "Trace": "explain.trace",
        "trace": "explain.tracing",
        "ModelFileWarning": "formats.faults",
        "read": "formats.models",
        "write": "formats.models",
        "linprog_batch": "interop.linprog.batch",
        "LinprogBatch": "interop.linprog.results",
        "linprog": "interop.linprog.single",
        "from_model": "interop.models",
        "Presolved": "mip.presolve.result",
        "presolve": "mip.presolve.model",
        "IntegerSolution": "core.solution",
        "Constraint": "modeling.expressions",
        "Expression": "modeling.expressions",
        "Variable": "modeling.expressions",
        "Model": "modeling.model",
        "Ranging": "simplex.sensitivity",
        "solve_batch": "solving.batch",
        "Solver": "solving.solver",
        "variable_ranges": "solving.ranges",
        "ScenarioSolution": "solving.scenario_solution",
        "solve_scenarios": "solving.scenarios",
        "ranging": "solving.single",
        "solve": "solving.single",
    }
    __all__ = sorted(["BackendError", "BasisStatus", "Error", "InputError", "Status", *_HOMES])

    @_within_memory
    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__all__, "__version__"})
