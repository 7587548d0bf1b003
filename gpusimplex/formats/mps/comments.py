"""The comments in which PuLP and lp_solve record a model's sense, which plain MPS cannot state.

Under `*SENSE:Maximize`, PuLP 3 writes the costs as they were given, and PuLP 4 negates them. The
file does not name its version, but PuLP 4 writes 1.000000000000e0 for PuLP 3's 1.000000000000e+00.
"""

import re

from gpusimplex.formats.builder import ModelBuilder
from gpusimplex.formats.faults import Fault
from gpusimplex.formats.text import line_at

_PULP = re.compile(r"\*[ \t]*(?i:SENSE:[ \t]*(MAX|MIN))")
_PULP_3 = re.compile(r"\.\d{12}e(?:\+|-0)\d")
_PULP_4 = re.compile(r"\.\d{12}e(?:\d|-\d\b)")
_LP_SOLVE = re.compile(r"\*<meta origsense='(MAX|MIN)'>")


def is_from_pulp(text: str) -> bool:
    return _PULP.search(text) is not None


def check_lp_solve(model: ModelBuilder, text: str, has_objsense: bool, has_constant: bool) -> None:
    """In fixed format, lp_solve turns a maximisation into a minimisation, and reads that back as
    one, as other solvers do. Its releases differ in the sign that they give the constant."""
    if not (found := _LP_SOLVE.search(text)):
        return
    line = line_at(text, found.start())
    if has_constant:
        raise Fault(
            "lp_solve writes the objective's constant with either sign, and the file does not show "
            "which. Make the objective's RHS minus the constant, and remove this comment",
            line,
        )
    if found[1] == "MAX" and not has_objsense:
        message = (
            "{} says that lp_solve has negated the costs. The file minimises them, which gives "
            "the best point and minus the maximum, so negate any new cost too. To keep the "
            "maximisation, write the file with -wfmps"
        )
        model.doubts.add(message, found[0], line)


def apply_sense_comment(model: ModelBuilder, text: str, has_objsense: bool) -> None:
    """Give the model the objective that its author gave PuLP."""
    found = _PULP.search(text)
    if not found or found[1].upper() == "MIN":
        return
    line = line_at(text, found.start())
    as_given, negated = bool(_PULP_3.search(text)), bool(_PULP_4.search(text))
    if has_objsense:
        if negated and model.sense == "max":
            raise Fault(
                "PuLP 4 has negated the costs under this comment, so OBJSENSE MAX would find the "
                "worst point. Remove OBJSENSE, or the comment if the costs are as you mean them",
                line,
            )
    elif as_given == negated:
        raise Fault(
            "the comment *SENSE:Maximize does not show whether the costs are negated, as PuLP 4 "
            "writes them. Add OBJSENSE MAX if they are not, or else OBJSENSE MIN, or export the "
            "model with writeMPS(path, with_objsense=True)",
            line,
        )
    else:
        model.sense = "max"
        if negated:
            model.negate_objective()
