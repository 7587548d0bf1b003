"""All that the commands print. Text from a file or a user is never markup or a control code."""

import json
import math
import sys
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from typing import Any, TextIO

from gpusimplex.formats.faults import place as escaped
from gpusimplex.system import progress

_IN_ASCII = str.maketrans({"×": "x", "≤": "<=", "≥": ">=", "−": "-", "·": "*", "∞": "inf"})
_WIDEST_COLUMN = 72  # a longer cell pushes its own row along, and no other


def say(*lines: str) -> None:
    """Print lines on standard output."""
    _write(sys.stdout, lines)


def complain(kind: str, message: str) -> None:
    """Print one line on standard error, if that is still there."""
    with suppress(OSError):
        _write(sys.stderr, [f"{kind}: {message}"])


def say_json(report: Mapping[str, Any]) -> None:
    say(json_text(report))


def json_text(report: Mapping[str, Any]) -> str:
    """One object of strict JSON, with null for NaN and the infinities."""
    return json.dumps(_finite(report), allow_nan=False)


def facts(values: Mapping[str, str]) -> list[str]:
    """Lines that each have a label and a value."""
    width = max(map(len, values))
    return [f"{label:{width}}  {value}" for label, value in values.items()]


def table(columns: Mapping[str, Sequence[str]], left: Collection[str] = ()) -> list[str]:
    """Lines with the columns under their titles. The first, and those titled as in `left`, are set
    to the left, and the others to the right."""
    padded: list[list[str]] = []
    for title, column in columns.items():
        cells = [escaped(cell) for cell in (title, *column)]
        width = min(max(map(_width, cells)), _WIDEST_COLUMN)
        gaps = [(cell, " " * (width - _width(cell))) for cell in cells]
        is_left = not padded or title in left
        padded.append([cell + gap if is_left else gap + cell for cell, gap in gaps])
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def number(value: float) -> str:
    return f"{value + 0.0:.10g}"


def watched() -> bool:
    """Whether standard error is a terminal, where progress can be shown."""
    return sys.stderr is not None and sys.stderr.isatty()


def progress_bar(label: str, total: int) -> AbstractContextManager[progress.Advance]:
    """Shown only on a terminal, and gone when the block ends."""
    if watched():
        return progress.progress_bar(label, total, transient=True)
    return progress.no_bar(label, total)


def _write(stream: TextIO | None, lines: Sequence[str]) -> None:
    if stream is None:
        return
    text = "".join(f"{line if line.isprintable() else escaped(line)}\n" for line in lines)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        text = text.translate(_IN_ASCII).encode(encoding, "backslashreplace").decode(encoding)
    stream.write(text)
    stream.flush()


def _width(text: str) -> int:
    """The terminal cells that a text takes up."""
    if text.isascii():
        return len(text)
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in spacing)


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
