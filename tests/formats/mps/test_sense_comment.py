"""The advice on PuLP's maximising files leads to the maximum, whichever version wrote them."""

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


def test_a_file_from_pulp_3_needs_objsense(tmp_path):
    problem = read_with_one_warning(tmp_path, exported(3, "e+00"), "line 1: .* Add OBJSENSE MAX")
    assert problem.sense == "min"
    assert gs.solve(read_text(tmp_path, exported(3, "e+00", MAXIMISE)), exact=True).objective == 6


def test_a_file_from_pulp_4_is_right_when_minimised(tmp_path):
    message = "line 1: (?!.*OBJSENSE).* negated the costs.* minus the maximum"
    problem = read_with_one_warning(tmp_path, exported(-3, "e0"), message)
    assert gs.solve(problem, exact=True).objective == -6


@pytest.mark.parametrize(
    ("text", "message"),
    [(exported(-3, "e-1", MAXIMISE), "Remove OBJSENSE"), (exported(3, ""), "If they are not")],
)
def test_the_advice_allows_for_a_file_that_was_edited(text, message, tmp_path):
    assert read_with_one_warning(tmp_path, text, f"line 1: .*{message}").names == ("x",)
