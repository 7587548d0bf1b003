"""The factored tableau, on the CPU: work and memory follow the nonzeros."""

from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gpusimplex.backends.engine import Engine, Finished, Group, Start, Terms
from gpusimplex.batch.strategies.base import SAMPLE, Batch, Call, Strategy, Trial
from gpusimplex.batch.strategies.float32 import has_floats
from gpusimplex.batch.strategies.one_by_one import Piloted
from gpusimplex.batch.strategies.pilot import pilot_start, pilots
from gpusimplex.batch.strategies.small import Shared
from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem, varying
from gpusimplex.core.status import Status
from gpusimplex.simplex import effort
from gpusimplex.simplex.effort import NO_RIVAL, Rival

if TYPE_CHECKING:
    from gpusimplex.backends.cpu.starts import Starts

_WORTH_A_TRIAL = 16  # members
_PROBE = 32  # members, at most, on which the starts are tried out
_SETUP_SHARE = 0.1  # of the batch's work, that may go on more starts
_START = 40  # pivots that cost as much as keeping a start
_MEMBER = 4  # pivots that cost as much as a member that needs none
_GAIN = 0.9  # starts are kept if they leave less than this share of the pivots


@dataclass
class Factored(Strategy):
    """Each LP starts from the caller's basis, or else from a crash basis."""

    name = "factored tableau"
    rival: Rival  # to which it passes on an LP whose factors fill in

    @classmethod
    def prepare(cls, batch: Batch, trial: Trial) -> Strategy | None:
        factored = cls(_rival(batch, trial))
        own = batch.head.A.ndim == 3 and batch.basis is None  # a shared A has had its pilot
        if batch.total < _WORTH_A_TRIAL or not own or not trial.has_fallback:
            return factored
        report = trial.solve(batch.head[0], factored).report
        return None if report and report.fallbacks else factored

    @classmethod
    def load(cls, engine: Engine, m: int, n: int) -> None:
        from gpusimplex.backends.cpu.machine_code import library

        library("factored")

    def solve(self, group: Group, call: Call) -> Generator[Finished]:
        from gpusimplex.backends.cpu.factored import solve_each

        return solve_each(group, call.terms, call.budget, call.engine.threads, self.rival)


@dataclass
class Pooled(Factored):
    """Each LP reads the factors of the nearest of some solved ones, and keeps only its own pivots.

    The first of those starts is in the caller's basis, or else is a pilot's. If the members turn
    out to be far from it, they are solved from cold, or on dense tableaux from the pilot's basis.
    """

    name = "shared factors"
    starts_cold = False
    starts: "Starts"
    pivots: float  # that a member is expected to take

    @classmethod
    def prepare(cls, batch: Batch, trial: Trial) -> Strategy | None:
        trial.budget.off_the_clock(cls.load, batch.engine, *batch.head.shape)
        head, large = batch.head[:SAMPLE], not effort.is_small(*batch.head.shape)
        dense = large and not effort.is_sparse(head.A)
        rival = effort.members_rival(head.A) if trial.has_fallback else NO_RIVAL
        starts, kept_rival = _first_start(batch, trial, dense), rival if dense else NO_RIVAL
        if batch.basis is not None or not starts or (batch.total < _WORTH_A_TRIAL and not large):
            return cls(kept_rival, starts, _MEMBER)
        probe, threads = head[-min(batch.total // 100 + 1, _PROBE) :], batch.engine.threads
        counts = starts.pivots(probe, trial.budget, threads, rival if large else NO_RIVAL)
        if large and _are_outrun(counts):
            return None if has_floats(trial) else Piloted(starts.pilot.basis)
        pivots = _grow(starts, head, probe, _mean(counts), batch, trial)
        pooled = cls(kept_rival, starts, pivots)
        if pivots <= _MEMBER or batch.total < _WORTH_A_TRIAL or not trial.has_fallback:
            return pooled
        if not large and _are_outrun(starts.pivots(probe, trial.budget, threads, rival)):
            return Shared.prepare(batch, trial)
        if pivots <= starts.pilot.iterations / 2 or starts.first.basis is not None:
            return pooled
        cold = trial.solve(probe[: 1 + batch.total // 1000], None).iterations.mean()
        return pooled if pivots < _GAIN * cold else None

    def solve(self, group: Group, call: Call) -> Generator[Finished]:
        if not self.starts:  # A is INVALID, or every pilot is
            return super().solve(group, call)
        threads = call.engine.threads
        return self.starts.solve(group, call.terms, call.budget, self.pivots, threads, self.rival)


def _rival(batch: Batch, trial: Trial) -> Rival:
    if not trial.has_fallback:
        return NO_RIVAL
    return effort.dense_rival(batch.head.A, has_floats(trial))


def _first_start(batch: Batch, trial: Trial, dense: bool) -> "Starts":
    """Of the pilots, the first that is optimal, or else the first that has a basis."""
    from gpusimplex.backends.cpu.starts import Starts

    terms = Terms(batch.tolerance, effort.iteration_limit(*batch.head.shape))

    def best(candidates: Iterable[Start]) -> "Starts":
        tried = []
        for first in candidates:
            starts = Starts(
                first, batch.head, batch.total, terms, trial.budget, _rival(batch, trial)
            )
            tried.append(starts)
            settled = starts.pilot.status in (Status.OPTIMAL, Status.NUMERICAL_TROUBLE)
            if settled or (starts and first.basis is not None):
                return starts
        return max(tried, key=len)

    if batch.basis is not None or not dense:
        starts = best(Start(batch.basis, lp) for lp in pilots(batch))
        if starts.pilot.status != Status.NUMERICAL_TROUBLE or batch.basis is not None:
            return starts
    densely = (each for each in trial.later if not (isinstance(each, Factored) or each.needs_basis))
    found = pilot_start(batch, trial, next(densely, None))
    return best([found[0] if found else Start(None, batch.head[0])])


def _grow(
    starts: "Starts", head: Problem, probe: Problem, pivots: float, batch: Batch, trial: Trial
) -> float:
    """Add as many starts as the batch can afford, if they help. Returns the probe's mean pivots."""
    affordable = _SETUP_SHARE * batch.total * (_MEMBER + pivots) / (_MEMBER + pivots + _START)
    candidates = head[: (head.count or 1) - (probe.count or 1)]
    size = min(int(affordable), starts.most)
    if size < 4 or not pivots or not _are_alike(starts.first.lp, candidates, probe):
        return pivots
    starts.grow(candidates, size, trial.budget)
    fewer = _mean(starts.pivots(probe, trial.budget, batch.engine.threads))
    # Beside many pivots, choosing a start costs nothing, and those members are now solved.
    if fewer < (_GAIN if pivots < _START else 1 / _GAIN) * pivots:
        return fewer
    starts.keep(1)
    return pivots


def _are_alike(pilot: Problem, candidates: Problem, probe: Problem) -> bool:
    """False if each member moves bounds of its own, as single knockouts do: then no member's basis
    is of use to another."""

    def moved(lps: Problem) -> np.ndarray:
        changes = (np.atleast_2d(getattr(lps, key) != getattr(pilot, key)) for key in varying(lps))
        return np.concatenate([each.any(axis=0) for each in changes])

    return "c" in varying(probe) or not varying(probe) or (moved(candidates) & moved(probe)).any()


def _are_outrun(counts: Floats) -> bool:
    """Whether many members gave up, because dense pivots would have been cheaper."""
    return bool(np.isinf(counts).mean() > 0.25)


def _mean(counts: Floats) -> float:
    return float(counts[np.isfinite(counts)].sum() / len(counts))
