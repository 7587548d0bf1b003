"""`--tolerance` reaches the solver from every command that has it."""

import numpy as np
import pytest

# The first three rows add up to x + y + z <= 3, which misses the last by 1e-5.
NEAR = """\
Maximize
 x
Subject To
 x + y <= 2
 y + z <= 2
 x + z <= 2
 x + y + z >= 3.00001
End
"""
COMMANDS = [
    "solve near.lp",
    "solve near.lp --ranging",
    "batch near.lp",
    "batch near.npz",
    "check near.lp",
    "check near.npz",
    "presolve near.lp --verify",
    "explain near.lp --floats",
]


@pytest.fixture(autouse=True)
def _near(folder, no_gpu):
    (folder / "near.lp").write_text(NEAR)
    np.savez("near.npz", c=[1, 0, 0], A=[*(1 - np.eye(3)), [-1] * 3], b=[2, 2, 2, -3.00001])


@pytest.mark.parametrize("words", COMMANDS)
def test_the_tolerance_decides_a_near_miss(run, words):
    assert run.json(words)["status"] == "infeasible"
    report = run.json(words, "--tolerance", "1e-5")
    assert (report["status"], report["objective"]) == ("optimal", pytest.approx(1, abs=2e-5))


def test_presolve_reads_noise_as_the_tolerance_says(run, folder):
    (folder / "noisy.lp").write_text("Maximize\n x\nSubject To\n 1e-17 x + y <= 1\nEnd\n")
    assert run.json("presolve noisy.lp")["status"] == "unbounded"
    assert run.json("presolve noisy.lp --tolerance 0 --verify")["objective"] == pytest.approx(1e17)


@pytest.mark.parametrize("words", COMMANDS)
@pytest.mark.parametrize("value", ["1e-3", "1e-10", "-1e-7", "nan", "tight"])
def test_a_tolerance_out_of_range_is_refused(run, words, value):
    message = run.refusal(words, "--tolerance", value)
    assert f"'--tolerance': '{value}' is not a number from 1e-9 to 1e-4, or 0" in message


@pytest.mark.parametrize(
    ("words", "remedy"), [("solve near.lp --exact", "leave one"), ("explain near.lp", "--floats")]
)
def test_fractions_take_no_tolerance_but_zero(run, words, remedy):
    assert remedy in run.refusal(words, "--tolerance", "1e-5")
    assert run.json(words, "--tolerance", "0")["status"] == "infeasible"
