import bz2
import gzip
import lzma
import string
from math import inf, nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_matrix

from gpusimplex import InputError, Problem
from gpusimplex.formats.models import ModelFileWarning, read, write
from tests.formats.comparing import highs_read, labels, numbers
from tests.formats.samples import BAKERY, edited
from tests.support.properties import examples
from tests.support.versions import needs

both_formats = pytest.mark.parametrize("extension", ["mps", "lp"])
renaming = pytest.mark.filterwarnings("ignore:.*not allowed in this format")

ANY = st.floats(allow_nan=False, allow_infinity=False)
BOUNDED = st.floats(-1e30, 1e30, exclude_min=True, exclude_max=True)
# HiGHS drops or refuses coefficients outside these magnitudes.
MODERATE = st.floats(1e-9, 1e12) | st.floats(-1e12, -1e-9)
AWKWARD_NAMES = st.text(
    string.punctuation + "x1e é漢\u0300\u2212\u2264\xa0\t\n\0\x1b\ufeff\ufffd", max_size=4
)
AWKWARD_NAMES |= st.sampled_from(
    [
        *("st", "End", "free", "inf", "NaN", "bin", "max", "subject", "to", "subjectto", "sos1"),
        *("RHS", "RNG", "BND", "name", "OBJSENSE", "MARKER", "'MARKER'", "ENDATA", "QSECTION"),
        *("obj", "c1", "x1", "x2", "c1~upper", "é" * 300),
    ]
)


@st.composite
def problems(draw, coefficients, bounds, names=None):
    m, n = draw(st.integers(0, 4)), draw(st.integers(0, 4))

    def several(values, size):
        return draw(st.lists(values, min_size=size, max_size=size))

    coefficients = st.sampled_from([0.0, 1.0, -1.0]) | coefficients
    lowers = st.sampled_from([-inf, 0.0, 1.0]) | bounds
    uppers = st.sampled_from([inf, 0.0, 1.0]) | bounds
    return Problem(
        several(coefficients, n),
        np.reshape(several(coefficients, m * n), (m, n)),
        several(uppers, m),
        b_lower=several(lowers, m),
        lower=several(lowers, n),
        upper=several(uppers, n),
        sense=draw(st.sampled_from(["max", "min"])),
        offset=draw(coefficients),
        integer=several(st.booleans(), n),
        names=None if names is None else several(names, n),
        row_names=None if names is None else several(names, m),
        name="" if names is None else draw(names),
        objective_name="" if names is None else draw(names),
    )


def read_by_highs(path, m):
    """The model in HiGHS, with each row beyond the first m checked to be a twin and folded in."""
    model = highs_read(path)
    A, b = model.A.toarray(), model.b.copy()
    for twin in range(m, len(b)):
        row = model.row_names.index(model.row_names[twin].removesuffix("~upper"))
        assert (A[row].tolist(), b[row], model.b_lower[twin]) == (A[twin].tolist(), inf, -inf)
        b[row] = b[twin]
    kept = {key: getattr(model, key) for key in ("lower", "upper", "sense", "offset", "integer")}
    named = {"names": model.names, "row_names": model.row_names[:m]}
    return Problem(model.c, A[:m], b[:m], b_lower=model.b_lower[:m], **kept, **named)


@renaming
@both_formats
@examples(80)
@given(problem=problems(ANY, BOUNDED, AWKWARD_NAMES))
def test_writing_then_reading_changes_no_number(problem, extension, tmp_path):
    write(problem, tmp_path / f"model.{extension}")
    assert numbers(read(tmp_path / f"model.{extension}")) == numbers(problem)


@needs("highspy", 1, 16)
@renaming
@both_formats
@examples(80)
@given(problem=problems(MODERATE, MODERATE, AWKWARD_NAMES))
def test_highs_reads_the_same_model(problem, extension, tmp_path):
    path = tmp_path / f"model.{extension}"
    write(problem, path)
    theirs = read_by_highs(path, problem.shape[0])
    assert labels(theirs)[:2] == labels(read(path))[:2]
    found, expected = numbers(theirs), numbers(problem)
    # No double spans some ranges around zero exactly, and HiGHS holds a range as a double.
    spanned = (extension == "mps") & np.isfinite(problem.b - problem.b_lower)
    for key in "b_lower", "b":
        for got, want, inexact in zip(found.pop(key), expected.pop(key), spanned, strict=True):
            assert got == want or (inexact and np.nextafter(want, got) == got)
    assert found == expected


def test_ranges_survive_exactly_and_in_highs_too_where_doubles_allow(tmp_path):
    rng = np.random.default_rng(1)
    sides = rng.normal(size=(600, 2))
    sides[:200] *= 10.0 ** rng.integers(-300, 29, (200, 2))
    sides[200:400] = sides[200:400].round(2)
    b_lower, b = np.sort(sides).T
    write(Problem([1], np.ones((600, 1)), b, b_lower=b_lower), tmp_path / "model.mps")
    ours, theirs = read(tmp_path / "model.mps"), highs_read(tmp_path / "model.mps")
    assert (ours.b_lower.tolist(), ours.b.tolist()) == (b_lower.tolist(), b.tolist())
    possible = (b_lower + (b - b_lower) == b) | (b - (b - b_lower) == b_lower)
    assert 400 < possible.sum() < 600
    assert ((theirs.b_lower == b_lower) & (theirs.b == b))[possible].all()


@both_formats
@pytest.mark.parametrize(("suffix", "packer"), [(".gz", gzip), (".BZ2", bz2), (".xz", lzma)])
def test_the_extension_chooses_format_and_compression(extension, suffix, packer, tmp_path):
    plain, packed = tmp_path / f"a.{extension}", tmp_path / f"a.{extension.upper()}{suffix}"
    write(BAKERY, plain)
    write(BAKERY, str(packed))
    assert packer.decompress(packed.read_bytes()) == plain.read_bytes()
    assert plain.read_bytes().endswith(b"ENDATA\n" if extension == "mps" else b"End\n")
    assert labels(read(packed)) == labels(BAKERY)


@both_formats
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float16, np.float32, np.longdouble])
def test_any_real_dtype_is_written_as_doubles_with_default_names(dtype, extension, tmp_path):
    A = np.array([[1.1, 0], [0, 0], [3, 1]]).astype(dtype)
    write(Problem(A[0], A, A[:, 0]), tmp_path / f"model.{extension}")
    problem = read(tmp_path / f"model.{extension}")
    assert problem.A.toarray().tolist() == A.astype(float).tolist()
    assert labels(problem) == (("x1", "x2"), ("c1", "c2", "c3"), "", "obj")


@both_formats
def test_a_sparse_matrix_is_written_and_left_as_it_was(extension, tmp_path):
    problem = Problem([1, 1], coo_matrix(([2, 3, 0], ([0, 0, 0], [0, 0, 1]))), [4])
    write(problem, tmp_path / f"model.{extension}")
    assert read(tmp_path / f"model.{extension}").A.toarray().tolist() == [[5, 0]]
    assert problem.A.nnz == 2


@pytest.mark.parametrize(
    ("extension", "expected", "count"),
    [
        ("mps", ("a_b_2", "a_b", "x[1]", "2x", "end", "a_b_3", "x7"), 2),
        ("lp", ("a_b_2", "a_b", "x(1)", "_2x", "_end", "a_b_3", "x7"), 5),
    ],
)
def test_only_names_that_cannot_stay_are_changed(extension, expected, count, tmp_path):
    names = ["a b", "a_b", "x[1]", "2x", "end", "a_b", ""]
    with pytest.warns(ModelFileWarning, match=f'"a b" .* first of {count} cases') as caught:
        write(Problem(range(7), [], [], names=names), tmp_path / f"model.{extension}")
    assert len(caught) == 1
    assert read(tmp_path / f"model.{extension}").names == expected


@both_formats
def test_a_huge_bound_becomes_infinite_with_a_warning(extension, tmp_path):
    with pytest.warns(ModelFileWarning, match=r"upper\[1\].* 1e30 or more"):
        write(Problem([1, 1], [], [], upper=[9e29, 1e30]), tmp_path / f"model.{extension}")
    assert read(tmp_path / f"model.{extension}").upper.tolist() == [9e29, inf]


def test_a_twin_row_that_was_edited_stays_a_row_of_its_own(tmp_path):
    path = tmp_path / "model.lp"
    write(BAKERY, path)
    path.write_text(edited(path.read_text("utf-8"), "~upper: + 4", "~upper: + 5"), "utf-8")
    problem = read(path)
    assert problem.A.toarray()[:, 0].tolist() == [1, 4, 0, 5]
    assert problem.b.tolist() == [14, inf, 6, 9]


class DeviceArray:
    shape, ndim, dtype = (1,), 1, np.dtype(float)

    def __dlpack_device__(self):
        return 2, 0


@pytest.mark.parametrize(
    ("problem", "name", "cause"),
    [
        (Problem([[1], [2]], [[1]], [1]), "a.mps", "batch of 2"),
        (Problem(DeviceArray(), [[1]], [1]), "a.mps", "c is on the GPU"),
        (Problem([nan], [[1]], [1]), "a.lp", "c holds NaN"),
        (Problem([1], [[inf]], [1]), "a.lp", "A holds NaN or infinity"),
        (Problem([1], [[1]], [nan]), "a.lp", r"b\[0\] is nan"),
        (Problem([1], [[1]], [1], lower=1e30), "a.mps", r"lower\[0\] is 1e\+30"),
        ("model", "a.mps", "Pass a Problem"),
        (BAKERY, "a.txt", r"\.mps or \.lp"),
        (BAKERY, "a.gz", r"\.mps or \.lp"),
    ],
)
def test_a_refusal_leaves_the_old_file_alone(problem, name, cause, tmp_path):
    (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match=f"cannot write .*{name}: .*{cause}"):
        write(problem, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize("huge", [1e20, 1.5e25, 9.99e29])
def test_a_bound_below_1e30_is_kept_as_written(huge, extension, tmp_path):
    sides = {"b_lower": [-huge, 1, -huge], "lower": [-huge, 0], "upper": [3, huge]}
    problem = Problem([1, 2], [[1, 1], [1, -1], [2, 1]], [5, huge, huge], **sides)
    write(problem, tmp_path / f"huge.{extension}")
    assert numbers(read(tmp_path / f"huge.{extension}")) == numbers(problem)
