"""How long the arrays of the factored tableau's workspace are."""

from typing import Any

from gpusimplex.backends.cpu.factored_layout import MOST_UPDATES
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
    "live_rows",
    "live_columns",
)


def least_room(m: int, n: int, nonzeros: int) -> int:
    """For the entries of factors that do not fill in."""
    return 4 * nonzeros + 8 * (m + n) + 4 * MOST_UPDATES


def array_lengths(m: int, n: int, nonzeros: int, room: int) -> dict[str, Any]:
    """Nested as the records are."""
    slots, labels = m + MOST_UPDATES + 2 * WIDTH, m + n + 2 * WIDTH

    def lines(count: int, length: int) -> dict[str, int]:
        return {"start": count + 2, "index": length, "value": length}

    def sweep(length: int) -> dict[str, Any]:
        return {"lines": lines(m, length), "line": length, "used": m // 8 + 1, "near": m + 2}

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
            **dict.fromkeys(("lower", "upper", "lower_rows", "upper_rows"), sweep(room)),
            "nonbasic": sweep(nonzeros + m),
            "equation": n,
            **dict.fromkeys(("inverse", "slot", "constraint"), m),
        },
        "updates": {
            "lines": lines(2 * MOST_UPDATES, room),
            **dict.fromkeys(("inverse", "retired", "row", "column"), MOST_UPDATES),
            **dict.fromkeys(("slot", "alive", "upper_used", "upper_rows_used"), m),
            **dict.fromkeys(("eta", "spike"), lines(0, slots)),
            "left": lines(MOST_UPDATES, room),
            "left_place": room,
        },
        "elimination": {
            **dict.fromkeys(("label", "candidate", "peak", "stack"), labels),
            **dict.fromkeys(("multiplier", "seen", "pivot"), m),
            **dict.fromkeys(("rows", "columns"), active | {"index": room}),
            **dict.fromkeys(("lower", "upper"), found),
            **dict.fromkeys(("value", "dense"), room),
        },
        "memory": 9 * (slots + n + 2 * WIDTH) + 10 * labels,
        **dict.fromkeys(("place", "places", "codes", "reference"), labels),
        "packed": lines(0, max(slots, 2 * labels)),
        "sums": 6,
        **dict.fromkeys(("live_rows", "live_columns"), labels // WIDTH),
    }
