from math import inf

import pytest

from gpusimplex import InputError
from tests.formats.comparing import numbers
from tests.formats.samples import BAKERY, LP, edited, read_text, read_with_one_warning


def tiny(rest):
    """The columns x and y, and then constraints and more sections from line 3 on."""
    return f"min x + y\nst\n{rest}\nend\n"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Maximize\n gain:", "\\* title *\\\nMAX"),
        ("Maximize\n gain:", "maximise: gain :\n"),
        ("Subject To\n", "s.t. "),
        ("Subject To", "such that \\ a comment"),
        ("3 pane + 2.5 caffè - debt + 7", "4+3pane+.25e1caffè+-1 debt--3"),
        ("3 pane + 2.5 caffè - debt", "\n+3\npane\n+ 2.5 * caffè \u2212\ndebt"),
        ("pane + 2 caffè <= 14", "caffè + pane + caffè - 4 =< 10"),
        ("pane + 2 caffè <= 14", "pane*1 - caffè * 2 + 4*caffè <= 14"),
        ("pane + 2 caffè <= 14", "14 >= pane + 2 caffè"),
        ("pane + 2 caffè <= 14\n", "pane\n + 2 caffè\n <\n +14"),
        ("pane + 2 caffè <= 14", "pane + 2 caffè \u2264 14"),
        ("oven: 2 <= 4 pane - 1.5 debt <= 9", "10 >= 1 - 1.5 debt\n + 4 pane >= 3"),
        ("oven: 2 <= 4 pane - 1.5 debt <= 9", "2-b: 2 <= 4 pane - 1.5 debt <= 9"),
        (" però: caffè + debt = 6", "Lazy Constraints\n caffè + debt == 6\nUser Cuts\n pane <= 1"),
        (" pane <= 8", " 8 >= pane"),
        (" pane <= 8", " pane free\n 0 <= pane <= 8\n pane <= 8"),
        ("End", "End\nWritten on Monday\nEnd"),
        (" debt free", " -Infinity <= debt\n -1e30 <= debt <= +INF"),
        ("Generals\n caffè", "Binaries\nInteger caffè\nSemi-Continuous\nSOS"),
    ],
)
def test_other_spellings_give_the_same_model(old, new, tmp_path):
    assert numbers(read_text(tmp_path, edited(LP, old, new))) == numbers(BAKERY)


@pytest.mark.parametrize(
    "name",
    ["x[1]", "x[New-York, -2]", "x(1,a-b)", "e1", "info", "max", "bin", "end", "st", "~r_1", "a/b"],
)
@pytest.mark.parametrize("old", ["pane", "caffè", "debt"])
def test_a_name_may_look_like_something_else(old, name, tmp_path):
    problem = read_text(tmp_path, LP.replace(old, name))
    assert numbers(problem) == numbers(BAKERY)
    assert name in problem.names


def test_unindented_names_differ_from_keywords_by_their_case(tmp_path):
    text = "Maximize\nbin + end + gen\nSubject To\nGenerals\nend\ngen\nBinaries\nbin\nEnd"
    problem = read_text(tmp_path, text)
    assert problem.integer.tolist() == [True, True, True]
    assert problem.upper.tolist() == [1, inf, inf]


def test_a_statement_may_begin_with_a_sign_right_after_a_number(tmp_path):
    problem = read_text(tmp_path, tiny("x >= 1\n- y >= -2\n0 >= -3\n-x <= 4\nr: >= -5\ny = 6"))
    assert problem.A.toarray().tolist() == [[1, 0], [0, -1], [0, 0], [-1, 0], [0, 0], [0, 1]]
    assert problem.b_lower.tolist() == [1, -2, -3, -inf, -5, 6]
    assert problem.b.tolist() == [inf, inf, inf, 4, inf, 6]


def test_unnamed_rows_get_names_of_their_own(tmp_path):
    problem = read_text(tmp_path, tiny("x >= 1\nc1: y >= 1\nx <= 2"))
    assert problem.row_names == ("c1_2", "c1", "c3")


@pytest.mark.parametrize(
    ("rest", "bounds"),
    [
        ("binary x", (0, 1)),
        ("bounds\nx = 1\nbinary x", (1, 1)),
        ("binary x\nbounds\n-4 <= x <= 4", (0, 1)),
        ("general x", (0, inf)),
    ],
)
def test_a_binary_keeps_the_part_of_its_bounds_between_0_and_1(rest, bounds, tmp_path):
    problem = read_text(tmp_path, tiny(rest))
    assert (problem.lower[0], problem.upper[0]) == bounds
    assert problem.integer.tolist() == [True, False]


def test_one_very_long_line_is_read(tmp_path):
    n = 20_000
    terms = " + ".join(f"{j} variable_{j:050}" for j in range(n))
    assert read_text(tmp_path, f"min {terms}\nend").c.tolist() == list(range(n))


def test_a_variable_that_is_only_declared_is_added_with_a_warning(tmp_path):
    problem = read_with_one_warning(tmp_path, tiny("general\nz"), 'line 4: "z" is declared')
    assert problem.integer.tolist() == [False, False, True]


def test_the_constant_in_glpks_comment_counts_once(tmp_path):
    for objective in "x", "x - 7.5":
        text = f"min {objective}\n\\* constant term = -7.5 *\\\nend"
        assert read_text(tmp_path, text).offset == -7.5
    with pytest.raises(InputError, match=r"line 2: .* another constant"):
        read_text(tmp_path, text.replace("x - 7.5", "x + 1"))


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("x y >= 1", 'line 3: expected .* after "x", but found "y"'),
        ("x + >= 1", "line 3: expected a variable"),
        ("x >=", "line 4: expected a number"),
        ("x >= y", "line 3: the right side must be a number"),
        ("x >= 1 000", "line 3: expected the end of the line"),
        ("x >= 1;", "line 3: expected the end of the line"),
        ("2,5 x >= 1", "line 3: .* has a comma"),
        ("2 (x + y) >= 1", r'line 3: "\(x" is not a name'),
        ("x!=1", 'line 3: "x!" is not a name'),
        ("1/2 x >= 1", 'line 3: "/" does not divide'),
        ("x / 2 >= 1", 'line 3: "/" does not divide'),
        ("3 x * 2 >= 1", 'line 3: "x" has two coefficients'),
        ("x**2 <= 1", "line 3: quadratic"),
        ("x^2 <= 1", "line 3: quadratic"),
        ("1 <= x >= 0", "line 3: the two signs of a range disagree"),
        ("x >= inf", r"line 3: the lower bound is \+inf"),
        ("x >= inf - inf", "line 3: infinity is subtracted"),
        ("x + inf >= 1", "line 3: a constant .* is infinite"),
        ("bounds\n2 x <= 1", "line 4: a bound takes one variable"),
        ("bounds\nx <= -1", 'line 4: "x" has a negative upper bound'),
        ("bounds\nx <= 4\nx <= 6", 'line 5: the upper bound of "x" is already 4'),
        ("end\nx >= 1", "line 4: .* after End"),
        ("end\ngeneral\nx", "line 4: .* after End"),
        ("general\nx, y", 'line 4: "x," is not a name'),
        ("x + [ x ^ 2 ] <= 1", "line 3: quadratic"),
        ("x * y <= 1", "line 3: quadratic"),
        ("r: x = 1 -> y <= 1", "line 3: indicator"),
        ("s: S1:: x:1 y:2", "line 3: special ordered sets"),
        ("SOS\ns: S1:: x:1 y:2", "line 4: special ordered sets"),
        ("semis\nx", "line 4: semi-continuous"),
        ("General Constraints\ng: x = ABS ( y )", "line 4: general constraints"),
    ],
)
def test_a_fault_names_its_line_and_cause(rest, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, tiny(rest))
