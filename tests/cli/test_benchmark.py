"""`check --benchmark`, on a few LPs of each kind. No test looks at a time."""

import json
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from IPython.core.inputtransformer2 import TransformerManager

import gpusimplex as gs
from gpusimplex.batch import plan
from gpusimplex.batch.strategies.small import Cold
from gpusimplex.diagnostics import benchmark, workloads

ROOT = Path(__file__).parents[2]
SUITE = {workload.name: workload for workload in workloads.WORKLOADS}


@pytest.fixture
def keep(monkeypatch):
    """Cuts the suite down to some workloads, of a few LPs each."""
    monkeypatch.setattr(benchmark, "LONG_ENOUGH", 0)
    monkeypatch.setattr(benchmark, "_REPEATS", 1)

    def cut(*names, most=40):
        few = [SUITE[name]._replace(least=2, most=most) for name in names]
        monkeypatch.setattr(workloads, "WORKLOADS", few)

    cut("two-phase 8 × 8")
    return cut


def test_every_strategy_of_the_planner_is_checked(run, device, keep, new_files):
    keep(
        "two-phase 8 × 8",
        *(name for name in SUITE if name.startswith(("a basis", "one"))),
        most=200,
    )
    report = run.json("check --benchmark")
    assert (report["status"], report["not_run"], report["mismatch"]) == ("ok", [], None)
    assert report["gpu"]["name"] == device.limits.name
    ran = report["measurements"]
    assert {each["strategy"] for each in ran} | {"oracle"} == {kind.name for kind in plan.ORDER}
    places = {(each["backend"], each["input"]) for each in ran}
    assert places == {("cpu", "host"), ("cuda", "host"), ("cuda", "device")}
    assert all(each["checked"] and not each["passed_on"] for each in ran)
    assert new_files() == {"benchmark.json", "benchmark.png"}
    assert json.loads(Path("benchmark.json").read_text()) == report
    assert Path("benchmark.png").read_bytes().startswith(b"\x89PNG")


def test_without_a_gpu_it_says_so_and_does_the_cpu(run, no_gpu, keep, new_files):
    Path("benchmark.png").write_text("mine")
    done = run("check --benchmark")
    assert "there is no NVIDIA driver" in done.stderr
    assert "and no GPU" in done.stdout
    assert "piloted driver" in done.stdout.partition("Not run")[2]
    assert new_files() == {"benchmark.png", "benchmark-2.json", "benchmark-2.png"}


def test_a_batch_grows_and_its_last_lp_is_checked(run, no_gpu, keep, monkeypatch):
    def solve(plan, lps, *arguments):
        answers = right(plan, lps, *arguments)
        answers.objective[39:] += plan.strategies[0].name == Cold.name
        return answers

    right = benchmark.run
    monkeypatch.setattr(benchmark, "run", solve)
    monkeypatch.setattr(benchmark, "LONG_ENOUGH", 10**6)
    report = run.json("check --benchmark -o mine.json", code=1)
    assert [each["strategy"] for each in report["measurements"] if each["failed"]] == [Cold.name]
    assert (report["mismatch"]["index"], report["mismatch"]["saved"]) == (39, "mismatch.npz")
    assert Path("mine.png").exists()


def test_a_fallback_does_not_hide_a_broken_strategy(run, no_gpu, keep, monkeypatch):
    monkeypatch.setattr("gpusimplex.simplex.effort.pivot_budget", lambda m, n: 0)
    done = run("check --benchmark", code=1)
    assert "FAILED" in done.stdout
    assert "passed on most of its LPs" in done.stdout


def test_without_matplotlib_the_figures_are_still_written(
    run, no_gpu, keep, new_files, monkeypatch
):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[png]"' in run("check --benchmark").stderr
    assert new_files() == {"benchmark.json"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--benchmark workshop.lp", "LPs of its own"),
        ("-o out.json", "add --benchmark"),
        ("--benchmark -o out.txt", ".json"),
        ("--benchmark -o nowhere/out.json", "cannot write"),
    ],
)
def test_mistakes_are_refused_before_any_work(run, words, cause):
    assert cause in run.refusal(f"check {words}")


def test_the_notebook(run, no_gpu, keep, monkeypatch):
    """Its commands run in this process, but for pip's."""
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
