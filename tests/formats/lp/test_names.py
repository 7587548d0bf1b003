"""A word that could be a name or arithmetic is read as it was meant, or is refused."""

from math import inf

import pytest

from gpusimplex import InputError, Problem, read, write
from tests.formats.comparing import numbers
from tests.formats.samples import BAKERY, LP, read_text, read_with_one_warning

GUROBI = "\\ Model m\n\\ LP format - for model browsing. Use MPS format to capture full detail.\n"


def model(objective, rest):
    """With `rest` from line 3 on."""
    return f"max {objective}\nst\n{rest}\nend\n"


@pytest.mark.parametrize(
    "name",
    [
        "oak-boards[0]",
        "x-1",
        "a+b",
        "x*y",
        "x^2",
        "2x",
        "2024-01-01",
        "-up",
        "t=1",
        "x[a<b]",
        "1-2",
    ],
)
@pytest.mark.parametrize("old", ["pane", "caffè", "debt", "flour"])
def test_in_a_file_from_gurobi_only_spaces_end_a_name(old, name, tmp_path):
    problem = read_text(tmp_path, GUROBI + LP.replace(old, name))
    assert numbers(problem) == numbers(BAKERY)
    assert name in problem.names + problem.row_names


@pytest.mark.parametrize("row", ["x-y <= 1", "x+2y<=1"])
def test_a_word_made_of_variables_is_refused_in_a_file_from_gurobi(row, tmp_path):
    with pytest.raises(InputError, match=r"line 5: .* one name or arithmetic"):
        read_text(tmp_path, GUROBI + model("x + y", row))


@pytest.mark.parametrize("section", ["bounds\noak-boards <= 9", "general\noak-boards"])
def test_a_bound_or_a_declaration_shows_that_names_have_hyphens(section, tmp_path):
    text = model("5 oak-boards + 4 ash-2", f"2 oak-boards + ash-2 <= 14\n{section}")
    problem = read_text(tmp_path, text)
    assert problem.names == ("oak-boards", "ash-2")
    assert (problem.A.toarray().tolist(), problem.b.tolist()) == ([[2, 1]], [14])


@pytest.mark.parametrize(
    ("objective", "rest", "entries"),
    [
        ("x-y", "x-y <= 1", [1, -1]),
        ("x + y", "x-y <= 1", [1, -1]),
        ("sell + buy", "2 sell-buy <= 1", [2, -1]),
        ("sell-buy", "sell+buy<=1", [1, 1]),
        ("sell + buy", "sell-spare <= 1", [1, 0, -1]),
        ("x1 + x2", "my-row: x1-s1 <= 1\nbounds\nx1-1 <= 4", [1, 0, -1]),
    ],
)
def test_a_hyphen_between_variables_subtracts(objective, rest, entries, tmp_path):
    assert read_text(tmp_path, model(objective, rest)).A.toarray().tolist() == [entries]


@pytest.mark.parametrize(
    ("objective", "rest", "message"),
    [
        ("5 oak-boards[0]", "oak-boards[0] <= 1", r'line 1: "oak-boards\[0\]" .* or arithmetic'),
        ("3 x-1 + 2 x-2", "x-1 <= 1", 'line 1: "x-1" .* or arithmetic'),
        ("oak + oak-boards", "oak-boards <= 1", 'line 1: "oak-boards" .* or arithmetic'),
        ("Wood", "bounds\nwood <= 1", 'line 4: .* If it is "Wood"'),
        ("chairs", "bounds\nchairs >= 1\nchair <= 3", 'line 5: .* If it is "chairs"'),
        ("x1 + x2", "bounds\nx3 <= 1", 'line 4: .* If it is "x1"'),
        ("x_1 + x_2", "bounds\nx_1 <= 3\nX_2 <= 3", 'line 5: .* If it is "x_2"'),
        ("Wood", "binary\nwood", 'line 4: .* If it is "Wood"'),
        ("x + y", "bounds\nx,z <= 1", 'line 4: no row or cost has "z"'),
        ("Wood", "Wood <= 2\nwood <= 1", 'line 4: "wood" .* different case'),
        ("X", "x <= 2\nx >= 1", 'line 3: "x" .* different case'),
        ("x + y", "x/2 + y <= 1", 'line 3: "x/2" .* a division'),
        ("3x/2.5", "x <= 1", 'line 1: "x/2.5" .* a division'),
        ("x/2", "x/3 <= 1", 'line 1: "x/2" .* a division'),
        *(
            ("x + y", f"{term} <= 1", "line 3: .* Write linear terms")
            for term in ["x/y", "x,y", "2(x)", "abs(x)", "|x|", "x²", "max(x,y)"]
        ),
    ],
)
def test_a_likely_slip_is_refused(objective, rest, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, model(objective, rest))


def test_a_program_makes_no_slip_of_case(tmp_path):
    text = "\\* shop *\\\n" + model("x", "x - X <= 1")
    assert read_with_one_warning(tmp_path, text, 'line 4: "X" differs').names == ("x", "X")


def test_a_program_may_leave_any_variable_of_a_family_unused(tmp_path):
    text = "\\* shop *\\\n" + model("ship_1 + chairs", "general\nship_9")
    assert read_with_one_warning(tmp_path, text, 'line 5: "ship_9"').integer.sum() == 1
    with pytest.raises(InputError, match='If it is "chairs"'):
        read_text(tmp_path, text.replace("ship_9", "chair"))


@pytest.mark.parametrize("unused", ["ship_a_c", "stools"])
def test_an_unused_variable_is_added_if_no_other_lacks_its_bound(unused, tmp_path):
    text = model("ship_a_b + stock", f"bounds\nship_a_b <= 2\n{unused} <= 3")
    problem = read_with_one_warning(tmp_path, text, f'line 5: "{unused}" has a bound')
    assert problem.upper.tolist() == [2, inf, 3]


def test_a_bound_or_a_declaration_may_list_variables(tmp_path):
    text = model("x + y[1,2] + z", "bounds\n1 <= x,y[1,2] <= 4\ngeneral\nx,z")
    problem = read_text(tmp_path, text)
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([1, 1, 0], [4, 4, inf])
    assert problem.integer.tolist() == [True, False, True]


def test_names_that_are_alike_and_used_in_earnest_give_no_warning(tmp_path):
    text = model("x", "x + X + f/1 <= 1\nx - X + f/2 + x(1) <= 1")
    assert read_text(tmp_path, text).names == ("x", "X", "f/1", "f/2", "x(1)")


def test_our_own_files_give_no_warning_whatever_the_names(tmp_path):
    names = ("x", "X", "x/2", "y", "x,y", "abs(x)", "x/y")
    write(Problem([0] * 7, [[1] * 7], [1], upper=range(1, 8), names=names), tmp_path / "a.lp")
    problem = read(tmp_path / "a.lp")
    assert (problem.names, problem.upper.tolist()) == (names, [*range(1, 8)])
