"""Public test files, read from the folder that GPUSIMPLEX_CORPUS names."""

import os
from pathlib import Path

import pytest

CORPUS = Path(os.environ["GPUSIMPLEX_CORPUS"]) if os.environ.get("GPUSIMPLEX_CORPUS") else None

needs_corpus = pytest.mark.skipif(CORPUS is None, reason="GPUSIMPLEX_CORPUS is not set")

# Its rows can all be met to within 1e-10.
SLIGHTLY_INFEASIBLE = ["netlib-infeasible/cplex2.mps.gz"]
