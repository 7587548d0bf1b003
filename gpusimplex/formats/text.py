"""Turns bytes, however an editor or a system saved them, into plain lines of text."""

import codecs
import re
import unicodedata
from collections.abc import Iterator

from gpusimplex.formats.faults import Fault, quoted

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Without a mark, two ASCII characters show the encoding by where their zero bytes fall.
_ZEROS = {
    rb"(?:[^\0]\0\0\0){2}": "utf-32-le",
    rb"(?:\0\0\0[^\0]){2}": "utf-32-be",
    rb"(?:[^\0]\0){2}": "utf-16-le",
    rb"(?:\0[^\0]){2}": "utf-16-be",
}
# From the escape of each byte that is not UTF-8. Five have no character, and are spelt in hex.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or f"%{byte:X}"
    for byte in range(128, 256)
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")
_ODD_SPACE = re.compile("[\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")
_BLOCK = 2**16


def decode(data: bytes) -> str:
    """Text whose only white space is spaces, tabs and line feeds, with no ASCII control codes."""
    text = plain(_characters(data).replace("\r\n", "\n").replace("\r", "\n"))
    text = text.replace("\f", " ").replace("\v", " ").rstrip("\x1a\0 \t\n")
    if not text:
        raise Fault("it is empty. Check that it was saved or copied in full")
    if control := _CONTROL.search(text):
        raise Fault(
            f"it holds the control code {quoted(control[0])}, so it is binary or damaged. "
            "Save it as plain text",
            line_at(text, control.start()),
        )
    return text


def plain(text: str) -> str:
    """Composed, with ordinary spaces and no invisible characters."""
    return text if text.isascii() else composed(_ODD_SPACE.sub(" ", _INVISIBLE.sub("", text)))


def composed(text: str) -> str:
    """Text with each accent joined to its letter, so that names that look alike are equal."""
    # In short runs, because normalising takes time quadratic in the length of a run of accents.
    return re.sub(r".?[^\0-\x7f]{1,255}", lambda run: unicodedata.normalize("NFC", run[0]), text)


def lines(text: str, longest: int) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number. None may have over `longest` characters."""
    start = number = 0
    while start < len(text):
        # A list of all the lines would take several times the memory of the text.
        end = text.find("\n", start + _BLOCK)
        end = len(text) if end < 0 else end
        for line in text[start:end].split("\n"):
            number += 1
            if len(line) > longest:
                raise Fault(
                    f"the line has {len(line):,} characters, and the limit is {longest:,}. "
                    "Break it into shorter lines",
                    number,
                )
            if line and not line.isspace():
                yield number, line
        start = end + 1


def line_at(text: str, position: int) -> int:
    """The number of the line that holds `position`."""
    return text.count("\n", 0, position) + 1


def _characters(data: bytes) -> str:
    wide = [name for mark, name in _MARKS.items() if data.startswith(mark)]
    wide += [name for zeros, name in _ZEROS.items() if re.match(zeros, data)]
    if wide:
        try:
            return data.removesuffix(b"\x1a" * (len(data) % 2)).decode(wide[0])
        except UnicodeDecodeError as error:
            before = data[: error.start].decode(wide[0])
            raise Fault(
                f"its {wide[0].upper()} text is cut short or damaged. Save it again, as UTF-8",
                line_at(before, len(before)),
            ) from None
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Byte by byte, so that a stray one does not garble the UTF-8 around it.
        return data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
