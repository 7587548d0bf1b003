"""What surrounds the solving of random LPs: python -m bench.whole_command --help

Each line is the wall time of a whole `gpusimplex batch --random` command, from the interpreter's
start, over two measures of its solving: the seconds that it reports, and `gs.solve_batch` on LPs
of the same family in memory, on as many threads.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import gpusimplex as gs
from gpusimplex.generate.families import random_batch

ROOT = Path(__file__).parents[1]
SAMPLE = 2**28  # bytes of LPs that are solved in memory


class Seconds(NamedTuple):
    wall: float
    cpu: float
    reported: float


def command(words: str) -> Seconds:
    line = [sys.executable, "-m", "gpusimplex", *words.split(), "--json"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with tempfile.TemporaryDirectory() as folder:
        began, before = time.perf_counter(), sum(os.times()[2:4])
        printed = subprocess.check_output(line, cwd=folder, env=environment)
        wall, cpu = time.perf_counter() - began, sum(os.times()[2:4]) - before
    return Seconds(wall, cpu, json.loads(printed)["seconds"])


def in_memory(lps: gs.Problem, threads: int | None, outputs: list[str] | None) -> Seconds:
    began, before = time.perf_counter(), time.process_time()
    result = gs.solve_batch(lps, threads=threads, outputs=outputs)
    return Seconds(time.perf_counter() - began, time.process_time() - before, result.report.seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10**6)
    parser.add_argument("--side", type=int, default=32)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--rounds", type=int, default=1, help="the best is shown")
    parser.add_argument("--draw", nargs="+", default=["counter", "numpy"])
    given = parser.parse_args()
    count, side, threads = given.count, given.side, given.threads
    words = f"batch --random two-phase --rows {side} --cols {side}"
    words += f" --threads {threads}" if threads else ""
    command(f"{words} --draw counter")  # which compiles
    sample = random_batch("two-phase", min(count, 1 + SAMPLE // (8 * side**2)), side, side, 0)
    print(f"{count:,} two-phase LPs of {side} × {side}, on {threads or 'all'} threads")
    print("draw     store   whole s  over reported  over in memory  the same in CPU time")
    for draw in given.draw:
        for output, fields in ("", ["objective"]), ("-o out.zarr", None):
            line = f"{words} --count {count} --draw {draw} {output}"
            whole = min(command(line) for _ in range(given.rounds))
            alone = min(in_memory(sample, threads, fields) for _ in range(3))
            share = sample.count / count
            print(
                f"{draw:8} {'yes' if output else 'no':5} {whole.wall:9.2f} "
                f"{whole.wall / whole.reported:14.2f} {share * whole.wall / alone.wall:15.2f} "
                f"{share * whole.cpu / alone.cpu:21.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
