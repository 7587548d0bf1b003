"""Real batches, with their published answers. The first strategy of the plan solves them all."""

import numpy as np
import pytest

import gpusimplex as gs
from tests.support import real_batches
from tests.support.corpus import needs_corpus
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer

pytestmark = needs_corpus


def _at_first_try(problem, backend):
    result = gs.solve_batch(problem, backend=backend)
    assert (len(result.report.solved_by), result.report.fallbacks) == (1, 0)
    return result


def test_knockouts_give_the_published_answers():
    result = _at_first_try(real_batches.knockouts(), backend="cpu")
    assert np.bincount(result.status).tolist() == [4465 - 350, 350]
    assert np.nansum(result.objective) == pytest.approx(2068.16462663, rel=1e-10)
    unchanged = _at_first_try(real_batches.metabolism(), backend="cpu")
    assert unchanged.objective[0] == pytest.approx(0.873921506968, rel=1e-10)


@pytest.mark.parametrize(
    ("name", "efficient", "mean"),
    [
        ("hospitals", 9, 0.784355094283),
        ("schools", 19, 0.937765153885),
        ("farms", 49, 0.869053292180),
    ],
)
def test_efficiency_studies_give_the_published_answers(name, efficient, mean):
    factors = _at_first_try(real_batches.efficiency(name), backend="cpu").objective
    assert (factors < 1 + 1e-9).sum() == efficient
    assert (1 / factors).mean() == pytest.approx(mean, rel=1e-10)


@pytest.mark.parametrize("name", ["knockouts", "directions", *real_batches.STUDIES])
def test_a_sample_of_each_real_batch_matches_highs(backend, name):
    in_studies = name in real_batches.STUDIES
    whole = real_batches.efficiency(name) if in_studies else getattr(real_batches, name)()
    sample = whole[:: whole.count // 14]
    for k, answer in enumerate(_at_first_try(sample, backend=backend)):
        assert_answer(sample[k], answer, *highs_answer(sample[k]))
