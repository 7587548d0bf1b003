"""Answers in a CSV file, in UTF-8. The calls are those of `answers_npz`."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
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
    header = tables.header_of(tables.table_of(form, *tables.no_answers(form)))
    return form.total * len(header) * _LONGEST_CELL


@contextmanager
def rows(path: Path, header: Sequence[str]) -> Iterator[tables.WriteRow]:
    with replacing(path) as file:

        def write(row: Iterable[tables.Cells]) -> None:
            first, *later = row
            safe = (_LATER_FORMULA.sub("'", it) if isinstance(it, str) else it for it in later)
            line = ",".join([_text(cells) for cells in (first, *safe) if cells != []])
            file.write(f"{line}\n".encode(errors="backslashreplace"))

        write(header)
        yield write


def _text(cells: tables.Cells) -> str:
    if not isinstance(cells, list):
        return _quoted(cells) if isinstance(cells, str) else repr(cells)
    if math.isfinite(sum(cells)):
        return ",".join(map(repr, cells))
    return ",".join(repr(a) * math.isfinite(a) for a in cells)


def _quoted(text: str) -> str:
    """A text that a spreadsheet would take for a formula gets an apostrophe in front."""
    if not text or _PLAIN.fullmatch(text):
        return text
    safe = text if _NUMBER.fullmatch(text) else _FORMULA.sub("'", text)
    return '"' + safe.replace('"', '""') + '"'


for_batch, for_models = partial(tables.for_batch, rows), partial(tables.for_models, rows)
