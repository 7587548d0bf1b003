"""What surrounds the solving of random LPs: python -m bench.whole_command --help

Each line is the wall time of a whole `gpusimplex batch --random` command, from the interpreter's
start, over two measures of its solving: the seconds that it reports, and `gs.solve_batch` on the
same LPs in memory, on as many threads.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import gpusimplex as gs
from gpusimplex.core.families import random_batch

ROOT = Path(__file__).parents[1]
SAMPLE = 2**28  # bytes of LPs that are solved in memory


def command(words: str) -> tuple[float, float]:
    """Its seconds in all, and those that it reports."""
    line = [sys.executable, "-m", "gpusimplex", *words.split(), "--json"]
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        done = subprocess.run(
            line, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True
        )
        seconds = time.perf_counter() - began
    if done.returncode:
        sys.exit(f"gpusimplex {words} failed:\n{done.stderr.decode()}")
    return seconds, json.loads(done.stdout)["seconds"]


def in_memory(lps: gs.Problem, threads: int | None, outputs: list[str] | None) -> float:
    """The seconds for one LP, at best."""
    calls = (gs.solve_batch(lps, threads=threads, outputs=outputs) for _ in range(3))
    return min(result.report.seconds for result in calls) / lps.count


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
    print("draw     output    whole s  reported s  ratio  in memory s  ratio")
    for draw in given.draw:
        for output, fields in ("", ["objective"]), ("-o out.zarr", None):
            line = f"{words} --count {count} --draw {draw} {output}"
            whole, reported = min(command(line) for _ in range(given.rounds))
            alone = count * in_memory(sample, threads, fields)
            print(
                f"{draw:8} {'a store' if output else 'none':8} {whole:8.2f} {reported:11.2f} "
                f"{whole / reported:6.2f} {alone:12.2f} {whole / alone:6.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
