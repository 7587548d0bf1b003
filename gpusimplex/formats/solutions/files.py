"""Solution files: another solver's answer for a model that was written here, and our own."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gpusimplex.core.arrays import Floats
from gpusimplex.core.problem import Problem
from gpusimplex.core.status import Status
from gpusimplex.errors import InputError
from gpusimplex.formats.ampl_writer import ampl_name, blocks
from gpusimplex.formats.compression import load
from gpusimplex.formats.faults import Doubts, Fault, place, quoted
from gpusimplex.formats.lp.writer import lp_name
from gpusimplex.formats.mps.writer import mps_name
from gpusimplex.formats.names import Spelling, default_names, legal_names
from gpusimplex.formats.numerals import numeral
from gpusimplex.formats.solutions.layouts import Value, read_values
from gpusimplex.formats.text import decode, require_readable
from gpusimplex.system.atomic import replacing

_SUBSCRIPTED = re.compile(r"[xyz]\[(?:'(.*)'|(.*))\]")  # a variable of the AMPL model


def read_solution(path: str, problem: Problem, encoding: str = "utf-8") -> list[Floats]:
    """The values of the problem's variables, whichever format the solver was given. A file without
    names can have two readings, with the same objective.

    The last variable carries the objective's constant, and the solver's model may have lacked it.
    """
    known = {name for each in (mps_name, lp_name, ampl_name) for name in _spelt(problem, each)}
    try:
        text = decode(load(path), encoding)
        values, objective = read_values(text, lambda cell: bool({cell, _subscript(cell)} & known))
        if objective is not None:
            return _by_number(values, objective, problem)
        return [_by_name(values, problem)]
    except Fault as fault:
        raise InputError(f"{place(path, fault.line)}: {fault}") from None


def write_solution(path: str, problem: Problem, x: Floats, objective: float) -> None:
    """In MIPLIB's layout: the objective, and then a name and a value on each line."""
    pairs = zip(["=obj=", *_spelt(problem, str)], [objective, *x.tolist()], strict=True)
    with replacing(Path(path)) as file:
        file.writelines(f"{name} {numeral(value)}\n".encode() for name, value in pairs)


def write_no_solution(path: str, status: Status) -> None:
    """In MIPLIB's word for an infeasible model. It has none for the rest, which are in SCIP's."""
    verdict = f"solution status: {status.name.lower()}\nno solution available"
    with replacing(Path(path)) as file:
        file.write(f"{'=infeas=' if status == Status.INFEASIBLE else verdict}\n".encode())


def _spelt(problem: Problem, spelling: Spelling) -> list[str]:
    n = problem.shape[1]
    return legal_names(problem.names or [""] * n, default_names("x", n), spelling, Doubts())


def _by_name(values: Sequence[Value], problem: Problem) -> Floats:
    bare = [value._replace(name=_subscript(value.name)) for value in values]
    strangers: list[list[Value]] = []
    for listed, spelling in (values, mps_name), (values, lp_name), (bare, ampl_name):
        column = {name: j for j, name in enumerate(_spelt(problem, spelling))}
        strangers.append([value for value in listed if value.name not in column])
        if strangers[-1]:
            continue
        x = np.full(len(column), np.nan)
        for name, value, line in listed:
            if abs(x[column[name]] - value) > 0:
                raise Fault(f"{quoted(name)} has two values. Keep one solution in the file", line)
            x[column[name]] = value
        return np.asarray(np.nan_to_num(x))
    name, _, line = min(strangers, key=len)[0]
    require_readable(name, line)
    raise Fault(
        f"{quoted(name)} is not a variable of the reduced model. Give a solution of the file that "
        "presolve wrote for this very model, from a solver that keeps its names",
        line,
    )


def _subscript(name: str) -> str:
    match = _SUBSCRIPTED.fullmatch(name)
    return name if match is None else match[2] or (match[1] or "").replace("''", "'")


def _by_number(values: Sequence[Value], objective: float, problem: Problem) -> list[Floats]:
    """AMPL's order differs from that of MPS and LP. These are the ones that give the objective."""
    n, readings = len(values), []
    if 0 <= problem.shape[1] - n <= 1:
        for order in np.arange(n), np.concatenate(list(blocks(problem).values())):
            x = np.zeros(problem.shape[1])
            x[order[order < n]] = [each.value for each in values]
            terms = problem.c[:-1] * x[:-1]
            # Solvers differ on the constant: some leave it out, and GLPK negates that of MPS.
            misses = terms.sum() + problem.c[-1] * np.array([1, 0, -1]) - objective
            if abs(misses).min() <= 1e-7 * (abs(terms).sum() + abs(objective)):
                readings.append(x)
    if not readings:
        raise Fault(
            "its variables have numbers only, and do not match the reduced model's. Give a "
            "solution of the file that presolve wrote, or one with names, as from `glpsol -o`"
        )
    return readings
