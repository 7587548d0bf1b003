"""A file from PuLP gives its author's model, whichever version wrote it."""

from fractions import Fraction

import pulp
import pytest

import gpusimplex as gs
from tests.formats.samples import read_text, read_with_one_warning

MAXIMISE = "OBJSENSE\n MAX\n"


def exported(cost, exponent, sense=""):
    """max 3 x with x ≤ 2."""
    return (
        f"*SENSE:Maximize\n{sense}NAME t\nROWS\n N OBJ\nCOLUMNS\n"
        f" x OBJ {cost}.000000000000{exponent}\nBOUNDS\n UP BND x 2\nENDATA\n"
    )


@pytest.mark.parametrize(
    "text",
    [exported(3, "e+00"), exported(-3, "e0"), exported(-30, "e-1"), exported(3, "", MAXIMISE)],
    ids=["3", "4", "4 with a small cost", "edited"],
)
def test_a_maximisation_has_its_own_costs(text, tmp_path):
    problem = read_text(tmp_path, text)
    assert (problem.sense, problem.c.tolist()) == ("max", [3])


def test_a_negated_cost_keeps_all_its_digits(tmp_path):
    text = exported(-(10**17) - 1, "e0")
    assert gs.solve(read_text(tmp_path, text), exact=True).objective == Fraction(2 * 10**17 + 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (exported(-3, "e-1", MAXIMISE), "Remove OBJSENSE"),
        (exported(3, ""), "does not show whether"),
        (exported(3, "e-12"), "does not show whether"),
    ],
)
def test_costs_that_may_be_negated_are_refused(text, message, tmp_path):
    with pytest.raises(gs.InputError, match=f"line 1: .*{message}"):
        read_text(tmp_path, text)


@pytest.mark.parametrize("sense", [pulp.LpMaximize, pulp.LpMinimize])
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_installed_pulp_gives_the_model_that_it_was_given(sense, tmp_path):
    shop = pulp.LpProblem("shop", sense)
    variable = getattr(shop, "add_variable", pulp.LpVariable)
    ash, oak = variable("ash", 0, -2), variable("oak", None, -3)
    shop += 2 * ash - 0.5 * oak
    shop += oak + ash <= 4
    shop.writeMPS(str(tmp_path / "shop.mps"))
    problem = gs.read(tmp_path / "shop.mps")
    assert (problem.sense == "max", problem.c.tolist()) == (sense == pulp.LpMaximize, [2, -0.5])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, -float("inf")], [-2, -3])


def test_a_maximisation_from_lp_solve_is_pointed_out(tmp_path):
    text = exported(-3, "").replace("SENSE:Maximize", "<meta origsense='MAX'>")
    problem = read_with_one_warning(tmp_path, text, "line 1: .* minus the maximum")
    assert (problem.sense, problem.c.tolist()) == ("min", [-3])


@pytest.mark.parametrize(("sense", "cost"), [("MAX", -3), ("MIN", 3)])
def test_a_constant_from_lp_solve_is_refused(sense, cost, tmp_path):
    """For the constant 7, release 5.5.2.5 writes an RHS that other solvers take for −7."""
    text = exported(cost, "").replace("SENSE:Maximize", f"<meta origsense='{sense}'>")
    text = text.replace("BOUNDS", "RHS\n RHS OBJ 7\nBOUNDS")
    with pytest.raises(gs.InputError, match=r"line 1: .* constant with either sign"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text.split("\n", 1)[1]).offset == -7
