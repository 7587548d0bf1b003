import numpy as np
import pytest

import gpusimplex as gs


def test_json_has_the_answer_by_name(run, backend):
    report = run.json("solve workshop.lp --ranging --backend", backend)
    assert (report["status"], report["objective"], report["backend"]) == ("optimal", 11, backend)
    assert report["x"] == {"chairs": 3, "tables": 1}
    assert report["duals"] == {"wood": 2, "labour": 1}
    assert report["cost_ranges"] == {"chairs": [2, None], "tables": [0, 3]}
    assert report["rhs_ranges"] == {"wood": [3, None], "labour": [0, 4]}
    assert not {"ray", "farkas"} & set(report)


def test_the_report_shows_duals_and_ranges_only_when_asked(run):
    def lines(flags):
        output = run(f"solve workshop.lp --backend numpy {flags}").stdout
        return {" ".join(line.split()) for line in output.splitlines()}

    assert {"chairs 3", "Status optimal", "Objective 11 (max)"} <= lines("")
    assert not any("wood" in line for line in lines(""))
    assert {"chairs 3 0", "wood 4 2"} <= lines("--duals")
    assert {"chairs 3 2 inf", "labour 0 4"} <= lines("--ranging")


@pytest.mark.parametrize("command", ["solve", "batch"])
def test_the_route_is_always_in_the_json_and_is_printed_when_asked(run, command):
    words = f"{command} workshop.lp --backend cpu"
    report = run.json(words)
    assert (report["solved_by"], report["fallbacks"]) == ({"cold tableau": 1}, 0)
    assert report["setup_seconds"] > 0
    assert "cold tableau" not in run(words).stdout
    assert "cold tableau: 1" in run(words, "--verbose").stdout


def test_a_method_with_no_report_says_so(run):
    assert run.json("solve workshop.lp --exact")["solved_by"] is None
    assert "no report" in run("solve workshop.lp --exact --verbose").stdout


def test_infeasible_and_unbounded_are_definite_and_come_with_proof(run):
    report = run.json("solve infeasible.lp --ranging --backend numpy")
    assert (report["status"], report["objective"], "x" in report) == ("infeasible", None, False)
    low, high = report["farkas"]["low"], report["farkas"]["high"]
    assert low < 0 <= low + high
    assert 2 * low + high < 0
    assert "Farkas" in run("solve infeasible.lp --duals --backend numpy").stdout

    report = run.json("solve unbounded.lp --backend numpy")
    assert (report["status"], report["objective"]) == ("unbounded", None)
    assert sum(report["ray"].values()) > 0 >= report["ray"]["x"] - report["ray"]["y"]


@pytest.mark.parametrize("limit", ["time", "iteration"])
def test_a_limit_exits_with_1(run, limit):
    report = run.json(f"solve workshop.lp --backend numpy --{limit}-limit 0", code=1)
    assert (report["status"], report["objective"]) == (f"{limit}_limit", None)


def test_integrality_is_dropped_only_on_request_and_never_silently(run):
    report = run.json("solve integer.lp")
    assert (report["objective"], report["relaxed"]) == (1, False)
    assert "--relax" in run.refusal("solve integer.lp --exact")
    report = run.json("solve integer.lp --relax --backend numpy")
    assert (report["objective"], report["relaxed"]) == (1.5, True)
    assert "integrality" in run("solve integer.lp --relax --backend numpy").stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve broken.lp --json", "broken.lp, line 4"),
        ("solve absent.lp", "cannot read it"),
        ("solve in.npz", "gpusimplex batch"),
        ("solve workshop.lp --time-limit nan", "--time-limit"),
        ("solve workshop.lp --backend cuda", "no NVIDIA driver"),
        ("convert workshop.lp workshop.lp", "also an input"),
        ("convert workshop.lp out.txt", ".mps or .lp"),
        ("convert broken.lp out.mps", "line 4"),
    ],
)
def test_mistakes_are_refused(run, new_files, no_gpu, words, cause):
    assert cause in run.refusal(words)
    assert not new_files()


def test_converting_keeps_the_model_and_its_integrality(run):
    run("convert integer.lp out.mps.gz")
    lp = gs.read("out.mps.gz")
    assert (lp.sense, lp.names, lp.row_names) == ("max", ("x",), ("half",))
    assert np.concatenate([lp.c, lp.A.data, lp.b, lp.integer]).tolist() == [1, 2, 3, True]


def test_rounding_noise_is_printed_as_zero_but_kept_in_json(run, folder):
    (folder / "noise.lp").write_text(
        "Minimize\n 0.1 x + 0.2 y - 0.3 z\nSubject To\n sum: 0.1 x + 0.2 y - 0.3 z <= 1\n"
        "Bounds\n x = 1\n y = 1\n z = 1\nEnd\n"
    )
    assert 0 < run.json("solve noise.lp")["objective"] < 1e-15
    assert "e-1" not in run("solve noise.lp --duals").stdout
