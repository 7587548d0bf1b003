"""Loads the compiled kernels, and has another process compile them if they are not on disk.

Numba's own cache would cost every process a second of imports, and does not notice changes to
inlined functions. This one needs only llvmlite, and is keyed on its source and on the CPU.
"""

import ctypes
import functools
import hashlib
import json
import os
import re
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from gpusimplex.backends.cpu.records import Record, address
from gpusimplex.errors import BackendError, InputError
from gpusimplex.system.address_space import require_address_space
from gpusimplex.system.atomic import replacing
from gpusimplex.system.threads import usable_cores

_HERE = Path(__file__).parent
_KERNELS = _HERE / "kernels"
_SCALARS: dict[str, Any] = {"int64": ctypes.c_int64, "float64": ctypes.c_double}
_IMPORT = re.compile(r"^from gpusimplex\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)
_TO_LINK = 2**24  # bytes of address space
_said: dict[str, object] = {}
_loading: dict[str, threading.Lock] = {}
_loaded: dict[str, "Library"] = {}


Launch = Callable[[], int]


class Library:
    """`call` runs an entry without the GIL. An array or a record is passed by its address."""

    def __init__(self, code: bytes) -> None:
        require_address_space(_TO_LINK, "LLVM")
        header, _, object_file = code.partition(b"\n")
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
        self._engine.finalize_object()
        self._entries = {}
        for name, kinds in json.loads(header).items():
            parameters = (_SCALARS.get(kind, ctypes.c_void_p) for kind in kinds)
            prototype = ctypes.CFUNCTYPE(ctypes.c_int64, *parameters)
            self._entries[name] = prototype(self._engine.get_function_address(name))

    def call(self, name: str, *arguments: Any) -> int:
        return int(self._entries[name](*map(_passed, arguments)))

    def launch(self, name: str, *arguments: Any) -> Launch:
        """The call, ready to be made any number of times. It keeps its arguments alive."""
        launch = functools.partial(self._entries[name], *map(_passed, arguments))
        vars(launch)["arguments"] = arguments
        return launch


def _passed(value: Any) -> Any:
    if type(value) is int:
        return value
    if isinstance(value, np.ndarray):
        return address(value)
    return ctypes.addressof(value) if isinstance(value, Record) else value


def library(package: str) -> Library:
    """The entries of one package of kernels/."""
    if package not in _loaded:
        with _loading.setdefault(package, threading.Lock()):
            _loaded[package] = _loaded.get(package) or _load(package)
    return _loaded[package]


@functools.cache
def load_together(package: str, fallback: str) -> None:
    """Given a second core, compile a package that is likely to be needed beside one that is."""
    if _stored(package) is None and usable_cores() > 1:
        threading.Thread(target=_load_quietly, args=(fallback,), daemon=True).start()
        library(package)
        _load_quietly(fallback)
    library(package)


def _load_quietly(package: str) -> None:
    with suppress(BackendError):  # whoever needs it will hear of that
        library(package)


def _load(package: str) -> Library:
    if (code := _stored(package)) is not None:
        return Library(code)
    code = _compile(package)
    for path in _paths(package):
        with suppress(OSError, InputError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as file:
                file.write(hashlib.sha256(code).digest() + code)
            break
    else:
        _say("cannot store the compiled code; set GPUSIMPLEX_CACHE to a folder that it may go in")
    return Library(code)


def _stored(package: str) -> bytes | None:
    for path in _paths(package):
        with suppress(OSError):
            stored = path.read_bytes()
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                return stored[32:]
    return None


def _paths(package: str) -> list[Path]:
    name = f"{package}-{_fingerprint(package)}.bin"
    return [folder / name for folder in _folders()]


def _folders() -> list[Path]:
    if chosen := os.environ.get("GPUSIMPLEX_CACHE"):
        return [Path(chosen)]
    personal = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [_HERE / "__pycache__", Path(personal, "gpusimplex")]


@functools.cache
def _digest(package: str) -> bytes:
    files = sorted(_sources(_KERNELS.joinpath(*package.split("."), "entries.py")))
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).digest()


def _fingerprint(package: str) -> str:
    target = repr((llvmlite.__version__, llvm.get_process_triple(), _processor())).encode()
    return hashlib.sha256(target + _digest(package)).hexdigest()[:24]


def _sources(entries: Path) -> set[Path]:
    """The kernels' files that these entries rest on, and the modules that those import."""
    found, waiting = {entries, _KERNELS / "__main__.py"}, [entries]
    while waiting:
        for file in set(_imports(waiting.pop())) - found:
            found.add(file)
            waiting += [file] * (_KERNELS in file.parents)
    return found


@functools.cache
def _imports(file: Path) -> list[Path]:
    """`from a.b import c` names the file a/b.py, or else a/b/c.py."""
    files = []
    for module, names in _IMPORT.findall(file.read_text("utf-8")):
        place = _HERE.parents[1].joinpath(*module.split("."))
        own = [place / name for name in re.findall(r"\w+", names)] if place.is_dir() else [place]
        files += [each.with_suffix(".py") for each in own]
    return [each for each in files if each.is_file()]


def _compile(package: str) -> bytes:
    _say("compiling for this CPU; later runs reuse the result")
    settings = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    settings |= {
        "NUMBA_OPT": "0",
        "OPENBLAS_NUM_THREADS": "1",  # more would hang under a cap that refuses their buffers
        "PYTHONPATH": os.pathsep.join([str(_HERE.parents[2]), *sys.path]),
    }
    command = [sys.executable, "-P", "-m", f"{__package__}.kernels", package]
    try:
        done = subprocess.run(command, env=settings, stdin=subprocess.DEVNULL, capture_output=True)
        fault = done.stderr.decode(errors="replace").strip()[-3000:]
        if done.returncode == 0:
            return done.stdout
    except OSError as error:
        fault = str(error)
    raise BackendError(
        "the CPU kernels did not compile. Check that Numba is installed, or use the numpy back "
        f"end. The compiler said:\n{fault}"
    )


def _say(message: str) -> None:
    """Once in each process."""
    if _said.setdefault(message, mine := object()) is mine:
        print(f"gpusimplex: {message}", file=sys.stderr)


def _processor() -> tuple[str, str]:
    """Its name and features. GPUSIMPLEX_CPU names another, such as haswell, to compile for."""
    if chosen := os.environ.get("GPUSIMPLEX_CPU"):
        return chosen, ""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # on some systems only the name is known
        return llvm.get_host_cpu_name(), ""


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target, (name, features) = llvm.Target.from_triple(llvm.get_process_triple()), _processor()
    return target.create_target_machine(name, features, opt=3, codemodel="jitdefault", jit=True)
