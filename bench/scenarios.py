"""Double knockouts of a genome model, as scenarios and as arrays: python -m bench.scenarios MODEL

MODEL is an .npz with the arrays of `solve_batch` and A's CSR parts, such as iJO1366.npz. Both sides
are the whole public call on one thread, for objectives only, in CPU seconds. The table's reading is
counted, and the making of the arrays is not. `--alone 1000000` solves that many from a .csv, with
no arrays, and gives the process's peak memory. The exit code is 1 if the objectives differ.
"""

import argparse
import csv
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

import gpusimplex as gs

HEADER = ("scenario", "change", "value")
OPTIONS = {"backend": "cpu", "threads": 1, "outputs": ["objective"]}


def load(path: Path) -> gs.Problem:
    with np.load(path) as data:
        A = sparse.csr_array((data["data"], data["indices"], data["indptr"]), data["shape"])
        bounds = {key: data[key] for key in ("b_lower", "lower", "upper")}
        return gs.Problem(data["c"], A, data["b"], **bounds)


def draw_pairs(count: int, n: int) -> np.ndarray:
    picks = np.random.default_rng(0).choice(n * (n - 1) // 2, count, replace=False)
    return np.transpose(np.triu_indices(n, 1))[picks]


def rows(pairs: np.ndarray) -> Iterator[tuple[str, str, int]]:
    for first, second in pairs + 1:
        for change in (f"{side}:x{j}" for j in (first, second) for side in ("lower", "upper")):
            yield f"x{first} and x{second}", change, 0


def write(pairs: np.ndarray, path: Path) -> Path:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(HEADER)
        writer.writerows(rows(pairs))
    return path


def race(lp: gs.Problem, count: int, rounds: int, path: Path) -> int:
    pairs, shut = draw_pairs(count, len(lp.c)), np.zeros((count, len(lp.c)), bool)
    np.put_along_axis(shut, pairs, True, axis=1)
    arrays = lp.replace(lower=np.where(shut, 0, lp.lower), upper=np.where(shut, 0, lp.upper))
    columns = dict(zip(HEADER, zip(*rows(pairs), strict=True), strict=True))
    calls = {
        "arrays": partial(gs.solve_batch, arrays),
        "a dict": partial(gs.solve_scenarios, lp, columns),
        "a .csv": partial(gs.solve_scenarios, lp, write(pairs, path)),
    }
    expected, seconds = calls["arrays"](**OPTIONS).objective, {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            began = time.process_time()
            found = call(**OPTIONS).objective
            seconds[name].append(time.process_time() - began)
            if not np.allclose(found, expected, 1e-7, 1e-7, equal_nan=True):
                print(f"{name}: the objectives differ")
                return 1
    for name, times in seconds.items():
        ratio = min(times) / min(seconds["arrays"])
        print(f"{name:8}{1e6 * min(times) / count:7.1f} µs per LP, {ratio:.2f} of the arrays' time")
    return 0


def alone(lp: gs.Problem, count: int, path: Path) -> int:
    write(draw_pairs(count, len(lp.c)), path)
    began = time.process_time()
    result = gs.solve_scenarios(lp, path, **OPTIONS)
    each = 1e6 * (time.process_time() - began) / count
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    print(f"{result}: {each:.1f} µs per LP, and {peak / 1e6:,.0f} MB at the peak")
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--alone", type=int, metavar="COUNT")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        lp, path = load(given.model), Path(folder, "knockouts.csv")
        if given.alone:
            return alone(lp, given.alone, path)
        return race(lp, given.count, given.rounds, path)


if __name__ == "__main__":
    sys.exit(main())
