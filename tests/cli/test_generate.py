import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.generate.families import FAMILIES
from gpusimplex.stores import batches
from tests.support.drawn import default_draw


@pytest.mark.parametrize("family", FAMILIES)
def test_the_file_holds_the_lps_that_batch_draws(run, folder, family):
    sizes = "--count 5 --rows 3 --cols 2 --seed 9"
    run(f"generate {family} {sizes} -o in.npz")
    run(f"generate --random {family} {sizes} -o again.npz")
    run("batch in.npz -o read.npz --backend numpy")
    run(f"batch --random {family} {sizes} -o drawn.npz --backend numpy")
    assert (folder / "in.npz").read_bytes() == (folder / "again.npz").read_bytes()
    assert (folder / "read.npz").read_bytes() == (folder / "drawn.npz").read_bytes()


def test_pieces_join_up_even_if_the_last_has_one_lp(run, monkeypatch):
    monkeypatch.setattr(batches, "PIECE_BYTES", 2**21)
    run("generate two-phase --count 5 --rows 300 --cols 400 -o in.npz")
    expected = default_draw("two-phase", 5, 300, 400, seed=0)
    with np.load("in.npz") as found:
        assert (found["format_version"], found["sense"]) == (1, "max")
        for key in "cAb":
            np.testing.assert_array_equal(found[key], getattr(expected, key))


@pytest.mark.parametrize("name", ["one.mps", "one.LP", "one.mps.gz"])
def test_one_lp_may_be_a_model_file(run, name):
    run("generate two-phase --rows 3 --cols 2 --seed 4 -o", name)
    found, expected = gs.read(name), default_draw("two-phase", 1, 3, 2, seed=4)
    np.testing.assert_array_equal(found.A.toarray(), expected.A)
    assert (found.sense, found.c.tolist()) == ("max", expected.c.tolist())


@pytest.mark.parametrize(
    ("words", "kinds"),
    [
        ("mip --continuous 2 --integer 3 --binary 4", (2, 3, 4)),
        ("mip --integer 3", (0, 3, 0)),
        ("mip --cols 7", (2, 2, 3)),
        ("bip --binary 5", (0, 0, 5)),
        ("bip --cols 5", (0, 0, 5)),
        ("bip --cols 0", (0, 0, 0)),
    ],
)
def test_an_integer_model_has_the_variables_asked_for(run, words, kinds):
    run(f"generate {words} --rows 6 -o m.mps")
    found = gs.read("m.mps")
    binary = found.integer & (found.lower == 0) & (found.upper == 1)
    assert ((~found.integer).sum(), (found.integer & ~binary).sum(), binary.sum()) == kinds
    assert found.shape[0] == 6


def test_the_seed_decides_an_integer_model(run, folder):
    for name, seed in ("a", 1), ("b", 1), ("c", 2):
        run(f"generate mip --seed {seed} -o {name}.dat")
    a, b, c = ((folder / f"{name}.dat").read_bytes() for name in "abc")
    assert a == b != c
    assert (folder / "a.mod").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o a.npz", "Name one family"),
        ("mixed --random packing -o a.npz", "Name one family"),
        ("mixed", "--output"),
        ("mixed -o a.csv", ".npz or .zarr or .mps or .lp"),
        ("mixed -o a.npz.gz", "cannot write a.npz.gz"),
        ("mixed --count 2 -o a.mps", "--count 1"),
        (f"mixed --count {10**15} -o a.npz", "its disk has"),
        ("mip -o a.npz", ".mps or .lp or .dat"),
        ("mip --count 2 -o a.lp", "--count 1"),
        ("bip --integer 2 -o a.lp", "binary variables only"),
        ("mip --binary 2 --cols 3 -o a.lp", "leave out --cols"),
        ("mixed --binary 2 -o a.lp", "are for mip and bip"),
        (f"mip --rows {10**15} -o a.lp", "too big for memory"),
    ],
)
def test_mistakes_are_refused(run, new_files, words, cause):
    assert cause in run.refusal(f"generate {words}")
    assert not new_files()
