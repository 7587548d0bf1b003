"""How each kind of workload is put to gpusimplex and to its peers.

Our side is always the whole public call on one thread, with its set-up, checks and outputs.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

import gpusimplex as gs
from bench import peers
from bench.contender import Answers, Clock, Contender, Peer, one_by_one
from bench.peers import libraries
from bench.race import OURS, Effort, Match
from bench.workloads import Maker, geometry, metabolism, modelled
from bench.workloads.loops import Loop
from gpusimplex.core.problem import AXES, has_integers

_HOW: dict[str, Any] = {"backend": OURS, "threads": 1}
_SEED, _SEED_OF_LOOPS = 1, 0
_QUICK_LIMIT = 0.5  # seconds
Peers = dict[str, Peer]


def batch(
    make: Maker, count: int, sample: int, effort: Effort, against: Peers | None = None, **rules: Any
) -> Match:
    """One call of `solve_batch` on arrays. A peer solves the first `sample` members."""
    problem = make(_SEED, effort.count(count))
    arrays = {key: getattr(problem, key) for key in (*AXES, "integer")}
    lps = [problem[k] for k in range(min(sample, problem.count))]
    against = against or (peers.INTEGER if has_integers(problem) else peers.WARM | peers.COLD)

    def ours(clock: Clock) -> Answers:
        return _answers(clock(gs.solve_batch, **arrays, **_HOW))

    return Match(problem.shape, ours, _given(against, lps), **rules)


def loop(
    make: Callable[[int, int, int], Loop], calls: int, size: int, sample: int, effort: Effort
) -> Match:
    """A new `Solver`, and `calls` calls of `size` members. A peer makes the first `sample`."""
    model, steps = make(_SEED_OF_LOOPS, effort.count(calls), effort.count(size))
    parts = [model.replace(**step) for step in steps[:sample]]
    lps = [part[k] for part in parts for k in range(part.count)]

    def ours(clock: Clock) -> Answers:
        solver, statuses, objectives = clock(gs.Solver, model, **_HOW), [], []
        for step in steps:
            result = clock(solver.solve, **step)
            statuses.append(result.status.copy())
            objectives.append(result.objective.copy())
        return Answers(np.concatenate(statuses), np.concatenate(objectives), _strategy(result))

    return Match(model.shape, ours, _given(peers.WARM | peers.COLD, lps))


def model(
    make: Callable[[], gs.Problem],
    against: Peers,
    limit: float,
    effort: Effort,
    within: float = 1e-6,
    **options: Any,
) -> Match:
    """One call of `solve` with those options, for at most `limit` seconds. The two objectives must
    agree `within` that tolerance."""
    lp, limit = make(), _QUICK_LIMIT if effort.quick else limit

    def ours(clock: Clock) -> Answers:
        return _answers(clock(gs.solve, lp, time_limit=limit, **options, **_HOW))

    return Match(lp.shape, ours, _given(against, [lp]), limit, within)


def conflict(make: Callable[[], gs.Problem], limit: float, effort: Effort) -> Match:
    """One call of `why_infeasible`, which must end with an irreducible set."""
    lp, limit = make(), _QUICK_LIMIT if effort.quick else limit

    def ours(clock: Clock) -> Answers:
        why = clock(gs.why_infeasible, lp, time_limit=limit, **_HOW)
        status = gs.Status.INFEASIBLE if why.irreducible else gs.Status.TIME_LIMIT
        return Answers(np.array([status]), np.array([np.nan]))

    return Match(lp.shape, ours, _given(peers.IRREDUCIBLE_SET, [lp]), limit)


def ragged(count: int, sample: int, effort: Effort) -> Match:
    """One call of `solve_batch` on lists of arrays of many shapes."""
    lps = geometry.ragged_chebyshev(_SEED, effort.count(count))
    lists = {key: [getattr(lp, key) for lp in lps] for key in ("c", "A", "b", "lower")}

    def ours(clock: Clock) -> Answers:
        return _answers(clock(gs.solve_batch, **lists, **_HOW))

    largest = np.max([lp.shape for lp in lps], axis=0).tolist()
    return Match(tuple(largest), ours, _given(peers.COLD, lps[:sample]), tolerance=1e-7)


def flux_ranges(fraction: float, effort: Effort) -> Match:
    name = metabolism.CORE if effort.quick else metabolism.GENOME
    lp, cobra_model = metabolism.growth(name), metabolism.cobra_model(name)

    def ours(clock: Clock) -> Answers:
        return Answers.optimal(clock(gs.variable_ranges, lp, fraction, **_HOW).ravel())

    theirs = partial(libraries.flux_variability, cobra_model, fraction)
    return Match(lp.shape, ours, {"COBRApy": theirs})


def cvxpy_batch(size: int, varied: str, count: int, sample: int, effort: Effort) -> Match:
    """Each side has its own problem, since CVXPY keeps its compiled form for one solver only."""
    make = partial(modelled.cvxpy_packing, _SEED, effort.count(count), size, varied)
    problem, values = make()
    from gpusimplex.interop.cvxpy import solve_batch

    def ours(clock: Clock) -> Answers:
        result = clock(solve_batch, problem, values, **_HOW)
        return Answers(result.status, result.objective)

    theirs = partial(libraries.cvxpy_loop, *make(), effort.count(sample))
    return Match((size, size), ours, {"CVXPY with HiGHS": theirs})


def _given(against: Peers, lps: Sequence[gs.Problem]) -> dict[str, Contender]:
    return {name: partial(one_by_one, peer, lps) for name, peer in against.items()}


def _answers(result: Any) -> Answers:
    objectives = np.array(result.objective, float, ndmin=1)
    return Answers(np.array(result.status, ndmin=1), objectives, _strategy(result))


def _strategy(result: Any) -> str:
    """The one that answered most of the members."""
    counts = result.report.solved_by if result.report else {}
    return max(counts, key=counts.get, default="")
