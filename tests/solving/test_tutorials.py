"""The tutorials on scenarios, a metabolic model and decomposition run as they stand."""

import csv
import doctest
import itertools
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import gpusimplex as gs
from gpusimplex.cli import main

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def _beside_the_examples(monkeypatch, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", ["scenarios.md", "metabolic-model.md", "decomposition.md"])
def test_the_sessions(page):
    path = ROOT / "docs" / "tutorials" / page
    failed, tried = doctest.testfile(path, False, encoding="utf-8", verbose=False)
    assert (failed, tried > 0) == (0, True)


def test_the_commands_print_and_write_what_the_page_shows():
    page = (ROOT / "docs/tutorials/scenarios.md").read_text("utf-8")
    blocks = re.findall(r"(?s)```(\w+)\n(.*?)```", page)
    assert dict(blocks)["csv"] == Path("examples/workshop_scenarios.csv").read_text()
    for (kind, command), (following, shown) in itertools.pairwise([*blocks, ("", "")]):
        if kind == "sh":
            result = CliRunner().invoke(main, shlex.split(command)[1:])
            assert result.exit_code == 0
            assert following != "text" or result.stdout.startswith(shown)
    frame = gs.solve_scenarios("examples/workshop.lp", "examples/workshop_scenarios.csv").to_frame()
    written = list(csv.reader(Path("answers.csv").read_text("utf-8-sig").splitlines()))
    assert written == [list(frame), *frame.astype(str).to_numpy().tolist()]
