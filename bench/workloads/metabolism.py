"""Flux balance in the two models of E. coli that come with COBRApy."""

import itertools
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import gpusimplex as gs
from bench.workloads import some

CORE, GENOME = "textbook", "iJO1366"


@cache
def cobra_model(name: str) -> Any:
    import cobra

    return cobra.io.read_sbml_model(str(resources.files(cobra) / "data" / f"{name}.xml.gz"))


def growth(name: str) -> gs.Problem:
    """The greatest growth at a steady state. The small model's matrix is given dense."""
    from cobra.util import create_stoichiometric_matrix

    model = cobra_model(name)
    S = create_stoichiometric_matrix(model)
    lower, upper = np.transpose([reaction.bounds for reaction in model.reactions])
    c = [reaction.objective_coefficient for reaction in model.reactions]
    A = S if name == CORE else sparse.csr_array(S)
    return gs.Problem(c, A, 0, b_lower=0, lower=lower, upper=upper)


def core_knockouts(seed: int, count: int) -> gs.Problem:
    """Growth with a pair of reactions shut."""
    lp = growth(CORE)
    pairs = np.array(list(itertools.combinations(range(len(lp.c)), 2)))
    return _without(lp, pairs[some(seed, count, len(pairs))])


def core_directions(seed: int, count: int) -> gs.Problem:
    """How far the fluxes reach in random directions."""
    lp = growth(CORE)
    return lp.replace(c=np.random.default_rng(seed).standard_normal((count, len(lp.c))))


def genome_knockouts(seed: int, count: int) -> gs.Problem:
    """Growth with one reaction shut."""
    lp = growth(GENOME)
    return _without(lp, some(seed, count, len(lp.c))[:, None])


def genome_variability(seed: int, count: int) -> gs.Problem:
    """The greatest value of each flux, and then the least, at 90% of the best growth."""
    lp = growth(GENOME)
    lower = np.where(lp.c > 0, 0.9 * cobra_model(GENOME).slim_optimize(), lp.lower)
    fluxes = np.eye(len(lp.c))[some(seed, count // 2, len(lp.c))]
    return lp.replace(c=np.vstack([fluxes, -fluxes]), lower=lower)


def _without(lp: gs.Problem, reactions: NDArray[np.intp]) -> gs.Problem:
    """A member for each row of `reactions`, in which those have no flux."""
    shut = (reactions[:, :, None] == np.arange(len(lp.c))).any(axis=1)
    return lp.replace(lower=np.where(shut, 0.0, lp.lower), upper=np.where(shut, 0.0, lp.upper))
