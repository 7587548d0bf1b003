"""Each message that docs/troubleshooting.md quotes is one that the product gives."""

import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import gpusimplex as gs
from gpusimplex.backends import selection
from gpusimplex.backends.cpu import machine_code
from gpusimplex.cli import main
from gpusimplex.system.extras import needing

ROOT = Path(__file__).parents[1]
MODEL = ROOT / "examples" / "workshop.lp"


def refusal(call, *arguments):
    with pytest.raises(gs.Error) as caught:
        call(*arguments)
    return str(caught.value)


def saved(name, text):
    Path(name).write_bytes(text.encode("windows-1252"))
    return name


def import_what_is_missing():
    with needing("png"):
        import a_library_that_is_not_installed  # noqa: F401


def messages():
    yield refusal(import_what_is_missing)
    yield refusal(gs.solve_batch, [[1, 2]] * 3, [[1, 1]], [[4], [5]])
    yield refusal(gs.solve_batch, np.ones(10**6), np.ones((1, 10**6)), np.ones((10**6, 1)))
    yield refusal(gs.read, saved("a.lp", "Maximize\n café\nSubject To\n café <= 1\nEnd\n"))
    yield refusal(gs.read, saved("a.lp", "Maximize\n x\nSubject To\n x <= 1\n"))
    for heading, value in ("cost:tabels", 3), ("cost:tables,max chairs", "4,3"):
        yield refusal(gs.solve_scenarios, MODEL, saved("a.csv", f"scenario,{heading}\na,{value}\n"))
    for value in "10%", '"1,250"':
        yield refusal(gs.solve_scenarios, MODEL, saved("a.csv", f"scenario,rhs:wood\na,{value}\n"))
    for seed in 0, 1:
        command = f"batch --random mixed --count 2 --seed {seed} -o a.zarr"
        yield CliRunner().invoke(main, command).output
    # These need a machine in another state, so they are looked up in the source.
    yield Path(machine_code.__file__).read_text("utf-8")
    yield Path(selection.__file__).read_text("utf-8")


def test_the_messages_are_the_products(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "troubleshooting.md").read_text("utf-8")
    quoted = "".join(re.findall(r"(?s)```text\n(.*?)```", page)).splitlines()
    given = "\n".join(messages())
    patterns = {line: ".+".join(map(re.escape, line.strip("… ").split("…"))) for line in quoted}
    assert len(quoted) > 10
    assert [line for line in quoted if not re.search(patterns[line], given)] == []
