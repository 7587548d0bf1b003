"""Compiles unchanged CUDA source with the host's C++ compiler, against runtime.hpp."""

import ctypes
import functools
import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

RUNTIME = Path(__file__).with_name("runtime.hpp")
COMPILER = next(filter(None, map(shutil.which, [os.environ.get("CXX", "g++"), "clang++"])), None)
# Fortified _longjmp refuses to change stacks.
FLAGS = ["-std=c++17", "-O1", "-shared", "-fPIC", "-U_FORTIFY_SOURCE", "-fno-strict-aliasing"]
CACHE = Path(__file__).parents[2] / ".pytest_cache" / "executor"


@functools.cache
def library(source, traced=False):
    """With `traced`, GCC reports each memory access to the hooks in tracing.hpp."""
    names = re.findall(
        r'extern "C" __global__ void (?:__launch_bounds__\(.*?\)\s*)?(\w+)\(', source
    )
    text = RUNTIME.read_text() + source + "".join(f"\nEXPORT({name})" for name in names)
    text += RUNTIME.with_name("tracing.hpp").read_text() if traced else ""
    path = CACHE / f"{hashlib.sha256((text + str(FLAGS)).encode()).hexdigest()[:20]}.so"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            draft = Path(folder, "kernels.so")
            # Given to the compiler proper alone, the option links no sanitiser.
            tracing = ["-Wp,-fsanitize=thread"] * traced
            command = [COMPILER, *FLAGS, *tracing, "-x", "c++", "-", "-o", draft]
            done = subprocess.run(command, input=text, text=True, capture_output=True)
            assert done.returncode == 0, done.stderr
            draft.replace(path)
    return ctypes.CDLL(str(path))
