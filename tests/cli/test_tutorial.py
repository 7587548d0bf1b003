"""The commands of docs/tutorials/random-batches.md run as they stand."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_tutorial_on_random_batches(run, no_gpu, folder):
    text = (ROOT / "docs/tutorials/random-batches.md").read_text("utf-8")
    *commands, benchmark = "".join(re.findall(r"```sh\n(.*?)```", text, re.S)).splitlines()
    printed = [run(line.removeprefix("gpusimplex ")).stdout for line in commands]
    assert "100,000 optimal" in printed[0]
    assert len((folder / "answers.csv").read_text().splitlines()) == 201

    words, environment = benchmark.split()[1:], os.environ | {"PYTHONPATH": str(ROOT)}
    table = subprocess.check_output([sys.executable, *words], env=environment, encoding="utf-8")
    assert [line.split()[1] for line in table.splitlines()[2:]] == ["no", "yes"]
