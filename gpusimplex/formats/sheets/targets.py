"""What a change such as cost:NAME or entry:ROW:NAME sets in a model."""

import difflib
import functools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from gpusimplex.core.problem import Problem
from gpusimplex.core.tolerances import NO_BOUND
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.text import plain, require_readable

KINDS = ("cost", "lower", "upper", "rhs", "entry")
FORMS = "cost:NAME, lower:NAME, upper:NAME, rhs:ROW or entry:ROW:NAME"

_COLON = re.compile("[:\uff1a]")
_LONGEST = 1000  # characters of a change
_ARRAYS = {
    ("cost", "variable"): "c",
    ("lower", "variable"): "lower",
    ("upper", "variable"): "upper",
    ("lower", "row"): "b_lower",
    ("upper", "row"): "b",
}


class Target(NamedTuple):
    arrays: tuple[str, ...]  # two for both sides of an equation
    place: int  # in each, as in `Changes`


def folded(text: str) -> str:
    """Without what people vary in writing a name: case, width, padding, and _ for a space."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", plain(text))
    return " ".join(text.replace("_", " ").split()).casefold()


def split(change: str) -> tuple[str, str]:
    """Its kind, which is empty if it has no colon, and the rest."""
    kind, *rest = _COLON.split(change, 1)
    return (folded(kind), rest[0].strip()) if rest else ("", change)


def is_change(text: str) -> bool:
    """Whether it begins as one, whatever name follows."""
    return split(text)[0] in KINDS


def nearest(word: str, choices: Sequence[str], least: float = 0.0) -> str | None:
    spelt = {folded(choice): choice for choice in choices}
    close = difflib.get_close_matches(folded(word)[:100], spelt, 1, least)
    return spelt[close[0]] if close else None


class Targets:
    """A name is taken as it is written. Only if the model has none such is it `folded`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._names = dict(zip(("variable", "row"), names_of(problem), strict=True))
        self._index = functools.cache(self._make_index)

    def find(self, change: str) -> Target:
        """Raises a Fault unless the change means exactly one thing."""
        require_readable(change)
        kind, name = split(change)
        if kind not in KINDS:
            guess = nearest(kind, KINDS, 0.5)
            hint = f"Did you mean {quoted(f'{guess}:{name}')}?" if guess else f"Write {FORMS}"
            raise Fault(f"{quoted(change)} is no kind of change. {hint}")
        found = self._matches(kind, name)
        if not found:
            raise Fault(self._unknown(kind, name))
        if len(found) > 1:
            raise Fault(self._ambiguous(change, kind, name, found))
        axis, place = found[0]
        if kind == "rhs":
            return Target(self._sides(place), place)
        return Target(("A" if kind == "entry" else _ARRAYS[kind, axis],), place)

    def knows(self, change: str) -> bool:
        kind, name = split(change)
        return kind in KINDS and bool(self._matches(kind, name))

    def knows_name_in(self, change: str) -> bool:
        """Whether one of the model's names follows the colon, whatever comes before it."""
        kind, name = split(change)
        return bool(kind) and self.has_name(name)

    def has_name(self, name: str) -> bool:
        return bool(self._matches("lower", name))

    def _matches(self, kind: str, name: str) -> list[tuple[str, int]]:
        """Every reading of the name, as an axis and a place along it."""
        for spelling in (str.strip, folded, _run_together) if len(name) <= _LONGEST else ():
            index, m = self._index(spelling), self._problem.shape[0]
            if kind == "entry":  # names may hold colons, so any colon may be the one between them
                found = [
                    ("entry", j * m + i)
                    for row, variable in _halves(name)
                    for i in index.get(("row", spelling(row)), ())
                    for j in index.get(("variable", spelling(variable)), ())
                ]
            else:
                readings = [(axis, name) for axis in _axes(kind)]
                found = [(a, k) for a, text in readings for k in index.get((a, spelling(text)), ())]
                axis, rest = split(name)
                if not found and axis in _axes(kind):
                    found = [(axis, k) for k in index.get((axis, spelling(rest)), ())]
            if found:
                return found
        return []

    def _make_index(self, spelling: Callable[[str], str]) -> dict[tuple[str, str], list[int]]:
        index = defaultdict(list)
        for axis, names in self._names.items():
            for place, name in enumerate(names):
                index[axis, spelling(name)].append(place)
        return index

    def _sides(self, i: int) -> tuple[str, ...]:
        low, high, name = self._problem.b_lower[i], self._problem.b[i], self._names["row"][i]
        if low == high:
            return "b_lower", "b"
        if (low > -NO_BOUND) != (high < NO_BOUND):
            return ("b",) if high < NO_BOUND else ("b_lower",)
        raise Fault(
            f"the row {quoted(name)} has {'two bounds' if high < NO_BOUND else 'no bound'}, so rhs "
            f"does not say which side to move. Write {quoted('lower:' + name)} or "
            f"{quoted('upper:' + name)}"
        )

    def _unknown(self, kind: str, name: str) -> str:
        axes = _axes(kind)
        if kind == "entry":
            if not (halves := _halves(name[:_LONGEST])):
                return f"{quoted('entry:' + name)} needs two names. Write entry:ROW:NAME"
            if any(self._matches(kind, f"{second}:{first}") for first, second in halves):
                return f"{quoted('entry:' + name)} has the variable first. Write entry:ROW:NAME"
            after_a_row = [rest for row, rest in halves if self._matches("rhs", row)]
            before = [row for row, rest in halves if self._matches("cost", rest)] or [halves[0][0]]
            axes, name = (("variable",), after_a_row[0]) if after_a_row else (("row",), before[0])
        message = f"the model has no {' or '.join(axes)} {quoted(name)}"
        if len(axes) == 1 and self.has_name(name):
            other = "row" if axes == ("variable",) else "variable"
            return f"{message}, only a {other} of that name. Write {FORMS}"
        guess = nearest(name, [each for axis in axes for each in self._names[axis]])
        return message if guess is None else f"{message}. The nearest name is {quoted(guess)}"

    def _ambiguous(self, change: str, kind: str, name: str, found: list[tuple[str, int]]) -> str:
        if len({axis for axis, _ in found}) > 1:
            return (
                f"{quoted(name)} is both a variable and a row. Write "
                f"{quoted(f'{kind}:variable:{name}')} or {quoted(f'{kind}:row:{name}')}"
            )
        spelt = [] if kind == "entry" else [self._names[axis][place] for axis, place in found]
        if len(set(spelt)) > 1:
            options = " or ".join(map(quoted, list(dict.fromkeys(spelt))[:4]))
            return f"{quoted(name)} may be {options}. Write it as the model does"
        return f"{quoted(change)} fits {len(found)} places in the model. Give them distinct names"


def _run_together(name: str) -> str:
    """So that "Labour Hours" is labourHours. Digits stay apart: x_1_2 is not x_12."""
    return re.sub(r"(?<=[^\W\d])[ -](?=[^\W\d])", "", folded(name))


def _axes(kind: str) -> tuple[str, ...]:
    return {"cost": ("variable",), "rhs": ("row",)}.get(kind, ("variable", "row"))


def _halves(text: str) -> list[tuple[str, str]]:
    return [(text[: at.start()], text[at.end() :]) for at in _COLON.finditer(text)]
