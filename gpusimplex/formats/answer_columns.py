"""The columns of a table of named answers, whether it is a data frame or a file."""

from collections.abc import Collection, Sequence

from gpusimplex.core.problem import Problem
from gpusimplex.core.solution import SEARCH_FIELDS
from gpusimplex.core.status import Status
from gpusimplex.formats.names import Namespace, default_names

STATUS_WORDS = {status.value: status.name.lower() for status in Status}


def table_fields(duals: bool) -> tuple[str, ...]:
    """The fields of the answers that a table of scenarios shows."""
    return ("status", "objective", "x", *(("duals", "reduced_costs") if duals else ()))


def names_of(problem: Problem) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Of the variables and of the rows. Any that has none is named as in a written file."""

    def filled(given: tuple[str, ...] | None, letter: str, count: int) -> tuple[str, ...]:
        defaults = default_names(letter, count)
        if given is None or all(given):
            return given or defaults
        taken = Namespace(given)
        return tuple(name or taken.fresh(wish) for name, wish in zip(given, defaults, strict=True))

    m, n = problem.shape
    return filled(problem.names, "x", n), filled(problem.row_names, "c", m)


def headings(
    fields: Collection[str], names: Sequence[str], row_names: Sequence[str], label: str = "scenario"
) -> dict[str, list[str]]:
    """For each field, in the table's order, the headings of its columns. They differ from each
    other and from `label`, which heads the first column."""
    known = "status", "objective", *SEARCH_FIELDS, "iterations"
    numbers = [field for field in known if field in fields]
    vectors = {
        "duals": ("dual", row_names),
        "reduced_costs": ("reduced_cost", names),
        "ray": ("ray", names),
        "farkas": ("farkas", row_names),
        "basis": ("basis", [*names, *row_names]),
    }
    wishes = {field: [field] for field in numbers}
    if "x" in fields:
        wishes["x"] = [f"x:{name}" if name in (label, *numbers) else name for name in names]
    for field, (prefix, along) in vectors.items():
        if field in fields:
            wishes[field] = [f"{prefix}:{name}" for name in along]
    taken = Namespace([label])
    return {field: list(map(taken.fresh, each)) for field, each in wishes.items()}
