"""What a change such as cost:NAME, entry:ROW:NAME or factor:rhs:ROW* sets in a model."""

import difflib
import fnmatch
import functools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from gpusimplex.core.arrays import Indices
from gpusimplex.core.problem import Problem
from gpusimplex.core.tolerances import NO_BOUND
from gpusimplex.formats.answer_columns import names_of
from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.sheets.factors import factor, nonzeros_among
from gpusimplex.formats.sheets.varied import Target
from gpusimplex.formats.text import plain, require_readable

KINDS = ("cost", "lower", "upper", "rhs", "entry")
FORMS = "cost:NAME, lower:NAME, upper:NAME, rhs:ROW or entry:ROW:NAME"

_COLON = re.compile("[:\uff1a]")
_LONGEST = 1000  # characters of a change
_MOST_ENTRIES = 10**7  # that one change may set
_ARRAYS = {
    ("entry", "entry"): "A",
    ("cost", "variable"): "c",
    ("lower", "variable"): "lower",
    ("upper", "variable"): "upper",
    ("lower", "row"): "b_lower",
    ("upper", "row"): "b",
}


def folded(text: str) -> str:
    """Without what people vary in writing a name: case, width, padding, and _ for a space."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", plain(text))
    return " ".join(text.replace("_", " ").split()).casefold()


def split(change: str) -> tuple[str, str]:
    """Its kind, which is empty if it has no colon, and the rest."""
    kind, *rest = _COLON.split(change, 1)
    return (folded(kind), rest[0].strip()) if rest else ("", change)


def _parts(change: str) -> tuple[bool, str, str]:
    """Whether it is a factor, and then its kind and the rest."""
    kind, rest = split(change)
    return (True, *split(rest)) if kind == "factor" else (False, kind, rest)


def is_change(text: str) -> bool:
    """Whether it begins as one, whatever name follows."""
    return _parts(text)[1] in KINDS


def nearest(word: str, choices: Sequence[str], least: float = 0.0) -> str | None:
    spelt = {folded(choice): choice for choice in choices}
    close = difflib.get_close_matches(folded(word)[:100], spelt, 1, least)
    return spelt[close[0]] if close else None


class Targets:
    """A name is taken as it is written. Only if the model has none such is it `folded`, and
    only if that finds none either does a * in it stand for any text."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._names = dict(zip(("variable", "row"), names_of(problem), strict=True))
        self._index = functools.cache(self._make_index)
        self._like = functools.cache(self._find_like)

    def find(self, change: str) -> Target:
        """Raises a Fault unless the change has exactly one meaning."""
        require_readable(change := change.strip())
        is_factor, kind, name = _parts(change)
        if kind not in KINDS:
            raise Fault(_no_kind(change, is_factor, kind, name))
        if len(found := self._matches(kind, name)) > 1:
            raise Fault(self._ambiguous(change, kind, name, found))
        if found:
            axis, places = found[0][0], np.array([found[0][1]])
        elif "*" not in name:
            raise Fault(self._unknown(kind, name))
        elif kind == "entry":
            axis, places = kind, self._entries(name, only_nonzeros=is_factor)
        else:
            axis, places = self._many(kind, name)
        if is_factor:
            keys = ("b_lower", "b") if kind == "rhs" else (_ARRAYS[kind, axis],)
            return factor(self._problem, change, keys, places)
        if kind != "rhs":
            return Target(change, {_ARRAYS[kind, axis]: places})
        sides = defaultdict(list)
        for i in places.tolist():
            for key in self._sides(i):
                sides[key].append(i)
        return Target(change, {key: np.array(rows) for key, rows in sides.items()})

    def knows(self, change: str) -> bool:
        _, kind, name = _parts(change)
        if kind not in KINDS or "*" not in name:
            return kind in KINDS and bool(self._matches(kind, name))
        return bool(self._blocks(name) if kind == "entry" else self._readings(kind, name))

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

    def _find_like(self, axis: str, pattern: str) -> Indices:
        """The places of the names that fit. No character but * is special."""
        for spelling in (str.strip, folded) if len(pattern) <= _LONGEST else ():
            fits = re.compile(fnmatch.translate(re.sub(r"[\[?]", r"[\g<0>]", spelling(pattern))))
            found = self._index(spelling).get((axis, spelling(pattern))) or [
                k for k, name in enumerate(self._names[axis]) if fits.match(spelling(name))
            ]
            if found:
                return np.array(found)
        return np.zeros(0, np.intp)

    def _readings(self, kind: str, pattern: str) -> dict[str, Indices]:
        """The places that fit, along each axis that has any."""
        axis, rest = split(pattern)
        readings = {a: self._like(a, pattern) for a in _axes(kind)}
        if axis in _axes(kind) and not any(map(len, readings.values())):
            readings = {axis: self._like(axis, rest)}
        return {axis: places for axis, places in readings.items() if len(places)}

    def _many(self, kind: str, pattern: str) -> tuple[str, Indices]:
        if len(readings := self._readings(kind, pattern)) > 1:
            raise Fault(
                f"{quoted(pattern)} fits both variables and rows. Write "
                f"{quoted(f'{kind}:variable:{pattern}')} or {quoted(f'{kind}:row:{pattern}')}"
            )
        if not readings:
            names = [name for axis in _axes(kind) for name in self._names[axis]]
            guess = nearest(pattern.replace("*", ""), names)
            hint = "" if guess is None else f". The nearest name is {quoted(guess)}"
            raise Fault(f"no {' or '.join(_axes(kind))} of the model fits {quoted(pattern)}{hint}")
        return readings.popitem()

    def _blocks(self, pattern: str) -> list[tuple[Indices, Indices]]:
        """The rows and the variables of each reading of ROW:NAME."""
        halves = _halves(pattern) if len(pattern) <= _LONGEST else []
        blocks = [(self._like("row", row), self._like("variable", name)) for row, name in halves]
        return [block for block in blocks if all(map(len, block))]

    def _entries(self, pattern: str, *, only_nonzeros: bool) -> Indices:
        if len(blocks := self._blocks(pattern)) != 1:
            cause = "more than one pair of names fits" if blocks else "no row and variable fit"
            raise Fault(f"{cause} {quoted(pattern)}. Write entry:ROW:NAME, with the row first")
        rows, columns = blocks[0]
        if only_nonzeros:  # a zero is left, if there is nothing else, for `factor` to refuse
            if (places := nonzeros_among(self._problem, rows, columns)).size:
                return places
            rows, columns = rows[:1], columns[:1]
        if (count := len(rows) * len(columns)) > _MOST_ENTRIES:
            raise Fault(
                f"{quoted(pattern)} fits {count:,} entries, zeros included, and a change may set "
                f"{_MOST_ENTRIES:,}. Narrow the names, or use factor: to change only the nonzeros"
            )
        return np.add.outer(columns * self._problem.shape[0], rows).ravel()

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


def _no_kind(change: str, is_factor: bool, kind: str, name: str) -> str:
    if guess := nearest(kind, KINDS if is_factor else (*KINDS, "factor"), 0.5):
        hint = f"Did you mean {quoted('factor:' * is_factor + f'{guess}:{name}')}?"
    else:
        hint = f"Write {'factor: and then ' * is_factor}{FORMS}"
    return f"{quoted(change)} is no kind of change. {hint}"


def _run_together(name: str) -> str:
    """So that "Labour Hours" is labourHours. Digits stay apart: x_1_2 is not x_12."""
    return re.sub(r"(?<=[^\W\d])[ -](?=[^\W\d])", "", folded(name))


def _axes(kind: str) -> tuple[str, ...]:
    return {"cost": ("variable",), "rhs": ("row",)}.get(kind, ("variable", "row"))


def _halves(text: str) -> list[tuple[str, str]]:
    return [(text[: at.start()], text[at.end() :]) for at in _COLON.finditer(text)]
