"""Only the fields that were asked for are kept, in every kind of output."""

import csv

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.batch.solver import BatchSolver
from gpusimplex.core.solution import FIELDS, kept_fields
from tests.jobs.stores import assert_same_bits, load
from tests.support.drawn import default_draw

RANDOM = "batch --random mixed --count 23 --rows 3 --cols 4 --seed 5 --chunk 11"
LPS = default_draw("mixed", 23, 3, 4, seed=5)


@pytest.fixture
def allocated(monkeypatch):
    """The different sets of fields that chunks' answers have had."""
    found, real = set(), BatchSolver.solve

    def solve(*arguments, **options):
        found.add(kept_fields(answers := real(*arguments, **options)))
        return answers

    monkeypatch.setattr(BatchSolver, "solve", solve)
    return found


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("output", ["out.npz", "out.zarr"])
@pytest.mark.parametrize(
    ("flags", "fields"),
    [
        ("--outputs status", ("status",)),
        ("--outputs duals,objective", ("status", "objective", "duals")),
        ("--outputs basis --outputs x,basis", ("status", "x", "basis")),
    ],
)
def test_unnamed_fields_are_neither_allocated_nor_written(run, allocated, output, flags, fields):
    run(f"{RANDOM} {flags} -o {output}")
    found = load(output) if output == "out.zarr" else dict(np.load(output))
    assert (set(found) - {"finished", "format_version"}, allocated) == (set(fields), {fields})
    assert_same_bits(found, gs.solve_batch(LPS, outputs=fields))


@pytest.mark.parametrize(
    ("flags", "fields"),
    [
        ("", ("status", "objective")),
        ("--outputs x", ("status", "objective")),
        ("-o out.csv", ("status", "objective", "x", "iterations")),
        ("-o out.npz", FIELDS),
    ],
)
def test_nothing_is_kept_that_the_output_has_no_use_for(run, allocated, flags, fields):
    run(f"{RANDOM} {flags}")
    assert allocated == {fields}


def test_a_csv_has_a_column_for_each_entry_of_each_field(run):
    run(f"{RANDOM} -o out.csv --outputs basis,duals,iterations")
    header, *lines = rows("out.csv")
    vectors = ["duals1", "duals2", "duals3", *(f"basis{k}" for k in range(1, 8))]
    assert header == ["index", "status", "iterations", *vectors]
    expected = gs.solve_batch(LPS)
    np.testing.assert_array_equal(
        [[float(cell or "nan") for cell in line[2:]] for line in lines],
        np.column_stack([expected.iterations, expected.duals, expected.basis]),
    )


def test_model_files_keep_only_the_named_fields(run):
    words = "batch integer.lp workshop.lp --relax --outputs x,duals -o"
    run(words, "out.csv")
    assert rows("out.csv") == [
        ["file", "status", "x1", "x2", "duals1", "duals2"],
        ["integer.lp", "optimal", "1.5", "", "0.5", ""],
        ["workshop.lp", "optimal", "3.0", "1.0", "2.0", "1.0"],
    ]
    run(words, "out.npz")
    own = {f"{key}_{k}" for key in ("x", "duals", "names", "row_names") for k in (0, 1)}
    with np.load("out.npz") as found:
        assert set(found) == {"format_version", "file", "status", *own}


@pytest.mark.parametrize("output", ["out.npz", "out.csv", "out.zarr"])
@pytest.mark.parametrize("count", [0, 1])
def test_the_summary_does_without_the_objective(run, output, count):
    report = run.json(f"batch --random packing --count {count} --outputs status -o {output}")
    assert (report["count"], report["objective"]) == (count, None)
