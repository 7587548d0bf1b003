"""The manual's figures are those of the runs in bench/results/, and of no simulated GPU."""

import json
import re
import shutil

import pytest

from bench import curves, publish
from gpusimplex.diagnostics.results import SIMULATED

SPEEDUPS = {"drawn": 20, "device": 10, "pinned": 2, "host": 0.5}


@pytest.fixture
def root(tmp_path):
    """A copy of the pages, and of the runs without whatever GPU they had."""
    (tmp_path / publish.RESULTS).mkdir(parents=True)
    (tmp_path / "docs").mkdir()
    for run in publish.chosen(publish.ROOT).values():
        on_the_host = [each for each in run["measurements"] if each["backend"] != "cuda"]
        text = json.dumps(run | {"gpu": None, "measurements": on_the_host})
        (tmp_path / publish.RESULTS / run["file"]).write_text(text)
    for page in publish.PAGES:
        shutil.copy(publish.ROOT / page, tmp_path / page)
    return tmp_path


def add_runs(root, **changes):
    """Older copies of the runs, on an imaginary GPU that is so many times as fast as the CPU."""
    for path in list((root / publish.RESULTS).glob("*.json")):
        run = json.loads(path.read_text("utf-8"))
        for each in list(run["measurements"]):
            if each["backend"] == "cpu" and each["threads"] == run["cpu"]["usable_cores"]:
                places = ["drawn"] if each["input"] == "drawn" else ["device", "pinned", "host"]
                for place in ["host"] if each["parts"] else places:
                    seconds = each["seconds"] / (1 if each["parts"] else SPEEDUPS[place])
                    on_it = {"backend": "cuda", "input": place, "seconds": seconds}
                    run["measurements"].append(each | on_it)
        run |= {"gpu": {"name": "Imaginary 9"}, "date": "2000-01-01"} | changes
        path.with_stem(f"imaginary-{path.stem}").write_text(json.dumps(run))


def test_the_manual_says_what_the_runs_do():
    pages = publish.pages(publish.ROOT, publish.chosen(publish.ROOT))
    for page, text in pages.items():
        assert page.read_text("utf-8") == text, "run python -m bench.publish"
    marked = set(re.findall(r"<!-- made: (.*) -->", "".join(pages.values())))
    assert marked == set(publish.BLOCKS)


def test_gpu_figures_appear_only_when_a_run_has_them(root):
    before = publish.pages(root, publish.chosen(root))
    assert "No GPU's times are published" in before[root / "README.md"]
    assert "GPU, resident" not in before[root / "docs/scalability.md"]

    add_runs(root)
    written = list(publish.publish(root))
    readme = " ".join((root / "README.md").read_text("utf-8").split())
    assert "No GPU's times" not in readme
    assert re.search(r"Imaginary 9 .* 20× .* drawn .* 10× .* resident .* 2.0× .* 0.50× ", readme)
    assert "| GPU, resident |" in (root / "docs/scalability.md").read_text("utf-8")
    assert "(0.50×) |" in (root / "docs/checking-a-gpu.md").read_text("utf-8")
    assert sum(path.read_bytes().startswith(b"\x89PNG") for path in written) == 6


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"gpu": {"name": SIMULATED}}, "simulated"),
        ({"quick": True}, "--quick"),
        ({"status": "mismatch"}, "mismatch"),
        ({"status": "unfinished"}, "unfinished"),
        ({"format_version": 1}, "format 2"),
    ],
)
def test_a_run_that_must_not_be_published_stops_everything(root, changes, cause):
    add_runs(root, **changes)
    with pytest.raises(publish.Refused, match=f"imaginary.*{cause}"):
        list(publish.publish(root))
    assert not (root / publish.PLOTS).exists()


def edit_run(root, series, edit):
    """`edit` gives the measurements anew, from the old ones."""
    path = root / publish.RESULTS / publish.chosen(root)[series]["file"]
    run = json.loads(path.read_text("utf-8"))
    path.write_text(json.dumps(run | {"measurements": edit(run["measurements"])}))


def test_a_suite_with_a_workload_left_out_is_refused(root):
    edit_run(root, "netlib", lambda old: [each for each in old if each["workload"] != "qap15"])
    with pytest.raises(publish.Refused, match=r"lacks 'qap15'.*python -m bench netlib"):
        publish.chosen(root)


def test_the_readme_has_the_mean_the_worst_and_what_is_unsolved(root):
    def made_up(each):
        """We take 16 s for one model and do not finish. Otherwise the peer takes twice as long."""
        is_ours, is_hard = each["backend"] == "cpu", each["workload"] == "lot sizing"
        seconds = (16 if is_hard else 1) if is_ours else 2
        return each | {"lps": 1, "seconds": seconds, "unsolved": int(is_ours and is_hard)}

    edit_run(root, "integer", lambda old: [made_up(each) for each in old])
    readme = publish.pages(root, publish.chosen(root))[root / "README.md"]
    assert "| under 1.3× | under 0.12×; unsolved in 16 s: lot sizing | `python -m bench" in readme


def test_the_simulator_has_the_name_that_is_refused(simulated):
    assert simulated.limits.name == SIMULATED


def test_the_fastest_peer_is_the_one_with_the_least_time_for_an_lp():
    lines = curves.by_solver(publish.chosen(publish.ROOT)["size"], "size")
    for size, fastest in curves.peers(lines).items():
        times = [lines[name][size].per_lp for name in curves.PEERS if size in lines[name]]
        assert fastest.per_lp == min(times)
