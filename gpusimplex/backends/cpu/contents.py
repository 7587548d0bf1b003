"""Records whose memory is NumPy's, so that it can be read, kept and pickled."""

from typing import Any, TypeVar, get_args

import numpy as np

from gpusimplex.backends.cpu.layout import WIDTH, aligned_zeros
from gpusimplex.backends.cpu.records import Record, address, fields

_Record = TypeVar("_Record", bound=Record)
Contents = dict[str, Any]  # by field: a number, an array, or the contents of an inner record


def allocated(kind: type, lengths: Contents) -> Contents:
    """Zeros for each pointer that has a length there. Anything else is taken as it is."""
    contents = dict(lengths)
    for name, length in lengths.items():
        hint = fields(kind)[name]
        if isinstance(length, dict):
            contents[name] = allocated(hint, length)
        elif type(length) is int and get_args(hint):
            item, size = get_args(hint)[1], length + WIDTH  # with room for one more vector
            contents[name] = aligned_zeros(size) if item == "float64" else np.zeros(size, item)
    return contents


def record_of(kind: type[_Record], contents: Contents) -> _Record:
    """The caller keeps the contents alive."""
    hints, values = fields(kind), dict(contents)
    for name, value in contents.items():
        if isinstance(value, dict):
            values[name] = record_of(hints[name], value)
        elif isinstance(value, np.ndarray):
            values[name] = address(value)
    return kind(**values)


def lines(count: int, entries: int) -> Contents:
    return {"start": count + 2, "index": entries, "value": entries}
