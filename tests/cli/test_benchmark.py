"""`check --benchmark`, on a few LPs of each kind. No test looks at a time."""

import json
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.batch.plan import order
from gpusimplex.batch.strategies.small import Cold
from gpusimplex.core.arrays import on_device
from gpusimplex.diagnostics import contenders, strategies, workloads

ROOT = Path(__file__).parents[2]
QUICK = "check --benchmark --quick"
GRID = workloads.quick_suite()[0]


@pytest.fixture
def brief(monkeypatch):
    """One sample for the strategies, and one workload to time, even without --quick."""
    monkeypatch.setattr(strategies, "SAMPLES", strategies.SAMPLES[:1])
    monkeypatch.setattr(workloads, "quick_suite", lambda: [GRID])
    monkeypatch.setattr(workloads, "suite", lambda memory: [GRID])
    monkeypatch.setattr("gpusimplex.cli.benchmark.PATIENCE", 0)


@pytest.fixture
def each_call(monkeypatch):
    """Shows a function the answers of each timed `solve_batch`, with its A and its back end."""

    def install(function):
        def solve_batch(c, A, b, **options):
            function(answers := gs.solve_batch(c, A, b, **options), A, options["backend"])
            return answers

        monkeypatch.setattr(contenders, "solve_batch", solve_batch)

    return install


def test_every_strategy_is_checked_and_every_kind_of_input_timed(run, device, each_call):
    def note(_, A, backend):
        place = "device" if on_device(A) else "pinned" if device.is_pinned(A) else "host"
        seen.extend([(backend, place)] * (A.shape == (GRID.lps, *GRID.shape)))

    each_call(note)
    seen = []
    report = run.json(QUICK)
    assert (report["status"], report["not_run"], report["mismatch"]) == ("ok", [], None)
    assert (report["gpu"]["name"], report["quick"]) == (device.limits.name, True)
    ran = {each["strategy"] for each in report["strategies"]}
    assert ran | {"oracle"} == {kind.name for kind in order.ORDER}
    timed = report["measurements"]
    assert {each["series"] for each in timed} == {"grid", "shared", "loop", "large"}
    places = [(each["backend"], each["input"]) for each in timed if each["series"] == "grid"]
    assert sorted(places) == sorted([("cpu", "drawn"), ("cuda", "drawn"), *set(seen)])
    assert len(places) == 6
    assert [each["auto"] for each in timed if each["auto"]] == ["cpu"] * 4
    assert all(each["checked"] and not each["passed_on"] for each in timed)
    assert json.loads(Path("benchmark.json").read_text("utf-8")) == report


def test_without_a_gpu_it_says_so_and_does_the_cpu(run, no_gpu, brief, new_files):
    Path("benchmark.png").write_text("mine")
    done = run("check --benchmark")
    assert "there is no NVIDIA driver" in done.stderr
    assert "and no GPU" in done.stdout
    assert "piloted driver" in done.stdout.partition("Not run")[2]
    assert new_files() == {"benchmark.png", "benchmark-2.json", "benchmark-2.png"}
    assert Path("benchmark-2.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("wrong", "member", "cause"),
    [
        ("cuda", 117, "its objective is"),  # which only the comparison of all members can find
        ("cpu", 117, "the CPU's answer, which is the wrong one"),
        ("cpu", GRID.lps - 1, "its objective is"),
    ],
)
def test_one_wrong_member_of_a_timed_batch_is_found_and_saved(
    run, device, brief, each_call, wrong, member, cause
):
    def spoil(answers, _, backend):
        answers.objective[member] += backend == wrong

    each_call(spoil)
    report = run.json(f"{QUICK} -o mine.json", code=1)
    first = report["mismatch"]
    assert (report["status"], first["index"], first["saved"]) == (
        "mismatch",
        member,
        "mismatch.npz",
    )
    assert cause in first["cause"]
    with np.load("mismatch.npz") as saved:
        np.testing.assert_array_equal(saved["A"], GRID.make(GRID.lps).A[member])


def test_a_job_that_draws_other_lps_is_a_mismatch(run, no_gpu, brief, monkeypatch):
    monkeypatch.setattr(contenders, "SEED", workloads.SEED + 1)
    timed = run.json(QUICK, code=1)["measurements"]
    assert [each["input"] for each in timed if each["failed"]] == ["drawn"]


def test_a_wrong_fallback_is_found_though_no_call_needs_it(run, no_gpu, brief, monkeypatch):
    def solve(engine, plan, group, budget):
        counts = right(engine, plan, group, budget)
        group.answers.objective[:] += plan.strategies[0].name == Cold.name
        return counts

    right = strategies.run
    monkeypatch.setattr(strategies, "run", solve)
    report = run.json(QUICK, code=1)
    assert [each["strategy"] for each in report["strategies"] if each["failed"]] == [Cold.name]
    assert report["mismatch"]["backend"] == f"{Cold.name} on cpu"


def test_a_fallback_does_not_hide_a_broken_strategy(run, no_gpu, brief, monkeypatch):
    monkeypatch.setattr("gpusimplex.simplex.effort.pivot_budget", lambda m, n: 0)
    done = run(QUICK, code=1)
    assert "FAILED" in done.stdout
    assert "passed on most of its LPs" in done.stdout


def test_a_failure_on_the_gpu_costs_only_its_own_measurement(run, device, brief, each_call):
    def fail(_, A, backend):
        if on_device(A):
            raise gs.BackendError("the GPU's memory is used up")

    each_call(fail)
    report = run.json(QUICK, code=1)
    assert (report["status"], len(report["measurements"])) == ("error", 5)
    assert report["errors"] == [
        f"cuda with device input, on {GRID.name}: the GPU's memory is used up"
    ]


def test_a_run_that_is_stopped_keeps_what_it_has_measured(run, no_gpu, brief, monkeypatch):
    def stop(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(contenders, "solve_source", stop)
    run(QUICK, code=130)
    report = json.loads(Path("benchmark.json").read_text("utf-8"))
    assert (report["status"], len(report["measurements"])) == ("unfinished", 1)


def test_without_matplotlib_the_figures_are_still_written(
    run, no_gpu, brief, new_files, monkeypatch
):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[png]"' in run(QUICK).stderr
    assert new_files() == {"benchmark.json"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--benchmark workshop.lp", "LPs of its own"),
        ("-o out.json", "add --benchmark"),
        ("--quick", "add --benchmark"),
        ("--benchmark -o out.txt", ".json"),
        ("--benchmark -o nowhere/out.json", "cannot write"),
    ],
)
def test_mistakes_are_refused_before_any_work(run, words, cause):
    assert cause in run.refusal(f"check {words}")


def test_the_notebook(run, no_gpu, brief, monkeypatch):
    """Its commands run in this process, but for pip's."""
    from IPython.core.inputtransformer2 import TransformerManager

    installed, names = [], {"get_ipython": lambda: SimpleNamespace(system=system)}

    def system(command):
        _, _, module, *words = shlex.split(command.format_map(names))
        installed.append(words[-1]) if module == "pip" else run(" ".join(words))

    monkeypatch.setattr(Path, "cwd", lambda: ROOT / "examples")
    for cell in json.loads((ROOT / "examples" / "gpu_benchmark.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec(TransformerManager().transform_cell("".join(cell["source"])), names)
    assert installed[0].startswith(f"{ROOT}[png")
    assert names["report"]["versions"]["gpusimplex"] == gs.__version__
