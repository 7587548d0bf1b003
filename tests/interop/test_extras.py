import importlib
import sys

import pytest

import gpusimplex as gs


@pytest.mark.parametrize("library", ["pulp", "cvxpy", "pyomo", "torch", "jax"])
def test_a_missing_library_gives_the_command(monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.delitem(sys.modules, f"gpusimplex.interop.{library}", raising=False)
    with pytest.raises(ImportError, match=rf'pip install "\.\[{library}\]"') as refusal:
        importlib.import_module(f"gpusimplex.interop.{library}")
    assert isinstance(refusal.value, gs.Error)
