"""Turns the last turn of a walk into an answer that has passed its check."""

from dataclasses import replace

import numpy as np

from gpusimplex.checks import exact_answers
from gpusimplex.checks.exact_answers import Basis
from gpusimplex.core.rational import fractions
from gpusimplex.core.solution import Solution, outcome
from gpusimplex.core.status import DEFINITE, BasisStatus, Status
from gpusimplex.simplex.answers import ScaledClaim, checked
from gpusimplex.textbook.full_tableau import Numbers
from gpusimplex.textbook.standard_form import ExactForm, FloatForm, StandardForm
from gpusimplex.textbook.walk import Turn, Walk


def verdict(walk: Walk, last: Turn) -> Solution:
    """NUMERICAL_TROUBLE if the answer fails its check. This uses up the walk's tableau."""
    form, status = walk.form, walk.status
    m, n = form.m, form.n
    answer = None
    if (form.lower > form.upper).any():
        zeros = fractions([0] * m) if isinstance(form, ExactForm) else np.zeros(m)
        return outcome(status, m, n, farkas=zeros)
    if status in DEFINITE:
        proof = _proof(form, last)
        basis = _basis(form)
        if isinstance(form, ExactForm):
            answer = exact_answers.checked(form.lp, _exact_claim(form, status, proof, basis), 0)
        elif isinstance(form, FloatForm):
            answer = checked(form.scaled, _claim(form, status, proof, basis), finest=True)
    elif status != Status.NUMERICAL_TROUBLE:
        answer = outcome(status, m, n, basis=_basis(form))
    answer = answer or outcome(Status.NUMERICAL_TROUBLE, m, n)
    return replace(answer, iterations=walk.budget.iterations)


def _proof(form: StandardForm, last: Turn) -> Numbers:
    """The ray, the Farkas multipliers, or the duals of the objective as one to maximise."""
    if last.ray is not None:
        return last.ray[: form.n]
    cost = last.goal.costs[0 if last.action == "infeasible" else -1]
    return np.asarray(form.signs * (cost - form.reduced_costs(cost))[form.n : form.n + form.m])


def _basis(form: StandardForm) -> Basis:
    """The codes, once each artificial variable that is still basic has made way for a slack."""
    m, n = form.m, form.n
    for row in np.flatnonzero(form.basis >= n + m).tolist():
        form.pivot(row, n + int(np.argmax(abs(form.tableau[row, n : n + m]))))
    at_lower, at_upper = ((form.values == bound)[: n + m] for bound in (form.lower, form.upper))
    turned = np.concatenate([np.zeros(n, bool), form.signs > 0])  # more slack is less activity
    basis = np.full(n + m, BasisStatus.AT_ZERO, np.int8)
    basis[np.where(turned, at_lower, at_upper)] = BasisStatus.AT_UPPER
    basis[np.where(turned, at_upper, at_lower)] = BasisStatus.AT_LOWER
    basis[form.basis] = BasisStatus.BASIC
    return basis


def _claim(form: FloatForm, status: Status, proof: Numbers, basis: Basis) -> ScaledClaim:
    scaled, n = form.scaled, form.n
    activities = form.rhs - form.signs * form.values[n : n + form.m]
    values = np.select(
        [basis == BasisStatus.AT_LOWER, basis == BasisStatus.AT_UPPER],
        [scaled.lower, scaled.upper],
        np.concatenate([form.values[:n], activities]) / scaled.scale,
    )
    if status == Status.UNBOUNDED:
        return ScaledClaim(status, form.basis, values, proof / scaled.scale[:n], 0)
    return ScaledClaim(status, form.basis, values, proof * scaled.scale[n:] / scaled.price_unit, 0)


def _exact_claim(
    form: ExactForm, status: Status, proof: Numbers, basis: Basis
) -> exact_answers.Claim:
    size = form.direction if status == Status.OPTIMAL else abs(proof).max(initial=0) or 1
    x = form.values[: form.n]
    return exact_answers.Claim(status, basis, x.tolist(), (proof / size).tolist())
