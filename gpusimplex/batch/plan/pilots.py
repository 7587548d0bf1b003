"""Where the members' first start comes from."""

import numpy as np

from gpusimplex.backends.engine import Start
from gpusimplex.backends.selection import select
from gpusimplex.batch.plan.order import FOR_A_PILOT
from gpusimplex.batch.sample import Batch
from gpusimplex.batch.trials import Pilot, Trial, Trials, tried
from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem
from gpusimplex.simplex import effort


def mean_pivots(counts: Floats) -> float:
    return float(counts[np.isfinite(counts)].sum() / len(counts))


def starts_from_the_model(batch: Batch) -> bool:
    """For members that change a few entries of its A. Small dense ones are quicker from cold."""
    if batch.model is None or batch.basis is not None or batch.total < 2:
        return False
    A = batch.model.A
    is_slow = not effort.is_small(*A.shape) and min(A.shape) > 64
    return is_slow or effort.is_sparse(A, True, batch.total)


def choose_pilot(trials: Trials) -> Pilot | None:
    """The caller's basis, or a typical member's."""
    batch = trials.batch
    if batch.basis is not None:
        return Pilot(Start(batch.basis, batch.sample[0]), 0)
    return pilot_on_the_cpu(trials) if batch.engine.name == "cuda" else trials.pilot(trials.solve)


def pilot_on_the_cpu(trials: Trials) -> Pilot | None:
    """One LP cannot fill a GPU, and the CPU has sparse factors for it."""
    (_, _, _, engine, tolerance, _, earlier, _), budget = trials.batch, trials.budget
    host = select("cpu", engine.threads) if engine.name == "cuda" else engine

    def solve(lp: Problem) -> Trial:
        basis = None if effort.is_small(*lp.shape) else earlier
        one = Batch(engine.fetch_lps(lp), 1, basis, host, tolerance)
        return tried(host, trials.plan(one, FOR_A_PILOT), one.sample, basis, budget)

    return trials.pilot(solve)
