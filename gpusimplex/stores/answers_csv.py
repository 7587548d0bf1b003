"""Answers in a CSV file, in UTF-8. The calls are those of `answers_npz`."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from gpusimplex.stores import tables
from gpusimplex.stores.sink import AnswerForm
from gpusimplex.system.atomic import replacing

DEFAULT_FIELDS = tables.DEFAULT_FIELDS

_LONGEST_CELL = len("-2.2250738585072014e-308,")
_PLAIN = re.compile(r"\w[\w.:()\[\]]*")
_NUMBER = re.compile(r"[-+][0-9.]+([eE][-+]?[0-9]+)?%?")
_FORMULA = re.compile(r"^(?=\s*[-=+@＝＋－＠]|[\t\r])")  # noqa: RUF001
# Where semicolons separate, a spreadsheet sees only the first column's quotes.
_LATER_FORMULA = re.compile(r'(?<=[;\t\r\n])(?=[ "]*[-=+@])')


def room(path: str, form: AnswerForm) -> int:
    """The most bytes that the answers to a batch can take, with short labels."""
    return form.total * tables.width(*form.shape, form.fields) * _LONGEST_CELL


@contextmanager
def rows(path: Path, header: Sequence[str]) -> Iterator[tables.WriteRow]:
    with replacing(path) as file:

        def write(texts: Sequence[str | int], numbers: Sequence[float]) -> None:
            if math.isfinite(sum(numbers)):
                cells = [*map(_cell, texts), *map(repr, numbers)]
            else:
                cells = [*map(_cell, texts), *(repr(a) * math.isfinite(a) for a in numbers)]
            file.write(f"{','.join(cells)}\n".encode(errors="backslashreplace"))

        write([_LATER_FORMULA.sub("'", title) for title in header], ())
        yield write


def _cell(text: str | int) -> str:
    """A text that a spreadsheet would take for a formula gets an apostrophe in front."""
    if isinstance(text, int) or _PLAIN.fullmatch(text):
        return str(text)
    safe = text if _NUMBER.fullmatch(text) else _FORMULA.sub("'", text)
    return '"' + safe.replace('"', '""') + '"'


for_batch, for_models = partial(tables.for_batch, rows), partial(tables.for_models, rows)
