"""The ellipsoid method from a `Problem` to a `Solution`."""

import dataclasses
import itertools
from collections.abc import Callable

import numpy as np

from gpusimplex.checks import rationals
from gpusimplex.checks.adjusting import Basis
from gpusimplex.checks.doubles import Standard
from gpusimplex.checks.solving import solve_and_confirm
from gpusimplex.core.arrays import Array
from gpusimplex.core.problem import Problem, direction, in_doubles, require_doubles
from gpusimplex.core.rational import RationalLP, dot, fractions
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import Status
from gpusimplex.ellipsoid.deciding import admitted, decide, new_job
from gpusimplex.ellipsoid.options import Options
from gpusimplex.ellipsoid.precision import nearest_doubles
from gpusimplex.ellipsoid.proofs import Proof, Vector, within_bounds
from gpusimplex.ellipsoid.search import SearchContext
from gpusimplex.simplex.budget import Progress


def solve_by_ellipsoid(
    problem: Problem,
    options: Options,
    *,
    exact: bool = False,
    tolerance: float = 0.0,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    watcher: Callable[[Progress], None] | None = None,
) -> Solution:
    """One LP's answer, in Fractions if `exact`. Integrality is ignored, and there is no basis."""
    job = new_job(options, time_limit, iteration_limit, watcher)
    lp = admitted(problem)
    if lp is None:
        return outcome(Status.INVALID, *problem.shape)
    if exact:
        vectors = _vectors(lp, proof := decide(lp, job))
        return _answer(lp, job, proof, {name: fractions(v) for name, v in vectors.items()})

    def in_floats(standard: Standard, _: Basis | None) -> Solution:
        read = admitted(standard.lp)
        assert read is not None
        return _answer(read, job, *_in_doubles(read, standard, job))

    require_doubles(problem)
    return solve_and_confirm(Standard(in_doubles(problem), tolerance), in_floats)


def _answer(lp: RationalLP, job: SearchContext, proof: Proof, known: dict[str, Array]) -> Solution:
    if "objective" in known:
        (known["objective"],) = known["objective"].tolist()
    return outcome(proof.status, *lp.shape, iterations=job.budget.iterations, **known)


def _looks_computed(lp: RationalLP) -> bool:
    """Whether some number is a decimal fraction with all the digits that a double has."""
    entries = (a for row in lp.rows for a in row.values())
    return any(
        value.denominator > 1
        and 10**400 % value.denominator == 0
        and float(f"{float(value):.15g}") != float(value)
        for value in itertools.chain(entries, lp.c, lp.b_lower, lp.b, lp.lower, lp.upper)
        if abs(value) < 2**53
    )


def _vectors(lp: RationalLP, proof: Proof) -> dict[str, Vector]:
    """The fields of a `Solution` that the proof defines."""
    vectors = {name: v for name, v in vars(proof).items() if isinstance(v, list)}
    if proof.x is not None and proof.duals is not None:
        vectors["reduced_costs"] = rationals.reduced_costs(lp, proof.duals)
        vectors["objective"] = [dot(lp.c, proof.x) + lp.offset]
    return vectors


def _in_doubles(
    lp: RationalLP, standard: Standard, job: SearchContext
) -> tuple[Proof, dict[str, Array]]:
    doubles = standard.lp
    proof = decide(lp, job, standard if any(lp.c) and _looks_computed(lp) else None)
    known = {name: nearest_doubles(vector) for name, vector in _vectors(lp, proof).items()}
    if not all(np.isfinite(vector).all() for vector in known.values()):
        if job.options.radius is None:
            return Proof(Status.NUMERICAL_TROUBLE), {}
        # In a huge ball the first point found may be beyond doubles, although others are not.
        job.options = dataclasses.replace(job.options, radius=None)
        return _in_doubles(lp, standard, job)
    if proof.x is not None:
        known["x"] = within_bounds(doubles, proof.x)
        if proof.duals is not None:
            costs = known["reduced_costs"]
            favoured = standard.at_favoured_bound(known["x"], direction(doubles) * costs)
            known["reduced_costs"] = np.where(favoured, costs, 0.0)
    return proof, known
