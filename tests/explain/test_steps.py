"""What a trace says is true, and is what the rule asks for."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusimplex as gs
from tests.explain.models import (
    BOUNDED,
    EXAMPLES,
    RULES,
    STARTS,
    covering,
    inf,
    moves,
    named,
    whole_number_lp,
)
from tests.support.properties import examples


def edge(step, name):
    """The gain per unit (of M, then plain), the rates of the basic variables, and the ratios."""
    j = step.columns.index(name)
    entry = (step.penalty[j] if step.penalty else 0, step.tableau[0][j])
    if step.repairing:
        k = step.columns.index(step.repairing)
        sign = 1 if step.values[k] < step.lower[k] else -1
        entry = (0, sign * step.tableau[1 + step.basis.index(step.repairing)][j])
    way = 1 if entry < (0, 0) else -1
    rates = {v: -way * row[j] for v, row in zip(step.basis, step.tableau[1:], strict=True)}
    ratios = {}
    for v, value, low, up in zip(step.columns, step.values, step.lower, step.upper, strict=True):
        rate = way if v == name else rates.get(v, 0)
        room = (up - value if rate > 0 else value - low) if rate else inf
        if 0 <= room < inf:
            ratios[v] = room / abs(rate)
    gain = (-way * entry[0], -way * entry[1])
    return gain, rates, ratios


def merit(step, name):
    gain, rates, ratios = edge(step, name)
    if step.rule == "greatest-improvement":
        return [part and part * min(ratios.values(), default=inf) for part in gain]
    if step.rule == "steepest-edge":
        return [part * abs(part) / (1 + sum(r * r for r in rates.values())) for part in gain]
    return gain if step.rule == "dantzig" else 0


@examples(80)
@given(st.integers(0, 10**6), st.sampled_from(RULES), st.sampled_from(STARTS))
def test_each_step_follows_from_its_own_tableau(seed, rule, start):
    lp = whole_number_lp(seed)
    trace = gs.trace(lp, rule=rule, start=start, seed=seed)
    for step in trace.steps:
        x = np.array(step.vertex)
        assert step.objective == lp.c.astype(object) @ x + int(lp.offset)
        point = [*x, *(lp.A.astype(object) @ x)]
        sides = zip([*lp.lower, *lp.b_lower], point, [*lp.upper, *lp.b], strict=True)
        assert step.infeasibility == pytest.approx(sum(max(a - v, v - b, 0) for a, v, b in sides))
        assert step.phase != "phase 2" or not step.infeasibility
        if step.rule is not None:
            if step.rule != "random":
                assert step.entering == max(step.candidates, key=lambda name: merit(step, name))
            assert step.ratios == edge(step, step.entering)[2]
            assert step.leaving == min(step.ratios, key=step.ratios.get, default=None)
        if step.action == "optimal" or step.rule is not None:
            idle = (v for v in step.columns if v not in step.basis and any(edge(step, v)[0]))
            assert step.candidates == tuple(v for v in idle if edge(step, v)[2].get(v) != 0)

    for step, after in itertools.pairwise(trace.steps):
        if step.action in ("pivot", "evict"):
            body, j = np.array(step.tableau[1:])[:, :-1], step.columns.index(step.entering)
            row = body[i := step.basis.index(step.leaving)] / body[i, j]
            expected = body - np.outer(body[:, j], row)
            expected[i] = row
            assert (np.array(after.tableau[1:])[:, :-1] == expected).all()
            assert after.basis[i] == step.entering
    assert trace.solution.iterations == sum(bool(s.entering and s.leaving) for s in trace.steps)
    assert trace.steps[-1].action == trace.solution.status.name.lower()
    assert "None" not in str(trace)


@pytest.mark.parametrize("exact", [True, False])
def test_a_cycle_is_shown_and_blands_rule_ends_it(exact):
    trace = gs.trace(gs.read(EXAMPLES / "cycling.lp"), exact=exact)
    assert moves(trace)[:6] == [
        *[("x1", "s1"), ("x2", "s2"), ("x3", "x1")],
        *[("x4", "x2"), ("s1", "x3"), ("s2", "x4")],
    ]
    assert {k: s.repeats for k, s in enumerate(trace.steps) if s.repeats is not None} == {6: 0}
    assert [step.rule for step in trace.steps[:-1]] == ["dantzig"] * 6 + ["bland"] * 6
    assert "{s1, s2, s3} is that of step 0 again" in trace.steps[6].reason
    assert trace.solution.objective == pytest.approx(Fraction(-5, 4))


def test_a_tie_goes_to_the_first_variable_and_not_the_first_row():
    """Only so is Bland's rule sure to end."""
    step = gs.trace(gs.Problem([2, 2], [[0, 1], [2, 1]], [4, 4]), rule="bland").steps[1]
    assert (step.basis, step.ratios, step.leaving) == (("s1", "x1"), {"x1": 4, "s1": 4}, "x1")
    assert "ties with s1" in step.reason


def test_bounded_variables_flip_and_leave_at_either_bound():
    trace = gs.trace(gs.Problem([3, 2], [[2, 1]], [8], lower=[1, 0], upper=[3, 5]))
    assert [step.action for step in trace.steps] == ["flip", "pivot", "pivot", "optimal"]
    assert moves(trace) == [("x1", "x1"), ("x2", "s1"), ("x1", "x2")]
    assert [step.vertex for step in trace.steps] == [(1, 0), (3, 0), (3, 2), (Fraction(3, 2), 5)]
    assert all(len(step.basis) == 1 for step in trace.steps)
    assert "x1 enters, falling" in trace.steps[2].reason
    assert "x2 leaves at its upper bound" in trace.steps[2].reason


def test_the_seed_decides_the_random_rule():
    def path(seed):
        return tuple(moves(gs.trace(BOUNDED, rule="random", seed=seed)))

    assert path(3) == path(np.int64(3))
    assert {path(seed)[0][0] for seed in range(8)} == {"x1", "x2"}


def test_m_stays_a_symbol():
    steps = gs.trace(covering(5), start="big-m").steps
    assert (steps[1].tableau[0], steps[1].penalty) == (
        (2, 1, 0, 0, 0, 0, 0),
        (-1, -1, 0, 0, 1, 0, -4),
    )
    assert "x2 enters: its entry, −M + 1, is the most negative" in steps[1].reason
    assert {step.phase for step in steps} == {"big M"}


@pytest.mark.parametrize(("upper", "verdict"), [(1, "infeasible"), (3, "unbounded")])
def test_a_ray_of_big_m_proves_nothing_before_a_point_is_found(upper, verdict):
    lp = gs.Problem([1, 0], [[0, 1]], inf, b_lower=2, upper=[inf, upper])
    actions = [step.action for step in gs.trace(lp, rule="bland", start="big-m").steps]
    assert (actions[1], actions[-1]) == ("undecided", verdict)


@pytest.mark.parametrize("start", STARTS)
def test_a_redundant_row_is_dropped(start):
    lp = gs.Problem([1, 2], [[1, 1], [2, 2], [1, 0]], [2, 4, 9], b_lower=[2, 4, -inf])
    steps = gs.trace(lp, start=start).steps
    assert [step.action for step in steps].count("drop row") == 1
    assert (len(steps[-1].basis), steps[-1].columns) == (2, ("x1", "x2", "s3"))


def test_decimals_mean_what_they_say():
    trace = gs.trace(gs.Problem([0.1], [[0.3]], [0.1]))
    assert trace.solution.objective == Fraction(1, 30)
    assert (
        gs.trace(gs.Problem([1], [[Fraction(1, 3)]], [10**400])).solution.objective == 3 * 10**400
    )


def test_names_never_collide():
    assert gs.trace(named(["s1", "s1"])).steps[0].columns == ("s1", "s1_2", "s1_3", "s2", "s3")
    assert gs.trace(named(["z", ""])).steps[0].heading == "−z_2"


def test_the_ellipsoid_methods_steps_are_its_own():
    seen, how = [], {"method": "ellipsoid", "cut": "central", "radius": 80}
    solution = gs.solve(BOUNDED, callback=seen.append, exact=True, **how)
    trace = gs.trace(BOUNDED, **how)
    assert [step.limit for step in trace.steps] == [step.limit for step in seen]
    assert trace.solution.objective == solution.objective == -16
    assert (
        "has 77% of the area" in gs.trace(BOUNDED, iteration_limit=1, **how).html()
    )  # 4 / (3 √3), for a central cut


def test_a_long_solve_stops_at_the_limit():
    trace = gs.trace(BOUNDED, iteration_limit=1)
    assert [step.action for step in trace.steps] == ["pivot", "stopped"]
    assert trace.solution.status == gs.Status.ITERATION_LIMIT
    assert "use solve" in str(trace)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (gs.Problem(np.ones(2), np.ones((21, 2)), 1), {}, "at most 20 rows.*gpusimplex solve"),
        (gs.Problem(np.ones(31), np.ones((2, 31)), 1), {"method": "ellipsoid"}, "30 variables"),
        (gs.Problem(np.ones((3, 1)), [[1]], 1), {}, "batch of 3"),
        (gs.Problem([np.nan], [[1]], 1), {}, "NaN"),
        (gs.Problem([1], [[1]], 1, integer=True), {}, "relax"),
        (gs.Problem([1e300], [[1e-300]], 1), {"exact": False}, "overflow"),
        ("model.lp", {}, "gs.read"),
        (BOUNDED, {"method": "barrier"}, "simplex, ellipsoid"),
        (BOUNDED, {"method": "ellipsoid", "rule": "bland"}, "rule is for the simplex"),
        (BOUNDED, {"radius": 3}, "radius is for the ellipsoid"),
        (BOUNDED, {"iteration_limit": 5001}, "from 0 to 5,000"),
    ],
)
def test_what_cannot_be_traced_is_refused(problem, options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.trace(problem, **options)


def test_the_largest_problem_is_accepted():
    lp = gs.Problem(np.arange(30), np.ones((20, 30)), np.arange(1, 21), integer=True)
    assert gs.trace(lp, relax=True).solution.objective == 29
