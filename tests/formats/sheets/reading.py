"""A model, and what a table does to it in plain numbers."""

import numpy as np

import gpusimplex as gs
from gpusimplex.formats.sheets.scenarios import read_scenarios

MODEL = gs.Problem(
    [5, 4],
    np.ones((5, 2)),
    [24, np.inf, 3, 9, 1e30],
    b_lower=[-np.inf, 1, 3, 2, -np.inf],
    names=["chairs", "side_tables"],
    row_names=["wood", "orders", "balance", "ranged", "free"],
)


def changes(table, model=MODEL):
    """A label and {(array, place): value} for each scenario."""
    scenarios = read_scenarios(model, table)
    found = [{} for _ in scenarios.labels]
    for key, each in scenarios.changes.items():
        for k, place, value in zip(each.owners(), each.places, each.values, strict=True):
            found[k][key, int(place)] = float(value)
    return list(zip(scenarios.labels, found, strict=True))
