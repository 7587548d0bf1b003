"""How the commands sum up their answers: in words, in JSON and in an exit code."""

import math
from typing import Any

from gpusimplex.cli.program import BAD_INPUT, DONE, UNSETTLED
from gpusimplex.cli.terminal import complain, number
from gpusimplex.core.report import Report
from gpusimplex.core.status import DEFINITE, Status
from gpusimplex.formats.prose import counted
from gpusimplex.jobs.tally import Tally


def exit_code(*statuses: Status) -> int:
    if Status.INVALID in statuses:
        return BAD_INPUT
    return DONE if set(statuses) <= set(DEFINITE) else UNSETTLED


def explain_invalid(tally: Tally) -> None:
    """Say why members of a batch of arrays are INVALID, if any are."""
    if invalid := tally.counts[Status.INVALID]:
        complain(
            "error",
            f"a NaN, or an infinity where none may stand, is in {counted(invalid, 'LP')}, "
            f"first at index {tally.first_invalid}. Keep c and A finite, lower bounds below "
            "inf and upper bounds above -inf",
        )


def tally_json(tally: Tally) -> dict[str, Any]:
    """The keys that every JSON object on many LPs has."""
    words = [status.name.lower() for status in tally.seen] or ["empty"]
    return {
        "status": words[0] if len(words) == 1 else "mixed",
        "objective": tally.objective,
        "count": tally.total,
        "counts": {status.name.lower(): k for status, k in tally.counts.items()},
    }


def tally_facts(tally: Tally) -> dict[str, str]:
    """The same for people."""
    seen = [f"{tally.counts[status]:,} {status.name.lower()}" for status in tally.seen]
    known = {"Objective": number(tally.objective)} if math.isfinite(tally.objective) else {}
    return {"Status": ", ".join(seen) or "empty", **known}


def report_json(report: Report | None) -> dict[str, Any]:
    return {key: getattr(report, key, None) for key in ("solved_by", "fallbacks", "setup_seconds")}


def report_facts(report: Report | None) -> dict[str, str]:
    if report is None:
        return {"Solved by": "no report: only an LP solved by the default method has one"}
    return report.facts()
