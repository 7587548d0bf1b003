"""Double knockouts by the command, beside the same LPs as arrays.

python -m bench.scenario_command MODEL.npz [--count K]

The model is a stored metabolic network, with A in SciPy's CSR arrays. The command's figures are
those of its whole process: starting, reading the model and the sheet, solving and writing.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import sparse

import gpusimplex as gs

ROOT = Path(__file__).parents[1]


def stored_model(path: str) -> gs.Problem:
    stored = dict(np.load(path))
    A = sparse.csr_array(tuple(map(stored.get, ("data", "indices", "indptr"))), stored["shape"])
    return gs.Problem(A=A, **{key: stored[key] for key in ("c", "b", "b_lower", "lower", "upper")})


def write_sheet(path: Path, pairs: np.ndarray) -> None:
    with path.open("w") as file:
        file.write("scenario,change,value\n")
        for k, pair in enumerate(pairs):
            file.writelines(
                f"s{k},{side}:x{j + 1},0\n" for j in pair for side in ("lower", "upper")
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--count", type=int, default=10**6)
    parser.add_argument("--arrays", type=int, default=20_000, help="how many to solve as arrays")
    parser.add_argument("--threads", type=int)
    given = parser.parse_args()
    lp, rng = stored_model(given.model), np.random.default_rng(0)
    n = lp.shape[1]
    first = rng.integers(0, n, given.count)
    pairs = np.column_stack([first, (first + rng.integers(1, n, given.count)) % n])

    words = "batch model.mps --scenarios sheet.csv --outputs objective -o out.csv --json"
    words += f" --threads {given.threads}" if given.threads else ""
    gs.solve(lp)  # compiles
    with tempfile.TemporaryDirectory() as folder:
        gs.write(lp, Path(folder, "model.mps"))
        write_sheet(Path(folder, "sheet.csv"), pairs)
        line, began = [sys.executable, "-m", "gpusimplex", *words.split()], time.perf_counter()
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        with subprocess.Popen(line, cwd=folder, env=environment, stdout=subprocess.PIPE) as child:
            report, (*_, usage) = json.loads(child.stdout.read()), os.wait4(child.pid, 0)
        whole, cpu = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
        count = min(given.arrays, given.count)
        ours = np.genfromtxt(
            Path(folder, "out.csv"), delimiter=",", skip_header=1, usecols=2, max_rows=count
        )

    began = time.perf_counter()
    bounds = {key: np.tile(getattr(lp, key), (count, 1)) for key in ("lower", "upper")}
    for array in bounds.values():
        np.put_along_axis(array, pairs[:count], 0, 1)
    forming = time.perf_counter() - began
    began, cpu_began = time.perf_counter(), time.process_time()
    result = gs.solve_batch(lp.replace(**bounds), outputs=["objective"], threads=given.threads)
    alone, cpu_alone = time.perf_counter() - began, time.process_time() - cpu_began
    if not np.allclose(ours, result.objective, 1e-6, 1e-6, equal_nan=True):
        sys.exit("the objectives differ")

    print(f"The command's peak is {usage.ru_maxrss * 1024 / 1e6:,.0f} MB")
    print(f"{'µs for each LP':14}{'LPs':>12}{'in all':>12}{'solving':>12}{'CPU time':>12}")
    for name, lps, *seconds in (
        ("the command", given.count, whole, report["seconds"] - report["setup_seconds"], cpu),
        ("arrays", count, alone, alone - result.report.setup_seconds, cpu_alone),
    ):
        print(f"{name:14}{lps:12,}" + "".join(f"{1e6 * each / lps:12.1f}" for each in seconds))
    print(f"Solving leaves out the set-up. Forming the arrays takes {1e6 * forming / count:.1f}")


if __name__ == "__main__":
    main()
