"""The rules of a race, with contenders whose times are made up."""

import itertools

import numpy as np
import pytest

from bench.contender import Answers
from bench.race import Effort, Match, fastest, race
from gpusimplex import Status

OPTIMAL, INFEASIBLE, TIME_LIMIT = Status.OPTIMAL, Status.INFEASIBLE, Status.TIME_LIMIT


def taking(*seconds, statuses=(OPTIMAL,), objectives=(1.0,), limits=None):
    """A contender whose calls take those times in turn. It notes the time that each is allowed."""
    times = itertools.cycle(seconds)

    def contender(clock):
        if limits is not None:
            limits.append(clock.left)
        clock.seconds += next(times)
        return Answers(np.array(statuses), np.array(objectives))

    return contender


def test_the_fastest_peer_must_solve_every_lp():
    limits = []
    field = {"slow": taking(5), "broken": taking(1, statuses=[Status.NUMERICAL_TROUBLE])}
    field |= {"best": taking(2, limits=limits), "slower": taking(3, limits=limits)}
    assert fastest(field) == "best"
    assert limits == [5, 2]


def test_the_round_with_the_median_ratio_counts():
    ours = taking(1, 2, 1, statuses=[OPTIMAL] * 4, objectives=[1.0] * 4)
    our_side, peer = race(Match((2, 3), ours, {"peer": taking(8, 6, 1)}), Effort(3, quick=False))
    assert (our_side.per_lp, peer.per_lp, peer.solver, our_side.checked) == (0.5, 6, "peer", 1)


def test_each_call_has_the_whole_limit_and_a_long_round_is_the_last():
    limits = []
    short = Match((1, 1), taking(0.125, limits=limits), {"peer": taking(1)}, limit=60)
    race(short, Effort(1, quick=False))
    long = Match((1, 1), taking(60, statuses=[TIME_LIMIT], limits=limits), short.peers, limit=60)
    our_side, _ = race(long, Effort(3, quick=False))
    assert limits == [60] * 4
    assert (our_side.unsolved, our_side.mismatches) == (1, 0)


@pytest.mark.parametrize(
    ("status", "objective", "mismatches"),
    [(OPTIMAL, 1 + 1e-7, 0), (OPTIMAL, 1 + 1e-5, 1), (OPTIMAL, np.nan, 1), (INFEASIBLE, 1, 1)],
)
def test_answers_that_differ_are_counted(status, objective, mismatches):
    ours = taking(1, statuses=[status, OPTIMAL], objectives=[objective, 5])
    our_side, _ = race(Match((1, 1), ours, {"peer": taking(1)}), Effort(1, quick=False))
    assert our_side.mismatches == mismatches
