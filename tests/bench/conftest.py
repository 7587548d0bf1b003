import highspy
import pytest

from bench.workloads import public


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    """The folder of downloads, which is empty whatever this checkout has fetched."""
    monkeypatch.setattr(public, "FOLDER", tmp_path / "data")
    return tmp_path / "data"


@pytest.fixture(autouse=True)
def _highs_may_take_one_thread():
    """HiGHS refuses another number of threads than that of its first run in the process."""
    highspy.Highs.resetGlobalScheduler(True)
