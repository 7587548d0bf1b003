"""`Conflict`: the answer to "why is it infeasible?", and its text."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from gpusimplex.core.precise import Number, compact
from gpusimplex.formats.expressions import Notation, Term
from gpusimplex.formats.faults import place as escaped

Side = Literal["lower", "upper", "both"]

MOST_TERMS = 8  # of a row, that are printed
_MOST_LINES = 12  # for rows, and as many for bounds
_MOST_NAMES = 6  # on the one line of a table


def _number(value: Number) -> str:
    """One of the model's own: all the digits that a person may have typed."""
    return f"{value + 0.0:.15g}" if isinstance(value := compact(value), float) else str(value)


_PLAIN = Notation(_number)


class Member(NamedTuple):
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

    @property
    def side(self) -> Side:
        return "upper" if self.is_upper else "lower"

    def relation(self, body: str) -> str:
        sign = _PLAIN.at_most if self.is_upper else _PLAIN.at_least
        return f"{body} {sign} {_number(self.limit)}"

    def __str__(self) -> str:
        if not self.is_row:
            return self.relation(escaped(self.name)) + " (it is fixed)" * self.is_fixed
        body = _PLAIN.sum((a, escaped(name)) for a, name in self.terms)
        if left_out := self.length - len(self.terms):
            body += f" + ... ({left_out:,} more terms)"
        remark = " (one side of an equation)" * self.is_fixed
        return f"{escaped(self.name)}: {self.relation(body)}{remark}"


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

    Only that of a scenario has `changes`. `mended` is then the value of the moved limit with which
    the whole scenario is feasible, or infinite if there is none, or NaN if that is not known.
    """

    members: tuple[Member, ...] = ()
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
    def moved(self) -> Member | None:
        """A scenario's own change if possible, and else the limit that needs the least change for
        its size. A limit of 0 comes last, since that is seldom a number that anybody chose."""

        def reluctance(member: Member) -> tuple[bool, bool, bool, Number]:
            is_zero, distance = member.limit == 0, abs(member.needed - member.limit)
            share = distance / (abs(member.limit) or 1)
            return not member.change, is_zero, is_zero and not member.is_row, share

        known = (each for each in self.members if each.needed == each.needed)
        return min(known, key=reluctance, default=None)

    @property
    def move(self) -> Move | None:
        if (it := self.moved) is None:
            return None
        return Move(it.name, "row" if it.is_row else "bound", it.side, it.limit, it.needed)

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
        parts = " and ".join(_counted(*each) for each in counts if each[0])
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
            yield f"The scenario's changes that take part: {_listed(map(escaped, self.changes))}."
        elif self.changes is not None:
            yield "None of the scenario's changes takes part: the model itself has this conflict."
        if (it := self.moved) is None:
            return
        what = f"the {it.side} {'limit' if it.is_row else 'bound'} of {escaped(it.name)}"
        yield f"To end this conflict, {what} would have to {_movement(it, it.needed)}."
        if math.isinf(self.mended):
            yield "That alone cannot make the scenario feasible, since it has another conflict."
        elif math.isfinite(self.mended) and _movement(it, self.mended) == _movement(it, it.needed):
            yield "The whole scenario is then feasible."
        elif math.isfinite(self.mended):
            yield f"For the whole scenario, it would have to {_movement(it, self.mended)}."

    def line(self) -> str:
        """A scenario's conflict, for a cell of a table. Names are left as they are."""
        if not self.members:
            return self.note
        others = sorted((it for it in self.members if not it.change), key=_prominence)
        names = _listed(it.name if it.is_row else it.relation(it.name) for it in others)
        own, count = _listed(self.changes or ()), len(self.changes or ())
        if not count:
            text = f"the model itself cannot meet {names}"
        elif not others:
            text = f"{own} cannot {'all ' * (count > 2)}{'both ' * (count == 2)}hold"
        else:
            text = f"{own} {'conflicts' if count == 1 else 'conflict'} with {names}"
        if not self.irreducible:
            text += " (some may not be needed)"
        if (it := self.moved) is None:
            return text
        what = it.change or (it.name if it.is_row else f"the {it.side} bound of {it.name}")
        if math.isfinite(self.mended):
            return f"{text}; to be feasible, {what} must {_movement(it, self.mended)}"
        more = ", and there is another conflict" * math.isinf(self.mended)
        return f"{text}; to end this conflict, {what} must {_movement(it, it.needed)}{more}"


def _prominence(member: Member) -> tuple[bool, bool]:
    return member.limit == 0, not member.is_row


def _sides(members: Iterable[Member]) -> dict[str, Side]:
    found: dict[str, Side] = {}
    for each in members:
        found[each.name] = "both" if each.name in found else each.side
    return found


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _listed(texts: Iterable[str]) -> str:
    """Such as "a, b and c", or "a, b, c, d, e and 9 more"."""
    names: Sequence[str] = list(texts)
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _movement(member: Member, to: Number) -> str:
    """Computed doubles lose the digits that are rounding: all but ten of the larger end, unless
    that would leave fewer than three of the distance."""
    distance = abs(to - member.limit)
    if isinstance(to, float):
        largest = max(abs(to), abs(member.limit))
        places = max(9 - math.floor(math.log10(largest)), 2 - math.floor(math.log10(distance)))
        distance, to = round(distance, places), round(to, places)
    return f"{'rise' if member.is_upper else 'fall'} by {_number(distance)}, to {_number(to)}"
