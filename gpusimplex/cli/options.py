"""The options that several commands share."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click

from gpusimplex.backends.selection import BACKENDS
from gpusimplex.checks.reading import checked_tolerance
from gpusimplex.core.solution import ALL_FIELDS
from gpusimplex.generate.families import DRAWS, FAMILIES

_Command = Callable[..., Any]
Decorator = Callable[[_Command], _Command]

DEFAULT_COUNT, DEFAULT_SIDE = 1000, 16
_TOLERANCES = "a number from 1e-9 to 1e-4, or 0 to take every number literally"
FAMILY = click.Choice(list(FAMILIES))


def together(*options: Decorator) -> Decorator:
    def apply(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _number(parse: Callable[[str], Any], fits: Callable[[Any], bool], what: str) -> Any:
    """The type of an option, whose refusal says `what` it takes."""

    def checked(word: str) -> Any:
        with suppress(ValueError):  # an InputError is one too
            if fits(value := parse(word)):
                return value
        raise click.BadParameter(f"{word!r:.40} is not {what}")

    return checked


def whole(flag: str, metavar: str, text: str, least: int = 0) -> Decorator:
    """An option that takes a whole number, and is None if it is left out."""
    kind = _number(int, lambda k: least <= k < 2**64, f"a whole number from {least} to 2^64 - 1")
    return click.option(flag, type=kind, metavar=metavar, help=text)


def seconds(text: str) -> Decorator:
    kind = _number(float, lambda seconds: seconds >= 0, "a number of seconds from 0")
    return click.option("--time-limit", type=kind, metavar="S", help=text)


def tolerance_for(exact: bool, given: float | None, remedy: str) -> float:
    """What `--tolerance` comes to in a command that may work in fractions."""
    if exact and given:
        raise click.UsageError(f"Fractions are exact, and take no --tolerance: {remedy}")
    return 0.0 if exact else checked_tolerance(given)


def encoding_of_model(encoding: str, model_encoding: str | None, beside: str | None) -> str:
    """A program mostly writes the model, and a spreadsheet the file `beside` it, so one option for
    both would garble the model's names."""
    return model_encoding or (encoding if beside is None else "utf-8")


def _fields(_: click.Context, __: click.Parameter, lists: tuple[str, ...]) -> list[str] | None:
    names = [name.strip() for each in lists for name in each.split(",")]
    for name in names:
        if name not in ALL_FIELDS:
            raise click.BadParameter(f"{name!r:.40} is not one of {', '.join(ALL_FIELDS)}")
    return names or None


tolerance = click.option(
    "--tolerance",
    type=_number(float, lambda t: checked_tolerance(t) >= 0, _TOLERANCES),
    metavar="T",
    help="The relative amount by which a row may be missed, from 1e-9 to 1e-4 (default: 1e-7). "
    "0 takes every number literally.",
)
outputs = click.option(
    "--outputs",
    multiple=True,
    callback=_fields,
    metavar="FIELD,...",
    help=f"Write only the status and these fields, from {', '.join(ALL_FIELDS[1:])}.",
)
node_limit = whole("--node-limit", "N", "Stop branch and bound after N nodes.")
gap = click.option(
    "--gap",
    type=float,
    metavar="G",
    help="Stop branch and bound within this relative gap of its bound: 0.01 is 1%.",
)
verbose = click.option(
    "--verbose", is_flag=True, help="Show which strategies ran, and the time for set-up."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
encoding = click.option(
    "--encoding",
    default="utf-8",
    metavar="NAME",
    help="The text encoding of the input, such as windows-1252 (default: UTF-8).",
)
model_encoding = click.option(
    "--model-encoding",
    metavar="NAME",
    help="The text encoding of the model, when --encoding applies to a sheet or a solution.",
)
relax = click.option("--relax", is_flag=True, help="Treat integer variables as continuous.")
threads = whole("--threads", "T", "CPU threads (default: all usable cores).", least=1)
engine = together(
    click.option(
        "--backend",
        type=click.Choice(BACKENDS),
        default="auto",
        help="The default, auto, takes the GPU if there is one and it would finish sooner.",
    ),
    threads,
)
random = together(
    click.option("--random", "family", type=FAMILY, help="Draw the LPs from this family."),
    whole("--count", "K", f"How many LPs to draw (default: {DEFAULT_COUNT})."),
    whole("--rows", "M", f"The number of rows in each (default: {DEFAULT_SIDE})."),
    whole("--cols", "N", f"The number of columns in each (default: {DEFAULT_SIDE})."),
    whole("--seed", "S", "The same seed gives the same LPs (default: 0)."),
    click.option(
        "--draw",
        type=click.Choice(DRAWS),
        help="The random generator. The two give different LPs (default: counter, or the one "
        "with which a resumed store was begun).",
    ),
)
# These are the fields of `spreading.Spreading`.
spreading = together(
    whole("--workers", "N", "Start a Dask cluster of N processes on this machine.", least=1),
    click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at this address."),
    whole("--chunk", "K", "Work on K LPs at a time (default: about 32 MB of them).", least=1),
)
# These are the fields of `inputs.Inputs`.
inputs = together(
    click.argument("files", nargs=-1, metavar="[IN.npz | IN.zarr | MODEL... | FOLDER]"),
    random,
    click.option(
        "--sense",
        type=click.Choice(["max", "min"]),
        help="Maximise or minimise, if the .npz or the store does not say (default: max).",
    ),
    relax,
)
