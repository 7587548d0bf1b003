"""Solve many linear programs at once, on a GPU or on the CPU."""

import importlib
from typing import TYPE_CHECKING

from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.errors import BackendError, Error, InputError
from gpusimplex.system.shortage import within_memory as _within_memory

__version__ = "0.3.0"

__all__ = [
    "BackendError",
    "BasisStatus",
    "BatchSolution",
    "Constraint",
    "EllipsoidStep",
    "Error",
    "Expression",
    "Feasibility",
    "InputError",
    "IntegerSolution",
    "LinprogBatch",
    "Model",
    "ModelFileWarning",
    "Presolved",
    "Problem",
    "Ranging",
    "ScenarioSolution",
    "Solution",
    "Solver",
    "Status",
    "Step",
    "Trace",
    "Variable",
    "find_point",
    "from_model",
    "linprog",
    "linprog_batch",
    "presolve",
    "ranging",
    "read",
    "solve",
    "solve_batch",
    "solve_scenarios",
    "trace",
    "variable_ranges",
    "write",
]

if TYPE_CHECKING:
    from gpusimplex.core.problem import Problem
    from gpusimplex.core.solution import BatchSolution, Solution
    from gpusimplex.ellipsoid.feasibility import Feasibility, find_point
    from gpusimplex.ellipsoid.steps import EllipsoidStep
    from gpusimplex.explain.steps import Step
    from gpusimplex.explain.trace import Trace
    from gpusimplex.explain.tracing import trace
    from gpusimplex.formats.faults import ModelFileWarning
    from gpusimplex.formats.models import read, write
    from gpusimplex.interop.linprog.batch import linprog_batch
    from gpusimplex.interop.linprog.results import LinprogBatch
    from gpusimplex.interop.linprog.single import linprog
    from gpusimplex.interop.models import from_model
    from gpusimplex.mip.presolve.result import Presolved
    from gpusimplex.mip.presolve.rounds import presolve
    from gpusimplex.mip.solution import IntegerSolution
    from gpusimplex.modeling.expressions import Constraint, Expression, Variable
    from gpusimplex.modeling.model import Model
    from gpusimplex.simplex.sensitivity import Ranging
    from gpusimplex.solving.batch import solve_batch
    from gpusimplex.solving.ranges import variable_ranges
    from gpusimplex.solving.scenario_solution import ScenarioSolution
    from gpusimplex.solving.scenarios import solve_scenarios
    from gpusimplex.solving.single import ranging, solve
    from gpusimplex.solving.solver import Solver
else:
    # Each is loaded at its first use, so that importing the package does not even load NumPy.
    _HOMES = {
        "Problem": "core.problem",
        "BatchSolution": "core.solution",
        "Solution": "core.solution",
        "Feasibility": "ellipsoid.feasibility",
        "find_point": "ellipsoid.feasibility",
        "EllipsoidStep": "ellipsoid.steps",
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
        "presolve": "mip.presolve.rounds",
        "IntegerSolution": "mip.solution",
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

    @_within_memory
    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__all__, "__version__"})
