import json

import pytest
from click.testing import CliRunner

from gpusimplex import BackendError
from gpusimplex.backends.cuda import cupy_device
from gpusimplex.cli import main

# By hand: the rows meet at (3, 1), where the objective is 11 and the duals are 2 and 1.
WORKSHOP = """\
Maximize
 profit: 3 chairs + 2 tables
Subject To
 wood: chairs + tables <= 4
 labour: chairs <= 3
End
"""
MODELS = {
    "workshop.lp": WORKSHOP,
    "infeasible.lp": "Minimize\n x\nSubject To\n low: x >= 2\n high: x <= 1\nEnd\n",
    "unbounded.lp": "Maximize\n x + y + z\nSubject To\n gap: x - y <= 1\nEnd\n",
    "integer.lp": "Maximize\n x\nSubject To\n half: 2 x <= 3\nGeneral\n x\nEnd\n",
    "broken.lp": WORKSHOP.replace("<= 4", "<= 4,5"),
}


class Command:
    """Runs `gpusimplex` in this process. An exception that escapes it fails the test."""

    def __call__(self, *words, code=0, charset="utf-8"):
        arguments = words[0].split() + [str(word) for word in words[1:]]
        result = CliRunner(charset=charset).invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    def json(self, *words, code=0):
        output = self(*words, "--json", code=code).stdout
        return json.loads(output, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))

    def refusal(self, *words):
        result = self(*words, code=2)
        assert result.stdout == ""
        (line,) = result.stderr.splitlines()
        assert line.startswith("error: ")
        return line


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, which holds MODELS."""
    monkeypatch.chdir(tmp_path)
    for name, text in MODELS.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.fixture
def new_files(folder):
    return lambda: {path.name for path in folder.iterdir()} - set(MODELS)


@pytest.fixture
def run(folder):
    return Command()


@pytest.fixture
def no_gpu(monkeypatch):
    def refuse():
        raise BackendError("there is no NVIDIA driver")

    monkeypatch.setattr(cupy_device, "open_device", refuse)
