"""The options that choose a method and its settings, for `solve` and `explain`."""

from typing import get_args

import click

from gpusimplex.cli.options import Decorator, together, whole
from gpusimplex.ellipsoid.options import CutName, RowChoice, Strategy
from gpusimplex.solving.methods import Method
from gpusimplex.textbook.starts import Start


def choice(flag: str, names: tuple[str, ...], text: str, default: str | None = None) -> Decorator:
    return click.option(flag, type=click.Choice(names), default=default, help=text)


method = together(
    choice("--start", get_args(Start), "How the simplex method finds a first feasible basis."),
    choice("--method", get_args(Method), "The method of solving (default: simplex).", "simplex"),
    choice("--cut", get_args(CutName), "Ellipsoid method: the kind of cut (default: deep)."),
    click.option(
        "--radius",
        metavar="R",
        help="Ellipsoid method: the radius of the first ball, or 'full' for Khachiyan's 2^L.",
    ),
    choice("--row-choice", get_args(RowChoice), "Ellipsoid method: which violated row to cut by."),
    choice("--strategy", get_args(Strategy), "Ellipsoid method: how to improve the objective."),
    whole("--seed", "S", "The seed for a random pivot rule or row choice (default: 0)."),
)
