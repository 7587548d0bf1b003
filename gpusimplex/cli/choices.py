"""The options that choose a method and its course, for `solve` and `explain`."""

from typing import get_args

import click

from gpusimplex.cli.options import Decorator, together, whole
from gpusimplex.ellipsoid.options import CutName, RowChoice, Strategy
from gpusimplex.solving.methods import Method
from gpusimplex.textbook.starts import Start


def choice(flag: str, names: tuple[str, ...], text: str, default: str | None = None) -> Decorator:
    return click.option(flag, type=click.Choice(names), default=default, help=text)


method = together(
    choice("--start", get_args(Start), "The way to a first feasible basis."),
    choice("--method", get_args(Method), "The default is simplex.", "simplex"),
    choice("--cut", get_args(CutName), "The ellipsoid method's cut."),
    click.option("--radius", metavar="R", help="Its first ball's radius, or 'full' for 2^L."),
    choice("--row-choice", get_args(RowChoice), "The violated row by which it cuts."),
    choice("--strategy", get_args(Strategy), "Its way to optimise."),
    whole("--seed", "S", "For a random rule or row choice (default: 0)."),
)
