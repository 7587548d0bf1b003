"""What all commands share: how they start, print and stop."""

import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import gpusimplex as gs
from gpusimplex.cli import terminal
from gpusimplex.jobs.tally import Tally
from gpusimplex.solving import single
from tests.support.versions import needs

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, pipes or file names")


def started(*arguments, stdout=subprocess.PIPE, **variables):
    environment = os.environ | {"PYTHONPATH": str(Path(gs.__file__).parents[1])} | variables
    return subprocess.Popen(
        [sys.executable, *arguments],
        stdout=stdout,
        stderr=subprocess.PIPE,
        env=environment,
        text=True,
    )


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        ("--help", {"numba", "llvmlite", "cupy", "scipy", "rich"}),
        pytest.param(
            "solve workshop.lp --backend cpu",
            {"scipy.linalg", "numba", "cupy", "rich"},
            marks=needs("scipy", 1, 17),  # before that, scipy.sparse imports scipy.linalg
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(folder, words, unwanted):
    with started("-X", "importtime", "-m", "gpusimplex", *words.split()) as process:
        imported = {line.split("|")[-1].strip() for line in process.communicate()[1].splitlines()}
    assert process.returncode == 0
    assert "click" in imported
    assert not imported & unwanted


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
@pytest.mark.parametrize("output", ["out.npz", "out.csv"])
def test_a_signal_leaves_no_file(run, new_files, monkeypatch, name, output):
    number = getattr(signal, name)
    before = signal.getsignal(number)

    def interrupt(*_):
        assert new_files(), "the output has been begun"
        signal.raise_signal(number)

    monkeypatch.setattr(Tally, "add", interrupt)
    result = run("batch --random mixed --count 2 --backend numpy -o", output, code=128 + number)
    assert (result.stdout, result.stderr.strip()) == ("", f"stopped: {name}")
    assert (new_files(), signal.getsignal(number)) == (set(), before)


@posix
def test_ctrl_c_while_compiling_exits_cleanly(folder):
    words = "-m gpusimplex batch --random mixed --backend cpu"
    with started(*words.split(), GPUSIMPLEX_CACHE=str(folder / "cache")) as process:
        assert "compiling" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().strip() == "stopped: SIGINT"
    assert process.returncode == 130


@posix
@pytest.mark.parametrize("words", ["--help", "convert workshop.lp out.mps"])
def test_a_closed_pipe_ends_quietly(folder, words):
    reader, writer = os.pipe()
    os.close(reader)
    with started("-m", "gpusimplex", *words.split(), stdout=writer) as process:
        os.close(writer)
        assert process.stderr.read() == ""
    assert process.returncode == 141


def test_a_warning_is_one_plain_line(run, folder, monkeypatch):
    def warning(*arguments, **options):
        warnings.warn("the GPU is full", RuntimeWarning, stacklevel=1)
        return single.solve(*arguments, **options)

    monkeypatch.setattr(gs, "solve", warning)
    (folder / "odd.lp").write_text(
        (folder / "workshop.lp").read_text().replace("End", "Bounds\nz <= 1\nEnd")
    )
    first, second = run("solve odd.lp --backend numpy --json").stderr.splitlines()
    assert first.startswith("warning: odd.lp, line 7")
    assert second == "warning: the GPU is full"


def test_an_ascii_terminal_gets_ascii(run, folder):
    (folder / "accent.lp").write_text("Max\n é\nst\n é <= 1\nEnd\n", encoding="utf-8")
    assert "\\xe9" in run("solve accent.lp --backend numpy", charset="ascii").stdout
    assert "2 x 16" in run("generate mixed --count 1 --rows 2 -o a.npz", charset="ascii").stdout


@posix
@pytest.mark.parametrize(
    "words",
    ["solve", "solve --json", "batch absent.lp", "check absent.lp", "info", "convert absent.lp"],
)
def test_names_and_paths_stay_text(run, folder, no_gpu, words):
    path = "[red]\x1b[2J\x9b\u202e\n.lp"
    (folder / path).write_text("Max\n a\u202eb\x9b\nst\n a\u202eb\x9b <= 1\nEnd\n", "utf-8")
    output = run(words, path, code=0 if "solve" in words else 2).output
    assert all(line.isprintable() for line in output.split("\n"))
    assert any(part in output for part in ("[red]\\x1b[2J", "a\\u202eb", "absent.lp"))


def test_tables_line_up_with_wide_characters():
    lines = terminal.table({"Name": ["椅子", "e\u0301"], "Value": ["1", "22"]})
    assert lines == ["Name  Value", "椅子      1", "e\u0301        22"]


def test_a_terminal_gets_a_bar_on_standard_error(run, monkeypatch):
    monkeypatch.setattr(terminal, "watched", lambda: True)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    result = run("batch --random mixed --count 3 --rows 2 --backend numpy --json")
    assert "Solving 3 LPs" in result.stderr
    assert "100%" in result.stderr
    assert result.stdout.startswith("{")
