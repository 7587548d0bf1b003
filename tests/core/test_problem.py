"""Assigning to a Problem, replacing parts of it, and picking members from it."""

import copy
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import coo_array

import gpusimplex as gs
from gpusimplex.core.problem import AXES, require_consistent

THIRD = Fraction(1, 3)
GIVEN = {"c": [3.0, 2.0], "A": [[1.0, 1.0], [1.0, 0.0], [0.0, 1.0]], "b": [4.0, 3.0, 9.0]}


def workshop(**changes):
    """Its optimum is 11, at (3, 1)."""
    return gs.Problem(**GIVEN | changes)


def contents(problem):
    dense = {key: getattr(problem, key) for key in (*AXES, "integer")}
    dense["A"] = problem.A.toarray() if hasattr(problem.A, "toarray") else problem.A
    return vars(problem) | {key: array.tolist() for key, array in dense.items()}


ACCEPTED = [
    ("upper", 2, 10),
    ("upper", [1, 50], 9),
    ("lower", np.float32(1.5), 10.5),
    ("b", 1, 3),
    ("b", [THIRD, 3, 9], 1),
    ("b_lower", [0, 0, 2], 10),
    ("c", (1, 2), 8),
    ("c", [[1, 2]], 8),
    ("A", coo_array([[2, 2], [1, 0], [0, 1]]), 6),
    ("sense", "min", 0),
    ("offset", THIRD, 11 + 1 / 3),
    ("integer", True, 11),
    ("integer", [1, 0], 11),
    ("names", ["chairs", "tables"], 11),
    ("row_names", np.array(["p", "q", "r"]), 11),
    ("name", "shop", 11),
]


@pytest.mark.parametrize(("key", "value", "optimum"), ACCEPTED)
def test_assigning_and_replacing_give_what_the_constructor_gives(key, value, optimum):
    problem, expected = workshop(), contents(workshop(**{key: value}))
    assert contents(problem.replace(**{key: value})) == expected
    assert contents(problem) == contents(workshop())
    setattr(problem, key, value)
    assert contents(problem) == expected
    assert gs.solve(problem).objective == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("c", [1.0], r"c has shape \(1,\), but A has 2 columns.*replace"),
        ("c", 1.0, r"c has shape \(\)"),
        ("c", np.ones((1, 1, 2)), r"c has shape \(1, 1, 2\)"),
        ("b", [THIRD], "b has shape.*replace"),
        ("A", np.ones((4, 2)), "A has 4 rows.*replace"),
        ("A", np.ones(2), "A has shape"),
        ("upper", np.ones((5, 2)), "lower has 4, upper has 5.*replace"),
        ("upper", None, "not numeric"),
        ("b_lower", coo_array([[1, 1, 1]]), "sparse"),
        ("sense", "maximize", "sense is 'maximize'"),
        ("offset", np.inf, "offset is inf"),
        ("integer", [2, 0], "integer must be"),
        ("names", ["one"], "names must be a list of 2"),
        ("row_names", "abc", "row_names must be a list of 3"),
    ],
)
def test_a_refused_assignment_changes_nothing(key, value, message):
    problem = workshop(lower=np.zeros((4, 2)), b=[THIRD, 3, 9])
    before = contents(problem)
    with pytest.raises(gs.InputError, match=message):
        setattr(problem, key, value)
    assert contents(problem) == before


def test_arrays_may_be_edited_in_place():
    b = np.array(GIVEN["b"])
    problem = workshop(b=b, integer=[True, False])
    problem.b *= 2
    problem.upper[0] = 5.5
    assert (problem.b is b, gs.solve(problem).objective) == (True, 21)
    problem.integer[0] = False
    assert gs.solve(problem).objective == 21.5


def test_precise_numbers_follow_their_array():
    problem = workshop(b=[THIRD, 3, 9], offset=THIRD)
    twin = copy.copy(problem)
    problem.b *= [1, 2, 2]
    assert gs.solve(problem, exact=True).objective == 1 + THIRD
    problem.b, problem.offset = [1 / 3, 3, 9], 0
    assert gs.solve(problem, exact=True).objective == 3 * Fraction(repr(1 / 3))
    problem.b = Fraction(2, 7)
    assert gs.solve(problem, exact=True).objective == Fraction(6, 7)
    assert gs.solve(twin, exact=True).objective == 1 + THIRD


def test_the_count_follows_the_arrays():
    problem = workshop()
    for c, optima in (([[3, 2], [1, 2]], [11, 8]), ([[1, 0]] * 3, [3] * 3), ([3, 2], [11])):
        problem.c = c
        assert gs.solve_batch(problem).objective.tolist() == optima
    assert problem.count is None
    problem.b = np.broadcast_to(GIVEN["b"], (5, 3))
    problem.upper = 2
    assert gs.solve_batch(problem).objective.tolist() == [10] * 5


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("count", "follows from the arrays"),
        ("shape", "follows from the arrays"),
        ("uper", "set upper"),
        ("ub", "set upper"),
        ("a", "set A"),
        ("bounds", "set lower and upper"),
    ],
)
def test_an_attribute_that_would_have_no_effect_is_refused(key, message):
    with pytest.raises(AttributeError, match=message):
        setattr(workshop(), key, 1)
    with pytest.raises(TypeError, match=f"no argument {key}"):
        workshop().replace(**{key: 1})


@pytest.mark.parametrize(
    "twin_of", [copy.copy, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))]
)
def test_copies_are_independent_and_keep_a_callers_own_attributes(twin_of):
    problem = workshop(b=[THIRD, 3, 9])
    problem.owner = "Ada"
    twin = twin_of(problem)
    assert (contents(twin), twin.owner) == (contents(problem), "Ada")
    twin.b = 1
    assert [gs.solve(p, exact=True).objective for p in (problem, twin)] == [1, 3]


def test_replace_changes_the_shape_and_stretches_only_the_defaults():
    wider = {"c": [3, 2, 5], "A": [[1, 1, 1]], "b": [4]}
    assert contents(workshop().replace(**wider)) == contents(gs.Problem(**wider))
    for kept in ({"upper": 50}, {"b_lower": 0}, {"integer": True}, {"names": ["x", "y"]}):
        with pytest.raises(gs.InputError, match=f"^{next(iter(kept))} has"):
            workshop(**kept).replace(**wider)


@pytest.mark.parametrize("key", [*AXES, "integer"])
@pytest.mark.parametrize("change", ["shorter", "another axis", "flat"])
def test_a_shape_changed_in_place_is_caught_before_any_use(key, change, tmp_path):
    problem = workshop()
    array = getattr(problem, key)
    shorter = (*array.shape[:-1], array.shape[-1] - 1)
    shapes = {"shorter": shorter, "another axis": (1, *array.shape), "flat": (1,)}
    array.resize(shapes[change], refcheck=False)
    for use in gs.solve, gs.find_point, gs.presolve, lambda lp: gs.write(lp, tmp_path / "a.lp"):
        with pytest.raises(gs.InputError, match="resized in place"):
            use(problem)


@pytest.mark.parametrize("key", ["c", "A"])
@pytest.mark.parametrize("count", [1, 3])
def test_a_batch_axis_shortened_in_place_is_caught(key, count):
    problem = workshop(**{key: np.array([GIVEN[key]] * 4)})
    require_consistent(problem)
    array = getattr(problem, key)
    array.resize((count, *array.shape[1:]), refcheck=False)
    with pytest.raises(gs.InputError, match=f"{key} has shape"):
        require_consistent(problem)


SIDES = [THIRD, 1, Fraction(2, 7), 2]


@pytest.mark.parametrize(
    "index",
    [[2, 0, 2], np.array([-1], np.int8), [True, False, True, False], [], slice(None, None, -2)],
    ids=str,
)
def test_members_are_picked_as_from_an_array(index):
    part, sides = workshop(b=[[side, 3, 9] for side in SIDES])[index], np.array(SIDES)[index]
    assert part.count == len(gs.solve_batch(part)) == len(sides)
    assert [gs.solve(lp, exact=True).objective for lp in part] == (3 * sides).tolist()


@pytest.mark.parametrize("index", [4, [4], [-5], [True, False], [0.5], [[0]], (0, 1), "c"], ids=str)
def test_a_bad_index_is_refused_even_if_every_array_is_shared(index):
    with pytest.raises(IndexError):
        workshop(b=np.broadcast_to(GIVEN["b"], (4, 3)))[index]


def test_members_on_a_device_are_picked_there(device):
    from gpusimplex.backends.cuda.transfer import to_device

    problem = workshop(c=to_device(device, np.arange(6.0).reshape(3, 2)))
    for index in ([0, 2], to_device(device, np.array([True, False, True]))):
        assert (problem[index].count, problem[index].c.get().tolist()) == (2, [[0, 1], [4, 5]])
