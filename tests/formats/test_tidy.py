"""Numbers for people."""

import numpy as np
import pytest
from scipy import sparse

import gpusimplex as gs
from gpusimplex.core.solution import outcome
from gpusimplex.formats.tidy import rounded, without_noise


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (4.499999999999999, "4.5"),
        (-0.0, "0.0"),
        (3.0000000000000004e-17, "3e-17"),
        (1234567890123.45, "1234567890123.45"),
        (2 / 3, "0.666666666667"),
        (5e-324, "5e-324"),
    ],
)
def test_rounding_keeps_what_was_meant(value, shown):
    assert repr(rounded(value)) == shown


def test_a_difference_has_only_the_digits_of_its_terms():
    assert rounded(1000.1 - 1000, 1000) == 0.1
    assert rounded(0.1 + 0.2 - 0.3, 0.3) == 0


@pytest.mark.parametrize("matrix", [np.array, sparse.csc_array])
def test_noise_becomes_zero_but_a_small_real_number_stays(matrix):
    """x2 is held by a row, x3 by x2, and x4 by its bound. Nothing holds x5 or x6 but each other."""
    A = [[1.0, 0, 0, 0, 1, 0], [0, 1, 0, 0, 0, 0], [0, 1, -1, 0, 0, 0], [0, 0, 0, 0, 1, -1]]
    lower = [0, 0, 0, 1e-16, 0, 0]
    lp = gs.Problem([0, 0, 0, 0, 1, 0], matrix(A), [1e6, 1e-15, 0, 0], lower=lower)
    x = np.array([1e6, 1e-15, 1e-15, 1e-16, 1e-11, 1e-11])
    clean = without_noise(lp, outcome(gs.Status.OPTIMAL, 4, 6, x=x, objective=1e-11))
    assert (clean.x.tolist(), clean.objective) == ([1e6, 1e-15, 1e-15, 1e-16, 0, 0], 0)


def test_prices_are_judged_by_the_costs():
    lp = gs.Problem([3, 1e-15, 1e-15], [[1, 0, 0], [0, 1, 0], [1, 0, 0]], [1, 1, 2])
    prices = {"duals": np.array([3, 1e-15, 1e-16]), "reduced_costs": np.array([4e-16, 0, 1e-15])}
    clean = without_noise(lp, outcome(gs.Status.OPTIMAL, 3, 3, **prices))
    assert (clean.duals.tolist(), clean.reduced_costs.tolist()) == ([3, 1e-15, 0], [0, 0, 1e-15])
