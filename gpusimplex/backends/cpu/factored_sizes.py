"""How long the arrays of the factored tableau's workspace are."""

from typing import Any

from gpusimplex.backends.cpu.factored_layout import FILTER, WORD, most_updates
from gpusimplex.backends.cpu.layout import WIDTH

# The parts of a `Workspace` that have arrays: what a start keeps, and what it needs only at first.
KEPT = "factors", "memory", "place", "reference"
SCRATCH = (
    "updates",
    "elimination",
    "places",
    "codes",
    "packed",
    "sums",
    "column",
    "row",
    "prices",
    "spare",
    "combination",
    "best",
)


def least_room(m: int, n: int, nonzeros: int) -> int:
    """For the entries of factors that do not fill in."""
    return 4 * nonzeros + 8 * (m + n) + 1024


def array_lengths(m: int, n: int, nonzeros: int, room: int) -> dict[str, Any]:
    """Nested as the records are."""
    most = most_updates(m)
    slots, labels = m + most + 2 * WORD, m + n + 2 * WIDTH

    def lines(count: int, length: int) -> dict[str, int]:
        return {"start": count + 2, "index": length, "value": length}

    def sweep(length: int) -> dict[str, Any]:
        return {"lines": lines(m, length), "line": length, "used": m // WORD}

    def vector(size: int) -> dict[str, int]:
        """Marks are read 64 at a time."""
        return {
            "value": size,
            "marks": size // WIDTH + WORD,
            "groups": size // (WIDTH * WORD) + WORD,
            "live": size // WIDTH,
            "credit": 1,
        }

    appended = {
        "lines": lines(most, room),
        "used": most // WORD,
        "near": most,
        "filters": FILTER * slots,
        "filtered": 1,
    }
    triangle = sweep(room) | {"near": m}
    found = dict.fromkeys(("row", "column", "value"), room)
    active = dict.fromkeys(("start", "length", "room", "first", "next", "previous", "slot"), labels)
    return {
        "matrix": {
            "rows": lines(m, nonzeros),
            "columns": lines(n, nonzeros),
            **dict.fromkeys(("by_row", "by_column"), nonzeros),
            "row_scale": m,
            "column_scale": n,
        },
        "factors": {
            **dict.fromkeys(("lower", "upper", "lower_rows", "upper_rows"), triangle),
            "nonbasic": sweep(nonzeros + m),
            "equation": n,
            **dict.fromkeys(("inverse", "slot", "constraint"), m),
        },
        "updates": {
            **dict.fromkeys(("etas", "spikes", "left"), appended),
            **dict.fromkeys(("inverse", "old", "row", "column"), most),
            "retired": slots // WORD,
            "replaced": n // WORD,
            "slot": m,
            "latest": n,
            "union": FILTER,
            "taken": lines(0, slots),
        },
        "elimination": {
            **dict.fromkeys(("label", "candidate", "peak", "stack"), labels),
            **dict.fromkeys(("multiplier", "seen", "pivot"), m),
            **dict.fromkeys(("rows", "columns"), active | {"index": room}),
            **dict.fromkeys(("lower", "upper"), found),
            **dict.fromkeys(("value", "dense"), room),
        },
        "memory": 6 * (m + 2 * WIDTH) + 8 * (n + 2 * WIDTH) + 10 * labels,
        **dict.fromkeys(("place", "places", "codes", "reference"), labels),
        "packed": lines(0, max(slots, 2 * labels)),
        "sums": 6,
        **dict.fromkeys(("column", "prices", "spare"), vector(slots)),
        **dict.fromkeys(("row", "combination"), vector(n)),
        "best": labels // WORD + WIDTH,
    }
