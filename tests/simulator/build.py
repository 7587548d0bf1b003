"""Compiles the simulator's C++ into one library, once for each version of it."""

import hashlib
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).parent
CACHE = Path(os.environ.get("GPUSIMPLEX_CACHE") or HERE.parents[1] / ".pytest_cache", "simulator")
COMPILER = shutil.which(os.environ.get("CXX", "g++"))
HEADERS = {
    "nvidia-cuda-runtime-cu12": "nvidia/cuda_runtime/include",
    "nvidia-cuda-nvcc-cu12": "nvidia/cuda_nvcc/include",
}
# PTX says where a multiply and an add are fused, its integers wrap, and its registers have no type.
_FLAGS = ["-std=c++20", "-ffp-contract=off", "-fwrapv", "-fno-strict-aliasing"]
_FLAGS += ["-fPIC", "-fvisibility-inlines-hidden", "-fno-semantic-interposition"]
_FLAGS += ["-fno-math-errno", "-fno-trapping-math"]
# The interpreter must be quick to run, and the rest quick to compile.
_PARTS = {"ptx": ["-O2", "-ftree-vectorize", "-march=native"], "cuda": ["-O0"]}


def library():
    """Its path. Processes that ask at the same time wait for one of them to build it."""
    import fcntl

    processor = _compiler("-march=native", "-dM", "-E", "-x", "c++", "-")
    sources = [path.read_text() for path in (Path(__file__), *sorted(HERE.glob("*/*.?pp")))]
    path = CACHE / f"{hashlib.sha256(repr((processor, sources)).encode()).hexdigest()[:16]}.so"
    CACHE.mkdir(parents=True, exist_ok=True)
    with open(path.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            print("Building the simulated GPU, once.", file=sys.stderr)
            _build(path)
    return path


def _build(path):
    includes = [f"-I{metadata.distribution(key).locate_file(at)}" for key, at in HEADERS.items()]
    with TemporaryDirectory(dir=CACHE) as folder, ThreadPoolExecutor() as pool:

        def compiled(part):
            text = "".join(f'#include "{file}"\n' for file in sorted((HERE / part).glob("*.cpp")))
            options = *_FLAGS, *_PARTS[part], *includes
            _compiler(*options, "-c", "-x", "c++", "-", "-o", f"{folder}/{part}.o", text=text)
            return f"{folder}/{part}.o"

        draft = Path(folder, path.name)
        _compiler("-shared", "-Wl,-Bsymbolic", *pool.map(compiled, _PARTS), "-o", draft)
        draft.replace(path)


def _compiler(*arguments, text=""):
    done = subprocess.run([COMPILER, *arguments], input=text, text=True, capture_output=True)
    if done.returncode:
        raise RuntimeError(f"the simulator does not compile:\n{done.stderr}")
    return done.stdout
