"""Assembles a kernel file, its headers and the shared constants into one text to compile."""

import functools
import re
from pathlib import Path

from gpusimplex.checks.attempts import UNSURE, Attempt, Doubt, Fate
from gpusimplex.core import tolerances
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.generate import counter
from gpusimplex.simplex.contract import SKETCH, Method, Opening, Stop

NVRTC_OPTIONS = ("--std=c++17",)

WARP = 32
MAX_BATCH_THREADS = 256
MAX_MODEL_THREADS = 192  # so that two blocks fit a multiprocessor with 168 registers a thread
MAX_DRIVEN_THREADS = 512
TILE = 64  # rows and columns of the piece of a large tableau that one block updates
LINE_LANES = 8  # threads that share a line of a large tableau, or of its sketch
LONGEST_SIDE = 2**28  # the kernels find their way through a side's six vectors with an `int`
REDUCTION_SCRATCH = (
    2 * MAX_DRIVEN_THREADS // WARP
)  # doubles: two for each warp of the largest block

_PACKAGE = Path(__file__).parents[2]
# The wheel has the kernels inside the package, and a checkout has them beside it.
KERNELS = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"

_INCLUDE = re.compile(r'^#include "(.+?)".*$', re.MULTILINE)


@functools.cache
def assemble(*files: str, **fixed: int) -> str:
    """The headers are pasted in because CuPy's cache of compiled kernels sees only this text.
    What is `fixed` for this compilation, such as a shape, becomes macros."""
    seen = set()

    def expand(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        text = _GENERATED[name]() if name in _GENERATED else (KERNELS / name).read_text("utf-8")
        return _INCLUDE.sub(lambda found: expand(found[1]), text.replace("#pragma once\n", ""))

    macros = "".join(f"#define {name} {value}\n" for name, value in ({"TEAM": 0} | fixed).items())
    return macros + "".join(map(expand, files))


def _constants() -> str:
    values = {
        name: value for name, value in vars(tolerances).items() if type(value) in (int, float)
    }
    codes = (*Status, *BasisStatus, *Method, *Stop, *Opening, *Attempt, *Doubt, *Fate)
    values |= {code.name: code.value for code in codes}
    values |= {
        "UNSURE": UNSURE,
        "WARP": WARP,
        "MAX_BATCH_THREADS": MAX_BATCH_THREADS,
        "MAX_MODEL_THREADS": MAX_MODEL_THREADS,
        "MAX_DRIVEN_THREADS": MAX_DRIVEN_THREADS,
        "TILE": TILE,
        "SKETCH": SKETCH,
        "LINE_LANES": LINE_LANES,
        "REDUCTION_SCRATCH": REDUCTION_SCRATCH,
    }
    kinds = {float: "double", int: "int"}
    return "".join(
        f"[[maybe_unused]] constexpr {kinds[type(value)]} {name} = {value!r};\n"
        for name, value in values.items()
    )


def _counter() -> str:
    """The numbers that define the counter draw. A sequence becomes a macro, of arguments."""
    named = {name: value for name, value in vars(counter).items() if name.isupper()}
    return "".join(
        f"#define {name} {', '.join(map(repr, value)) if type(value) is tuple else value}\n"
        for name, value in named.items()
        if type(value) in (int, float, tuple)
    )


_GENERATED = {"constants.cuh": _constants, "counter.cuh": _counter}
