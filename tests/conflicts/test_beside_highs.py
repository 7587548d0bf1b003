"""Each set is infeasible, feasible without any one member, and mended by its move."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import gpusimplex as gs
from gpusimplex.batch.settings import Settings
from gpusimplex.conflicts.deletion import Candidate, filtered
from gpusimplex.conflicts.doubles import InDoubles
from gpusimplex.conflicts.rationals import InRationals, _by_multipliers
from gpusimplex.conflicts.search import _named, labels_of
from gpusimplex.conflicts.sides import count_rows, limits
from gpusimplex.core.rational import rational_lp
from gpusimplex.formats.answer_columns import names_of
from tests.conflicts.verdict import verify
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.peer import highs_answer
from tests.support.properties import examples, seeds


def mixed_lp(seed, most=12):
    """Small whole numbers, with every kind of row and variable. A few rows miss a point that meets
    all the rest, so that most of these LPs are infeasible, and seldom for a plain reason."""
    rng = np.random.default_rng(seed)
    n = rng.integers(1, most)
    m = n + rng.integers(0, most)
    A = rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < rng.uniform(0.3, 1))

    def around(middle, room):
        low, high = middle + rng.integers(0, room, (2, len(middle))) * [[-1], [1]]
        open_low, open_high = rng.random((2, len(middle))) < 0.3
        return np.where(open_low, -np.inf, low), np.where(open_high, np.inf, high)

    x, misses = rng.integers(-2, 3, n), rng.integers(-8, 9, m) * (rng.random(m) < 0.4)
    (b_lower, b), (lower, upper) = around(A @ x + misses, 3), around(x, 6)
    lp = gs.Problem(np.zeros(n), A, b, b_lower=b_lower, lower=lower, upper=upper)
    names, row_names = names_of(lp)
    return lp.replace(names=names, row_names=row_names)


def assert_explains(lp, why):
    if highs_answer(lp)[0] == gs.Status.INFEASIBLE:
        assert verify(lp, why) == (True, 0)
    else:
        assert str(why) == "The model is feasible, so it has no conflict."


@examples(60)
@given(seeds, st.sampled_from([12, 30]), st.booleans(), st.booleans())
def test_random_lps(seed, most, is_sparse, exact):
    lp = mixed_lp(seed, most)
    own = lp.replace(A=sparse.csc_array(lp.A)) if is_sparse else lp
    assert_explains(lp, gs.why_infeasible(own, exact=exact))


@examples(40)
@given(seeds)
def test_units_do_not_matter(seed):
    lp = mixed_lp(seed)
    R, C = (2.0 ** np.random.default_rng(seed + 1).integers(-15, 16, size) for size in lp.shape)
    sides = {"b": lp.b * R, "b_lower": lp.b_lower * R, "lower": lp.lower / C, "upper": lp.upper / C}
    why = gs.why_infeasible(lp.replace(A=R[:, None] * lp.A * C, **sides))
    units = dict(zip(lp.row_names + lp.names, [*R, *1 / C], strict=True))
    members = [
        it._replace(limit=it.limit / units[it.name], needed=it.needed / units[it.name])
        for it in why.members
    ]
    assert_explains(lp, replace(why, members=members))


@examples(30)
@given(seeds, st.booleans())
def test_the_filter_shrinks_a_whole_model(seed, exact):
    """A certificate is nearly always irreducible already, which would hide a broken filter."""
    lp, settings = mixed_lp(seed), Settings()
    budget = settings.budget(*lp.shape)
    way = (
        InRationals(rational_lp(lp), settings, budget) if exact else InDoubles(lp, settings, budget)
    )
    found = filtered([Candidate(np.flatnonzero(np.isfinite(limits(lp))), False)], way.trials)
    if found is None:
        assert highs_answer(lp)[0] == gs.Status.OPTIMAL
        return
    rows = [{}] * count_rows(lp, found.sides)
    assert_explains(lp, _named(found, limits(lp), rows, labels_of(lp), lp.shape[0], ""))


def test_a_row_that_is_needed_only_far_away_is_kept():
    """Each variable is at most a thousandth of the next, so without the last bound x7 is 1e18."""
    A = np.eye(6, 7) - 1e-3 * np.eye(6, 7, 1)
    lp = gs.Problem(np.zeros(7), A, 0, lower=[1] + [-np.inf] * 6, upper=[np.inf] * 6 + [5])
    why = gs.why_infeasible(lp)
    assert (len(why.rows), why.bounds, why.irreducible) == (6, {"x1": "lower", "x7": "upper"}, True)
    assert why.members[-1].needed == 1e18


_NETLIB = "bgdbg1 bgetam bgprtr box1 cplex2 ex73a forest6 itest6 klein1 klein3 mondou2 pilot4i qual"


@needs_corpus
@pytest.mark.parametrize("name", [*_NETLIB.split(), "refinery", "vol1"])
def test_netlib(name):
    lp = gs.read(CORPUS / "netlib-infeasible" / f"{name}.mps.gz")
    assert verify(lp, gs.why_infeasible(lp))[0]


@pytest.mark.parametrize("copies", [1, 2])
def test_a_large_set_is_irreducible_only_if_its_multipliers_are_unique(monkeypatch, copies):
    """With a row twice, multipliers that use every side exist too, but one copy is not needed."""
    lp, settings = gs.Problem(np.zeros(300), np.ones((copies, 300)), -1), Settings()
    way, solves = InDoubles(lp, settings, settings.budget(*lp.shape)), []
    solve = way._solve

    def spread_out(lps, basis=None):
        solves.append(answers := solve(lps, basis))
        if len(solves) == 1:
            answers.farkas[:] = 1
        return answers

    monkeypatch.setattr(way, "_solve", spread_out)
    found = filtered([Candidate(np.flatnonzero(np.isfinite(limits(lp))), True)], way.trials)
    assert (len(found.sides), found.doubt, found.reaches) == (301, None, [0] + [-1] * 300)
    assert (sum(map(len, solves)) == 2) == (copies == 1)


def test_exact_multipliers_with_two_basic_sides_settle_nothing():
    lp, sides = rational_lp(gs.Problem([0], [[1], [1]], -1)), np.array([1, 3, 4])
    basis = np.array([gs.BasisStatus.AT_LOWER, gs.BasisStatus.BASIC, gs.BasisStatus.BASIC])
    assert _by_multipliers(lp, sides, sides, [1, 1], basis) == []


def test_the_sets_have_fewer_rows_than_the_solvers_own_certificates():
    """The variables are free, so no row is infeasible by itself."""
    ours = theirs = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        A = sparse.csc_array(
            np.eye(30)[rng.permutation(150) % 30] - np.eye(30)[np.arange(150) % 30]
        )
        lp = gs.Problem(np.zeros(30), A, rng.integers(-2, 9, 150) * (A != 0).sum(1), lower=-np.inf)
        if (answer := gs.solve(lp)).status == gs.Status.INFEASIBLE:
            theirs += np.count_nonzero(answer.farkas)
            ours += len(gs.why_infeasible(lp).rows)
    assert 0 < ours < 0.8 * theirs
