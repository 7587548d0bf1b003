"""`variable_ranges` beside COBRApy's flux variability: python -m bench.ranges [FRACTION ...]

It needs `pip install cobra`, which brings the genome model iJO1366. Both sides are the whole call
on one core, in CPU seconds. Where they differ by more than 1e-6, HiGHS solves the worst ends at its
tightest tolerance. The exit code is 1 if it then disagrees with us.
"""

import argparse
import sys
import time
from pathlib import Path

import cobra
import numpy as np
from scipy import optimize, sparse

import gpusimplex as gs

_REFEREED = 8  # ends
_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def as_problem(model: cobra.Model) -> gs.Problem:
    S = sparse.csc_array(cobra.util.create_stoichiometric_matrix(model))
    lower, upper = np.transpose([reaction.bounds for reaction in model.reactions])
    growth = [reaction.objective_coefficient for reaction in model.reactions]
    return gs.Problem(growth, S, 0, b_lower=0, lower=lower, upper=upper)


def referee(lp: gs.Problem, fraction: float, ends: np.ndarray) -> np.ndarray:
    """End 2j is variable j's least value, and end 2j + 1 its greatest."""
    bounds = np.column_stack([lp.lower, lp.upper])
    given = {"A_eq": lp.A, "b_eq": lp.b, "bounds": bounds, "options": _TIGHT}
    given |= {"A_ub": [-lp.c], "b_ub": [fraction * optimize.linprog(-lp.c, **given).fun]}
    signs = np.where(ends % 2, -1.0, 1.0)
    costs = signs[:, None] * (ends[:, None] // 2 == np.arange(len(lp.c)))
    return signs * np.array([optimize.linprog(c, **given).fun for c in costs], float)


def race(model: cobra.Model, lp: gs.Problem, fraction: float) -> bool:
    def ours() -> tuple[float, np.ndarray]:
        began = time.process_time()
        found = gs.variable_ranges(lp, fraction, backend="cpu", threads=1)
        return time.process_time() - began, found.ravel()

    before, began = [ours()[0] for _ in range(2)], time.process_time()
    frame = cobra.flux_analysis.flux_variability_analysis(
        model, fraction_of_optimum=fraction, processes=1
    )
    peer, theirs = time.process_time() - began, frame.to_numpy().ravel()
    after, found = ours()
    seconds, gaps = np.median([*before, after]), abs(found - theirs) / (1 + abs(theirs))
    apart = ~(gaps <= 1e-6)
    print(
        f"fraction {fraction}: {seconds:.2f} s beside {peer:.1f} s, {peer / seconds:.0f} times as "
        f"fast. {apart.sum()} of {len(gaps):,} ends differ by over 1e-6, by up to {max(gaps):.1e}"
    )
    if not apart.any():
        return True
    worst = np.argsort(gaps)[-min(_REFEREED, apart.sum()) :]
    right = referee(lp, fraction, worst)
    for name, values in ("ours", found), ("COBRApy's", theirs):
        print(f"  HiGHS on the worst: {name} are within {abs(values[worst] - right).max():.1e}")
    return np.allclose(found[worst], right, 1e-6, 1e-6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fractions", nargs="*", type=float, default=[0.9, 1.0])
    fractions = parser.parse_args().fractions
    model = cobra.io.read_sbml_model(Path(cobra.__file__).with_name("data") / "iJO1366.xml.gz")
    lp = as_problem(model)
    gs.variable_ranges(lp, 1)  # compiles
    return int(False in [race(model, lp, fraction) for fraction in fractions])


if __name__ == "__main__":
    sys.exit(main())
