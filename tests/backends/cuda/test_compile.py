"""The kernels compile with NVRTC, as CuPy would call it, for every supported architecture."""

import re

import pytest

from gpusimplex.backends.cuda.source import KERNELS
from tests.support.nvrtc import ARCHITECTURES, compile_log

pytestmark = pytest.mark.cuda


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("file", sorted(path.name for path in KERNELS.glob("*.cu")))
def test_kernels_compile_with_no_spills_and_no_warnings(file, architecture):
    pytest.importorskip(
        "cupy", reason="compiling needs CuPy and NVRTC: pip install --group simulator"
    )
    log = compile_log(file, architecture)
    spills = re.findall(r"(\d+) bytes spill (?:stores|loads)", log)
    assert len(spills) >= 2 * (KERNELS / file).read_text().count("__global__")
    assert set(spills) == {"0"}, log
    assert "warning" not in log
    assert "smem" not in log, "static shared memory would not be counted by the host"
