"""Turns bytes, however an editor or a system saved them, into plain lines of text."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import chain

import webencodings

from gpusimplex.formats.faults import Fault, quoted

UNREAD = "\ufffd"  # stands for the bytes that are no character in the encoding

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")
_ODD_SPACE = re.compile("[\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")
_BLOCK = 2**16
_REMEDY = (
    "Save the file as UTF-8, or name its encoding, such as windows-1252, with encoding= or "
    "--encoding (--model-encoding for a model beside a sheet or a solution)"
)


def decode(data: bytes, encoding: str) -> str:
    """Text whose only white space is spaces, tabs and line feeds, with no ASCII control codes.

    A byte-order mark overrides `encoding`. The text may hold UNREAD, which does no harm in a
    comment, so a reader passes each name to `require_readable`.
    """
    try:
        text: str = webencodings.decode(data, str(encoding))[0]
    except LookupError:
        raise Fault(
            f"{quoted(str(encoding))} is no known encoding. Give a name such as utf-8, utf-16, "
            "windows-1252, latin1 or shift_jis"
        ) from None
    text = plain(text.replace("\r\n", "\n").replace("\r", "\n"))
    text = text.replace("\f", " ").replace("\v", " ").rstrip("\x1a\0 \n")
    if not text or text.isspace():
        raise Fault("it is empty. Check that it was saved or copied in full")
    if control := _CONTROL.search(text):
        raise Fault(
            f"it holds the control code {quoted(control[0])}, so it is binary, damaged or in "
            f"another encoding. {_REMEDY}",
            line_at(text, control.start()),
        )
    return text


def require_readable(text: str, line: int = 0) -> None:
    if UNREAD in text:
        word = next(word for word in text.split() if UNREAD in word)
        raise Fault(f"{quoted(word)} has a character that could not be read. {_REMEDY}", line)


def plain(text: str) -> str:
    """Composed, with ordinary spaces and no invisible characters."""
    return text if text.isascii() else composed(_ODD_SPACE.sub(" ", _INVISIBLE.sub("", text)))


def composed(text: str) -> str:
    """Text with each accent joined to its letter, so that names that look alike are equal."""
    # In short runs, because normalising takes time quadratic in the length of a run of accents.
    return re.sub(r".?[^\0-\x7f]{1,255}", lambda run: unicodedata.normalize("NFC", run[0]), text)


def lines(text: str, longest: int) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number. None may have over `longest` characters."""
    split = chain.from_iterable(block.split("\n") for block in in_blocks(text))
    for number, line in enumerate(split, 1):
        if len(line) > longest:
            raise Fault(
                f"the line has {len(line):,} characters, and the limit is {longest:,}. "
                "Break it into shorter lines",
                number,
            )
        if line and not line.isspace():
            yield number, line


def in_blocks(text: str) -> Iterator[str]:
    """Of whole lines, less the last line feed. All the lines at once would take several times the
    memory of the text."""
    start = 0
    while (end := text.find("\n", start + _BLOCK)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def line_at(text: str, position: int) -> int:
    """The number of the line that holds `position`."""
    return text.count("\n", 0, position) + 1
