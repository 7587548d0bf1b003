"""Reads the variables' values from a solver's solution file. docs/integers.md lists the layouts."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from html import unescape
from typing import NamedTuple

from gpusimplex.core.precise import nearest
from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.numerals import number
from gpusimplex.formats.solutions.table import IsName, pairs
from gpusimplex.formats.text import line_at, lines

_LONGEST_LINE = 1000


class Value(NamedTuple):
    name: str
    value: float
    line: int = 0


class Listing(NamedTuple):
    """With an `objective`, the file numbers the variables and does not name them."""

    values: list[Value]
    objective: float | None = None


_Lines = list[tuple[int, str]]

# How solvers say that they have no solution to give.
_NO_SOLUTION = re.compile(
    r"(?m)^(no solution available|=infeas=|# Primal solution values\nNone"
    r"|Model status: (?:Infeasible|Primal infeasible).*"
    r"|(?:Infeasible|Integer infeasible|Unbounded|Stopped .*no integer solution.*) - objective .*"
    r"|(?:c )?Status: +(?:INTEGER )?(?:UNDEFINED|EMPTY|INFEASIBLE).*)$"
)


def read_values(text: str, is_name: IsName) -> Listing:
    """The text is from `decode`. Whatever the layout leaves out is zero."""
    if verdict := _NO_SOLUTION.search(text):
        raise Fault(
            f"the solver found no solution ({quoted(verdict[1])}), so there is none to map back",
            line_at(text, verdict.start()),
        )
    if text.lstrip().startswith("{"):
        return Listing(list(_json(text)))
    numbered = [(at, line.strip()) for at, line in lines(text, _LONGEST_LINE)]
    if re.search(r"(?m)^s (mip|bas|ipt) \d+ \d+ ", text):
        return _glpk_raw(numbered)
    for sign, layout in (
        (r"(?m)^# Columns -?\d+", _highs_raw),
        (r"\A\s*Columns\s+Index +Status", _highs_table),
        (r"(?m)^ *No\. +Column name", _glpk_report),
        (r"\A.* - objective value ", _cbc),
        (r"<CPLEXSolution", _cplex),
    ):
        if re.search(sign, text):
            return Listing(list(layout(numbered)))
    # SCIP, Gurobi and MIPLIB write tables too.
    return Listing([_value(*pair) for pair in pairs(numbered, is_name)])


def _json(text: str) -> Iterator[Value]:
    """As `gpusimplex solve --json` prints it, or just an object of names and values."""
    try:
        found = json.loads(text, parse_int=float)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "it is nested too deeply")
        raise Fault(
            f"it is not JSON ({cause}). Copy it again", getattr(error, "lineno", 0)
        ) from None
    if isinstance(found.get("x"), dict):
        found = found["x"]
    elif isinstance(status := found.get("status"), str):
        raise Fault(f"the status is {quoted(status)}, with no solution to map back")
    for name, value in found.items():
        yield _value(name, value if isinstance(value, str) else json.dumps(value), 0)


def _highs_raw(numbered: _Lines) -> Iterator[Value]:
    start = next(k for k, (_, line) in enumerate(numbered) if re.match(r"# Columns -?\d", line))
    count = abs(int(re.findall(r"\d{1,18}", numbered[start][1])[0]))
    listed = numbered[start + 1 :][:count]
    if len(listed) < count:
        raise Fault(f"it ends before all {count:,} values. Copy it again", numbered[-1][0])
    for at, line in listed:
        yield _entry(line, at, 0, 1)


def _highs_table(numbered: _Lines) -> Iterator[Value]:
    for at, line in numbered[2:]:
        if line == "Rows":
            return
        with_status = _words(line, at, 1)[0].isupper()
        yield _entry(line, at, -1, 3 + with_status)
    raise Fault("it ends before the table of rows, so it may be cut short. Copy it again")


def _cbc(numbered: _Lines) -> Iterator[Value]:
    """The rows may come first. The numbering then starts again for the columns."""
    values: list[Value] = []
    last = -1.0
    for at, line in numbered[1:]:
        index, name, value = _words(line.removeprefix("**"), at, 0, 1, 2)
        before, last = last, _value(name, index, at).value
        if last <= before:
            values.clear()
        values.append(_value(name, value, at))
    yield from values


def _cplex(numbered: _Lines) -> Iterator[Value]:
    """A file with several solutions has the best one first."""
    for at, line in numbered:
        if "</variables>" in line:
            return
        if line.startswith("<variable "):
            fields = dict(re.findall(r'\b(name|value)="([^"]*)"', line))
            name = unescape(fields.get("name", ""))
            with suppress(UnicodeError):  # CPLEX takes each byte of a name for a character
                name = name.encode("latin-1").decode()
            yield _value(name, fields.get("value", ""), at)
    raise Fault("it ends without </variables>, so it may be cut short. Copy it again")


def _glpk_report(numbered: _Lines) -> Iterator[Value]:
    """From `glpsol -o`. After a long name, the entry goes on in the next line."""
    start = next(k for k, (_, line) in enumerate(numbered) if re.match(r"No\. +Column name", line))
    table = iter(numbered[start + 2 :])
    for at, line in table:
        if not line[0].isdigit():
            return
        line += " " + next(table, (0, ""))[1] if len(line.split()) == 2 else ""
        marked = _words(line, at, 2)[0] in ("*", "B", "NL", "NU", "NF", "NS")
        yield _entry(line, at, 1, 2 + marked)
    raise Fault("it ends within the table of columns, so it is cut short. Copy it again")


def _glpk_raw(numbered: _Lines) -> Listing:
    """From `glpsol -w`."""
    at, summary = next(each for each in numbered if each[1].startswith("s "))
    kind, objective = _words(summary, at, 1, -1)
    values = [
        _entry(line, at, 1, 3 if kind == "bas" else 2)
        for at, line in numbered
        if line.startswith("j ")
    ]
    return Listing(values, _value("the objective", objective, at).value)


def _words(line: str, at: int, *places: int) -> list[str]:
    words = line.split()
    if len(words) <= max(places):
        raise Fault(f"{quoted(line)} lacks a name or a value. Copy the file again", at)
    return [words[place] for place in places]


def _entry(line: str, at: int, name: int, value: int) -> Value:
    """From the words at these two places."""
    label, numeral = _words(line, at, name, value)
    return _value(label, numeral, at)


def _value(name: str, numeral: str, at: int) -> Value:
    try:
        value = nearest(number(numeral))
    except Fault as fault:
        raise Fault(f"for {quoted(name)}, {fault}", at) from None
    if not math.isfinite(value):
        raise Fault(
            f"{quoted(name)} is infinite, or too large for a double. Give it a finite value", at
        )
    return Value(name, value, at)
