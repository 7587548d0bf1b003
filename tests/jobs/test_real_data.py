"""The data that people really have stays on the tuned path."""

import numpy as np
import pytest

from gpusimplex import Problem
from tests.support.corpus import needs_corpus
from tests.support.peer import highs_answer
from tests.support.real_batches import knockouts
from tests.support.strategies import without_networks


def solved_by_these(run, arrays, strategies, meant):
    """The report, once a sample of the objectives has been compared with HiGHS's for `meant`."""
    np.savez("in.npz", **arrays)
    report = run.json("batch in.npz -o out.npz --outputs objective --backend cpu")
    assert report["solved_by"].keys() == strategies
    with np.load("out.npz") as found:
        for k in range(0, meant.count, meant.count // 20):
            status, objective = highs_answer(meant[k])
            assert found["status"][k] == status
            assert found["objective"][k] == pytest.approx(objective, abs=1e-6, nan_ok=True)
    return report


def test_transport_problems_whose_marginals_were_normalised_in_float32(run):
    rng, count, side = np.random.default_rng(3), 1000, 6
    masses = rng.random((count, 2, side), np.float32)
    marginals = (masses / masses.sum(axis=2, keepdims=True)).reshape(count, -1)
    origin, destination = np.divmod(np.arange(side**2), side)
    A = np.vstack([ends == np.arange(side)[:, None] for ends in (origin, destination)])
    c = rng.random((count, side**2), np.float32)
    arrays = {"c": c, "A": A.astype("f4"), "b": marginals, "b_lower": marginals, "sense": "min"}
    balanced = (masses / masses.sum(axis=2, keepdims=True, dtype=float)).reshape(count, -1)
    meant = Problem(c, A.astype(float), balanced, b_lower=balanced, sense="min")
    assert solved_by_these(run, arrays, {"network simplex"}, meant)["status"] == "optimal"
    with without_networks():
        kernels = {"float32 tableau", "warm tableau"}
        assert solved_by_these(run, arrays, kernels, meant)["status"] == "optimal"
    assert run.json("batch in.npz --tolerance 0")["counts"]["infeasible"] > 0


@needs_corpus
def test_the_knockouts_of_e_coli(run):
    lps = knockouts()
    arrays = {key: getattr(lps, key) for key in ("c", "A", "b", "b_lower", "lower", "upper")}
    assert solved_by_these(run, arrays, {"shared factors"}, lps)["count"] == 4465
