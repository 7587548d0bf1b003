"""The options that several commands share."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click

from gpusimplex.backends.selection import BACKENDS
from gpusimplex.core.families import FAMILIES

_Command = Callable[..., Any]
Decorator = Callable[[_Command], _Command]

DEFAULT_COUNT, DEFAULT_SIDE = 1000, 16
FAMILY = click.Choice(list(FAMILIES))


def together(*options: Decorator) -> Decorator:
    def apply(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def whole(flag: str, metavar: str, text: str, least: int = 0) -> Decorator:
    """An option that takes a whole number, and is None if it is left out."""

    def parse(word: str) -> int:
        with suppress(ValueError):
            if least <= int(word) < 2**64:
                return int(word)
        raise click.BadParameter(f"{word!r:.40} is not a whole number from {least} to 2^64 - 1")

    return click.option(flag, type=parse, metavar=metavar, help=text)


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
relax = click.option("--relax", is_flag=True, help="Drop a model's integrality.")
engine = together(
    click.option(
        "--backend",
        type=click.Choice(BACKENDS),
        default="auto",
        help="The default, auto, takes the GPU if there is one and the job is big enough.",
    ),
    whole("--threads", "T", "CPU threads (default: all usable cores).", least=1),
)
random = together(
    click.option("--random", "family", type=FAMILY, help="Draw the LPs from this family."),
    whole("--count", "K", f"How many LPs to draw (default: {DEFAULT_COUNT})."),
    whole("--rows", "M", f"The rows of each (default: {DEFAULT_SIDE})."),
    whole("--cols", "N", f"The columns of each (default: {DEFAULT_SIDE})."),
    whole("--seed", "S", "The same seed gives the same LPs (default: 0)."),
)
# These are the fields of `spreading.Spreading`.
spreading = together(
    whole("--workers", "N", "Start a Dask cluster of N processes on this machine.", least=1),
    click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at this address."),
    whole("--chunk", "K", "The LPs in a chunk (default: about 32 MB of them).", least=1),
)
# These are the fields of `inputs.Inputs`.
inputs = together(
    click.argument("files", nargs=-1, metavar="[IN.npz | IN.zarr | MODEL...]"),
    random,
    click.option(
        "--sense",
        type=click.Choice(["max", "min"]),
        help="For an .npz or a store that has no sense of its own (default: max).",
    ),
    relax,
)
