"""The kernels compile with NVRTC, as CuPy would call it, for every supported architecture.

A batch kernel takes seconds to compile. So unless the run is a long one, each architecture gets
one of them, and all the other kernels.
"""

import re

import pytest

from gpusimplex.backends.cuda.device import Limits
from gpusimplex.backends.cuda.geometry import tiling
from gpusimplex.backends.cuda.source import KERNELS
from tests.support.nvrtc import ARCHITECTURES, compile_log
from tests.support.properties import LENGTH

pytestmark = pytest.mark.cuda


def _in_floats(m, n):
    return "batch_single.cu", tiling(m, n, Limits("", 75, 1, 2**16)).macros


BATCH_KERNELS = {
    "32 x 32": _in_floats(32, 32),
    "shared model": ("batch_shared.cu", {}),
    "8 x 8": _in_floats(8, 8),
    "64 x 64": _in_floats(64, 64),
    "in global": ("batch.cu", {"IN_SHARED": 0}),
    "4 x 4": _in_floats(4, 4),
    "in shared": ("batch.cu", {"IN_SHARED": 1}),
    "128 x 128": _in_floats(128, 128),
    "8 x 192": _in_floats(8, 192),
}
OTHERS = sorted(path.name for path in KERNELS.glob("*.cu") if not path.name.startswith("batch"))


def _cases():
    for place, architecture in enumerate(ARCHITECTURES):
        chosen = list(BATCH_KERNELS.items())[slice(None) if LENGTH > 1 else slice(place, place + 1)]
        for name, (file, macros) in [*chosen, *((file, (file, {})) for file in OTHERS)]:
            yield pytest.param(file, macros, architecture, id=f"{name}-{architecture}")


@pytest.mark.parametrize(("file", "macros", "architecture"), list(_cases()))
def test_kernels_compile_with_no_spills_and_no_warnings(file, macros, architecture):
    pytest.importorskip(
        "cupy", reason="compiling needs CuPy and NVRTC: pip install --group simulator"
    )
    log = compile_log(file, architecture, **macros)
    # On sm_90, batch_single.cu gives up a few registers of a large tile for more resident blocks.
    tile = 4 * macros.get("TILE_ROWS", 0) * macros.get("TILE_COLUMNS", 0)
    allowed = tile // 2 if architecture == 90 and macros.get("TEAM", 0) > 32 else 0
    assert max(map(int, re.findall(r"(\d+) bytes spill stores", log))) <= allowed, log
    frame = int(re.search(r"(\d+) bytes stack frame", log)[1])
    assert not tile or frame <= allowed, "the tile has left the registers"
    assert "warning" not in log
    assert "smem" not in log, "static shared memory would not be counted by the host"
