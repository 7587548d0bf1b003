"""What both readers share: files, compression, encodings, numbers and messages."""

import bz2
import gzip
import lzma
import re
import subprocess
import sys
import tracemalloc
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csc_array

from gpusimplex import InputError
from gpusimplex.formats import compression
from gpusimplex.formats.models import ModelFileWarning, read
from gpusimplex.formats.mps import reader as mps_reader
from tests.formats.comparing import labels, numbers
from tests.formats.samples import BAKERY, LP, MPS, edited, read_text
from tests.support.properties import examples

both_formats = pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
all_packers = pytest.mark.parametrize("packer", [gzip, bz2, lzma], ids=["gz", "bz2", "xz"])

ENCODINGS = ["utf-8", "utf-16-le", "utf-16-be"]
SAVED = {
    **{f"{name}-bom": lambda text, name=name: f"\ufeff{text}".encode(name) for name in ENCODINGS},
    "one accent decomposed": lambda text: text.replace("è", "e\u0300", 1),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: re.sub("(?<!Problem) +", "\t", text),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "ctrl-z": lambda text: text + "\x1a",
    "no last line feed": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \t\n\n"),
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "lower case": lambda text: text.lower().replace("problem", "Problem"),
    "no indents": lambda text: re.sub("(?m)^ +", "", text),
    "all indented": lambda text: re.sub(r"(?m)^(?!\\)", "  ", text),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz of utf-16": lambda text: lzma.compress(text.encode("utf-16")),
}


@both_formats
@pytest.mark.parametrize("way", SAVED)
def test_a_file_gives_the_same_model_however_it_was_saved(text, way, tmp_path):
    problem = read_text(tmp_path, SAVED[way](text))
    assert isinstance(problem.A, csc_array)
    assert numbers(problem) == numbers(BAKERY)
    assert labels(problem) == labels(BAKERY)


@pytest.mark.parametrize(("text", "line"), [(MPS, 9), (LP, 3)], ids=["mps", "lp"])
@pytest.mark.parametrize(
    ("encoding", "words"), [("cp1252", "è ò"), ("windows-1251", "я ю"), ("shift_jis", "茶 米")]
)
def test_a_name_in_a_code_page_needs_its_encoding(text, line, encoding, words, tmp_path):
    text = text.translate(str.maketrans("èò", words.replace(" ", "")))
    with pytest.raises(InputError, match=f"line {line}: .* could not be read.* --encoding"):
        read_text(tmp_path, text.encode(encoding))
    for content in text.encode(encoding), text.encode("utf-8-sig"):
        problem = read_text(tmp_path, content, encoding=encoding)
        assert (numbers(problem), problem.names[1]) == (numbers(BAKERY), f"caff{words[0]}")


@pytest.mark.parametrize(
    "content",
    [
        b"* Caf\xe9\n" + MPS.encode().replace(b"oven      4", b"oven      4 $ \xe8"),
        MPS.encode().replace(b"  bakery", b"  caf\xe9"),
        b"\\ Caf\xe9\n" + LP.encode().replace(b"<= 14", b"<= 14 \\ \xe8"),
    ],
)
def test_a_comment_or_a_title_need_not_be_readable(content, tmp_path):
    assert numbers(read_text(tmp_path, content)) == numbers(BAKERY)


def test_an_unknown_encoding_is_refused(tmp_path):
    with pytest.raises(InputError, match='"ansi" is no known encoding'):
        read_text(tmp_path, LP, encoding="ansi")


@both_formats
@pytest.mark.parametrize("name", ["MODEL.MPS", "model.lp", "model.mps.gz", "model.txt"])
def test_the_extension_does_not_matter(text, name, tmp_path):
    (tmp_path / name).write_bytes(text.encode())
    assert numbers(read(str(tmp_path / name))) == numbers(BAKERY)


@pytest.mark.parametrize(("text", "line"), [(MPS, 20), (LP, 5)], ids=["mps", "lp"])
@pytest.mark.parametrize(
    "numeral", ["1,4", "1,400.0", "1_4", "1.4.0", "nan", "NaN", "\u0661\u0664", "\uff11", "0x14"]
)
def test_a_number_that_could_be_misread_is_refused_with_its_line(text, line, numeral, tmp_path):
    cause = "has a comma" if "," in numeral else "number"
    with pytest.raises(InputError, match=f"model, line {line}: .*{cause}"):
        read_text(tmp_path, edited(text, "14", numeral))


@both_formats
def test_an_infinite_coefficient_is_refused(text, tmp_path):
    with pytest.raises(InputError, match=r"line \d+: a coefficient is infinite"):
        read_text(tmp_path, edited(text, "1.5", "inf"))


@both_formats
def test_a_file_cut_anywhere_is_refused(text, tmp_path):
    data = text.encode().rstrip()
    for size in range(len(data)):
        with pytest.raises(InputError, match="cut short" if size > 40 else None):
            read_text(tmp_path, data[:size])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n", "empty"),
        (b"* nothing\n", "only comments"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04rest", "zip archive"),
        (b"\n\nname,cost\n", "line 3: .* begins neither"),
        (b"max: 3x + 2y;\nc1: x + y <= 4;\n", "lp_solve"),
        (MPS.encode("utf-16")[:101], "line 3: .* cut short"),
        (MPS.encode("utf-32"), "another encoding"),
        (MPS.encode("utf-16-le"), "another encoding"),
    ],
)
def test_what_is_not_a_model_is_refused_by_name(content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, content)


def test_a_path_that_is_not_a_file_is_refused(tmp_path):
    for path, cause in [
        (tmp_path / "absent.mps", "absent.mps: cannot read it"),
        (tmp_path, "folder"),
        ("a\0b", "cannot read it"),
        (None, "pass a str"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(path)


@all_packers
def test_damaged_compression_is_refused(packer, tmp_path):
    data = packer.compress(MPS.encode())
    with pytest.raises(InputError, match="cut short"):
        read_text(tmp_path, data[:-9])
    with pytest.raises(InputError, match="corrupt"):
        read_text(tmp_path, data[:40] + bytes(20) + data[60:])


@all_packers
def test_a_decompression_bomb_is_refused_without_filling_memory(packer, tmp_path):
    bomb = packer.compress(b"\n" * 2**20) * 40
    tracemalloc.start()
    with pytest.raises(InputError, match="at least 33 MiB, and the limit for this file is 32 MiB"):
        read_text(tmp_path, bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 2**20


def test_a_file_over_the_size_limit_is_refused_with_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(compression, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="holds 3 MiB, and the limit for this file is 1 MiB"):
        read_text(tmp_path, MPS + "\n" * 3 * 2**20)


def test_a_line_over_the_limit_is_refused_with_its_length(tmp_path):
    with pytest.raises(InputError, match="line 1: the line has 1,048,577 characters"):
        read_text(tmp_path, "*" * (mps_reader.MAX_LINE + 1) + "\n" + MPS)


@both_formats
@pytest.mark.parametrize("numeral", ["1e999999999", "1e-10001", "1e" + "9" * 5000], ids=len)
def test_an_exponent_over_the_limit_is_refused(text, numeral, tmp_path):
    with pytest.raises(InputError, match=r"line \d+: .* exponent beyond ±10,000"):
        read_text(tmp_path, edited(text, "14", numeral))


def test_lines_are_counted_right_far_into_a_file(tmp_path):
    with pytest.raises(InputError, match="line 100020: "):
        read_text(tmp_path, "*\r\n\r\n" * 50_000 + edited(MPS, "14", "x"))


@pytest.mark.parametrize("name", ["\x1b[31m", "\u202e\x9b" + "x" * 5000])
def test_text_from_a_file_is_short_and_printable_in_a_message(name, tmp_path):
    with pytest.raises(InputError, match="line 12") as refusal:
        read_text(tmp_path, edited(MPS, "oven      4", f"{name} 4"))
    assert str(refusal.value).isprintable()
    assert len(str(refusal.value)) < len(str(tmp_path)) + 300


PIECES = [*MPS.split(), *LP.split(), *"\n\t $*\\:[]()<>=+-,\0", "1e999", "-inf", "1e-9999999999"]


@both_formats
@examples(200)
@given(
    edits=st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 12),
            st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=3),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_a_damaged_file_gives_a_model_or_an_input_error(text, edits, tmp_path):
    data = text.encode()
    for place, removed, inserted in edits:
        start = int(place * len(data))
        data = data[:start] + inserted + data[start + removed :]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelFileWarning)
        try:
            outcome = numbers(read_text(tmp_path, data))
        except InputError as error:
            outcome = str(error)
    if isinstance(outcome, str):
        assert outcome.startswith(str(tmp_path))
        assert outcome.isprintable()
    else:
        assert "nan" not in repr(outcome)


def test_importing_the_readers_does_not_import_scipy():
    code = "import sys, gpusimplex.formats.models; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
