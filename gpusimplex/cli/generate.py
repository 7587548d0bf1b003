"""`gpusimplex generate`"""

from pathlib import Path
from typing import Any

import click

import gpusimplex as gs
from gpusimplex.cli import options, terminal
from gpusimplex.cli.inputs import Inputs
from gpusimplex.formats.compression import CODECS
from gpusimplex.formats.prose import counted
from gpusimplex.jobs.generating import write_npz, write_store
from gpusimplex.jobs.spreading import HERE, Spreading
from gpusimplex.stores.paths import extension, names_store, require_writable
from gpusimplex.system.memory import require_memory

_WITH_INTEGERS = "mip", "bip"
_FAMILY = click.Choice([*options.FAMILY.choices, *_WITH_INTEGERS])
_KINDS = "continuous", "integer", "binary"
_BATCHES, _MODELS = (".npz", ".zarr"), (".mps", ".lp", ".dat", ".mod")
_BYTES_FOR_A_LINE, _BYTES_FOR_AN_ENTRY = 600, 150  # to draw and write a row or a column


@click.command()
@click.argument("named", metavar="FAMILY", type=_FAMILY, required=False)
@options.random
@options.whole("--continuous", "N", "The number of continuous variables in a mip.")
@options.whole("--integer", "N", "The number of general integer variables in a mip.")
@options.whole("--binary", "N", "The number of binary variables in a mip or a bip.")
@options.threads
@options.spreading
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    required=True,
    help="Write the LPs to an .npz or a .zarr. One model may go to an .mps, an .lp, or for AMPL a "
    ".dat and its .mod.",
)
def generate(
    named: str | None, family: str | None, count: int | None, output: str, **drawing: Any
) -> None:
    """Write the LPs that `batch --random` solves, or one model with integer variables.

    Every family maximises c.x with A x <= b. The LPs also have x >= 0. FAMILY is one of:

    \b
      packing    the origin is feasible, and few pivots are needed
      two-phase  always optimal, and half the rows need phase 1
      mixed      degenerate LPs: optimal, infeasible or unbounded
      mip        bounded continuous, integer and binary variables
      bip        binary variables only

    A mip or a bip has sparse rows and small integer data. Some are infeasible on purpose.
    """
    if len({named, family} - {None}) != 1:
        raise click.UsageError(f"Name one family: {', '.join(_FAMILY.choices)}")
    family = named or family
    draw, threads = drawing.pop("draw"), drawing.pop("threads")
    kinds = [drawing.pop(kind) for kind in _KINDS]
    spreading = Spreading(*map(drawing.pop, ("workers", "scheduler", "chunk")))
    if spreading != HERE and not names_store(output):
        raise click.UsageError("--workers, --scheduler and --chunk are for a .zarr output")
    packed = Path(output).suffix.lower() in CODECS  # `gs.write` judges such a name
    known = _MODELS if family in _WITH_INTEGERS else (*_BATCHES, *_MODELS)
    is_model = packed or extension(output.rstrip("/"), known) in _MODELS
    if is_model and count not in (None, 1):
        raise click.UsageError("A model file holds one model: use --count 1, or LPs in an .npz")
    if family in _WITH_INTEGERS:
        if draw is not None:
            raise click.UsageError("--draw is for the families of LPs, not for mip and bip")
        _integer_model(family == "bip", kinds, output, **drawing)
        return
    if kinds != [None] * 3:
        raise click.UsageError("--continuous, --integer and --binary are for mip and bip")

    source = Inputs(family=family, count=1 if is_model else count, draw=draw, **drawing).random()
    (m, n), lps = source.shape, counted(source.total, "LP")
    if names_store(output):
        write_store(source, output, threads, spreading, terminal.progress_bar)
    else:
        require_writable(output, size=8 * source.total * (m * n + m + n))
        if is_model:
            gs.write(next(source.pieces)[0], output)
        else:
            write_npz(source, output, threads, terminal.progress_bar)
    terminal.say(f"Wrote {lps} of {m:,} × {n:,} to {output}")


def _integer_model(
    only_binary: bool,
    kinds: list[int | None],
    output: str,
    rows: int | None,
    cols: int | None,
    seed: int | None,
) -> None:
    """If no kind of variable is given, they share the columns. Otherwise one left out is none."""
    from gpusimplex.mip.families import longest_row, random_mip  # which loads SciPy

    m, n = (options.DEFAULT_SIDE if side is None else side for side in (rows, cols))
    counts = [each or 0 for each in kinds]
    if kinds == [None] * 3:
        counts = [0, 0, n] if only_binary else [(n + k) // 3 for k in range(3)]
    if only_binary and any(counts[:2]):
        raise click.UsageError("A bip has binary variables only: name the family mip")
    n = sum(counts)
    if cols not in (None, n):
        raise click.UsageError(f"The kinds add up to {n:,} variables: leave out --cols {cols}")
    needed = _BYTES_FOR_A_LINE * (m + n) + _BYTES_FOR_AN_ENTRY * m * longest_row(m, n) // 2
    what = f"a model of {m:,} × {n:,} is too big for memory: it needs about"
    require_memory(needed, what, "Ask for fewer rows and variables")
    require_writable(output)
    gs.write(random_mip(m, counts[0], counts[1], counts[2], seed or 0), output)
    described = ", ".join(f"{count:,} {kind}" for kind, count in zip(_KINDS, counts, strict=True))
    terminal.say(f"Wrote a model of {m:,} × {n:,} ({described}) to {output}")
