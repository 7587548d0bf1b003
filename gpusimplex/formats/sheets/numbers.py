"""Numbers as sheets spell them: with either decimal mark, thousands, currencies and brackets."""

import functools
import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from gpusimplex.core.arrays import Floats, Indices
from gpusimplex.core.precise import is_real
from gpusimplex.formats.faults import Fault, quoted
from gpusimplex.formats.sheets.table import Cells, Shown, Table, is_blank, text_of
from gpusimplex.formats.sheets.targets import is_change
from gpusimplex.formats.text import require_readable

UNCOMPUTED = "is a formula with no saved value: recalculate and save it in a spreadsheet program"

_ASCII = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | str.maketrans(
    "−–\u2019\xa0\u202f", "--'  "
)
_CURRENCY = re.compile(r"(?<![\d.,])[$€£¥₹] ?| ?[$€£¥₹](?![\d.,])")
_NEGATIVE = re.compile(r"\(([^-+].*)\)|([^-+].*)-")  # as accountants write them
_NUMERAL = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*(?:\{mark}\d*)?"
        rf"|(?:\d+(?:\{mark}\d*)?|\{mark}\d+)(?:e[-+]?\d+)?|inf|infinity)",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {mark: re.compile(rf"[-+\de\{mark}]*", re.ASCII | re.IGNORECASE) for mark in ".,"}
_QUANTITY = re.compile(
    r"[<>=≤≥×x~\ufffd]{0,2} ?(\W{0,2}\d[\d.,' ]{0,30}?) ?(?:%|[^\s\d%.,-]\S{0,11})?"
)
_DIGIT = re.compile(r"(?i)[\d∞]|inf")  # a quick test, which prose mostly fails
_NO_VALUE = re.compile(r"NA|#[A-Z/0]{3,}[!?]?|=.+")
_WORDS = {".": "point", ",": "comma"}


def is_number(cell: object) -> bool:
    """Under either decimal mark."""
    if isinstance(cell, str):
        return bool(_DIGIT.search(cell) and _marks(_tidy(cell)))
    return _is_real(cell) and not is_blank(cell)


def is_quantity(cell: object) -> bool:
    """Whether it may be meant as a value: a number, perhaps with a relation or a unit, a formula,
    or a list that has one of these."""
    if isinstance(cell, list | tuple | np.ndarray):
        return any(map(is_quantity, np.ravel(cell) if isinstance(cell, np.ndarray) else cell))
    if isinstance(cell, Shown):
        return cell.startswith("=") or cell.endswith("%")
    if isinstance(cell, str) and (found := _QUANTITY.fullmatch(cell.strip())):
        return is_number(cell) or is_number(found[1])
    return is_number(cell)


def is_value(cell: object) -> bool:
    """Whether it stands for one, rightly or not: a quantity, NA, a date, or a formula's error."""
    return is_quantity(cell) or isinstance(cell, Shown) or bool(_NO_VALUE.fullmatch(text_of(cell)))


class Numbers:
    """Reads those columns of a table. They all have one decimal mark: 1.250 and 1,250 mean what
    the first number that only one mark explains says that they do."""

    def __init__(self, table: Table, columns: Sequence[int]) -> None:
        self._table, self._columns = table, columns

    def read(self, cells: Cells, column: int, rows: Indices) -> Floats:
        """With NaN for each blank."""
        if isinstance(cells, np.ndarray):
            return cells.astype(float)
        kinds = set(map(type, cells))
        with suppress(ValueError, OverflowError):
            if kinds <= {float, int, type(None)}:
                return np.array(cells, float)
            if kinds == {str}:
                joined = "".join(cells)
                mark = self._mark[0] if "." in joined or "," in joined else "."
                if _PLAIN[mark].fullmatch(joined):
                    ready = mark == "." and "" not in cells
                    texts = cells if ready else [cell.replace(",", ".") or "nan" for cell in cells]
                    return np.fromiter(map(float, texts), float, len(texts))
        values = np.empty(len(cells))
        for k, cell in enumerate(cells):
            try:
                values[k] = self._value(cell)
            except Fault as fault:
                skip = ". If the column is no scenario, put ignore: before its heading"
                message = f"{fault}{skip if self._table.turned else ''}"
                raise self._table.fault(message, column, rows[k]) from None
        return values

    def _value(self, cell: object) -> float:
        if is_blank(cell) or (isinstance(cell, str) and cell.strip() == "NA"):  # R's blank
            return math.nan
        if _is_real(cell):
            try:
                return float(cell)  # type: ignore[arg-type]
            except OverflowError:
                raise Fault("the number does not fit in a double. Rescale it") from None
        text = _tidy(cell) if isinstance(cell, str) else ""
        if not (marks := _marks(text)):
            raise Fault(_not_a_number(cell))
        mark, reason = self._mark if "." in text or "," in text else (".", "")
        if mark not in marks:
            raise Fault(
                f"{quoted(str(cell))} has no decimal {_WORDS[mark]}, unlike {reason}. Write all "
                "the numbers in one way"
            )
        return float(re.sub(rf"[^-+\w{mark}]", "", text).replace(",", "."))

    @functools.cached_property
    def _mark(self) -> tuple[str, str]:
        """The decimal mark, and the cell that shows it."""
        table, doubtful = self._table, dict[str, tuple[str, int, int]]()
        for block in table.blocks():
            for column in self._columns:
                cells = block.columns[column]
                for k, cell in enumerate(() if isinstance(cells, np.ndarray) else cells):
                    if not isinstance(cell, str) or cell.isdigit():
                        continue
                    text = _tidy(cell)
                    if len(marks := _marks(text)) == 1:
                        return marks, f"{quoted(cell)} in {table.cell(column, block.rows[k])}"
                    if marks and (sign := re.search("[.,]", text)):
                        doubtful.setdefault(sign[0], (cell, column, block.rows[k]))
        usual, other = ",." if table.separator == ";" and len(table.header) > 1 else ".,"
        if other not in doubtful:
            return usual, "the others"
        cell, column, row = doubtful[other]
        raise table.fault(
            f"the {_WORDS[other]} in {quoted(cell)} may mark decimals or thousands. Add a 0 at its "
            "end for decimals, or leave out thousands separators",
            column,
            row,
        )


def _is_real(cell: object) -> bool:
    return is_real(cell) and not isinstance(cell, bool | np.bool_)


def _tidy(cell: str) -> str:
    if isinstance(cell, Shown):
        return ""
    text = cell.strip().lower().translate(_ASCII).replace("∞", "inf")
    text = _CURRENCY.sub("", text, count=1).strip()
    return f"-{found[1] or found[2]}" if (found := _NEGATIVE.fullmatch(text)) else text


def _marks(text: str) -> str:
    """The decimal marks under which it is a number."""
    return "".join(mark for mark, numeral in _NUMERAL.items() if numeral.fullmatch(text))


def _not_a_number(cell: object) -> str:
    require_readable(text := str(cell).strip())
    if text.startswith("="):
        remedy = f"It {UNCOMPUTED}"
    elif text.endswith("%"):
        remedy = "Write the new value itself, or a factor such as 1.1, and not as a percentage"
    elif isinstance(cell, Shown):
        remedy = "It is formatted as a date: format it as a number, and check its value"
    elif is_change(text) or text.lower() == "value":
        remedy = "It begins a second header: put all the scenarios under one"
    else:
        remedy = "Write one such as 12.5, or inf for no bound, or a blank to keep the model's value"
    return f"{quoted(text)} is not a number. {remedy}"
