"""The time and the memory of whole commands, from the start of Python to its end."""

import os
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import psutil

from bench.race import OURS, Effort, Side
from gpusimplex.diagnostics.timing import timed

_ROOT = Path(__file__).parents[1]
_PATIENCE = 2  # seconds
# The seconds between two looks at the memory. To find a process's children takes far longer.
_INTERVAL, _INTERVAL_WITH_CHILDREN = 0.02, 0.25


def command(line: str, effort: Effort, *, first: bool = False) -> list[Side]:
    """`line` follows `gpusimplex`. If it is the `first`, no kernel has been compiled yet."""
    words = [sys.executable, "-m", "gpusimplex", *line.split()]
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({"GPUSIMPLEX_CACHE": empty} if first else {})
        patience = 0 if first or effort.quick else _PATIENCE
        peak, timing = timed(lambda: _run(words, environment, first), patience, warm_up=False)
    return [Side(OURS, (0, 0), 1, timing, peak_bytes=peak)]


def _run(words: list[str], environment: dict[str, str], compiles: bool) -> int:
    """Returns the most bytes that it was seen to hold, with any children that compile for it."""
    peak, ended = 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        while not ended.wait(_INTERVAL_WITH_CHILDREN if compiles else _INTERVAL):
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)] if compiles else [process]
                peak = max(peak, sum(each.memory_info().rss for each in family))

    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with psutil.Popen(words, cwd=_ROOT, env=environment, **quiet) as process:
        threading.Thread(target=watch, daemon=True).start()
        _, errors = process.communicate()
        ended.set()
    if process.returncode:
        raise RuntimeError(f"{' '.join(words)} failed: {errors}")
    return peak
