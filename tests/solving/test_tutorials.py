"""The tutorials on scenarios, a metabolic model and decomposition run as they stand."""

import csv
import doctest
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


def test_the_command_writes_the_frame():
    blocks = dict(
        re.findall(
            r"(?s)```(\w+)\n(.*?)```", (ROOT / "docs/tutorials/scenarios.md").read_text("utf-8")
        )
    )
    assert blocks["csv"] == Path("examples/workshop_scenarios.csv").read_text()
    assert CliRunner().invoke(main, shlex.split(blocks["sh"])[1:]).exit_code == 0
    frame = gs.solve_scenarios("examples/workshop.lp", "examples/workshop_scenarios.csv").to_frame()
    written = list(csv.reader(Path("answers.csv").read_text("utf-8-sig").splitlines()))
    assert written == [list(frame), *frame.astype(str).to_numpy().tolist()]
