"""Knockouts in a small metabolic network: one scenario for each reaction and each pair."""

from itertools import combinations, combinations_with_replacement
from pathlib import Path

import numpy as np

import gpusimplex as gs

model = gs.read(Path(__file__).with_name("metabolism.lp"))
reactions = ["glycolysis", "side_path", "citrate_cycle", "respiration", "fermentation", "synthesis"]

# The long form has a row for each change. A reaction paired with itself is a single knockout.
pairs = list(combinations_with_replacement(reactions, 2))
labels, changes = zip(*((pair, f"upper:{name}") for pair in pairs for name in pair), strict=True)
result = gs.solve_scenarios(model, {"scenario": labels, "change": changes, "value": 0})

rates = dict(zip(result.labels, np.nan_to_num(result.objective), strict=True))  # infeasible: none
for name in reactions:
    print(f"{name:14} {rates[name, name]:.3f}")
for first, second in combinations(reactions, 2):
    if rates[first, second] < 1e-9 < min(rates[first, first], rates[second, second]):
        print(f"lethal only together: {first} and {second}")
