"""The kernel in float32 proves nearly all its LPs itself, and hands the rest on within the GPU."""

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.backends.cuda.device import Limits
from gpusimplex.backends.cuda.geometry import tiling
from gpusimplex.backends.cuda.transfer import to_device
from gpusimplex.batch.strategies.gpu import Registers
from gpusimplex.batch.strategies.small import Cold, Warm
from gpusimplex.generate.families import FAMILIES, random_batch
from tests import simulator
from tests.support.lps import KINDS, changed, random_lp, rescaled, stacked
from tests.support.proofs import assert_proved, assert_same_bits
from tests.support.strategies import only, solve_batch_by

# A thread, parts of a warp, a warp, and blocks.
SHAPES = (3, 4), (8, 8), (13, 16), (30, 5), (32, 32), (33, 31), (3, 150), (150, 3)


def _solved(problem, **options):
    return solve_batch_by(Registers, problem, backend="cuda", **options)


def _assert_like_the_cpu(problem, result):
    expected = solve_batch_by(Cold, problem, backend="cpu")
    np.testing.assert_array_equal(result.status, expected.status)
    np.testing.assert_allclose(result.objective, expected.objective, rtol=1e-9, atol=1e-9)


def _noisy(count, members):
    """Float32 is not given an A with an entry that may be noise."""
    problem = random_batch("packing", count, 8, 8, seed=5)
    problem.A[members, 2, 3] = 1e-17
    return problem


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_under_one_in_a_hundred_random_lps_falls_back(device, shape):
    problem = stacked([lp for name in FAMILIES for lp in random_batch(name, 45, *shape, seed=2)])
    result = _solved(problem)
    assert result.report.fallbacks < 0.01 * len(result)
    _assert_like_the_cpu(problem, result)


def test_large_lps_with_large_entries_do_not_fall_back(device):
    """The rule leaves them unscaled, and their prices are then near float32's tolerance."""
    problem = random_batch("packing", 100, 128, 128, seed=7)
    result = _solved(problem)
    assert result.report.fallbacks == 0
    _assert_like_the_cpu(problem, result)


@pytest.mark.parametrize("kind", KINDS)
def test_float32_proves_each_outcome_with_any_bounds_and_units(device, kind):
    lps = [random_lp(kind, 13, 16, seed) for seed in range(20)]
    problem = stacked(lps + [rescaled(lp, seed, decades=3) for seed, lp in enumerate(lps)])
    result = _solved(problem)
    # Where rows depend on one another, float32 may take a rounded zero for a pivot.
    assert result.report.fallbacks <= (len(result) / 5 if kind == "rank-deficient" else 1)
    _assert_like_the_cpu(problem, result)
    for k, answer in enumerate(result):
        assert_proved(problem[k], answer)


def test_float32_takes_the_pivots_that_doubles_take(device):
    problem = random_batch("two-phase", 24, 32, 32, seed=2)
    in_doubles = solve_batch_by(Cold, problem, backend="cuda").iterations.sum()
    assert _solved(problem).iterations.sum() == pytest.approx(in_doubles, rel=0.05)


@pytest.mark.parametrize("members", [[7], [0, 31, 32, 99], list(range(0, 100, 2))], ids=len)
def test_the_report_counts_the_members_that_doubles_answered(device, members):
    problem = _noisy(100, members)
    result = _solved(problem)
    assert result.report.solved_by == {Registers.name: 100 - len(members), Warm.name: len(members)}
    assert result.report.fallbacks == len(members)
    _assert_like_the_cpu(problem, result)


def test_members_reach_doubles_without_leaving_the_device(simulated):
    def counted(members):
        problem = _noisy(100, members)
        arrays = [to_device(simulated, array) for array in (problem.c, problem.A, problem.b)]
        with simulator.counting() as counts:
            assert _solved(gs.Problem(*arrays)).report.fallbacks == len(members)
        assert counts.downloaded < 100
        return counts.host_calls.total()

    assert counted([]) == counted([3, 4, 50])
    assert counted(list(range(30))) == counted(list(range(90)))


def test_doubles_go_on_from_the_basis_that_float32_reached(device):
    """Rows 1 and 2 differ by less than float32 can tell, but by more than the tolerance."""
    lp = random_batch("two-phase", 1, 31, 32, seed=3)[0]
    first = gs.solve(lp, backend="cpu")
    tight = np.flatnonzero(first.duals)[0]
    twin = lp.b[tight] - 2e-8 * (1 + abs(lp.b[tight]))
    lp = gs.Problem(lp.c, np.vstack([lp.A, lp.A[tight]]), np.append(lp.b, twin))
    problem = stacked(
        [lp, changed(lp, b=np.r_[lp.b[:tight], twin, lp.b[tight + 1 : -1], lp.b[tight]])]
    )
    result = _solved(problem, tolerance=1e-9)
    assert result.report.fallbacks
    assert result.iterations.max() < 1.3 * first.iterations
    _assert_like_the_cpu(problem, result)


def test_a_batch_on_which_float32_fails_goes_straight_to_doubles(simulated):
    with only(Registers, Cold):
        assert (
            gs.solve_batch(_noisy(50, [1]), backend="cuda").report.solved_by[Registers.name] == 49
        )
        with simulator.counting() as counts:
            result = gs.solve_batch(_noisy(50, slice(None)), backend="cuda")
    assert (result.report.solved_by, result.report.fallbacks) == ({Cold.name: 50}, 0)
    assert counts.launched["solve_in_registers"] == 1  # the trial


@pytest.mark.parametrize("shape", [(8, 8), (32, 32)], ids=str)
def test_sm_75_gives_the_same_bits(simulated, shape):
    problem = random_batch("mixed", 20, *shape, seed=1)
    result = _solved(problem)
    with simulator.on_architecture(75), simulator.counting() as counts:
        assert_same_bits(result, _solved(problem))
    assert all("sm_75" in kernel.ptx and "redux" not in kernel.ptx for kernel in counts.kernels)


def test_every_shape_that_is_taken_fits_its_tiles_and_few_are_compiled():
    limits, sides = Limits("", 75, 1, 2**16), [*range(70), *range(70, 1100, 13)]
    found = {(m, n): tiling(m, n, limits) for m in sides for n in sides}
    assert all(found[m, n] for m, n in found if max(m, n) <= 128)
    for (m, n), it in found.items():
        if it is not None:
            assert (it.height >= m, it.width >= n) == (True, True)
            assert it.height % it.tile_rows == it.width % it.tile_columns == 0
            assert it.team & (it.team - 1) == 0
            assert it.room % 2 == 0 or it.team == 1  # so that four floats can be loaded at once
    assert len({it for (m, n), it in found.items() if max(m, n) <= 32}) == 6
    assert [found[n, n].team for n in (4, 8, 16, 32, 64)] == [1, 4, 8, 32, 64]
