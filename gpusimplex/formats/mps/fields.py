"""The ways in which a line of an MPS file may be cut into fields.

Each gives the fields that are not blank, so that one reader serves them all.
"""

import re
from collections.abc import Callable

from gpusimplex.formats.faults import Fault

Layout = Callable[[str], list[str]]

# A type, two names of eight characters, and the rest: a value, perhaps with a name and a value.
_CARD = re.compile(r" (..) (.{8})  (.{8})  (.*)")
_SECOND_PAIR = re.compile(r"(.{12})   (.{8})  (.*)")


def layouts(text: str) -> list[Layout]:
    """The layouts to try on a file, in order.

    Free format comes first. It reads a fixed-format file correctly too, unless a name holds a
    space or the cards are numbered, and then it stops at a line with fields to spare.
    """
    free_then_fixed: list[Layout] = [str.split, _fixed]
    return free_then_fixed if text.isascii() else [*free_then_fixed, _by_bytes]


def unnumbered(line: str) -> str:
    """A fixed-format line without the card number that may stand from column 73 on."""
    return line[:72] if line[70:72] == "  " and line[:70].strip() else line


def _by_bytes(line: str) -> list[str]:
    """Fixed format as C writes it: each byte of UTF-8 takes one column."""
    fields = _fixed(line.encode().decode("latin-1"))
    return [field.encode("latin-1").decode(errors="replace") for field in fields]


def _fixed(line: str) -> list[str]:
    """Fixed format as an editor shows it: each character takes one column."""
    line = line.expandtabs().ljust(72)
    for start in (14, 39):
        if line[start - 1 : start + 1] == " $":
            line = line[:start].ljust(72)
    card = _CARD.fullmatch(line)
    if not card:
        raise Fault("a field lies outside the columns of fixed-format MPS. Line it up with them")
    *fields, rest = card.groups()
    pair = _SECOND_PAIR.fullmatch(rest)
    fields += pair.groups() if pair else rest.split()
    return [field.strip(" ") for field in fields if field.strip(" ")]
