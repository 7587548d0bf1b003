"""Finds variables that a slip of the pen may have made: `wood` beside `Wood`, or `x/2` beside `x`.

All of these are legal names, so the file could mean either model. There is no doubt if the
objective has both: a slip puts one in the other's place, and many programs list every variable.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from gpusimplex.formats.faults import Doubts, Fault, quoted

_DIVIDED = re.compile(r"(.+)/([\d.]+)")
_FUNCTION = re.compile(r"(?i)(?:abs|min|max|sqrt|exp|log|ln|sum)?\((.+)\)|\|(.+)\||(.+)[²³]")


@dataclass
class Uses:
    """Where the variables appear."""

    lines: dict[str, int] = field(default_factory=dict)  # the first line of each
    in_objective: set[str] = field(default_factory=set)
    in_rows: Counter[str] = field(default_factory=Counter)


def refuse_lookalikes(uses: Uses, from_a_program: bool, doubts: Doubts) -> None:
    """A program makes no slip of case, but a formula may have been added to its file by hand."""
    slips = [(name, "a division. Write a term such as 0.5 x") for name in _quotients(uses)]
    slips += [(name, "a formula. Write linear terms, joined by + or -") for name in _formulas(uses)]
    for name in _other_cases(uses):
        if from_a_program:
            doubts.add("{} differs only in case from another variable", name, uses.lines[name])
        else:
            slips.append((name, "another in a different case. Spell them alike"))
    for name, slip in slips:
        raise Fault(
            f"{quoted(name)} may be a variable of its own, or {slip}, or else list it and the "
            "variables that it resembles in the objective, with a cost of 0 if need be",
            uses.lines[name],
        )


def _other_cases(uses: Uses) -> Iterator[str]:
    """A model may well have both x and X, but then each is used in earnest."""
    first_spelling: dict[str, str] = {}
    for name in uses.lines:
        other = first_spelling.setdefault(name.casefold(), name)
        rows = uses.in_rows[name], uses.in_rows[other]
        if other != name and name not in uses.in_objective and (rows[0] == 1 or rows[1] == 0):
            yield name


def _quotients(uses: Uses) -> Iterator[str]:
    families = defaultdict(list)
    for name in uses.lines:
        if "/" in name and (match := _DIVIDED.fullmatch(name)):
            families[match[1]].append(name)
    for stem, names in families.items():
        family = {*names, stem} if stem in uses.lines else {*names}
        numbered = f"{stem}/0" in family or f"{stem}/1" in family  # nobody divides by these
        if len(family) > 1 and not numbered and not family <= uses.in_objective:
            yield from names


def _formulas(uses: Uses) -> Iterator[str]:
    """Such as x/y, x,y and abs(x), where x and y are variables."""
    for name in uses.lines:
        call = _FUNCTION.fullmatch(name)
        parts = set(re.split(r"[/,;]", call[call.lastindex or 0] if call else name))
        is_formula = name not in parts and parts <= uses.lines.keys()
        if is_formula and not {name, *parts} <= uses.in_objective:
            yield name
