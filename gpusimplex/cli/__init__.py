"""The `gpusimplex` command. docs/commands.md describes it."""

import click

from gpusimplex import __version__
from gpusimplex.cli.program import Program


@click.group(
    "gpusimplex",
    cls=Program,
    summaries={
        "batch": "Solve many LPs: scenarios, model files, arrays or random ones.",
        "check": "Check that the back ends agree, or benchmark them.",
        "convert": "Convert a model to MPS, LP or AMPL.",
        "explain": "Show a small model's solve, step by step.",
        "generate": "Write random LPs, or a random integer model, to a file.",
        "info": "Show versions, hardware and back ends.",
        "presolve": "Shrink and tighten a model for any solver.",
        "solve": "Solve one model file.",
    },
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit code: 0 if every answer is optimal, infeasible or unbounded; 1 for a limit, "
    "numerical trouble or a mismatch; 2 for bad input or usage.",
)
@click.version_option(__version__, message="gpusimplex %(version)s")
def main() -> None:
    """Solve many linear programs at once, on a GPU or on the CPU."""
