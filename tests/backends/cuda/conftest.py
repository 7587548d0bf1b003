import pytest

from gpusimplex.backends import selection


@pytest.fixture
def cp(device):
    """CuPy, with a GPU to work on."""
    import cupy

    return cupy


@pytest.fixture
def auto_takes_the_gpu(monkeypatch):
    monkeypatch.setattr(selection, "_is_worth_a_gpu", lambda *_: True)
