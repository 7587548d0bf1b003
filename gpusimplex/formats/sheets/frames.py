"""Tables whose columns are apart from their headings: pandas, Polars, Arrow and dicts.

None of those libraries is imported here: a caller who has such a frame has loaded its library.
"""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from gpusimplex.errors import InputError
from gpusimplex.formats.faults import quoted
from gpusimplex.formats.sheets import words
from gpusimplex.formats.sheets.header import WORDS
from gpusimplex.formats.sheets.table import BLOCK_CELLS, Block, Cells, Table, listed, text_of
from gpusimplex.formats.sheets.targets import Targets, folded, is_change
from gpusimplex.formats.sheets.turned import turned
from gpusimplex.system.extras import is_a, needing

_Column = Callable[[slice], Cells]


def frame_table(frame: Any, targets: Targets, title: str = "the table") -> Table:
    is_arrow = is_a(frame, "pyarrow", "Table")
    if is_arrow and (frame.schema.pandas_metadata or {}).get("index_columns"):
        with needing("sheets"):
            frame = frame.to_pandas()  # which restores the index
    if is_a(frame, "polars", "LazyFrame"):
        frame = frame.collect()
    if isinstance(frame, Mapping) and any(is_a(it, "pandas", "Series") for it in frame.values()):
        try:
            frame = sys.modules["pandas"].DataFrame(dict(frame))  # which aligns them
        except ValueError as error:
            raise InputError(f"{title}: its columns do not line up ({error})") from None
    if is_a(frame, "pandas", "DataFrame"):
        pairs = [*_index(frame), *frame.items()]
    elif is_a(frame, "polars", "DataFrame"):
        pairs = [(column.name, column) for column in frame.get_columns()]
    elif is_a(frame, "pyarrow", "Table"):
        pairs = list(zip(frame.column_names, frame.columns, strict=True))
    elif isinstance(frame, Mapping):
        pairs = _of_one_length(frame, title)
    else:
        raise InputError(
            f"table is a {type(frame).__name__}: pass a pandas or Polars data frame, a dict of "
            "columns, or the path of a .csv, .tsv, .xlsx or .parquet file"
        )
    header = [":".join(map(str, key)) if type(key) is tuple else text_of(key) for key, _ in pairs]
    columns = [partial(_cells, column) for _, column in pairs]
    length = len(pairs[0][1]) if pairs else 0
    table = Table(title, header, partial(_blocks, columns, length))
    if not any(is_change(heading) or folded(heading) == "value" for heading in header):
        for at, column in enumerate(columns):
            if any(isinstance(cell, str) and targets.knows(cell) for cell in column(slice(0, 100))):
                rows = zip(*(listed(each(slice(0, length))) for each in columns), strict=True)
                return turned(table, [[key for key, _ in pairs], *rows], at)
    return table


def _index(frame: Any) -> list[tuple[Any, Any]]:
    """Its levels, as columns. Several that only describe the scenarios make one label together."""
    index, present = frame.index, {folded(text_of(key)) for key in frame} & {*WORDS}
    levels = [
        (text_of(name), index.get_level_values(k))
        for k, name in enumerate(index.names)
        if folded(text_of(name)) not in present
    ]
    if len(levels) < 2 or any(is_change(name) or folded(name) in WORDS for name, _ in levels):
        return levels
    unknown = [(name, level) for name, level in levels if name and not words.is_key(name)]
    return [("label", index.to_flat_index()), *unknown]


def _of_one_length(columns: Mapping[Any, Any], title: str) -> list[tuple[Any, Any]]:
    """A single value stands for a column of it."""

    def is_single(column: Any) -> bool:
        return isinstance(column, str) or not np.iterable(column)

    def indexable(column: Any) -> Any:
        indexed = isinstance(column, Sequence) or hasattr(column, "__array__")
        return column if indexed else list(column)

    if nested := [key for key, column in columns.items() if isinstance(column, Mapping | set)]:
        raise InputError(
            f"{title}: column {quoted(str(nested[0]))} has no order. Give it as a list"
        )
    full = {key: indexable(column) for key, column in columns.items() if not is_single(column)}
    first, length = next(((key, len(column)) for key, column in full.items()), ("", 1))
    for key, column in full.items():
        if len(column) != length:
            raise InputError(
                f"{title}: column {quoted(str(key))} has {len(column):,} cells, and "
                f"{quoted(str(first))} has {length:,}. Give them one length, with None for a blank"
            )
    return [(key, full[key] if key in full else [one] * length) for key, one in columns.items()]


def _blocks(columns: Sequence[_Column], length: int) -> Iterator[Block]:
    step = max(BLOCK_CELLS // max(len(columns), 1), 1024)
    for first in range(0, length, step):
        span = slice(first, min(first + step, length))
        yield Block(np.arange(span.start, span.stop), [column(span) for column in columns])


def _cells(column: Any, span: slice) -> Cells:
    if is_a(column, "pandas", "Series") or is_a(column, "pandas", "Index"):
        part = column.iloc[span] if hasattr(column, "iloc") else column[span]
        if isinstance(part.dtype, np.dtype) and part.dtype.kind in "iuf":
            return part.to_numpy()
        return part.to_numpy(object, na_value=None).tolist()
    part = column[span]
    if is_a(part, "polars", "Series"):
        return part.to_numpy() if part.dtype.is_float() else part.to_list()
    if hasattr(part, "to_pylist"):
        return part.to_numpy() if str(part.type) == "double" else part.to_pylist()
    if isinstance(part, Sequence):
        missing = getattr(sys.modules.get("pandas"), "NA", None)
        return [None if cell is missing else cell for cell in part]
    part = np.asanyarray(part)  # a masked array's list has None in the masked places
    if type(part) is np.ndarray and part.ndim == 1 and part.dtype.kind in "iuf":
        return part
    return list(part) if part.dtype.kind == "M" else part.tolist()
