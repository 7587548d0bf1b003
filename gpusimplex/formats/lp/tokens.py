"""Cuts a CPLEX LP file into tokens."""

import re
from collections.abc import Collection, Container, Iterator
from typing import NamedTuple

from gpusimplex.formats.text import lines, require_readable

MAX_LINE = 2**28

# The words that begin each section. A longer spelling comes before its own beginning.
_SECTIONS = {
    "multiple": r"m(?:ax|in)\w*\s+multi-objectives?",
    "max": r"max(?:imi[sz]e|imum)?",
    "min": r"min(?:imi[sz]e|imum)?",
    "rows": r"subject\s*to|such\s+that|s\.t\.?|st\.?",
    "lazy": r"lazy\s+constraints(?:\s+[123]\s*$)?",
    "cuts": r"user\s+cuts",
    "bounds": r"bounds?",
    "nonlinear": r"general\s+constr\w*|gen\s*cons|pwl(?:obj)?",
    "general": r"generals?|gen|integers?|int",
    "binary": r"binary|binaries|bin",
    "semi": r"semi-continuous|semi-integers?|semis?",
    "sos": r"sos[12]?",
    "end": r"end",
}
# Word processors put these in place of the ASCII signs.
_TYPESET = {"−": "-", "–": "-", "≤": "<", "≥": ">"}
OPERATORS = r"\-+<>=:*^\\×·" + "".join(_TYPESET)  # as the inside of a character class

KEYWORD = re.compile(
    r"\s*+(?:" + "|".join(f"(?P<{kind}>{words})" for kind, words in _SECTIONS.items()) + ")"
    r"(?=[\s:]|$)",
    re.IGNORECASE,
)
# What stands between spaces. An index, as in x[New York], may hold some.
WORD = re.compile(r"\S(?:\[[^\[\]<>=^*]*+\]|\S)*+")
_USED_AS_NAME = re.compile(r"\s*(?:[-+<>=:]|free\s*$)", re.IGNORECASE)
# At the start of a line the colon alone marks a label, so it may hold a hyphen or be a number.
_LABEL = re.compile(r"\s*+([^\s:<>=]++)\s*+:(?!:)")
# An index in brackets, as in x[1,-2] or x(a-b), may hold signs.
_NAME = rf"[^\s\[\]/;{OPERATORS}](?:\[[^\[\]<>=^*]*+\]|\([^\s()<>=]*+\)|[^\s{OPERATORS}])*+"
# A number takes in commas and the like, so that 2,5 is refused whole and not read as 2 times ",5".
_TOKEN = re.compile(
    r"(?P<number>[.,]?\d(?:[\d.]|[,_']\d)*+(?:[eE][-+]?\d++)?"
    rf"|(?i:infinity|inf|nan)(?![^\s{OPERATORS}]))"
    r"|(?P<sign>\+|-(?!>))"
    r"|(?P<relation><=|=<|>=|=>|==|[<>=])"
    rf"|(?P<name>{_NAME})(?P<label>\s*+:(?!:))?"
    r"|(?P<other>->|::|\S)"
)


class Token(NamedTuple):
    """`kind` is section, label, name, number, sign, relation, other or, at the very end, eof.

    The text of a section is its key in _SECTIONS, and that of a label has no colon.
    """

    kind: str
    text: str
    line: int


def tokens(text: str, variables: Container[str], whole: Collection[str]) -> Iterator[Token]:
    """The tokens of a file. `variables` holds the names that the reader has met so far, and
    `whole` the words that are one name or label whatever they hold."""
    number, section, capitals = 0, "", False
    for number, line in statements(text):
        keyword = KEYWORD.match(line)
        if keyword and _begins_section(keyword, section, capitals, variables):
            section, capitals = str(keyword.lastgroup), not keyword[0].islower()
            yield Token("section", section, number)
            line = line[keyword.end() :].lstrip().removeprefix(":")
        if label := _LABEL.match(line):
            yield Token("label", label[1], number)
            line = line[label.end() :]
        for kind, word in _cut_around(line, whole) if whole else cut(line):
            yield Token(kind, word, number)
    yield Token("eof", "", number)


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, with ASCII signs and without its comment."""
    for typeset, plain in _TYPESET.items():
        text = text.replace(typeset, plain)
    for number, line in lines(text, MAX_LINE):
        require_readable(statement := line.partition("\\")[0], number)
        yield number, statement


def cut(text: str) -> Iterator[tuple[str, str]]:
    """The kind and the text of each token in a part of a line."""
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        yield kind, match["name" if kind == "label" else kind]


def _cut_around(line: str, whole: Container[str]) -> Iterator[tuple[str, str]]:
    start = 0
    for word in WORD.finditer(line):
        if word[0] in whole:
            yield from cut(line[start : word.start()])
            yield ("label", word[0][:-1]) if word[0].endswith(":") else ("name", word[0])
            start = word.end()
    yield from cut(line[start:])


def _begins_section(
    keyword: re.Match[str], section: str, capitals: bool, variables: Container[str]
) -> bool:
    """Whether a keyword at the start of a line is more than a name such as `gen` or `max`."""
    if keyword.lastgroup in ("max", "min", "multiple"):
        return not section
    # A variable's name is taken for a keyword only if it is set out as the file's keywords are.
    word = keyword[0].lstrip()
    if word in variables and (word != keyword[0] or (capitals and word.islower())):
        return False
    if keyword.lastgroup == "rows":
        return section in ("", "max", "min")
    return not _USED_AS_NAME.match(keyword.string, keyword.end())
