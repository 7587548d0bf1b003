"""How a `Solution` looks in a notebook."""

from decimal import Decimal
from typing import Any

_SHOWN = 20  # entries of a vector
_SIDES = {"variable": ("x", "reduced_costs", "ray"), "row": ("duals", "farkas")}


def solution_html(solution: Any) -> str:
    """The outcome, and the first entries of each vector that it defines."""
    outcome = solution.status.name.capitalize().replace("_", " ")
    if solution.objective is not None and solution.objective == solution.objective:
        outcome += f", objective {_shown(solution.objective)}"
    after = "" if solution.iterations is None else f", after {solution.iterations:,} iterations"
    parts = [f"<p><b>{outcome}</b>{after}</p>"]
    for title, keys in _SIDES.items():
        kept = [key for key in keys if getattr(solution, key) is not None]
        firsts = {key: getattr(solution, key)[:_SHOWN].tolist() for key in kept}
        columns = {key.replace("_", " "): v for key, v in firsts.items() if v and v[0] == v[0]}
        if columns:
            entries = enumerate(zip(*columns.values(), strict=True))
            rows = [_row("td", str(i), *map(_shown, values)) for i, values in entries]
            if more := len(getattr(solution, kept[0])) - len(rows):
                rows.append(_row("td", f"{more:,} more"))
            body = _row("th", title, *columns) + "".join(rows)
            parts.append(f'<table style="display: inline-table; margin-right: 2em">{body}</table>')
    return "".join(parts)


def _row(tag: str, *cells: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"


def _shown(value: Any) -> str:
    """A Fraction in full if that is short, and else ten digits."""
    if isinstance(value, float):
        return f"{value + 0.0:.10g}"
    top, bottom = value.as_integer_ratio()
    return str(value) if abs(top) * bottom < 10**30 else f"~{Decimal(top) / bottom:.10g}"
