"""`Model` answers as a fresh solve does, and keeps its work."""

import copy
import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

import gpusimplex as gs
from gpusimplex.core import rational
from gpusimplex.core.precise import nearest
from gpusimplex.core.rational import rational_lp
from gpusimplex.exact.tableau import ExactTableau
from gpusimplex.modeling import incremental
from gpusimplex.simplex.budget import Budget
from tests.support.exact_proofs import assert_exactly_proved, in_fractions
from tests.support.lps import random_lp
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer
from tests.support.properties import examples
from tests.support.sparse_lps import sparse_lp

x1, x2, x3 = map(gs.Variable, ("x1", "x2", "x3"))
both = pytest.mark.parametrize("exact", [False, True])


def example(exact):
    rows = [x1 + x2 + x3 <= 4, x1 <= 2, x3 <= 3, 3 * x2 + x3 <= 6, x1 >= 0, x2 >= 0, x3 >= 0]
    return gs.Model(rows, x1 + 2 * x2 + 2 * x3, exact=exact)


@both
def test_a_new_constraint_is_met_from_the_last_optimum(exact):
    model = example(exact)
    first = model.solve()
    assert [first.objective, *first.x] == pytest.approx([8, 0, 1, 3])
    model.add(x1 >= 1)
    second = model.solve()
    assert second.objective == pytest.approx(7)
    assert second.iterations == 1 < first.iterations
    if exact:
        assert model.optimal_point() == {x1: 1, x2: Fraction(3, 2), x3: Fraction(3, 2)}


@both
def test_a_satisfied_constraint_costs_no_pivot(exact):
    model = example(exact)
    spent = model.solve().iterations
    model.add(x1 + x2 <= 9, x1 + 2 * x2 + 2 * x3 == 8, x1 - gs.Variable("new", 0) <= 5)
    assert model.is_satisfiable()
    assert model.solve().objective == pytest.approx(8)
    assert model.iterations == spent


def test_a_new_objective_skips_phase_one(monkeypatch):
    model, phases = gs.Model([x1 + x2 >= 3, x1 - x2 == 1, x1 + 2 * x2 <= 7], exact=True), set()
    monkeypatch.setattr(Budget, "spend", lambda budget, _: phases.add(budget.phase))
    assert model.is_satisfiable()
    assert phases == {"exact phase 1"}
    phases.clear()
    model.objective = x2
    assert (model.solve().objective, phases) == (2, {"exact phase 2"})


@both
def test_reading_back_copying_and_clearing(exact):
    model = example(exact)
    model.solve()
    twins = model.copy(), copy.copy(model), copy.deepcopy(model), pickle.loads(pickle.dumps(model))
    model.add(x3 <= 0)
    model.sense = "min"
    assert [twin.solve().objective for twin in (model, *twins)] == pytest.approx([0, 8, 8, 8, 8])
    assert (model.dimension, len(model.constraints), model.variables.index(x2)) == (3, 8, 1)
    assert all(x3 in twin.variables for twin in twins[:3])
    assert model.evaluate({x1: 1, x2: 0.25, x3: 9}) == model.evaluate([1, 0.25, 9]) == 19.5
    model.clear()
    assert (model.dimension, model.constraints, model.sense, str(model)) == (0, (), "max", "max 0")
    assert (model.exact, model.solve().objective, model.feasible_point()) == (exact, 0, {})


@both
def test_a_zero_coefficient_keeps_its_variable_in_place(exact):
    x = np.array([x1, x2, x3])
    model = gs.Model([e <= 1 for e in np.array([[0, 2, 0], [4, 0, 0]]) @ x], x1 + x2, exact=exact)
    assert model.optimal_point() == {x1: 0.25, x2: 0.5, x3: 0}
    assert model.solve().x.tolist() == [0.25, 0.5, 0]


def test_reading_back_makes_no_copy_until_the_model_grows():
    model = example(exact=False)
    variables, constraints = model.variables, model.constraints
    assert (model.variables is variables, model.constraints is constraints) == (True, True)
    model.add(gs.Variable() <= 1)
    assert (len(model.variables), len(model.constraints)) == (4, 8)


def test_a_dense_model_with_long_numbers_leaves_its_pivots_to_doubles(monkeypatch):
    x = np.array([gs.Variable(lower=0) for _ in range(40)])
    A = np.random.default_rng(0).random((30, 40))
    model = gs.Model([e <= 1 for e in A @ x], sum(x), exact=True)
    best = model.solve().objective
    monkeypatch.setattr(ExactTableau, "pivot", lambda *_: pytest.fail("an exact pivot was made"))
    model.add(sum(x) <= best / 2)
    assert model.solve().objective == best / 2


def test_the_dump():
    y = gs.Variable("y", 0, 5)
    model = gs.Model([(x1 + y / 3 <= 4).named("cap"), x1 == y], 2 * y - 0.5, "min")
    lines = "min 2*y - 0.5|subject to|  cap: x1 + 1/3*y <= 4|  x1 - y == 0|with|  x1 free"
    assert str(model).splitlines() == [*lines.split("|"), "  0 <= y <= 5"]


@both
def test_to_and_from_a_problem_loses_nothing(exact):
    problem = gs.Problem(
        [Fraction(1, 3), 0, 1],
        [[1, 0, Fraction(1, 7)], [0, 0, 0]],
        [4, np.inf],
        b_lower=[Fraction(-1, 9), 0],
        upper=[1, np.inf, 2**60 + 1],
        offset=Fraction(2, 3),
        sense="min",
        names=["a", "b", "c"],
        row_names=["p", "q"],
        name="plan",
        objective_name="cost",
    )
    back = gs.Model.from_problem(problem, exact=exact).to_problem()
    assert rational_lp(back) == rational_lp(problem)
    assert (back.names, back.row_names) == (problem.names, problem.row_names)
    assert (back.name, back.objective_name) == ("plan", "cost")


@both
@pytest.mark.parametrize(
    ("mistake", "remedy"),
    [
        (lambda m: m.add([gs.Variable("z") <= 1, x1 + 1]), "compare an expression"),
        (lambda m: m.add(x1 <= k if k else "x1" for k in (-1, 0)), "not a constraint"),
        (lambda m: setattr(m, "objective", x1 <= 1), "constraint stands where"),
        (lambda m: setattr(m, "sense", "maximise"), 'write "max" or "min"'),
        (lambda m: m.evaluate({x1: 1}), "no value for x2"),
        (lambda m: m.evaluate([1]), "3 numbers"),
        (lambda m: m.solve(time_limit=-1), "time_limit"),
    ],
)
def test_a_failed_call_changes_nothing(exact, mistake, remedy):
    model = example(exact)
    before = str(model)
    with pytest.raises(gs.InputError, match=remedy):
        mistake(model)
    assert (str(model), model.solve().objective) == (before, pytest.approx(8))


@both
def test_asking_for_a_point_that_is_not_there(exact):
    model = gs.Model(x1 >= 0, x1, exact=exact)
    with pytest.raises(gs.InputError, match=r"UNBOUNDED: check that solve\(\).status"):
        model.optimal_point()
    assert model.feasible_point() == {x1: 0}
    model.add(sum([]) >= 1)
    with pytest.raises(gs.InputError, match="ask is_satisfiable"):
        model.feasible_point()


def test_only_an_exact_model_takes_numbers_beyond_doubles():
    with pytest.raises(gs.InputError, match="exact=True"):
        gs.Model(x1 <= 10**400)
    assert gs.Model(x1 <= 10**400, x1, exact=True).solve().objective == 10**400


@pytest.mark.parametrize("method", ["pivot", "move", "expressed"])
def test_an_interruption_leaves_the_model_usable(method, monkeypatch):
    whole = gs.Model.from_problem(random_lp("general", 9, 9, seed=3), exact=True)
    right, real = whole.solve(), getattr(ExactTableau, method)
    assert right.status == gs.Status.OPTIMAL
    for nth in range(1, 6):
        model, calls = gs.Model([*whole.variables], whole.objective, exact=True), itertools.count(1)

        def interrupted(*arguments, calls=calls, nth=nth):
            result = real(*arguments)
            if next(calls) == nth:
                raise KeyboardInterrupt
            return result

        monkeypatch.setattr(ExactTableau, method, interrupted)
        heard = 0
        for constraint in whole.constraints:
            model.add(constraint)
            try:
                model.is_satisfiable(), model.solve()
            except KeyboardInterrupt:
                heard += 1
        assert (heard, model.solve().objective) == (1, right.objective)


@both
def test_a_limit_leaves_the_model_usable(exact):
    model = example(exact)
    assert model.solve(iteration_limit=1).status == gs.Status.ITERATION_LIMIT
    assert model.solve().objective == pytest.approx(8)


small = st.integers(-3, 3) | st.sampled_from([0.5, -0.25])
forms = st.lists(st.tuples(small, st.integers(0, 99)), min_size=0, max_size=4)


class Edits(RuleBasedStateMachine):
    """After any edits, each question is answered as the textbook tableau does from scratch."""

    @initialize(
        how=st.sampled_from([{}, {"exact": True}, {"exact": True, "rule": "exact-steepest-edge"}]),
        small=st.sampled_from([0, 6, 2**11]),
    )
    def begin(self, how, small):
        self.saved, incremental._SMALL = incremental._SMALL, small  # both ways, and the switch
        self.model, self.pool, self.kept = gs.Model(**how), list(map(gs.Variable, "abc")), None

    def teardown(self):
        incremental._SMALL = getattr(self, "saved", incremental._SMALL)

    def form(self, terms):
        return sum((a * self.pool[k % len(self.pool)] for a, k in terms), gs.Expression())

    @rule(lower=st.none() | st.integers(-2, 1), upper=st.none() | st.integers(0, 3))
    def new_variable(self, lower, upper):
        self.pool.append(gs.Variable(None, lower, upper))

    @rule(
        terms=forms.filter(len),
        side=small,
        width=st.sampled_from([0, 4, -math.inf, math.inf]),
        ask=st.booleans(),
    )
    def add(self, terms, side, width, ask):
        self.model.add(self.form(terms).between(*sorted([side, side + width])))
        if ask:
            self.is_satisfiable()

    @rule(terms=forms, constant=small, sense=st.sampled_from(["max", "min"]))
    def aim(self, terms, constant, sense):
        self.model.objective, self.model.sense = self.form(terms) + constant, sense
        self.solve()

    @rule()
    def keep_a_copy(self):
        self.kept = self.model.copy()

    @precondition(lambda self: self.kept)
    @rule()
    def swap_with_the_copy(self):
        self.model, self.kept = self.kept, self.model

    def fresh(self):
        lp = self.model.to_problem()
        return lp, gs.solve(lp, exact=True, rule="bland", start="artificial")

    @rule()
    def is_satisfiable(self):
        lp, right = self.fresh()
        assert self.model.is_satisfiable() == (right.status != gs.Status.INFEASIBLE)
        if right.status != gs.Status.INFEASIBLE:
            x = in_fractions(list(self.model.feasible_point().values()))
            slack, values = 0 if self.model.exact else 1e-9, [*x, *in_fractions(lp.A) @ x]
            sides = zip([*lp.lower, *lp.b_lower], values, [*lp.upper, *lp.b], strict=True)
            assert all(low - slack <= value <= high + slack for low, value, high in sides)

    @rule()
    def solve(self):
        (lp, right), answer = self.fresh(), self.model.solve()
        assert answer.status == right.status
        if self.model.exact:
            assert_exactly_proved(lp, answer)
        else:
            assert_answer(lp, answer, right.status, float(right.objective))


TestEdits = Edits.TestCase
TestEdits.settings = examples(80, stateful_step_count=25)


def test_a_growing_model_rounds_only_its_new_numbers(monkeypatch):
    model = gs.Model.from_problem(lp := sparse_lp("staircase", "boxed", 100, seed=0))
    x, new, converted = model.variables, gs.Variable("new", 0, 2), []
    first = model.solve()
    assert_answer(lp, first, *highs_answer(lp))
    j, k = np.flatnonzero((first.x > 0.1) & (first.x < 0.9))[:2]
    changes = [
        (lambda: model.add(x[j] <= 0.99 * first.x[j]), 0),
        (lambda: model.add(x[k] + new >= first.x[k] + 1), 0),
        (lambda: setattr(model, "sense", "min"), 0),
        (lambda: setattr(model, "objective", model.objective + 5), 0),
        (lambda: setattr(model, "objective", model.objective - new), len(x)),
    ]
    for change, costs in changes:
        change()
        converted.clear()
        with monkeypatch.context() as patch:
            patch.setattr(rational, "nearest", lambda a: converted.append(a) or nearest(a))
            answer = model.solve()
        assert len(converted) <= costs + 2 * 10  # once to try the last point, and once to solve
        assert_answer(now := model.to_problem(), answer, *highs_answer(now))
