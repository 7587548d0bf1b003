import numpy as np
import pytest

import gpusimplex as gs
from gpusimplex.batch.solver import BatchSolver
from tests.support.drawn import default_draw

RANDOM = "--random mixed --count 23 --rows 3 --cols 4 --seed 5"
LPS = default_draw("mixed", 23, 3, 4, seed=5)


@pytest.fixture
def corrupt(monkeypatch, no_gpu):
    """Changes one field in a back end's first answer of some status. Lists the members changed."""

    def install(status, field, change, backends=("cpu",)):
        changed = []

        def corrupted(*arguments, real=BatchSolver.solve, **options):
            answers = real(*arguments, **options)
            if answers.backend in backends:
                k = int(np.flatnonzero(answers.status == status)[0])
                getattr(answers, field)[k] = change(getattr(answers, field)[k])
                changed.append(k)
            return answers

        monkeypatch.setattr(BatchSolver, "solve", corrupted)
        return changed

    return install


def test_the_default_sample_passes_on_every_back_end(run, device, new_files):
    report = run.json("check")
    assert list(report["backends"]) == ["numpy", "cpu", "cuda"]
    assert (report["mismatch"], report["unavailable"], new_files()) == (None, {}, set())
    assert all(report["counts"][word] for word in ("optimal", "infeasible", "unbounded"))
    for worst in report["backends"].values():
        assert 0 < worst["primal"] < 1e-9


def test_an_unavailable_back_end_is_named_with_the_reason(run, no_gpu):
    output = run(f"check {RANDOM}").stdout
    assert "cuda back end is unavailable: there is no NVIDIA driver" in output
    assert "no mismatch on numpy, cpu\n" in output


@pytest.mark.parametrize(
    ("status", "field", "change", "measure"),
    [
        (gs.Status.OPTIMAL, "status", lambda _: gs.Status.INFEASIBLE, "statuses"),
        (gs.Status.OPTIMAL, "objective", lambda value: value + 1e-3, "objective"),
        (gs.Status.OPTIMAL, "objective", lambda _: np.nan, "objective"),
        (gs.Status.OPTIMAL, "x", lambda x: x - 1, "primal"),
        (gs.Status.OPTIMAL, "duals", lambda duals: duals + 1, "dual"),
        (gs.Status.OPTIMAL, "reduced_costs", lambda costs: costs - 1, "dual"),
        (gs.Status.UNBOUNDED, "ray", lambda ray: -ray, "mismatches"),
        (gs.Status.UNBOUNDED, "x", lambda x: x * np.nan, "primal"),
        (gs.Status.INFEASIBLE, "farkas", lambda y: 0 * y, "mismatches"),
    ],
)
def test_a_wrong_answer_is_caught_and_its_lp_saved(run, corrupt, status, field, change, measure):
    changed = corrupt(status, field, change)
    report = run.json(f"check {RANDOM} --save bad.npz", code=1)
    assert (report["status"], report["mismatch"]["backend"]) == ("mismatch", "cpu")
    assert [report["mismatch"]["index"]] == changed
    assert [worst["mismatches"] for worst in report["backends"].values()] == [0, 1]
    worst = report["backends"]["cpu"][measure]
    assert worst is None or worst > 1e-6
    with np.load("bad.npz") as saved:
        np.testing.assert_array_equal(saved["A"], LPS.A[changed[0]])
    assert run.json("batch bad.npz --backend numpy")["status"] == status.name.lower()


def test_agreeing_on_no_answer_is_a_mismatch(run, corrupt):
    corrupt(gs.Status.OPTIMAL, "status", lambda _: gs.Status.ITERATION_LIMIT, ("cpu", "numpy"))
    assert "no definite answer" in run(f"check {RANDOM}", code=1).stdout


def test_another_optimal_point_is_no_mismatch(run, corrupt):
    np.savez("tie.npz", c=[1, 1], A=[[1, 1]], b=[2])
    assert corrupt(gs.Status.OPTIMAL, "x", lambda _: [0.5, 1.5]) == []
    assert run.json("check tie.npz")["objective"] == 2


def test_a_saved_model_shows_the_mismatch_again_and_is_not_overwritten(run, corrupt, new_files):
    corrupt(gs.Status.OPTIMAL, "objective", lambda value: -value)
    assert "mismatch.npz" in run("check workshop.lp", code=1).stdout
    assert "-11.0, and the oracle's is 11.0" in run("check mismatch.npz", code=1).stdout
    assert new_files() == {"mismatch.npz", "mismatch-2.npz"}
    assert "also an input" in run.refusal("check mismatch.npz --save mismatch.npz")


def test_bad_input_is_no_mismatch(run, device, new_files):
    report = run.json("check workshop.lp broken.lp infeasible.lp unbounded.lp integer.lp", code=2)
    assert (report["counts"]["invalid"], report["count"], report["mismatch"]) == (2, 5, None)
    assert run.json("check integer.lp --relax")["objective"] == 1.5
    np.savez("in.npz", c=[[np.nan], [1]], A=[[1]], b=[1], lower=2, upper=1)
    report = run.json("check in.npz", code=2)
    assert (report["counts"]["infeasible"], report["mismatch"]) == (1, None)
    assert new_files() == {"in.npz"}
