"""What `gpusimplex batch` prints when it is done."""

import math
from typing import Any

from gpusimplex.batch.settings import Settings
from gpusimplex.cli import summary, terminal
from gpusimplex.core.status import Status
from gpusimplex.core.tolerances import DEFAULT_TOLERANCE
from gpusimplex.jobs.output import is_store
from gpusimplex.jobs.spreading import Spreading
from gpusimplex.jobs.tally import Tally


def as_json(tally: Tally, settings: Settings, output: str | None) -> dict[str, Any]:
    return {
        **summary.tally_json(tally),
        "backend": "+".join(sorted(tally.backends)) or None,
        "seconds": tally.report.seconds,
        "lps_per_second": tally.speed,
        "resumed": tally.resumed,
        "output": output,
        "tolerance": settings.tolerance,
        **summary.report_json(tally.report),
    }


def facts(
    tally: Tally, settings: Settings, output: str | None, spreading: Spreading
) -> dict[str, str]:
    found = summary.tally_facts(tally)
    if tally.resumed:
        found["Resumed"] = f"{tally.resumed:,} were finished already"
    if settings.tolerance != DEFAULT_TOLERANCE:
        found["Tolerance"] = f"{settings.tolerance:g}"
    found["Back end"] = "+".join(sorted(tally.backends)) or "none"
    rate = format(tally.speed, ",.0f" if tally.speed >= 100 else ".3g")
    spent = "on the cluster" if spreading.on_cluster else "of solving"
    found["Speed"] = f"{rate} LPs per second ({tally.report.seconds:.3f} s {spent})"
    if output:
        unfinished = is_store(output) and Status.TIME_LIMIT in tally.seen
        found["Written"] = output + " (in part: run the same command again to resume)" * unfinished
    return found


def table(models: list[dict[str, Any]]) -> list[str]:
    if not models:
        return []
    objectives = (model["objective"] for model in models)
    columns = {
        "File": [model["file"] + " (relaxed)" * model["relaxed"] for model in models],
        "Status": [model["status"] for model in models],
        "Objective": ["" if math.isnan(value) else terminal.number(value) for value in objectives],
        "Iterations": [f"{model['iterations']:,}" for model in models],
    }
    return [*terminal.table(columns), ""]
