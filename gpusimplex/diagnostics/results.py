"""The JSON in which a benchmark's run is kept."""

import datetime
import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from gpusimplex.system.atomic import replacing

VERSION = 2
UNFINISHED = "unfinished"  # the status of a run that is under way, or was stopped
SIMULATED = "simulated GPU"  # the name that the tests' simulator gives itself
_FEW = 16  # LPs

Run = dict[str, Any]


class Measurement(NamedTuple):
    series: str  # the table or plot that it belongs to
    workload: str
    rows: int
    columns: int
    backend: str  # or a peer's name
    input: str  # where the LPs are: "host", "pinned", "device", or "drawn" by the back end
    threads: int
    lps: int  # in each call
    seconds: float  # this and the next three are a `Timing`
    fastest: float
    slowest: float
    calls: int
    strategy: str = ""  # that answered most of the LPs
    passed_on: int = 0  # LPs that the first strategy left to a later one
    checked: int = 0  # answers that were proved from the input, and compared with a second one
    mismatches: int = 0
    auto: str = ""  # for the GPU's input from the host: the back end that "auto" would take
    parts: dict[str, float] | None = None  # the seconds, by what they were spent on

    @property
    def per_lp(self) -> float:
        return self.seconds / self.lps

    @property
    def failed(self) -> bool:
        """Of a few LPs, most may be hard ones by chance."""
        return has_failed(max(self.lps, _FEW), self.passed_on, self.mismatches)


def has_failed(lps: int, passed_on: int, mismatches: int) -> bool:
    """A fallback gives right answers even if the strategy before it is broken."""
    return mismatches > 0 or 2 * passed_on > lps


def new_run(benchmark: str, machine: dict[str, Any], *, quick: bool) -> Run:
    """`machine` is what `gpusimplex info` says of it. A quick run's times mean nothing."""
    return {
        "status": UNFINISHED,
        "objective": None,
        "format_version": VERSION,
        "benchmark": benchmark,
        "date": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "quick": quick,
        **machine,
        "cpu": machine["cpu"] | {"model": _processor()},
        "measurements": [],
    }


def add(run: Run, measurement: Measurement) -> None:
    run["measurements"].append(measurement._asdict() | {"failed": measurement.failed})


def measurements(run: Run, *series: str) -> list[Measurement]:
    """Those of the named series, or all."""
    found = (Measurement(*map(each.get, Measurement._fields)) for each in run["measurements"])
    return [each for each in found if not series or each.series in series]


def status(entries: list[dict[str, Any]], errors: list[str]) -> str:
    """Of a finished run, from all that it has measured or checked."""
    return "mismatch" if any(each["failed"] for each in entries) else "error" if errors else "ok"


def save(run: Run, path: Path) -> None:
    with replacing(path) as file:
        file.write(json.dumps(run, indent=1, ensure_ascii=False).encode() + b"\n")


def hardware(run: Run) -> str:
    cpu, gpu, cores = run["cpu"], run["gpu"], run["cpu"]["usable_cores"]
    name = f"{cpu['model']} ({cpu['name']})" if cpu["model"] else cpu["name"]
    return f"{name} with {cores} core{'s' * (cores > 1)}, and {gpu['name'] if gpu else 'no GPU'}"


def _processor() -> str | None:
    """Its maker's name for it, where the system tells."""
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return None
