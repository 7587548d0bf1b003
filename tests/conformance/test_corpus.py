"""Public LPs, and real batches, with their published answers."""

import json

import numpy as np
import pytest

import gpusimplex as gs
from tests.support import real_batches
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer

pytestmark = needs_corpus


def _pitfall(case):
    n = len(case["c"])
    A_ub, A_eq = (np.reshape(case[key] or [], (-1, n)) for key in ("A_ub", "A_eq"))
    b_ub, b_eq = case["b_ub"] or [], case["b_eq"] or []
    lower, upper = np.array(case["bounds"], float).T
    return gs.Problem(
        case["c"],
        np.vstack([A_ub, A_eq]),
        b_ub + b_eq,
        b_lower=[-np.inf] * len(b_ub) + b_eq,
        lower=np.where(np.isnan(lower), -np.inf, lower),
        upper=np.where(np.isnan(upper), np.inf, upper),
        sense="min",
    )


def test_lps_on_which_public_solvers_went_wrong(solve):
    cases = [json.loads(path.read_text()) for path in sorted(CORPUS.glob("pitfalls/*.json"))]
    numeric = [case for case in cases if "c" in case]
    assert len(numeric) >= 9
    for case in numeric:
        lp = _pitfall(case)
        assert_answer(lp, solve(lp), gs.Status[case["status"].upper()], case["objective"])


def test_knockouts_give_the_published_answers():
    result = gs.solve_batch(real_batches.knockouts(), backend="cpu")
    assert np.bincount(result.status).tolist() == [4465 - 350, 350]
    assert np.nansum(result.objective) == pytest.approx(2068.16462663, rel=1e-10)
    unchanged = gs.solve_batch(real_batches.metabolism(), backend="cpu")
    assert unchanged.objective[0] == pytest.approx(0.873921506968, rel=1e-10)


@pytest.mark.parametrize(
    ("name", "efficient", "mean"),
    [
        ("hospitals", 9, 0.784355094283),
        ("schools", 19, 0.937765153885),
        ("farms", 49, 0.869053292180),
    ],
)
@pytest.mark.usefixtures("first_pass_only")
def test_efficiency_studies_give_the_published_answers(name, efficient, mean):
    factors = gs.solve_batch(real_batches.efficiency(name), backend="cpu").objective
    assert (factors < 1 + 1e-9).sum() == efficient
    assert (1 / factors).mean() == pytest.approx(mean, rel=1e-10)


@pytest.mark.parametrize("name", ["knockouts", "directions", *real_batches.STUDIES])
@pytest.mark.usefixtures("first_pass_only")
def test_a_sample_of_each_real_batch_matches_highs(backend, name):
    in_studies = name in real_batches.STUDIES
    whole = real_batches.efficiency(name) if in_studies else getattr(real_batches, name)()
    sample = whole[:: whole.count // 14]
    for k, answer in enumerate(gs.solve_batch(sample, backend=backend)):
        assert_answer(sample[k], answer, *highs_answer(sample[k]))
