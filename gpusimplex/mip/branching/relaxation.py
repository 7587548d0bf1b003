"""The LPs at the nodes of the tree. Within branch and bound, every objective is maximised."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusimplex.backends.cpu.kernels.presolve.layout import NEAR_INTEGER
from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import BatchSolution
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import CHECK
from gpusimplex.mip.rounding import common_steps

Basis = NDArray[np.int8]
# Solves and checks LPs that share their matrix, from a basis if one is given. At a limit on time
# or on iterations it raises LimitReached.
SolveNodes = Callable[[Problem, Basis | None], BatchSolution]

_WORK_OF_AN_LP = 10


class Boxes(NamedTuple):
    """Bounds on the integer variables: one row of each array for each node."""

    lower: Floats
    upper: Floats

    def take(self, chosen: Indices | NDArray[np.bool_]) -> "Boxes":
        return Boxes(self.lower[chosen], self.upper[chosen])

    def cut(self, variable: Indices, below: Floats, up: NDArray[np.bool_] | bool) -> "Boxes":
        """The part of each box where its variable is above `below` if `up`, or else is not."""
        lower, upper = self.lower.copy(), self.upper.copy()
        at = np.arange(len(variable)), variable
        lower[at] = np.where(up, np.maximum(lower[at], below + 1), lower[at])
        upper[at] = np.where(up, upper[at], np.minimum(upper[at], below))
        return Boxes(lower, upper)


class NodeSolutions(NamedTuple):
    """One row or entry for each LP."""

    value: Floats  # −inf if it is infeasible, and NaN if it has no checked answer
    x: Floats  # of all the variables
    point: Floats  # of the integer ones
    reduced_costs: Floats  # likewise

    def take(self, chosen: Indices | NDArray[np.bool_]) -> "NodeSolutions":
        return NodeSolutions(*(array[chosen] for array in self))

    @property
    def distance(self) -> Floats:
        """From each integer variable's value to the nearest integer."""
        return np.asarray(abs(self.point - np.rint(self.point)))

    @property
    def fractional(self) -> NDArray[np.bool_]:
        return self.distance > NEAR_INTEGER


class Relaxation:
    """`lp` maximises, has no constant, and has whole bounds on its integer variables. Every node
    starts from `basis`, the root's, which its own bounds leave dual feasible."""

    def __init__(self, lp: Problem, solver: SolveNodes, basis: Basis) -> None:
        self.lp, self._solver, self._basis = lp, solver, basis
        self.integers = np.flatnonzero(lp.integer)
        self.root = Boxes(lp.lower[None, self.integers], lp.upper[None, self.integers])
        self.work = 0  # iterations, with some more for each LP and each batch
        m, n = lp.shape
        # Enough LPs to repay setting up a batch, and no more than take a few megabytes.
        self.batch = int(np.clip(2**23 // ((m + 8) * (n + 8)), 16, 1024))

    def solve(self, boxes: Boxes) -> NodeSolutions:
        lp, count = self.lp, len(boxes.lower)
        lower, upper = np.tile(lp.lower, (count, 1)), np.tile(lp.upper, (count, 1))
        lower[:, self.integers], upper[:, self.integers] = boxes
        nodes = Problem(lp.c, lp.A, lp.b, b_lower=lp.b_lower, lower=lower, upper=upper)
        answers = self._solver(nodes, self._basis)
        self.work += int(answers.iterations.sum()) + _WORK_OF_AN_LP * count + self.batch
        value = np.where(answers.status == Status.INFEASIBLE.value, -np.inf, answers.objective)
        return NodeSolutions(
            value, answers.x, answers.x[:, self.integers], answers.reduced_costs[:, self.integers]
        )


def objective_step(lp: Problem) -> float:
    """A number of which every solution's objective is a multiple, or 0 if there is none."""
    if not lp.c.any() or lp.c[~lp.integer].any():
        return 0.0
    return float(common_steps(lp.c, np.zeros(1, np.intp))[0])


def attainable(value: Floats, step: float) -> Floats:
    """The bound that an LP's value puts on the integer solutions."""
    if not step:
        return value
    steps = value / step
    doubt = NEAR_INTEGER + CHECK * np.where(np.isfinite(steps), abs(steps), 0)
    return np.asarray(np.minimum(value, step * np.floor(steps + doubt)))
