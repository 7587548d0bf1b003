"""The cache of compiled kernels."""

import pytest

from gpusimplex import BackendError
from gpusimplex.backends.cpu import machine_code


class _Forgetful(dict):
    def __contains__(self, _):
        return False

    def get(self, _):
        return None


@pytest.fixture(autouse=True)
def _nothing_said_yet(monkeypatch):
    monkeypatch.setattr(machine_code, "_said", {})


@pytest.fixture
def compilations(monkeypatch, tmp_path):
    """Loading starts afresh in two empty folders. Compiling is counted, and reuses real code."""
    machine_code.library("driven")
    name = f"driven-{machine_code._fingerprint('driven')}.bin"
    stored = next(folder / name for folder in machine_code._folders() if (folder / name).exists())
    made = []
    monkeypatch.setattr(machine_code, "_folders", lambda: [tmp_path / "install", tmp_path / "home"])
    monkeypatch.setattr(machine_code, "_loaded", _Forgetful())
    monkeypatch.setattr(
        machine_code, "_compile", lambda name: made.append(name) or stored.read_bytes()[32:]
    )
    return made


def test_code_is_compiled_once_and_again_if_its_file_is_damaged(compilations, tmp_path):
    machine_code.library("driven"), machine_code.library("driven")
    assert len(compilations) == 1
    (file,) = (tmp_path / "install").iterdir()
    file.write_bytes(file.read_bytes()[:-9])
    machine_code.library("driven"), machine_code.library("driven")
    assert len(compilations) == 2


def test_an_install_that_cannot_be_written_to_uses_the_personal_folder(
    compilations, tmp_path, capsys
):
    (tmp_path / "install").touch()
    machine_code.library("driven"), machine_code.library("driven")
    assert len(compilations) == 1
    (tmp_path / "home").rename(tmp_path / "gone")
    (tmp_path / "home").touch()
    machine_code.library("driven")
    assert "GPUSIMPLEX_CACHE" in capsys.readouterr().err


def test_another_processor_has_its_own_code(monkeypatch):
    own = machine_code._fingerprint("driven")
    monkeypatch.setenv("GPUSIMPLEX_CPU", "other")
    assert machine_code._fingerprint("driven") != own


def test_compiling_says_so_and_a_failure_is_explained(capsys):
    with pytest.raises(BackendError, match=r"(?s)did not compile.*No module named"):
        machine_code._compile("absent")
    with pytest.raises(BackendError):
        machine_code._compile("absent")
    assert capsys.readouterr().err.count("compiling") == 1


@pytest.mark.parametrize(("cores", "expected"), [(1, ["first"]), (2, ["fallback", "first"])])
def test_a_second_core_compiles_the_fallback_meanwhile(compilations, monkeypatch, cores, expected):
    monkeypatch.setattr(machine_code, "usable_cores", lambda: cores)
    monkeypatch.setattr(machine_code, "_digest", str.encode)
    machine_code.load_together.__wrapped__("first", "fallback")
    assert sorted(compilations) == expected


def test_code_is_keyed_on_whatever_its_kernels_import():
    entries = machine_code._KERNELS / "presolve/replay/entries.py"
    names = {f"{file.parent.name}/{file.stem}" for file in machine_code._sources(entries)}
    wanted = "replay/backwards", "kernels/checks", "kernels/lanes", "cpu/job", "core/tolerances"
    assert names >= {*wanted, "kernels/__main__"}
    assert not names & {"rules/entries", "core/problem"}
