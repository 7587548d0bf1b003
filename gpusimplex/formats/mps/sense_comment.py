"""What to say of PuLP's comment `*SENSE:Maximize`, which no solver obeys.

Under it PuLP 3 writes the costs as they were given, and PuLP 4 negates them. The file does not
name its version, but PuLP 4 writes 1.000000000000e0 where PuLP 3 writes 1.000000000000e+00.
"""

import re

from gpusimplex.core.problem import Sense

SENSE_COMMENT = re.compile(r"(?i)\*\s*SENSE:\s*MAX")

_PULP_3 = re.compile(r"\.\d{12}e(?:\+|-0)\d")
_PULP_4 = re.compile(r"\.\d{12}e(?:\d|-\d\b)")
_EXPORT = "export it with writeMPS(path, with_objsense=True)"


def sense_advice(text: str, sense: Sense) -> str | None:
    """The warning for a file that has the comment and this sense, with {} for the comment."""
    negated = _PULP_4.search(text) is not None
    if sense == "max":
        message = "{} is from PuLP 4, which has negated the costs, so maximising undoes that"
        return f"{message}. Remove OBJSENSE, or {_EXPORT}" if negated else None
    if negated:
        return (
            "{} is from PuLP 4, which has negated the costs. The model is minimised, which gives "
            f"the right point and minus the maximum. For the maximum itself, {_EXPORT}"
        )
    message = "{} is only a comment, so the model is minimised"
    if _PULP_3.search(text):
        return f"{message}. Add OBJSENSE MAX to maximise, or {_EXPORT}"
    return (
        f"{message}. That is right if the costs are negated already, as PuLP 4 writes them. If "
        "they are not, add OBJSENSE MAX"
    )
