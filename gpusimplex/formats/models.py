"""Reads and writes model files: MPS and CPLEX LP. docs/model-files.md has the details."""

import itertools
import os
import re
import warnings
from pathlib import Path

from gpusimplex.core.errors import InputError
from gpusimplex.core.problem import Problem
from gpusimplex.formats.atomic import replacing
from gpusimplex.formats.builder import ModelBuilder
from gpusimplex.formats.compression import CODECS, load, packing
from gpusimplex.formats.faults import Doubts, Fault, ModelFileWarning, place, quoted
from gpusimplex.formats.lp_reader import is_lp, read_lp
from gpusimplex.formats.lp_writer import lp_lines, lp_name
from gpusimplex.formats.mps_reader import is_mps, read_mps
from gpusimplex.formats.mps_writer import mps_lines, mps_name
from gpusimplex.formats.text import decode, line_at
from gpusimplex.formats.twins import join_twins
from gpusimplex.formats.writable import writable

__all__ = ["ModelFileWarning", "read", "write"]

_WRITERS = {".mps": (mps_name, mps_lines), ".lp": (lp_name, lp_lines)}
_FIRST_STATEMENT = re.compile(r"(?m)^[ \t]*+([^\s*$\\].{0,200})")


def read(path: str | os.PathLike[str]) -> Problem:
    """The model in an MPS or CPLEX LP file, plain or compressed with gzip, bzip2 or xz.

    The content decides the format, whatever the extension. A is a SciPy `csc_array`. Any fault
    is an `InputError`, and each kind of doubtful reading is one `ModelFileWarning`.
    """
    file = _path_text(path)
    try:
        model = _parse(decode(load(file)))
        problem = join_twins(model.problem())
    except Fault as fault:
        raise InputError(f"{place(file, fault.line)}: {fault}") from None
    except MemoryError:
        raise InputError(f"{place(file)}: it does not fit in memory. Free some more") from None
    _warn(model.doubts, file)
    return problem


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write one LP to a path that ends in .mps or .lp, and then perhaps .gz, .bz2 or .xz.

    The file is complete or absent. `read` gives the same doubles back, in the same order. A name
    or a bound that has to change is a `ModelFileWarning`; what cannot be written, an `InputError`.
    """
    file = _path_text(path)
    stem, suffix = os.path.splitext(file.lower())
    extension = os.path.splitext(stem)[1] if suffix in CODECS else suffix
    doubts = Doubts()
    try:
        if extension not in _WRITERS or "\0" in file:
            raise Fault("end the file's name in .mps or .lp, and then .gz, .bz2 or .xz if wanted")
        spelling, lines_of = _WRITERS[extension]
        lines = lines_of(writable(problem, spelling, doubts))
    except Fault as fault:
        raise InputError(f"cannot write {place(file)}: {fault}") from None
    _warn(doubts, file)  # first, so that a warning that is made an error leaves no file
    with replacing(Path(file)) as raw, packing(raw, suffix) as stream:
        while block := list(itertools.islice(lines, 4096)):
            stream.write(("\n".join(block) + "\n").encode())


def _parse(text: str) -> ModelBuilder:
    first = _FIRST_STATEMENT.search(text)
    if first is None:
        raise Fault("it holds only comments. Copy it again", line_at(text, len(text)))
    if is_mps(first[1]):
        return read_mps(text)
    if is_lp(first[1]):
        return read_lp(text)
    raise Fault(
        f"{quoted(first[1])} begins neither an MPS file (NAME or ROWS) nor a CPLEX LP file "
        "(Minimize or Maximize). Remove it, or export the model in one of these formats",
        line_at(text, first.start()),
    )


def _path_text(path: str | os.PathLike[str]) -> str:
    try:
        return os.fsdecode(path)
    except TypeError:
        raise InputError(f"the path is a {type(path).__name__}: pass a str or a Path") from None


def _warn(doubts: Doubts, file: str) -> None:
    for message in doubts.messages(file):
        warnings.warn(message, ModelFileWarning, stacklevel=3)
