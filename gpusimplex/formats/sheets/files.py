"""Tables in files: text with any usual separator, Excel workbooks, and Parquet."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from functools import partial

from gpusimplex.errors import InputError
from gpusimplex.formats.compression import first_bytes, load
from gpusimplex.formats.faults import Fault, place, quoted
from gpusimplex.formats.sheets.frames import frame_table
from gpusimplex.formats.sheets.layout import (
    COMMENTS,
    likeness,
    sheet_table,
    top_rows,
    without_comments,
)
from gpusimplex.formats.sheets.table import Table
from gpusimplex.formats.sheets.targets import Targets
from gpusimplex.formats.sheets.workbooks import workbook_table
from gpusimplex.formats.text import decode, in_blocks
from gpusimplex.system.extras import needing

_SEPARATORS = ";,\t|"  # a sheet of one column takes the first, and so may have decimal commas


def file_table(path: str, targets: Targets, encoding: str) -> Table:
    """The content decides the format, whatever the extension."""
    try:
        magic = first_bytes(path)[:5]
        if magic.startswith(b"PAR1") and not magic[4:].isalnum():
            return _parquet(path, targets)
        if magic.startswith(b"PK\x03\x04"):
            return workbook_table(path, targets)
        if magic.startswith(b"\xd0\xcf\x11\xe0"):
            raise Fault("it is an .xls workbook, or has a password. Save it as a plain .xlsx")
        return _separated(place(path), decode(load(path), encoding), targets)
    except Fault as fault:
        raise InputError(f"{place(path, fault.line)}: {fault}") from None


def _separated(title: str, text: str, targets: Targets) -> Table:
    """By the separator that gives the best header."""

    commented = any(mark in text for mark in COMMENTS)  # looking at each row takes time

    def rows(separator: str) -> Iterator[Sequence[str]]:
        records = _records(title, text, separator)
        return without_comments(records) if commented else records

    def merit(separator: str) -> tuple[int, int]:
        return max((likeness(row, targets), len(row)) for row in top_rows(partial(rows, separator)))

    hint = re.match(r'"?sep=([^\w\n"])"?\n', text)
    separator = hint[1] if hint else max(_SEPARATORS, key=merit)
    return sheet_table(title, partial(rows, separator), targets, separator)


def _records(title: str, text: str, separator: str) -> Iterator[Sequence[str]]:
    """A last line is added, which is a record of its own unless a quote was left open."""
    lines = itertools.chain.from_iterable(io.StringIO(f"{block}\n") for block in in_blocks(text))
    reader = csv.reader(itertools.chain(lines, ["end"]), delimiter=separator, skipinitialspace=True)
    row, record = 0, list[str]()
    try:
        record = next(reader)
        for following in reader:
            yield record
            row, record = row + 1, following
    except csv.Error:  # the next cell has outgrown the reader's limit
        yield record
        row += 1
    if record != ["end"]:
        raise InputError(f"{title}, row {row + 1}: a quote is never closed. Close or remove it")


def _parquet(path: str, targets: Targets) -> Table:
    with needing("sheets"):
        import pyarrow
        from pyarrow import parquet
    try:
        with open(path, "rb") as file:
            schema = parquet.read_schema(file)
            texts = [field.name for field in schema if str(field.type).endswith("string")]
            frame = parquet.ParquetFile(file, read_dictionary=texts).read(use_threads=False)
    except (pyarrow.ArrowException, OSError) as error:
        raise Fault(f"its Parquet data is damaged ({quoted(str(error))}). Copy it again") from None
    return frame_table(frame, targets, place(path))
