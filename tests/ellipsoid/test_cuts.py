"""Each cut keeps what it must, and shrinks the volume at least as theory says."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusimplex as gs
from gpusimplex.ellipsoid.cuts import enclosure
from tests.ellipsoid.cases import CUTS, ROW_CHOICES, SYSTEMS, seeded_lp
from tests.support.properties import examples


def _steps(problem, **options):
    steps = []
    answer = gs.solve(problem, method="ellipsoid", callback=steps.append, **options)
    assert [step.iteration for step in steps] == list(range(1, answer.iterations + 1))
    return steps


def _ball_points(rng, n):
    """Half on the surface, where containment is tightest, and half inside."""
    u = rng.standard_normal((400, n))
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    u[200:] *= rng.random((200, 1))
    return u


def _meets(lp, side, x):
    if side.kind == "row":
        value, low, high = x @ lp.A[side.number], lp.b_lower[side.number], lp.b[side.number]
    else:
        value, low, high = x[:, side.number], lp.lower[side.number], lp.upper[side.number]
    return value <= high if side.upper else value >= low


@pytest.mark.parametrize("cut", CUTS)
@examples(20)
@given(
    n=st.integers(1, 6),
    kind=st.sampled_from(["optimal", "flat", "infeasible"]),
    row_choice=st.sampled_from(ROW_CHOICES),
    seed=st.integers(0, 999),
)
def test_a_cut_keeps_the_points_that_satisfy_its_rows_in_less_volume(
    cut, n, kind, row_choice, seed
):
    lp, rng = seeded_lp(kind, n, seed), np.random.default_rng(seed)
    lp = gs.Problem(0 * lp.c, lp.A, lp.b, b_lower=lp.b_lower)
    for step in _steps(lp, cut=cut, row_choice=row_choice, radius=50, iteration_limit=25):
        old, new = step.before.factor, step.after.factor
        x = step.before.centre + _ball_points(rng, n) @ old.T
        needed = np.all([_meets(lp, side, x) for side in step.sides], axis=0)
        if cut == "central":
            needed = (x - step.before.centre) @ step.normal <= 0
        u = np.linalg.solve(new, (x[needed] - step.after.centre).T)
        assert (np.linalg.norm(u, axis=0) <= 1 + 1e-6).all()
        ratio, depth = abs(np.linalg.det(np.linalg.solve(old, new))), -step.high
        across = n * n * (1 - depth**2) / (n * n - 1) if n > 1 else 1
        deep = across ** ((n - 1) / 2) * n * (1 - depth) / (n + 1)
        assert ratio <= deep * (1 + 1e-6) <= math.exp(-1 / (2 * n + 2))


@given(n=st.integers(2, 40), high=st.floats(-0.95, 0), share=st.floats(0.01, 1))
def test_the_enclosure_of_a_slab_is_that_of_the_literature(n, high, share):
    """Bland, Goldfarb and Todd's parameters, in which a deep cut is the slab that reaches −1."""
    low = high - share * (high + 1)
    a, b = -high, low
    rho = math.sqrt(max(0, 4 * (1 - a * a) * (1 - b * b)) + n * n * (b * b - a * a) ** 2)
    sigma = (n + 2 / (a - b) ** 2 * (1 - a * b - rho / 2)) / (n + 1)
    delta = n * n / (n * n - 1) * (1 - (a * a + b * b - rho / n) / 2)
    expected = -(a - b) / 2 * sigma, math.sqrt(delta * (1 - sigma)), math.sqrt(delta)
    assert enclosure(n, low, high) == pytest.approx(expected, rel=1e-5)


@given(n=st.integers(1, 40), high=st.floats(-0.999, 0), share=st.floats(1e-3, 1))
def test_the_enclosure_holds_both_rims_of_the_slab(n, high, share):
    low = high - share * (high + 1)
    shift, along, across = enclosure(n, low, high)
    for t in low, high:
        aside = (1 - t * t) / across**2 if n > 1 else 0
        assert ((t - shift) / along) ** 2 + aside == pytest.approx(1, abs=1e-8)


def test_the_first_iteration_is_the_one_that_the_thesis_prints_truncated():
    steps = []
    gs.find_point(
        *SYSTEMS["pentagon"], cut="central", row_choice="first", radius=80, callback=steps.append
    )
    first = steps[0]
    assert first.before.matrix.tolist() == [[6400, 0], [0, 6400]]
    assert first.sides == (("row", 1, True),)
    assert np.trunc(100 * first.after.centre).tolist() == [2385, -1192]
    assert np.trunc(10 * first.after.matrix).tolist() == [[39822, 22755], [22755, 73955]]


def test_each_kind_of_cut_is_deeper_than_the_last_where_it_applies():
    def first(cut):
        steps = []
        A, b = [[-1, 0], [0, -1], [1, 0]], [-4, -3, 5]
        gs.find_point(A, b, cut=cut, radius=10, callback=steps.append)
        return steps[0].low, steps[0].high, *steps[0].normal

    expected = {
        "central": (-1, 0, -1, 0),
        "deep": (-1, -0.4, -1, 0),
        "surrogate": (-1, -0.5, -1, -0.75),  # through the corner (4, 3)
        "parallel": (-0.5, -0.4, -1, 0),
    }
    for cut, values in expected.items():
        assert first(cut) == pytest.approx(values, abs=1e-4)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (gs.Problem([3, 2e6], [[1, 1e6], [1, 0]], [4, 3], offset=1), {"cut": "surrogate"}),
        (gs.Problem([0, 0], *SYSTEMS["line"], lower=-np.inf), {"radius": 1e4, "cut": "central"}),
        (gs.Problem([1, 1], [[1, 2]], [6], b_lower=5), {"cut": "parallel"}),
    ],
)
def test_a_step_describes_one_cut_in_the_callers_own_coordinates(problem, options):
    for step in _steps(problem, **options):
        centre, factor = step.before.exact()
        across = factor.astype(float).T @ step.normal
        width, middle = np.linalg.norm(across), step.normal @ centre
        assert across / width == pytest.approx(step.direction, abs=1e-4)
        assert (step.limit - middle) / width == pytest.approx(step.high, abs=1e-4)
        floor = -1 if step.floor is None else (step.floor - middle) / width
        assert floor == pytest.approx(step.low, abs=1e-4)
        x, rows = step.before.centre, problem.A @ step.before.centre
        broken = [0, *(rows - problem.b), *(problem.b_lower - rows), *(problem.lower - x)]
        assert step.violation == pytest.approx(max(broken), abs=1e-9)
        assert step.objective == pytest.approx(problem.c @ x + problem.offset)


def test_an_ellipsoid_that_no_row_cuts_lengthwise_is_trimmed_to_the_ball():
    steps = []
    gs.find_point(*SYSTEMS["line"], cut="central", radius=1000, callback=steps.append)
    assert any(not step.sides for step in steps)
    assert max(abs(step.after.factor).max() for step in steps) < 10 * 1000
