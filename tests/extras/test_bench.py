"""The benchmarks' workloads that need COBRApy or PyPSA."""

import numpy as np
import pytest

import gpusimplex as gs
from bench.workloads import energy, metabolism


def test_the_core_knockouts_have_the_optima_that_highs_and_glpk_find():
    result = gs.solve_batch(metabolism.core_knockouts(1, 4465), outputs=["objective"])
    assert (result.status == gs.Status.INFEASIBLE).sum() == 350
    assert np.nansum(result.objective) == pytest.approx(2068.16462663)


@pytest.mark.filterwarnings("ignore:::pypsa", "ignore::FutureWarning")
def test_a_cap_on_co2_raises_the_cost_of_an_energy_system():
    systems = (
        energy.PypsaSystem(3, 12, 3, expands=True, ramps=True, co2=co2, sectors=True)
        for co2 in (0, 0.01)
    )
    free, capped = (gs.solve(system.lp()).objective for system in systems)
    assert 0 < free < capped
