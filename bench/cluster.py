"""Measures stores and clusters through the command line: python -m bench.cluster --help

speed   the same job in one process, on one Dask worker and on two, each with one thread
memory  the peak of each process that solves a store
costs   the bytes and the time that a store adds to an LP, and the chunks that a cluster can pass
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
import zarr

ROOT = Path(__file__).parents[1]


class Run(NamedTuple):
    seconds: float  # of the whole command, the start of any cluster included
    peaks: list[int]  # each process's resident bytes, the client's first
    output: str


def run(words: str, folder: Path) -> Run:
    command = [sys.executable, "-m", "gpusimplex", *words.split()]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    peaks: dict[int, int] = {}
    began = time.perf_counter()
    with psutil.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE) as client:
        while client.poll() is None:
            with suppress(psutil.Error, OSError, IndexError):  # a process has just ended
                for process in (client, *client.children(recursive=True)):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), _peak(process))
            with suppress(psutil.TimeoutExpired):
                client.wait(0.25)
        seconds, output = time.perf_counter() - began, client.stdout.read().decode()
    if client.wait():
        sys.exit(f"gpusimplex {words} failed")
    return Run(seconds, list(peaks.values()), output)


def _peak(process: psutil.Process) -> int:
    """Linux keeps the high-water mark. Elsewhere this is a sample."""
    if not psutil.LINUX:
        return process.memory_info().rss
    status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


def _drawn(count: int, side: int) -> str:
    return f"--random two-phase --count {count} --rows {side} --cols {side}"


def _require_same(folder: Path, names: list[str]) -> None:
    """`finished` holds a checksum of each chunk's answers."""
    first, *others = (zarr.open_array(folder / name / "finished", mode="r")[:] for name in names)
    if not all(first.all() and (first == other).all() for other in others):
        sys.exit("the answers differ")


def _bytes(store: Path) -> int:
    return sum(file.stat().st_size for file in store.rglob("*") if file.is_file())


def speed(folder: Path, given: argparse.Namespace) -> None:
    def solve(count: int, name: str, where: str) -> Run:
        shutil.rmtree(folder / name, ignore_errors=True)
        words = f"batch {_drawn(count, given.side)} --backend cpu --threads 1 -o {name} {where}"
        return run(f"{words} --json", folder)

    trial = 10**8 // given.side**2
    solve(1, "trial.zarr", "")  # which compiles
    each = (solve(trial, "trial.zarr", "").seconds - solve(1, "trial.zarr", "").seconds) / trial
    count = int(given.seconds / each)
    print(f"{count:,} two-phase LPs of {given.side} × {given.side}, drawn, solved and stored")
    ways = {"alone.zarr": "", "one.zarr": "--workers 1", "two.zarr": "--workers 2"}
    for _ in range(given.rounds):
        runs = [solve(count, name, where) for name, where in ways.items()]
        _require_same(folder, list(ways))
        with ThreadPoolExecutor() as pool:  # what this machine's cores allow, with no Dask
            halves = pool.map(solve, [count // 2] * 2, ["left.zarr", "right.zarr"], [""] * 2)
        alone, one, two = (done.seconds for done in runs)
        started = [json.loads(done.output)["seconds"] for done in runs[1:]]
        apart = max(done.seconds for done in halves)
        print(
            f"one process {alone:.1f} s, one worker {one:.1f} s, two workers {two:.1f} s\n"
            f"  Dask's overhead: {one / alone - 1:.1%}\n"
            f"  two workers: {one / two:.2f}× one, or {started[0] / started[1]:.2f}× without "
            "starting and stopping the cluster\n"
            f"  two unconnected processes, each with half of the LPs: {alone / apart:.2f}× one"
        )


def memory(folder: Path, given: argparse.Namespace) -> None:
    count = int(given.gigabytes * 1e9 / (8 * given.side * (given.side + 2))) + 1
    made = run(f"generate {_drawn(count, given.side)} -o in.zarr", folder)
    print(
        f"{count:,} LPs of {given.side} × {given.side}: {_bytes(folder / 'in.zarr') / 1e9:.2f} GB"
    )
    ways = {"alone.zarr": "", "two.zarr": "--workers 2"}
    runs = {"generate": made} | {
        f"batch {where}": run(f"batch in.zarr -o {name} --backend cpu {where}", folder)
        for name, where in ways.items()
    }
    _require_same(folder, list(ways))
    for label, done in runs.items():
        peaks = ", ".join(f"{peak / 1e6:.0f}" for peak in done.peaks)
        print(f"{label:18} {done.seconds:6.1f} s, peak MB of each process: {peaks}")


def costs(folder: Path, given: argparse.Namespace) -> None:
    count = 10**8 // given.side**2
    drawn = _drawn(count, given.side)
    run(f"generate {drawn} -o in.zarr", folder)
    idle = [run(f"batch {_drawn(1, given.side)} -o idle.zarr", folder) for _ in range(2)][-1]
    for label, words in (("drawn", f"{drawn} -o drawn.zarr"), ("read", "in.zarr -o read.zarr")):
        done = run(f"batch {words} --backend cpu --threads 1 --json", folder)
        whole, solving = done.seconds - idle.seconds, json.loads(done.output)["seconds"]
        print(
            f"{label}, stored: {whole / count * 1e6:.1f} µs an LP, {whole / solving:.2f}× solving"
        )
    for name in ("in.zarr", "read.zarr"):
        print(f"{name}: {_bytes(folder / name) / count:,.0f} bytes an LP")
    print(f"{zarr.open_array(folder / 'read.zarr/status', mode='r').chunks[0]:,} LPs a chunk")

    sys.path.insert(0, str(ROOT))
    from gpusimplex.jobs.cluster import on_cluster

    with on_cluster(2, None, 1, bulky=False) as spread:
        list(spread(abs, range(100)))
        began = time.process_time()
        list(spread(abs, range(1000)))
        spent = (time.process_time() - began) / 1000
    print(f"the client and the scheduler together: {spent * 1e3:.1f} ms of CPU a task")


def main() -> None:
    parts = {part.__name__: part for part in (speed, memory, costs)}
    parser = argparse.ArgumentParser(
        None, None, __doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--side", type=int, default=32, help="the rows and columns of an LP")
    parser.add_argument("--seconds", type=float, default=60, help="the length of the job")
    parser.add_argument("--rounds", type=int, default=1, help="how often to time the job")
    parser.add_argument("--gigabytes", type=float, default=4, help="the size of the store")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        parts[given.part](Path(folder), given)


if __name__ == "__main__":
    main()
