"""Every peer, at every setting, gives the answers of the tests' own reference."""

import numpy as np
import pytest
from scipy import sparse

import gpusimplex as gs
from bench import peers
from bench.contender import Clock, one_by_one
from bench.peers import glpk, highs
from bench.peers.changes import changes
from bench.workloads import integer
from gpusimplex.generate.families import random_batch
from tests.support.peer import highs_answer

SETTINGS = peers.WARM | peers.COLD | {"defaults": highs.by_default, "exact": glpk.exact}


def lps_that_change():
    """First the matrix changes from one to the next, then only the costs, rows or bounds."""
    mixed, rng = random_batch("mixed", 30, 4, 4, seed=3), np.random.default_rng(0)
    lps = [mixed[k].replace(sense="min", offset=7) for k in range(mixed.count)]
    lps.append(lps[0].replace(A=sparse.csr_array(rng.random((4, 4))), b=3, lower=-1, upper=2))
    for key in ["c", "b", "upper", "b_lower", "lower"] * 3:
        shift = {"b": 2, "upper": 2, "b_lower": -2, "lower": -2}.get(key, 0)
        lps.append(lps[-1].replace(**{key: shift + rng.uniform(-1, 1, 4)}))
    return lps[:30], lps[30:]


@pytest.mark.parametrize("name", SETTINGS)
def test_a_peer_follows_every_change(name):
    clock, series = Clock(), lps_that_change()
    runs = [one_by_one(SETTINGS[name], lps, clock) for lps in series]
    statuses, objectives = (np.concatenate([run[k] for run in runs]) for k in (0, 1))
    expected, optima = np.transpose([highs_answer(lp) for lps in series for lp in lps])
    assert len(set(expected)) == 3
    # GLPK's dual simplex may stop once it finds the dual infeasible, with the primal undecided.
    may_stop = "GLPK" in name and "dual" in name
    undecided = (statuses == gs.Status.NUMERICAL_TROUBLE) & (expected != gs.Status.OPTIMAL)
    assert ((statuses == expected) | (undecided & may_stop)).all()
    optimal = expected == gs.Status.OPTIMAL
    np.testing.assert_allclose(objectives[optimal], optima[optimal], atol=1e-9)
    assert clock.seconds > 0


def test_a_warm_peer_hears_only_what_is_new():
    first = gs.Problem([1, 2], [[1, 1], [1, 0]], [4, 3])
    lps = first, first.replace(b=[4, 2]), first.replace(b=[4, 2], c=[5, 2])
    _, second, third = changes(lps, warm=True)
    assert (second.fresh, second.new_matrix, *map(list, second[3:])) == (False, False, [], [1], [])
    assert list(map(list, third[3:])) == [[0], [], []]
    assert all(change.fresh and change.new_matrix for change in changes(lps, warm=False))


@pytest.mark.parametrize("name", peers.INTEGER)
def test_an_integer_peer_finds_what_enumeration_does(name):
    batch = integer.knapsack(0, 3, items=10)
    points = (np.arange(2**10)[:, None] >> np.arange(10)) & 1
    best = (points[(points @ batch.A.T <= batch.b).all(axis=1)] @ batch.c.T).max(axis=0)
    lps = [batch[0], batch[1], batch[2], batch[0].replace(b=-1)]
    found = one_by_one(peers.INTEGER[name], lps, Clock())
    assert found.statuses.tolist() == [gs.Status.OPTIMAL] * 3 + [gs.Status.INFEASIBLE]
    np.testing.assert_allclose(found.objectives[:3], best)


@pytest.mark.parametrize("name", [*peers.PEERS, peers.LINPROG])
def test_a_peer_of_the_scaling_curves_stops_at_its_limit(name):
    batch = random_batch("mixed", 10, 4, 4, seed=3)
    expected = gs.solve_batch(batch).objective
    np.testing.assert_allclose(peers.run_peer(name, batch).objectives, expected, atol=1e-9)
    assert peers.run_peer(name, batch, 1e-9) is None
