"""Times gpusimplex beside the fastest of its peers, and compares their answers."""

import math
from typing import NamedTuple

from bench.contender import Answers, Clock, Contender
from gpusimplex.diagnostics.timing import Timing, timed

OURS = "cpu"  # the back end that is raced
_PATIENCE = 0.2  # seconds for which a side repeats its work in one turn
_LONG_ROUND = 10  # seconds, past which a round is not repeated


class Effort(NamedTuple):
    rounds: int
    quick: bool  # whether the workloads are cut down, only to see that they run

    def count(self, full: int) -> int:
        return min(full, 12) if self.quick else full


class Match(NamedTuple):
    """One workload, ready for both sides. A peer may solve only the first of the LPs."""

    shape: tuple[int, int]
    ours: Contender
    peers: dict[str, Contender]
    limit: float = math.inf  # seconds for either side
    tolerance: float = 1e-6  # between the objectives, both relative and absolute


class Side(NamedTuple):
    """What one solver did with a workload."""

    solver: str
    shape: tuple[int, int]
    lps: int
    timing: Timing
    strategy: str = ""
    unsolved: int = 0
    checked: int = 0
    mismatches: int = 0
    peak_bytes: int | None = None

    @property
    def per_lp(self) -> float:
        return self.timing.seconds / self.lps


def race(match: Match, effort: Effort) -> list[Side]:
    """Our side and the peer's. They take turns, and the round with the median ratio counts,
    because a machine's speed drifts from second to second."""
    peer, rounds, mismatches = fastest(match.peers, match.limit), [], 0
    for _ in range(effort.rounds):
        ours, our_side = _turn(OURS, match.ours, match, effort)
        theirs, their_side = _turn(peer, match.peers[peer], match, effort)
        mismatches = max(mismatches, ours.differing(theirs, match.tolerance))
        rounds.append((our_side, their_side))
        if our_side.timing.seconds + their_side.timing.seconds > _LONG_ROUND:
            break
    rounds.sort(key=lambda sides: sides[1].per_lp / sides[0].per_lp)
    our_side, their_side = rounds[(len(rounds) - 1) // 2]
    checked = their_side.lps - their_side.unsolved
    return [our_side._replace(checked=checked, mismatches=mismatches), their_side]


def fastest(peers: dict[str, Contender], limit: float = math.inf) -> str:
    """The quickest that solves every LP, or else the quickest. Once one has solved them all, the
    others are given only as long as it took."""
    if len(peers) == 1:
        return next(iter(peers))
    ranks = {}
    for name, peer in peers.items():
        solved = peer(clock := Clock(limit)).solved.all()
        ranks[name] = not solved, clock.seconds
        limit = min(limit, clock.seconds) if solved else limit
    return min(ranks, key=ranks.get)


def _turn(name: str, contender: Contender, match: Match, effort: Effort) -> tuple[Answers, Side]:
    clock = Clock()

    def call() -> Answers:
        clock.limit = clock.seconds + match.limit
        return contender(clock)

    patience = 0 if effort.quick else _PATIENCE
    answers, timing = timed(call, patience, warm_up=False, clock=lambda: clock.seconds)
    unsolved = int((~answers.solved).sum())
    return answers, Side(name, match.shape, len(answers.solved), timing, answers.strategy, unsolved)
