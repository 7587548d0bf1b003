"""The same LPs on several back ends: each answer against the input, and against the oracle's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from gpusimplex.backends.engine import Engine
from gpusimplex.backends.selection import BACKENDS, Backend, select
from gpusimplex.batch.settings import Settings
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.doubts import finding
from gpusimplex.checks.reading import screen, tolerance_for
from gpusimplex.core.arrays import Array, Floats, on_host
from gpusimplex.core.problem import Problem, direction, in_doubles
from gpusimplex.core.products import product
from gpusimplex.core.solution import BatchSolution, Solution
from gpusimplex.core.status import DEFINITE, Status
from gpusimplex.core.tolerances import CHECK, DEFAULT_TOLERANCE
from gpusimplex.errors import BackendError

ORACLE: Backend = "numpy"
_AGREEMENT = 10  # tolerances: two objectives may each be off by what the check of an answer allows


def available_engines() -> tuple[dict[str, Engine], dict[str, str]]:
    """The back ends that work here, the oracle first, and for each of the others the reason."""
    engines: dict[str, Engine] = {}
    reasons: dict[str, str] = {}
    for name in sorted(set(BACKENDS) - {"auto"}, key=lambda name: (name != ORACLE, name)):
        try:
            engines[name] = select(name, None)
        except BackendError as error:
            reasons[name] = str(error)
        except (ImportError, OSError) as error:
            reasons[name] = f"the {name} back end does not load ({error}). Reinstall gpusimplex"
    return engines, reasons


@dataclass
class Differences:
    """The worst that one back end has shown. The last three are relative, and may be infinite."""

    mismatches: int = 0  # LPs with a fault of any kind
    statuses: int = 0  # LPs whose status is not the oracle's
    objective: float = 0.0  # from the oracle's
    primal: float = 0.0  # the violation of a row or a bound
    dual: float = 0.0  # the violation of complementary slackness, or of c − Aᵀ duals


class Mismatch(NamedTuple):
    lp: Problem
    source: str
    member: int  # its place in the source
    backend: str
    cause: str


class CrossCheck:
    """Gathers the differences over any number of batches, and keeps the first mismatch.

    An LP can have many optimal points, duals and certificates. So these are never compared with
    the oracle's: each has to prove its own status from the input.
    """

    def __init__(self, engines: dict[str, Engine], tolerance: float = DEFAULT_TOLERANCE) -> None:
        self._engines, self._tolerance = engines, tolerance
        self.worst = {name: Differences() for name in engines}
        self.first: Mismatch | None = None

    def compare(
        self, problem: Problem, source: str, start: int, advance: Callable[[int], None]
    ) -> BatchSolution:
        """Check a piece that begins at LP `start` of `source`. Returns the oracle's answers.

        `advance` is told of each LP twice for each back end: when solved, and when checked.
        """
        answers = {}
        for name in self._engines:
            solver = BatchSolver(Settings(cast("Backend", name), tolerance=self._tolerance))
            answers[name] = solver.solve(problem, advance=advance)
        for k, expected in enumerate(answers[ORACLE]):
            lp = in_doubles(problem[k])
            standard = Standard(lp, tolerance_for(problem, self._tolerance))
            for name, worst in self.worst.items():
                if cause := judge(standard, answers[name][k], expected, worst):
                    worst.mismatches += 1
                    self.first = self.first or Mismatch(lp, source, start + k, name, cause)
            advance(len(answers))
        return answers[ORACLE]


def by_the_oracle(lp: Problem, tolerance: float) -> Solution:
    return BatchSolver(Settings(ORACLE, 1, tolerance)).solve(lp)[0]


def fetched(answer: Solution) -> Solution:
    """On the host."""
    return Solution(**{name: on_host(value) for name, value in vars(answer).items()})


def objectives_differ(found: Floats, expected: Floats, tolerance: float) -> Array:
    """A mask that holds every pair which `judge` would refuse, and seldom any other."""
    agreement = _agreement(tolerance)
    return ~np.isclose(found, expected, agreement / 2, agreement / 2, equal_nan=True)


def _agreement(tolerance: float) -> float:
    return _AGREEMENT * max(tolerance, CHECK)


@np.errstate(all="ignore")
def judge(
    standard: Standard, answer: Solution, expected: Solution, worst: Differences
) -> str | None:
    """What is wrong with an answer, if anything. Its differences go into `worst`."""
    status, word = answer.status, answer.status.name.lower()
    lp, agreement = standard.lp, _agreement(standard.tolerance)
    apart = dual = 0.0
    if status in (Status.OPTIMAL, Status.UNBOUNDED):
        worst.primal = max(worst.primal, _primal_residual(standard, answer.x))
    if status == Status.OPTIMAL:
        dual = _dual_residual(standard, answer)
        worst.dual = max(worst.dual, dual)
    if status == expected.status == Status.OPTIMAL:
        apart = _objective_error(lp, answer.objective, expected.objective, expected.x)
        worst.objective = max(worst.objective, apart)

    if status != expected.status:
        worst.statuses += 1
        return f"its status is {word}, and the oracle's is {expected.status.name.lower()}"
    if (screened := screen(lp)) is not None:
        return None if status == screened.status else f"its status is {word}, despite the input"
    if status not in DEFINITE:
        return f"its status is {word}, which is no definite answer"
    if apart > agreement:
        return f"its objective is {answer.objective!r}, and the oracle's is {expected.objective!r}"
    if dual > agreement or not _proved(standard, answer, agreement):
        return f"its answer does not prove that the LP is {word}"
    return None


def _proved(standard: Standard, answer: Solution, agreement: float) -> bool:
    """The answer does not say whether the tolerance was spent, so the gap is left to the oracle."""
    lp, x = standard.lp, answer.x
    if not finding(standard, answer, adjusted=standard.tolerance > 0).passed:
        return False
    if answer.status != Status.OPTIMAL:
        return True
    return _objective_error(lp, answer.objective, (lp.c * x).sum() + lp.offset, x) <= agreement


def _objective_error(lp: Problem, found: float, expected: float, x: Floats) -> float:
    size = max(1.0, abs(lp.c * x).sum() + abs(lp.offset))
    return _largest_share(np.array([abs(found - expected)]), size)


def _primal_residual(standard: Standard, x: Floats) -> float:
    lp = standard.lp
    activity, size = product(lp.A, x)
    return max(
        _largest_share(
            np.maximum(activity - lp.b, lp.b_lower - activity), size + standard.units.rows
        ),
        _largest_share(np.maximum(x - lp.upper, lp.lower - x), np.maximum(1, abs(x))),
    )


def _dual_residual(standard: Standard, answer: Solution) -> float:
    lp, units = standard.lp, standard.units
    x, y, reduced = answer.x, answer.duals, answer.reduced_costs
    activity, row_size = product(lp.A, x)
    priced, column_size = product(lp.A.T, y)
    row_bound = np.where(direction(lp) * y > 0, lp.b, lp.b_lower)
    bound = np.where(direction(lp) * reduced > 0, lp.upper, lp.lower)
    misprice = abs(lp.c - priced - reduced) + np.where(x == bound, 0, abs(reduced))
    return max(
        _largest_share(np.where(y == 0, 0, abs(activity - row_bound)), row_size + units.rows),
        _largest_share(misprice, abs(lp.c) + column_size + units.costs),
    )


def _largest_share(errors: Floats, sizes: Floats | float) -> float:
    """The largest error over its size. NaN counts as infinite, so that it cannot hide."""
    shares = np.where(errors <= 0, 0, errors / sizes)
    return float(np.where(np.isnan(shares), np.inf, shares).max(initial=0))
