"""The few words that the reader knows, for what a sheet's structure cannot show.

No list can be complete, so what a list lacks must do no harm. An unknown heading over numbers and
an unknown unit are refused, and an unknown word for a total is solved as the scenario it spells.
`_RELATIVE` alone is a safety net: it adds refusals among the prose, which is otherwise not read.
"""

import re

from gpusimplex.formats.sheets.targets import Targets, folded, split

_NAMES = "scenario|case|name|label"
_KEYS = re.compile(
    rf"(?:(?:{_NAMES}|#|id|index|no|nr|number|run|trial|sample|draw|seed|variant|version|year|"
    r"quarter|month|week|day|date|period|probability|prob|chance|likelihood)[ .#:-]*+)+"
)
_NOTES = re.compile(r"\b(?:note|remark|comment|description|source)s?\b")
_MEASURES = re.compile(
    r"(?:[km]?[glm]|cm|t|lb|oz|ft|ha|gal|bbl|[kmg]wh?|[mg]j|h|hr|min|s|d|wk|yr|pc(?=s)|ea|qty|fte|"
    r"eur|usd|gbp|chf|jpy|cny|inr|cad|aud|euro|dollar|pound|cent(?=s)|unit|piece|item|each|count|"
    r"pallet|box(?:es)?|ton(?:ne)?|kilo(?:gram)?|gram|lit(?:re|er)|met(?:re|er)|acre|board|f(?:ee|oo)t|"
    r"cubic|square|second|minute|hour|shift|day|week|month|year|person|people|per|in)s?"
)
_RELATIVE = re.compile(
    r"\D*[%‰]\D*|\W*(?:in )?(?:[±×δ]|\+/-|per ?cent(?:age)?|pct|delta|factor|multiplier|relative|"
    r"increase|decrease|thousand|million|000)s?(?: change)?\W*"
)
_TOTAL = re.compile(r"(?:grand |sub-?)?(?:tota+l|sum|som|gesamt|итог|合计|合計)")


def is_key(heading: str) -> bool:
    """Whether it heads what identifies or weighs a scenario, which no LP has a place for."""
    return _KEYS.fullmatch(folded(heading[:60])) is not None


def is_name(heading: str) -> bool:
    """Whether it heads the scenarios' labels, as Case and "Scenario ID" do."""
    return is_key(heading) and re.search(_NAMES, folded(heading)) is not None


def is_note(heading: str) -> bool:
    return _NOTES.search(folded(heading)) is not None


def is_ignored(heading: str) -> bool:
    """The mark is no #, since "# of chairs" may head a limit."""
    return split(heading)[0] == "ignore"


def heads_units(heading: str) -> bool:
    return folded(heading) in ("unit", "units")


def is_unit(text: str, targets: Targets) -> bool:
    """Whether it has only measures, currencies and the model's names, as $/chair and m³ do."""

    def rest(word: re.Match[str]) -> str:
        known = _MEASURES.fullmatch(word[1]) or any(map(targets.has_name, (word[1], word[1] + "s")))
        return "" if known else word[0]

    return not re.sub(r"([^\W\d]+)(?:\^?[23])?", rest, folded(text)).strip(" /()[].:·-–—$€£¥₹")


def is_relative(text: str) -> bool:
    """Whether it says that nearby numbers are not the new values themselves."""
    return _RELATIVE.fullmatch(text[:200].strip().lower()) is not None


def is_total(label: str) -> bool:
    return _TOTAL.match(folded(label)) is not None
