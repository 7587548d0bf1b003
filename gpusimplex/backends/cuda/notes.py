"""What earlier runs have found out, for "auto" to read without the second that CuPy takes to start:
this machine's card, and which kernels are compiled for it.

The notes lie in CuPy's cache of kernels, so that they go when it is cleared. One that is missing
or out of date can cost time, but never an answer.
"""

import hashlib
import json
import os
import platform
from contextlib import suppress
from pathlib import Path

from gpusimplex.backends.cuda.device import Limits
from gpusimplex.errors import InputError
from gpusimplex.system.atomic import replacing

_loaded: set[tuple[int, str]] = set()  # in this process: each architecture and source


def note_card(card: Limits) -> None:
    if card != noted_card():
        _write(_card_path(), json.dumps(card))


def noted_card() -> Limits | None:
    with suppress(OSError, ValueError, TypeError):
        card = Limits(*json.loads(_card_path().read_bytes()))
        if list(map(type, card)) == list(Limits.__annotations__.values()):
            return card
    return None


def note_compiled(card: Limits, source: str) -> None:
    on_disk = os.environ.get("CUPY_CACHE_IN_MEMORY", "0") in ("", "0")
    if on_disk and not is_compiled(card, source):
        _write(_path("kernel", card.architecture, source), "")
    _loaded.add((card.architecture, source))


def is_compiled(card: Limits, source: str) -> bool:
    key = card.architecture, source
    return key in _loaded or os.path.exists(_path("kernel", *key))


def _card_path() -> Path:
    """Machines may share a home folder."""
    return _path("card", platform.node(), os.environ.get("CUDA_VISIBLE_DEVICES"))


def _path(kind: str, *key: object) -> Path:
    folder = os.environ.get("CUPY_CACHE_DIR") or os.path.expanduser("~/.cupy/kernel_cache")
    return Path(folder, f"gpusimplex-{kind}-{hashlib.sha256(ascii(key).encode()).hexdigest()[:32]}")


def _write(path: Path, text: str) -> None:
    with suppress(OSError, InputError), replacing(path) as file:
        file.write(text.encode())
