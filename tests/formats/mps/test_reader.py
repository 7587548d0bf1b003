import unicodedata
from math import inf

import pytest

from gpusimplex import InputError
from tests.formats.comparing import numbers
from tests.formats.samples import BAKERY, MPS, edited, read_text, read_with_one_warning


def tiny(kind="L", rest="", integer=False):
    """One row r and one column x, and then more sections from line 8 on."""
    marker = " m 'MARKER' 'INTORG'" if integer else "*"
    return f"NAME\nROWS\n N z\n {kind} r\nCOLUMNS\n{marker}\n x z 1 r 2\n{rest}\nENDATA\n"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
        ("OBJSENSE\n    MAX", "OBJSEN\nMAX"),
        ("NAME          bakery\n", ""),
        ("ROWS\n", "OBJNAME\n gain\nROWS $ all of them\n N  spare\n"),
        (" E  però\n", " N  spare\nLAZYCONS\n E  però $ lazy\nUSERCUTS\n L  cut\n"),
        ("    pane      oven      4", "              oven      4"),
        ("oven      4", "oven      0.4D+1   $ hours"),
        ("oven      4", "oven      4 *hours\n   $ more\n$ and more"),
        ("    B         però      6              gain      -7", " però 6 gain -7"),
        ("    B         però", "RHS\nB però"),
        ("RANGES", " B flour 14.0\nRANGES"),
        (" UP V         caffè", " UP caffè"),
        (" FR V         debt", " FR debt"),
        (" FR V         debt", " FR debt 0"),
        (" FR V         debt", " MI V debt 0\n UP V debt 1e30"),
        ("ENDATA\n", "SOS\nENDATA\nIMPORTANCES\npane 2\n"),
    ],
)
def test_other_spellings_give_the_same_model(old, new, tmp_path):
    assert numbers(read_text(tmp_path, edited(MPS, old, new))) == numbers(BAKERY)


@pytest.mark.parametrize("name", ["RHS", "RANGES", "NAME", "OBJSENSE", "MARKER", "$a", "*a", "12"])
@pytest.mark.parametrize("old", ["pane", "oven"])
def test_a_name_may_look_like_something_else(old, name, tmp_path):
    problem = read_text(tmp_path, MPS.replace(old, name))
    assert numbers(problem) == numbers(BAKERY)
    assert name in problem.names + problem.row_names


@pytest.mark.parametrize(
    ("old", "name", "padding"),
    [
        ("pane    ", "p a n e", " "),
        ("oven    ", "l'été 1", " "),
        ("oven    ", "été 1", " "),  # padded to eight bytes
    ],
)
def test_fixed_format_names_may_hold_spaces_and_accents(old, name, padding, tmp_path):
    text = MPS.replace("caffè", "caffe").replace("però", "pero").replace(" oven\n", " oven    \n")
    problem = read_text(tmp_path, text.replace(old, name + padding))
    assert numbers(problem) == numbers(BAKERY)
    assert name in problem.names + problem.row_names


def test_a_combining_accent_takes_no_column(tmp_path):
    text = unicodedata.normalize("NFD", MPS.replace("pane ", "pa ne"))
    assert numbers(read_text(tmp_path, text)) == numbers(BAKERY)


def test_card_numbers_are_skipped(tmp_path):
    cards = [f"{line:72}BAK{i:05}" for i, line in enumerate(MPS.splitlines())]
    problem = read_text(tmp_path, "\n".join(cards))
    assert numbers(problem) == numbers(BAKERY)
    assert problem.name == "bakery"


@pytest.mark.parametrize(
    ("kind", "rhs", "width", "sides"),
    [
        ("L", "5", "-2", (3, 5)),
        ("G", "5", "-2", (5, 7)),
        ("E", "5", "2", (5, 7)),
        ("E", "5", "-2", (3, 5)),
        ("E", "5", "0", (5, 5)),
        ("G", "0.1", "0.2", (0.1, 0.3)),
        ("G", "5", "1e30", (5, inf)),
        ("L", "1e30", "Inf", (-inf, inf)),
        ("G", "5", "1e-9999", (5, 5)),
    ],
)
def test_a_range_extends_a_row_as_its_type_says(kind, rhs, width, sides, tmp_path):
    problem = read_text(tmp_path, tiny(kind, f"RANGES\n s r {width}\nRHS\n s r {rhs}"))
    assert (problem.b_lower[0], problem.b[0]) == sides


@pytest.mark.parametrize(
    ("marked", "bounds", "expected"),
    [
        (True, "", (0, 1, True)),
        (True, " LO b x 2", (2, inf, True)),
        (True, " MI b x", (-inf, inf, True)),
        (True, " UP b x 2.5", (0, 2.5, True)),
        (False, " BV b x", (0, 1, True)),
        (False, " LI b x -3\n UI b x 4", (-3, 4, True)),
        (False, " FX b x -3", (-3, -3, False)),
        (False, " UP b x -1\n LO b x 0", (0, -1, False)),
        (False, " UP b x 4\n MI b x", (-inf, 4, False)),
        (False, " LO b x -1e30\n UP x Inf", (-inf, inf, False)),
        (False, " UP b x 9e29", (0, 9e29, False)),
    ],
)
def test_bounds_and_their_defaults(marked, bounds, expected, tmp_path):
    problem = read_text(tmp_path, tiny(rest=f"BOUNDS\n{bounds}", integer=marked))
    assert (problem.lower[0], problem.upper[0], problem.integer[0]) == expected


@pytest.mark.parametrize(
    ("rest", "message", "key", "values"),
    [
        (" x z 1\n x z 1", r"line 8: .*added up \(the first of 2 cases\)", "c", [3]),
        (" y z 5\n x z 1", 'line 9: the column "x" resumes', "c", [2, 5]),
        ("RHS\n a r 1\n b r 2", "line 10: only the first RHS set", "b", [1]),
        ("RANGES\n a r 1\n b r 2", "line 10: only the first RANGES set", "b_lower", [-1]),
        ("BOUNDS\n UP a x 1\n UP b x 2", "line 10: only the first BOUNDS set", "upper", [1]),
        ("BOUNDS\n UP a x -1", "line 9: .* becomes -inf", "lower", [-inf]),
        ("BOUNDS\n UP a y 1", 'line 9: "y" .* is not in COLUMNS', "upper", [inf, 1]),
    ],
)
def test_an_unusual_part_with_one_reading_gives_one_warning(rest, message, key, values, tmp_path):
    assert numbers(read_with_one_warning(tmp_path, tiny(rest=rest), message))[key] == values


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (" y s 1", 'line 8: "s" .* ROWS does not declare it'),
        (" y r", "line 8: COLUMNS expects"),
        (" y,r,1", "line 8: COLUMNS expects"),
        ("RHS\n a r", "line 9: RHS expects a value"),
        ("RHS\n a r -1e30", "line 9: the upper bound is -inf"),
        ("RHS\n a z inf", "line 9: the objective's constant is infinite"),
        ("RHS\n a r 1\n a r 2", 'line 10: RHS already gives the row "r" "1"'),
        ("BOUNDS\n UP a x 1\n UP a x 2", 'line 10: the upper bound of "x" is already 1'),
        ("RHS\n a r 1\n b z 2", 'line 10: the RHS set "b" may add to the set "a"'),
        ("BOUNDS\n UP a x 4\n LO b x 2", 'line 10: the BOUNDS set "b" may add'),
        ("BOUNDS\n UP a X 1", 'line 9: .* If it is "x"'),
        ("ENDATA\nBOUNDS", "line 9: .* after ENDATA"),
        ("ENDATA\n UP a x 1", "line 9: .* after ENDATA"),
        ("BOUND", 'line 8: "BOUND" is not an MPS section'),
        ("BOUNDS\n XX a x 1", 'line 9: "XX" is not a bound type'),
        ("BOUNDS\n UP a x", "line 9: .* has no value"),
        ("OBJSENSE\n BIGGEST", "line 9: OBJSENSE expects MAX or MIN"),
        ("OBJNAME r", "line 8: OBJNAME comes too late"),
        ("BOUNDS\n SC a x 1", "line 9: semi-continuous"),
        ("QUADOBJ\n x x 1", "line 9: quadratic"),
        ("ENDATA\nNAME\nQMATRIX\n x x 1", "line 10: quadratic"),
        (" S1 s 'MARKER' 'SOSORG'", "line 8: special ordered sets"),
        ("INDICATORS\n IF r x 1", "line 9: indicator"),
        (" y r 1e999999999", "exponent beyond ±10,000"),
    ],
)
def test_a_fault_names_its_line_and_cause(rest, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, tiny(rest=rest))


def test_objname_must_name_an_n_row(tmp_path):
    with pytest.raises(InputError, match='OBJNAME chose "r"'):
        read_text(tmp_path, "OBJNAME r\n" + tiny())


def test_a_fault_in_a_fixed_format_file_is_not_blamed_on_its_spaces(tmp_path):
    with pytest.raises(InputError, match=r"line 20: .* has a comma"):
        read_text(tmp_path, edited(MPS.replace("pane ", "pa ne"), "14 ", "1,4"))
