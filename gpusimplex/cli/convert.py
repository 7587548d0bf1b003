"""`gpusimplex convert`"""

import click

import gpusimplex as gs
from gpusimplex.cli import options, terminal
from gpusimplex.cli.inputs import read_model
from gpusimplex.formats.prose import counted
from gpusimplex.stores.paths import require_writable


@click.command()
@click.argument("source", metavar="IN")
@click.argument("output", metavar="OUT")
@options.encoding
def convert(source: str, output: str, encoding: str) -> None:
    """Write the model in IN to OUT, with the same names, doubles and integrality.

    OUT ends in .mps or .lp, and then in .gz, .bz2 or .xz if it is to be compressed. An OUT
    that ends in .dat or .mod gives both files of an AMPL pair.
    """
    require_writable(output, [source])
    problem = read_model(source, allow_integers=True, encoding=encoding)
    gs.write(problem, output)
    m, n = problem.shape
    terminal.say(f"Wrote {counted(m, 'row')} and {counted(n, 'column')} to {output}")
