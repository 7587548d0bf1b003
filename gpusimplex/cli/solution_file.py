"""The `-o` of `gpusimplex solve`."""

import math
from pathlib import Path

import numpy as np

import gpusimplex as gs
from gpusimplex.cli import terminal
from gpusimplex.cli.answer import Answer
from gpusimplex.core.precise import nearest
from gpusimplex.formats.answer_columns import table_fields
from gpusimplex.formats.solutions.files import write_no_solution, write_solution
from gpusimplex.formats.tidy import without_noise
from gpusimplex.jobs.output import TABLES, file_format
from gpusimplex.stores import tables
from gpusimplex.stores.paths import extension, require_writable
from gpusimplex.system.atomic import replacing

_FORMATS = (".sol", *TABLES, ".json")


def require_usable(output: str, file: str, lp: gs.Problem, duals: bool) -> None:
    if extension(output, _FORMATS) == ".xlsx":
        lines = tables.width(*lp.shape, table_fields(duals)) - 1
        file_format(output).require_fit(output, lines, 2)
    require_writable(output, [file])


def write(output: str, lp: gs.Problem, solution: gs.Solution, answer: Answer, duals: bool) -> None:
    """Whatever the status, so that no earlier model's solution is left in the file."""
    if output.lower().endswith(".xlsx"):
        solution = without_noise(lp, solution)
    values = {
        field: list(map(nearest, np.ravel(getattr(solution, field)).tolist()))
        for field in table_fields(duals)[1:]
    }
    ending, (objective,) = extension(output, _FORMATS), values["objective"]
    if ending in TABLES:
        tables.write_one(file_format(output).rows, Path(output), lp, solution.status.value, values)
    elif ending == ".json":
        with replacing(Path(output)) as file:
            file.write(f"{terminal.json_text(answer.report())}\n".encode())
    elif np.isfinite(values["x"]).all() and math.isfinite(objective):
        write_solution(output, lp, np.array(values["x"]), objective)
    else:
        write_no_solution(output, solution.status)
