"""Decides whether a word such as `oak-boards[0]` is one name or a piece of arithmetic.

The format allows no operator in a name. Gurobi writes them all the same, and puts spaces around
every real operator.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.lp.tokens import KEYWORD, WORD, cut, statements

_GUROBI = re.compile(r"(?im)^[ \t]*\\[ \t]*LP format - for model browsing")
# Never part of a name from Gurobi: a signed number, a word at a relation, an inner colon.
_SYNTAX = re.compile(r"(?i)[-+](?:[\d.]+(?:e[-+]?\d+)?|inf(?:inity)?)|[<>=\[^].*|.*[<>=]|.*:.+")


@dataclass
class _Words:
    """What stands between spaces in a file."""

    counts: Counter[str] = field(default_factory=Counter)
    lines: dict[str, int] = field(default_factory=dict)  # where each word first appears
    declared: set[str] = field(default_factory=set)  # those under Bounds, General or Binary


def is_from_gurobi(text: str) -> bool:
    return _GUROBI.search(text, 0, 2000) is not None


def whole_words(text: str) -> set[str]:
    """The words that are one name or label, although they hold operators. A word that may be
    either is a Fault."""
    if is_from_gurobi(text):
        return _in_gurobi_file(_words(text))
    if re.search(r"(?<![\s<>=])(?<!\d[eE])[-−–]\w", text):
        return _in_other_file(_words(text))
    return set()


def _in_gurobi_file(words: _Words) -> set[str]:
    """A word that is made of the file's other variables may have been added by hand."""
    whole = set()
    for word, line in words.lines.items():
        if len([*cut(word)]) < 2 or _SYNTAX.fullmatch(word):
            continue
        parts = _names(word)
        declared = word in words.declared and not re.search("[<>=]", word)
        if declared or word.endswith(":") or not parts or not parts <= words.counts.keys():
            whole.add(word)
        else:
            raise _ambiguous(word, line)
    return whole


def _in_other_file(words: _Words) -> set[str]:
    """A hyphen subtracts, unless the file bounds or declares a word that has one."""
    hyphenated = {word: _names(word) for word in words.lines if _is_hyphenated(word)}
    if not hyphenated:
        return set()
    apart = {name for word in words.lines if word not in hyphenated for name in _names(word)}
    # In these, some name appears nowhere but beside a hyphen.
    suspects = {word: parts for word, parts in hyphenated.items() if not parts <= apart}
    if words.declared & suspects.keys():
        return set(suspects)
    spaced = "+" in words.counts or "-" in words.counts
    for word, parts in suspects.items():
        wordy = max(map(len, parts)) > 2  # unlike x-y and x1-s1
        if (wordy or spaced) if parts.isdisjoint(apart) else (wordy and words.counts[word] > 1):
            raise _ambiguous(word, words.lines[word])
    return set()


def _ambiguous(word: str, line: int) -> Fault:
    return Fault(
        f"{quoted(word)} may be one name or arithmetic. If it is a name, write _ for its signs, or "
        "give it a line under Bounds. If not, put spaces around them",
        line,
    )


def _words(text: str) -> _Words:
    words, declaring = _Words(), False
    for number, line in statements(text):
        if (keyword := KEYWORD.match(line)) and not declaring:
            declaring = keyword.lastgroup in ("bounds", "general", "binary") and not any(
                sign in line for sign in "+<>="
            )
        found = WORD.findall(line)
        words.counts.update(found)
        for word in found:
            words.lines.setdefault(word, number)
        if declaring:
            words.declared.update(found)
    return words


def _names(word: str) -> set[str]:
    return {text for kind, text in cut(word) if kind == "name"}


def _is_hyphenated(word: str) -> bool:
    """Whether it is a name, and then names or numbers with only hyphens between them."""
    if "-" not in word.strip("-") or word.endswith("-"):
        return False
    first, *rest = cut(word)
    return (
        first[0] == "name"
        and ("sign", "-") in rest
        and all(kind in ("name", "number") or text == "-" for kind, text in rest)
    )
