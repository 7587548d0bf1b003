"""Reads a plain system `A x ≤ b`: the number of rows, then each row's coefficients and limit."""

import math
import re
from collections import Counter

from gpusimplex.formats.builder import ModelBuilder
from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.names import default_names
from gpusimplex.formats.numerals import number
from gpusimplex.formats.text import line_at, lines, require_readable

MAX_LINE = 2**20  # characters


def is_plain(first: str) -> bool:
    """Whether a file's first statement begins with a number, as no other format's does."""
    return re.match(r"[-+]?\.?[0-9]", first) is not None


def read_plain(text: str) -> ModelBuilder:
    """The variables are free, and there is no objective."""
    (start, header), *rows = lines(text, MAX_LINE)
    count = _count(header.strip(), start)
    model = ModelBuilder()
    # The commonest length is the right one, so that a ragged first row is the one blamed.
    lengths = Counter(len(row.split()) for _, row in rows[:count])
    for name in default_names("x", max(lengths, key=lengths.__getitem__, default=0) - 1):
        model.bound_column(model.column(name), -math.inf, None, start)
    for line, row in rows[:count]:
        try:
            require_readable(row)
            _add_row(model, row.split(), line)
        except Fault as fault:
            raise Fault(str(fault), line) from None
    if len(rows) > count:
        raise Fault(
            f"there are more rows than the {count:,} that line {start} announces. Correct that "
            "number, or remove the rest",
            rows[count][0],
        )
    if len(rows) < count:
        raise Fault(
            f"the file ends after {len(rows):,} of the {count:,} rows that line {start} announces, "
            "so it may be cut short. Copy it again, or correct that number",
            line_at(text, len(text)),
        )
    return model


def _count(header: str, line: int) -> int:
    if not re.fullmatch(r"\+?[0-9]{1,18}", header):
        raise Fault(
            f"a plain system begins with the number of its rows, not with {quoted(header)}. Put "
            "that whole number alone on the first line",
            line,
        )
    return int(header)


def _add_row(model: ModelBuilder, words: list[str], line: int) -> None:
    *coefficients, limit = map(number, words)
    if not coefficients or len(coefficients) != len(model.columns):
        found = f"{len(words):,} numbers" if coefficients else "one number"
        others = f", and others have {len(model.columns) + 1:,}" if model.columns else ""
        raise Fault(
            f"the row has {found}{others}. Give every row a coefficient for each variable, and "
            "then its right-hand side"
        )
    row = model.add_row(f"r{len(model.row_names) + 1}")
    for column, value in enumerate(coefficients):
        model.add_entry(row, column, value, line)
    model.bound_row(row, None, limit, literal=True)
