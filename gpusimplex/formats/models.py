"""Reads and writes model files. docs/model-files.md has the details."""

import itertools
import os
import re
import warnings
from contextlib import ExitStack
from pathlib import Path

from gpusimplex.core.problem import Problem
from gpusimplex.errors import InputError
from gpusimplex.formats.ampl_writer import EXTENSIONS as AMPL
from gpusimplex.formats.ampl_writer import ampl_files, ampl_name
from gpusimplex.formats.builder import ModelBuilder
from gpusimplex.formats.compression import CODECS, load, packing
from gpusimplex.formats.faults import Doubts, Fault, ModelFileWarning, place, quoted
from gpusimplex.formats.lp.reader import is_lp, read_lp
from gpusimplex.formats.lp.writer import lp_lines, lp_name
from gpusimplex.formats.mps.reader import is_mps, read_mps
from gpusimplex.formats.mps.writer import mps_lines, mps_name
from gpusimplex.formats.plain_reader import is_plain, read_plain
from gpusimplex.formats.text import decode, line_at
from gpusimplex.formats.twins import join_twins
from gpusimplex.formats.writable import writable
from gpusimplex.system.atomic import replacing
from gpusimplex.system.shortage import within_memory

__all__ = ["ModelFileWarning", "read", "write"]

_WRITERS = {".mps": (mps_name, mps_lines), ".lp": (lp_name, lp_lines)}
_FIRST_STATEMENT = re.compile(r"(?m)^[ \t]*+([^\s*$\\].{0,200})")


def read(path: str | os.PathLike[str], *, encoding: str = "utf-8") -> Problem:
    r"""The model in an MPS, CPLEX LP or plain-system file, perhaps packed by gzip, bzip2 or xz.

    The content decides the format, whatever the extension. `encoding` names the text encoding of
    a file with no byte-order mark. The problem's A is a SciPy `csc_array`. A mistake in the file,
    or a part that could mean two things, raises an `InputError`. An unusual part that has only one
    meaning is read, with one `ModelFileWarning` for each kind of such part.

    >>> from pathlib import Path
    >>> import gpusimplex as gs
    >>> _ = Path("shop.lp").write_text("Maximize 3 x + 2 y\nSubject To\n wood: x + y <= 4\nEnd\n")
    >>> problem = gs.read("shop.lp")
    >>> problem.names, problem.row_names, gs.solve(problem).objective
    (('x', 'y'), ('wood',), 12.0)
    """
    file = _path_text(path)
    try:
        model = _parse(decode(load(file), encoding))
        problem = join_twins(model.problem())
    except Fault as fault:
        raise InputError(f"{place(file, fault.line)}: {fault}") from None
    except MemoryError:
        raise InputError(f"{place(file)}: it does not fit in memory. Free some more") from None
    _warn(model.doubts, file)
    return problem


@within_memory
def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write one LP to a path that ends in .mps or .lp, and then perhaps .gz, .bz2 or .xz.

    The file is written completely or not at all. `read` gives the same doubles back, in the same
    order. If a name or a bound has to change, there is a `ModelFileWarning`. A model that cannot be
    written raises an `InputError`.

    A path that ends in .dat or .mod gives both files of an AMPL pair, which `read` does not take.

    >>> import gpusimplex as gs
    >>> gs.write(gs.Problem([3, 2], [[1, 1]], [4], names=["chairs", "tables"]), "shop.mps.gz")
    >>> gs.read("shop.mps.gz").names
    ('chairs', 'tables')
    """
    file = _path_text(path)
    stem, suffix = os.path.splitext(file.lower())
    extension = os.path.splitext(stem)[1] if suffix in CODECS else suffix
    doubts = Doubts()
    try:
        if "\0" in file or not (extension in _WRITERS or suffix in AMPL):
            raise Fault(
                "end the file's name in .mps or .lp, and then .gz, .bz2 or .xz if wanted, or in "
                ".dat or .mod for an AMPL pair"
            )
        if suffix in AMPL:
            files = ampl_files(file, writable(problem, ampl_name, doubts))
        else:
            spelling, lines_of = _WRITERS[extension]
            files = {Path(file): lines_of(writable(problem, spelling, doubts))}
    except Fault as fault:
        raise InputError(f"cannot write {place(file)}: {fault}") from None
    _warn(doubts, file)  # first, so that a warning that is made an error leaves no file
    with ExitStack() as stack:  # so that neither file of a pair is replaced unless both are written
        for target, lines in files.items():
            stream = stack.enter_context(packing(stack.enter_context(replacing(target)), suffix))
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
    if is_plain(first[1]):
        return read_plain(text)
    raise Fault(
        f"{quoted(first[1])} begins neither an MPS file (NAME or ROWS), a CPLEX LP file (Minimize "
        "or Maximize) nor a plain system (its number of rows). Remove it, or export the model in "
        "one of these formats",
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
