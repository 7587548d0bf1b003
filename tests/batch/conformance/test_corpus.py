"""Public LPs, and real batches, with their published answers."""

import json

import numpy as np

import gpusimplex as gs
from tests.support.corpus import CORPUS, needs_corpus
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


def test_lps_on_which_public_solvers_went_wrong(path):
    cases = [json.loads(file.read_text()) for file in sorted(CORPUS.glob("pitfalls/*.json"))]
    numeric = [case for case in cases if "c" in case]
    assert len(numeric) >= 9
    for case in numeric:
        lp = _pitfall(case)
        assert_answer(lp, path.solve(lp), gs.Status[case["status"].upper()], case["objective"])
