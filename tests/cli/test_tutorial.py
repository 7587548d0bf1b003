"""The commands of docs/tutorials/random-batches.md run as they stand."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_tutorial_on_random_batches(run, no_gpu, folder):
    text = (ROOT / "docs/tutorials/random-batches.md").read_text("utf-8")
    commands = "".join(re.findall(r"```sh\n(.*?)```", text, re.S)).splitlines()
    printed = [run(line.removeprefix("gpusimplex ")).stdout for line in commands]
    assert "100,000 optimal" in printed[0]
    assert len((folder / "answers.csv").read_text().splitlines()) == 201
