"""A batch's order must not decide how well it starts, by whichever way it comes."""

import dask.array as da
import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.core.problem import AXES, varying
from tests.jobs.stores import assert_same_bits, load, save
from tests.support.sweeps import as_table, production_plan, sweep

MODEL, PLACES = production_plan(60), np.linspace(0, 1, 900)
ODD = {"first": PLACES < 0.3, "last": PLACES > 0.7, "most": PLACES < 0.7}
KINDS = {"infeasible": gs.Status.INFEASIBLE, "unbounded": gs.Status.UNBOUNDED, "trivial": 0}


@pytest.mark.parametrize("step", [1, 6], ids=["sampled", "short"])
@pytest.mark.parametrize("where", ODD)
@pytest.mark.parametrize("kind", KINDS)
def test_a_sorted_batch_takes_about_the_pivots_of_the_shuffled_one(kind, where, step):
    odd = ODD[where][::step]
    lps, order = sweep(MODEL, kind, odd), np.random.default_rng(0).permutation(len(odd))
    result, shuffled = gs.solve_batch(lps), gs.solve_batch(lps[order])
    assert result.status.tolist() == (KINDS[kind] * odd).tolist()
    np.testing.assert_allclose(result.objective[order], shuffled.objective, 1e-9, 1e-9)
    assert result.iterations.mean() <= 1.2 * shuffled.iterations.mean() + 0.5
    assert result.iterations[~odd].mean() < gs.solve(MODEL).iterations / 8
    assert_same_bits(vars(gs.solve_scenarios(MODEL, as_table(MODEL, lps))), result)


def _arrays(lps):
    return {key: getattr(lps, key) for key in AXES} | {"A": lps.A.toarray()}


@pytest.mark.parametrize(
    ("kind", "where"), [("infeasible", "first"), ("unbounded", "most"), ("trivial", "last")]
)
def test_files_stores_and_dask_arrays_give_the_same_bits(run, kind, where):
    lps = sweep(MODEL, kind, ODD[where])
    expected = gs.solve_batch(**(arrays := _arrays(lps)), sense="min")
    assert expected.iterations[~ODD[where]].mean() < gs.solve(MODEL).iterations / 8
    np.savez("in.npz", **arrays)
    save("in.zarr", arrays, chunks=250)
    for words in "in.npz --chunk 899", "in.zarr --chunk 130":
        run(f"batch {words} --sense min -o out.npz")
        with np.load("out.npz") as found:
            assert_same_bits(found, expected)
    lazy = {key: da.from_array(arrays[key], (170, -1)) for key in varying(lps)}
    assert_same_bits(vars(gs.solve_batch(**arrays | lazy, sense="min").compute()), expected)


@pytest.mark.parametrize("entries", [{}, {"entry:c9:x9": 1 + PLACES}], ids=["bounds", "entries"])
def test_a_sheet_that_is_streamed_gives_the_same_bits(run, entries):
    table = as_table(MODEL, sweep(MODEL, "unbounded", ODD["first"])) | entries
    gs.write(MODEL, "model.mps")
    np.savetxt(
        "sheet.csv",
        np.transpose([*table.values()]),
        "%.17g",
        ",",
        header=",".join(table),
        comments="",
    )
    run("batch model.mps --scenarios sheet.csv --chunk 250 --outputs x,iterations -o out.zarr")
    assert_same_bits(
        load("out.zarr"), gs.solve_scenarios(MODEL, table, outputs=["x", "iterations"])
    )


def test_chunks_of_one_lp_are_planned_for_like_any_others(run):
    """The costs differ only in a member that the sample misses."""
    rng, c = np.random.default_rng(0), np.tile(MODEL.c, (300, 1))
    c[35, :60], demand = c[35, 59::-1].copy(), rng.uniform(1, 9, (3, 60))[np.arange(300) % 3]
    arrays = _arrays(MODEL.replace(c=c, b=demand, b_lower=demand))
    np.savez("in.npz", **arrays)
    run("batch in.npz --sense min --chunk 1 -o out.npz")
    with np.load("out.npz") as found:
        assert_same_bits(found, gs.solve_batch(**arrays, sense="min"))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [40, 300])
def test_scenarios_with_entries_start_from_a_typical_one_whatever_comes_first(kind, count):
    model, odd = production_plan(100), np.arange(count) < 0.4 * count
    table = as_table(model, sweep(model, kind, odd)) | {"entry:c9:x9": np.linspace(1, 1.01, count)}
    result = gs.solve_scenarios(model, table)
    assert result.status.tolist() == (KINDS[kind] * odd).tolist()
    assert result.iterations[~odd].mean() < gs.solve(model).iterations / 20
