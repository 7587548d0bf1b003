"""Answers in a Zarr store that many processes fill, in any order, and that survives a crash.

A chunk goes to the disk in steps: the vectors, then `objective`, then `status`, and last its
checksum in `finished`. Until its step, `objective` reads as NaN and `status` as -1, so an LP with
a status has all of its answer. Writing a chunk twice does no harm, and so no lock is needed.
A chunk that a time limit cut short gets no checksum, and its TIME_LIMIT members keep the -1.
"""

import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpusimplex.core.arrays import Array
from gpusimplex.core.solution import FIELDS, BatchSolution, layout, result_bytes
from gpusimplex.core.status import BasisStatus, Status
from gpusimplex.errors import InputError
from gpusimplex.formats.faults import place
from gpusimplex.stores import zarr_stores
from gpusimplex.stores.digests import hashed
from gpusimplex.stores.sink import Naming, Sink
from gpusimplex.stores.source import Source
from gpusimplex.system.atomic import writing
from gpusimplex.system.extras import needing

with needing("dask"):
    import xxhash

UNFINISHED = -1  # no Status has this value

_FILLS = {"status": UNFINISHED, "basis": BasisStatus.NONE.value, "iterations": 0, "nodes": 0}
_SECOND_AXES = {"duals": "row", "farkas": "row", "basis": "variable"}
_AXIS_OF_TEXTS = {"scenario": "lp", "names": "column", "row_names": "row"}
_LATE = ("objective", "status", "finished")
_RESUME = ". The finished chunks are safe: run the same command again to resume"

# What a store means by leaving an option out, as version 1 does with all of these. An option that
# has this value is no part of the fingerprint.
_IMPLIED = {
    "tolerance": 0.0,
    "outputs": ",".join(FIELDS),
    "iteration_limit": None,
    "node_limit": None,
    "gap": 0.0,
    "draw": "numpy",
}


class Begun(NamedTuple):
    length: int  # of a chunk
    options: dict[str, Any]


def least_room(count: int, m: int, n: int, fields: tuple[str, ...]) -> int:
    """The bytes of optimal answers. A chunk with no ray or Farkas vector stores neither."""
    return count * result_bytes(m, n, tuple(set(fields) - {"ray", "farkas"}))


def begun(path: str, options: Mapping[str, Any] | None = None) -> Begun | None:
    """How the store at `path` was begun, or None if there is none yet. Anything else there is
    refused, and so is a store that was begun with other options than any that are given."""
    with writing(path):
        if not os.path.exists(path) or (os.path.isdir(path) and not os.listdir(path)):
            return None
    stated = zarr_stores.attributes(path) if os.path.isdir(path) else {}
    length, theirs = stated.get("chunk"), stated.get("options")
    if (
        stated.get("content") != zarr_stores.ANSWERS
        or type(length) is not int
        or type(theirs) is not dict
    ):
        raise InputError(
            f"cannot write {path}: it holds something other than answers. Remove it, or name "
            "another store"
        )
    theirs = _IMPLIED | theirs
    if options is not None:
        _require_same(path, theirs, _IMPLIED | dict(options))
    return Begun(length, theirs)


def _require_same(path: str, theirs: Mapping[str, Any], ours: Mapping[str, Any]) -> None:
    differing = [key for key in {**ours, **theirs} if theirs.get(key) != ours.get(key)]
    for key in (key for key in differing if key not in _IMPLIED):
        then, now = (place(str(each.get(key, "none")))[:40] for each in (theirs, ours))
        raise _foreign(path, f"its {key} is {then}, not {now}")
    if differing:
        then, now = (" and ".join(_flag(k, each[k]) for k in differing) for each in (theirs, ours))
        raise InputError(
            f"cannot resume {path}: it was begun with {then}, and this run has {now}. Run with "
            f"{then} to resume, or name another store"
        )


def _flag(key: str, value: object) -> str:
    """How the command line asks for an option."""
    flag = f"--{key.replace('_', '-')}"
    if key not in ("tolerance", "draw") and value == _IMPLIED[key]:
        return f"no {flag}"
    return f"{flag} {place(str(value or 0))[:80]}"


class AnswerStore(Sink):
    """It can be sent to any process that sees the same path."""

    def __init__(self, path: str, fingerprint: str, fields: tuple[str, ...]) -> None:
        self._path, self._fingerprint, self._fields = path, fingerprint, fields
        early = [name for name in fields if name not in _LATE]
        late = [name for name in _LATE if name in (*fields, "finished")]
        self._steps = [early, *([name] for name in late)]
        self._require_own()
        with zarr_stores.reading(path):
            self._arrays = {name: zarr_stores.OwnArray(path, name) for name in early + late}

    def read(self, index: int) -> BatchSolution | None:
        """A chunk's answers, if it is finished. One that has been damaged since is taken back."""
        if not self._arrays["finished"].file(index).exists():
            return None
        with suppress(ValueError):  # how zarr reports a chunk that fails its own checksum
            fields = {name: array.read(index) for name, array in self._arrays.items()}
            if fields.pop("finished") == self._checksum(index, fields):
                return BatchSolution(**dict.fromkeys(FIELDS) | fields, backend="")
        self._require_own()
        with writing(self._path, _RESUME):
            for array in reversed(self._arrays.values()):
                array.file(index).unlink(missing_ok=True)
        return None

    def write(self, index: int, answers: BatchSolution) -> None:
        values = {name: getattr(answers, name) for name in self._fields}
        late = answers.status == Status.TIME_LIMIT.value
        if not late.any():
            values["finished"] = np.array([self._checksum(index, values)], np.uint64)
        elif late.all() or np.count_nonzero(~late) <= self._answered(index):
            return  # nothing is new, and another run's answers must not be taken back
        else:
            values["status"] = np.where(late, UNFINISHED, answers.status)
        steps = [
            {self._arrays[name]: values[name] for name in names if name in values}
            for names in self._steps
        ]
        self._require_own()
        with writing(self._path, _RESUME):
            try:
                zarr_stores.write_in_steps(index, *steps)
            except FileNotFoundError:  # another run may have finished first, and swept
                if self.read(index) is None:
                    raise

    def sweep(self) -> None:
        """If all is finished, remove the half-written files of processes that were killed."""
        with suppress(OSError, ValueError):
            leftovers = list(Path(self._path).glob("*/c*.partial"))
            if leftovers and zarr_stores.open_array(self._path, "finished")[:].all():
                for file in leftovers:
                    file.unlink()

    def _answered(self, index: int) -> int:
        """How many of a chunk's LPs have a status."""
        with suppress(ValueError):
            return int(np.count_nonzero(self._arrays["status"].read(index) != UNFINISHED))
        return 0

    def _checksum(self, index: int, fields: Mapping[str, Array]) -> int:
        label = f"{self._fingerprint} {index}"
        return int.from_bytes(hashed(label, (fields[name] for name in self._fields))[:8]) or 1

    def _require_own(self) -> None:
        if zarr_stores.attributes(self._path).get("fingerprint") != self._fingerprint:
            raise _foreign(self._path, "the values in the input differ")


def open_store(
    path: str,
    source: Source,
    options: Mapping[str, Any],
    digests: Iterable[bytes],
    naming: Naming | None = None,
) -> AnswerStore:
    """The store for these options and the input with these digests, made if there is none."""
    marked = sorted(pair for pair in options.items() if pair not in _IMPLIED.items())
    mark = xxhash.xxh3_128_hexdigest(b"".join([repr(marked).encode(), *digests]))
    fields = tuple(options["outputs"].split(",")) if "outputs" in options else FIELDS
    target = os.path.realpath(path)
    if begun(path, options) is None:
        facts = {"fingerprint": mark, "options": dict(options), "chunk": source.length}
        with zarr_stores.drafting(path, zarr_stores.ANSWERS, facts) as draft:
            _add_arrays(draft, source, fields)
            for key, values in naming.arrays().items() if naming else ():
                zarr_stores.add_texts(draft, key, _AXIS_OF_TEXTS[key], values)
            try:
                draft.replace(target)
            except OSError:  # another run may have made it meanwhile
                if begun(path, options) is None:
                    raise
    return AnswerStore(target, mark, fields)


def _add_arrays(store: Path, source: Source, fields: tuple[str, ...]) -> None:
    for name in fields:
        shape, dtype = layout(*source.shape)[name]
        axes = {"lp": source.total} | {_SECOND_AXES.get(name, "column"): size for size in shape}
        zarr_stores.add_array(store, name, axes, dtype, source.length, _FILLS.get(name, math.nan))
    zarr_stores.add_array(store, "finished", {"chunk": source.chunks}, np.uint64, 1, 0)


def _foreign(path: str, difference: str) -> InputError:
    return InputError(
        f"cannot resume {path}: it was begun with a different input or options ({difference}). "
        "Name another store, or remove this one to start again"
    )
