"""`Conflict`: the answer to "why is it infeasible?", and its text."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

from gmpy2 import mpfr

from gpusimplex.core.precise import Number, compact, rational
from gpusimplex.core.rational import fraction
from gpusimplex.formats.expressions import Notation, Term
from gpusimplex.formats.faults import place as escaped
from gpusimplex.formats.prose import counted, listed
from gpusimplex.formats.tidy import rounded

Side = Literal["lower", "upper", "both"]

MOST_TERMS = 8  # of a row, that are printed
_MOST_LINES = 12  # for rows, and as many for bounds
_MOST_NAMES = 6  # on the one line of a table
_LONGEST_NAME, _LONGEST_NUMBER = 255, 40  # characters


def _number(value: Number) -> str:
    """One of the model's own: all the digits that a person may have typed."""
    return f"{value + 0.0:.15g}" if isinstance(value := compact(value), float) else str(value)


_PLAIN = Notation(_number)


class Inequality(NamedTuple):
    """One side of a row, or one bound of a variable."""

    name: str
    is_row: bool
    is_upper: bool
    limit: Number
    needed: Number  # the nearest limit with which the set could hold, or NaN if that is unknown
    is_fixed: bool  # whether its other side has the same limit
    terms: tuple[Term, ...]  # the first of a row's
    length: int  # the number of all its terms
    change: str = ""  # by which a scenario set the limit
    constant: Number = 0.0  # which stands among a row's terms

    def with_constant(self, constant: float) -> Self:
        """The same inequality, with that number added to both its sides."""
        if isinstance(self.limit, float):
            limit = rounded(self.limit + constant, constant)
            return self._replace(limit=limit, needed=self.needed + constant, constant=constant)
        exact = rational(constant)
        needed = self.needed + exact if self.needed == self.needed else self.needed
        return self._replace(limit=self.limit + exact, needed=needed, constant=exact)

    @property
    def side(self) -> Side:
        return "upper" if self.is_upper else "lower"

    @property
    def title(self) -> str:
        if self.is_row and self.is_fixed:
            return f"the right-hand side of {_shown(self.name)}"
        return f"the {self.side} {'limit' if self.is_row else 'bound'} of {_shown(self.name)}"

    def relation(self, body: str) -> str:
        sign = _PLAIN.at_most if self.is_upper else _PLAIN.at_least
        return f"{body} {sign} {_number(self.limit)}"

    def __str__(self) -> str:
        if not self.is_row:
            return self.relation(_shown(self.name)) + " (it is fixed)" * self.is_fixed
        body = _PLAIN.sum((a, _shown(name)) for a, name in self.terms)
        if left_out := self.length - len(self.terms):
            body += f" + ... ({left_out:,} more terms)"
        if self.constant:
            body += f" {_PLAIN.term(self.constant, '')}"
        remark = " (one side of an equation)" * self.is_fixed
        return f"{_shown(self.name)}: {self.relation(body)}{remark}"


class Move(NamedTuple):
    """A limit, and the nearest value that would end a conflict."""

    name: str
    kind: Literal["row", "bound"]
    side: Side
    limit: Number
    needed: Number


@dataclass(frozen=True, repr=False)
class Conflict:
    """Rows and bounds that cannot all hold. It is false if there are none, and `note` says why.

    Only that of a scenario has `changes`. `mended` is the value of the moved limit with which the
    whole model or scenario is feasible, or infinite if there is none, or NaN if that is not known.
    """

    members: tuple[Inequality, ...] = ()
    irreducible: bool = False
    note: str = ""
    changes: tuple[str, ...] | None = None
    mended: float = math.nan

    @property
    def rows(self) -> dict[str, Side]:
        return _sides(each for each in self.members if each.is_row)

    @property
    def bounds(self) -> dict[str, Side]:
        return _sides(each for each in self.members if not each.is_row)

    @property
    def moved(self) -> Inequality | None:
        """A scenario's own change if possible, and else the limit that needs the least change for
        its size. A limit of 0 comes last, since that is seldom a number that anybody chose."""

        def reluctance(member: Inequality) -> tuple[bool, bool, bool, Number]:
            is_zero, distance = member.limit == 0, abs(member.needed - member.limit)
            share = distance / (abs(member.limit) or 1)
            return not member.change, is_zero, is_zero and not member.is_row, share

        known = (each for each in self.members if each.needed == each.needed)
        return min(known, key=reluctance, default=None)

    @property
    def move(self) -> Move | None:
        if (it := self.moved) is None:
            return None
        limit, needed = (a if isinstance(a, float) else fraction(a) for a in (it.limit, it.needed))
        return Move(it.name, "row" if it.is_row else "bound", it.side, limit, needed)

    def as_written(self, constants: Mapping[str, float]) -> Self:
        """With the constants that another library's model has among the terms of those rows."""
        members = (
            it.with_constant(constants[it.name]) if it.is_row and it.name in constants else it
            for it in self.members
        )
        return replace(self, members=tuple(members))

    def __bool__(self) -> bool:
        return bool(self.members)

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def lines(self) -> Iterator[str]:
        if self.members:
            yield from self._opening()
            yield from (f"  {line}" for line in self._listing(True, "row"))
            yield from (f"  {line}" for line in self._listing(False, "bound"))
            yield from self._closing()
        if self.note:
            yield self.note

    def _opening(self) -> Iterator[str]:
        rows = sum(each.is_row for each in self.members)
        counts = (rows, "row"), (len(self.members) - rows, "bound")
        parts = " and ".join(counted(*each) for each in counts if each[0])
        if len(self.members) == 1:
            yield "This row cannot hold:"
        elif self.irreducible:
            yield f"{parts} cannot all hold, but without any one of them the rest can:"
        else:
            yield f"{parts} cannot all hold:"

    def _listing(self, is_row: bool, noun: str) -> Iterator[str]:
        members, moved = [each for each in self.members if each.is_row == is_row], self.moved
        if len(members) <= _MOST_LINES + 1:
            yield from map(str, members)
            return
        members.sort(key=lambda each: (each is not moved, not each.change, each.limit == 0))
        yield from map(str, members[:_MOST_LINES])
        yield f"... and {len(members) - _MOST_LINES:,} more {noun}s"

    def _closing(self) -> Iterator[str]:
        if self.changes:
            yield f"The scenario's changes that take part: {_listed(self.changes)}."
        elif self.changes is not None:
            yield "None of the scenario's changes takes part: the model itself has this conflict."
        if (it := self.moved) is None:
            return
        yield f"To end this conflict, {it.title} would have to {_movement(it, it.needed)}."
        whole = "model" if self.changes is None else "scenario"
        if math.isinf(self.mended):
            yield f"That alone cannot make the {whole} feasible, since it has another conflict."
        elif math.isfinite(self.mended) and _movement(it, self.mended) == _movement(it, it.needed):
            yield f"The whole {whole} is then feasible."
        elif math.isfinite(self.mended):
            yield f"For the whole {whole}, it would have to {_movement(it, self.mended)}."

    def line(self) -> str:
        """A scenario's conflict, for a cell of a table."""
        if not self.members:
            return self.note
        others = sorted((it for it in self.members if not it.change), key=_prominence)
        if len(others) <= _MOST_NAMES:  # or "a ≤ 3, b and c ≥ 0" might be read as b ≥ 0
            others.sort(key=lambda it: not it.is_row)
        crossed = {name for name, side in self.rows.items() if side == "both"}
        names = _listed(
            it.name if it.is_row and it.name not in crossed else it.relation(it.name)
            for it in others
        )
        own, count = _listed(map(self._placed, self.changes or ())), len(self.changes or ())
        if not count:
            text = f"The model itself cannot meet {names}"
        elif not others:
            text = f"{own} cannot {('', 'both ', 'all ')[min(count, 3) - 1]}hold"
        else:
            text = f"{own} {'conflicts' if count == 1 else 'conflict'} with {names}"
        text += "." if self.irreducible else ", though some may not be needed."
        if (it := self.moved) is None:
            return text
        if math.isfinite(self.mended):
            return f"{text} To be feasible, {it.title} must {_movement(it, self.mended)}."
        more = ", and there is another conflict" * math.isinf(self.mended)
        return f"{text} To end this conflict, {it.title} must {_movement(it, it.needed)}{more}."

    def _placed(self, change: str) -> str:
        """With the members that it sets, if it does not name them, as one with a * does not."""
        names = [*dict.fromkeys(it.name for it in self.members if it.change == change)]
        is_plain = all(change.endswith(f":{name}") for name in names)
        return change if is_plain else f"{change} (at {_listed(names, 3)})"


def _prominence(member: Inequality) -> tuple[bool, bool]:
    return member.limit == 0, not member.is_row


def _sides(members: Iterable[Inequality]) -> dict[str, Side]:
    found: dict[str, Side] = {}
    for each in members:
        found[each.name] = "both" if each.name in found else each.side
    return found


def _shown(name: str) -> str:
    return escaped(name[:_LONGEST_NAME]) + "..." * (len(name) > _LONGEST_NAME)


def _listed(texts: Iterable[str], most: int = _MOST_NAMES) -> str:
    """Such as "a, b and c", or "a, b, c, d, e and 9 more"."""
    names = list(texts)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return listed([*map(_shown, names)])


def _places(size: float, digits: int) -> int:
    """The decimal places that show so many digits of a number of that size."""
    return digits - 1 - math.floor(math.log10(size))


def _movement(member: Inequality, to: Number) -> str:
    """Computed doubles lose the digits that are rounding. They keep ten, or more if that would
    leave fewer than three of the distance. An end that is tiny beside the limit and 1 becomes 0."""
    distance = abs(to - member.limit)
    if isinstance(to, float):
        largest, least = max(abs(to), abs(member.limit)), _places(distance, 3)
        distance = round(distance, max(_places(largest, 10), least))
        to = round(to, max(_places(max(abs(to), min(largest, 1)), 10), least))
    by, end = (
        text if len(text := _number(each)) <= _LONGEST_NUMBER else f"about {mpfr(each, 128):.15g}"
        for each in (distance, to)
    )
    return f"{'rise' if member.is_upper else 'fall'} by {by}, to {end}"
