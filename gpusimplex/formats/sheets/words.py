"""The words that show what a part of a sheet is, if it is no change.

No list of them can be complete. A word that `_KEYS` lacks only leads to a refusal. One that it has
lets numbers go unread, so none of those may be able to name a limit or a price.
"""

import re

from gpusimplex.formats.sheets.targets import folded, split

_NAMES = "scenario|case|name|label"
_KEYS = (
    f"{_NAMES}|#|id|index|no|nr|number|run|trial|sample|draw|seed|variant|version|"
    "year|quarter|month|week|day|date|period|probability|prob|chance|likelihood"
)
_CORNERS = "parameter|change|variable|input|item"
_NOTES = re.compile(r"\b(?:note|remark|comment|description|source)s?\b")
_UNIT = re.compile(
    r"^[\[(].*[\])]$|[$€£¥₹]|\b(?:k?g|t|h|hrs?|l|m[23]?|[km]wh?|pcs|eur|usd|gbp|"
    r"(?:unit|hour|minute|day|tonne|ton|litre|piece|euro|dollar)s?)\b"
)
# These say that the numbers are not the new values themselves.
_QUALIFIER = re.compile(
    r"[%‰±×δ]|\+/-|\b[km] ?[$€£]|[$€£] ?[km]\b|\b(?:per ?cent(?:age)?|pct|delta|factor|multiplier|"
    r"relative|increase|decrease|difference|change (?:from|on|vs)|thousand|million|billion|000)s?\b"
)
_TOTAL = re.compile(r"(?:grand |sub-?)?(?:tota+l|sum|som|gesamt|итог|合计|合計)")


def is_name(heading: str) -> bool:
    """Whether it heads the scenarios' labels, as Case and "Scenario ID" do."""
    return is_key(heading) and re.search(_NAMES, folded(heading)) is not None


def is_key(heading: str, turned: bool = False) -> bool:
    """Whether it heads what identifies or weighs a scenario, which no LP has a place for. The
    labels of a `turned` sheet are headed by what its changes are called."""
    words = f"{_KEYS}|{_CORNERS}" if turned else _KEYS
    return re.fullmatch(rf"(?:(?:{words})[ .#:-]*+)+", folded(heading[:60])) is not None


def is_note(heading: str) -> bool:
    return _NOTES.search(folded(heading)) is not None


def is_ignored(heading: str) -> bool:
    """The mark is no #, since "# of chairs" may head a limit."""
    return split(heading)[0] == "ignore"


def is_unit(text: str) -> bool:
    return _UNIT.search(folded(text)) is not None


def qualifies(text: str, alone: bool = False) -> bool:
    """Whether it makes nearby numbers relative, or scales them. A remark may merely mention a
    percentage, so it must say that `alone`."""
    if alone:
        return len(text) < 20 and _QUALIFIER.match(text.strip().lower()) is not None
    return _QUALIFIER.search(folded(text)) is not None


def is_total(label: str) -> bool:
    return _TOTAL.match(folded(label)) is not None
