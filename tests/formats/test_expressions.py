from math import inf

import pytest

from gpusimplex.formats.expressions import Notation

PLAIN = Notation(str)


@pytest.mark.parametrize(
    ("terms", "text"),
    [
        ([(2, "x"), (-1, "y"), (0, "z"), (1, "")], "2 x - y + 1"),
        ([(0, "x"), (-1, "y"), (-3, "z")], "-y - 3 z"),
        ([(0, "x")], "0"),
    ],
)
def test_a_sum_leaves_out_zeros_and_unit_coefficients(terms, text):
    assert PLAIN.sum(terms) == text


def test_the_signs_are_the_notations_own():
    notation = Notation(str, minus="−", leading_minus="− ", times="*")
    assert notation.sum([(-2, "x"), (-3, "y")]) == "− 2*x − 3*y"


@pytest.mark.parametrize(
    ("lower", "upper", "text"),
    [
        (1, 1, "x = 1"),
        (1, 2, "1 ≤ x ≤ 2"),
        (-inf, 2, "x ≤ 2"),
        (1, inf, "x ≥ 1"),
        (-inf, inf, "x free"),
    ],
)
def test_only_finite_bounds_are_shown(lower, upper, text):
    assert PLAIN.between(lower, "x", upper) == text
