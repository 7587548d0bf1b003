"""`gpusimplex generate`"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

import gpusimplex as gs
from gpusimplex.cli import options, terminal
from gpusimplex.cli.inputs import Inputs
from gpusimplex.cli.outputs import extension, require_writable
from gpusimplex.formats.batches import Stream, write_canonical
from gpusimplex.formats.compression import CODECS


@click.command()
@click.argument("named", metavar="FAMILY", type=options.FAMILY, required=False)
@options.random
@click.option("-o", "--output", metavar="OUT", required=True, help="An .npz, .mps or .lp file.")
def generate(
    named: str | None, family: str | None, count: int | None, output: str, **drawing: Any
) -> None:
    """Write the LPs that `batch --random` solves. An MPS or LP file holds one.

    All maximise c.x with A x <= b and x >= 0. FAMILY, or --random, is one of:

    \b
      packing    the origin is feasible, and few pivots are needed
      two-phase  always optimal, and half the rows need phase 1
      mixed      degenerate, and optimal, infeasible or unbounded
    """
    if len({named, family} - {None}) != 1:
        raise click.UsageError(f"Name one family: {', '.join(options.FAMILY.choices)}")
    packed = Path(output).suffix.lower() in CODECS  # `gs.write` judges such a name
    is_model = packed or extension(output, (".npz", ".mps", ".lp")) != ".npz"
    if is_model:
        if count not in (None, 1):
            raise click.UsageError("A model file holds one LP: use --count 1, or write an .npz")
        count = 1
    with Inputs(family=named or family, count=count, **drawing).stream() as stream:
        total, (m, n), pieces = stream
        require_writable(output, size=8 * total * (m * n + m + n))
        lps = terminal.counted(total, "LP")
        if is_model:
            gs.write(next(pieces)[0], output)
        else:
            with terminal.progress_bar(f"Writing {lps}", total) as advance:
                write_canonical(Path(output), Stream(total, (m, n), _shown(pieces, advance)))
    terminal.say(f"Wrote {lps} of {m:,} × {n:,} to {output}")


def _shown(pieces: Iterator[gs.Problem], advance: Callable[[int], None]) -> Iterator[gs.Problem]:
    for piece in pieces:
        yield piece
        advance(piece.count or 0)
