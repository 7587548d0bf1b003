"""The corpus's real batches."""

import csv

import numpy as np

import gpusimplex as gs
from tests.support.corpus import CORPUS

STUDIES = {
    "hospitals": ("hospitals.csv", ["labor", "capital"], ["inpatients", "outpatients"]),
    "schools": ("charnes1981.csv", [f"x{i}" for i in range(1, 6)], ["y1", "y2", "y3"]),
    "farms": ("pigdata.csv", [f"x{i}" for i in range(1, 7)], ["y2", "y4"]),
}


def metabolism():
    with np.load(CORPUS / "batch" / "ecoli_core.npz") as data:
        return gs.Problem(data["c"], data["S"], 0, b_lower=0, lower=data["lb"], upper=data["ub"])


def knockouts():
    """Each pair of reactions shut."""
    lp = metabolism()
    pairs = np.transpose(np.triu_indices(len(lp.c), 1))
    shut = (pairs[:, :, None] == np.arange(len(lp.c))).any(axis=1)
    lower, upper = np.where(shut, 0, lp.lower), np.where(shut, 0, lp.upper)
    return gs.Problem(lp.c, lp.A, 0, b_lower=0, lower=lower, upper=upper)


def directions():
    lp = metabolism()
    c = np.random.default_rng(0).standard_normal((2000, len(lp.c)))
    return gs.Problem(c, lp.A, 0, b_lower=0, lower=lp.lower, upper=lp.upper)


def efficiency(name):
    """For each unit, the factor by which some mix of units makes more from its inputs."""
    file, inputs, outputs = STUDIES[name]
    with (CORPUS / "batch" / file).open(newline="") as lines:
        units = list(csv.DictReader(lines))
    X, Y = (
        np.array([[float(unit[key]) for unit in units] for key in keys])
        for keys in (inputs, outputs)
    )
    A = np.zeros((len(units), len(X) + len(Y), len(units) + 1))
    A[:, :, :-1] = np.vstack([X, -Y])
    A[:, len(X) :, -1] = Y.T
    return gs.Problem(np.eye(len(units) + 1)[-1], A, np.vstack([X, 0 * Y]).T.copy())
