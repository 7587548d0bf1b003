"""The account of how a call was solved."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, TypeVar


@dataclass(frozen=True, init=False)
class Report:
    """How a call found its answers.

    `solved_by` maps each strategy's name to the number of LPs that it answered. `fallbacks` counts
    the LPs that the first strategy left to a later one. `seconds` is the time of the call. It
    includes `setup_seconds`, the time for choosing the strategies and the starting bases.

    >>> import gpusimplex as gs
    >>> report = gs.solve_batch([3, 2], [[1, 1]], [[4], [5]], backend="cpu").report
    >>> report.solved_by, report.fallbacks
    ({'cold tableau': 2}, 0)
    """

    solved_by: dict[str, int]
    fallbacks: int = 0
    setup_seconds: float = 0.0
    seconds: float = 0.0

    def __init__(
        self,
        solved_by: dict[str, int],
        fallbacks: int = 0,
        setup_seconds: float = 0.0,
        seconds: float = 0.0,
    ) -> None:
        own = vars(self)  # a frozen dataclass's own constructor is three times as slow
        own["solved_by"], own["fallbacks"] = solved_by, fallbacks
        own["setup_seconds"], own["seconds"] = setup_seconds, seconds

    def __add__(self, other: "Report") -> "Report":
        return Report(
            dict(Counter(self.solved_by) + Counter(other.solved_by)),
            self.fallbacks + other.fallbacks,
            self.setup_seconds + other.setup_seconds,
            self.seconds + other.seconds,
        )

    def facts(self) -> dict[str, str]:
        """For people, by heading."""
        counts = ", ".join(f"{name}: {count:,}" for name, count in self.solved_by.items())
        return {
            "Solved by": counts or "nothing",
            "Fallbacks": f"{self.fallbacks:,}",
            "Set-up": f"{self.setup_seconds:.3f} s of {self.seconds:.3f} s",
        }

    def __str__(self) -> str:
        return "\n".join(f"{heading:<10} {text}" for heading, text in self.facts().items())


class Reported:
    """Gives a result its `report`. That is of the call and not of the answer, so it stays out of
    `vars(result)` and the result's fields."""

    __slots__ = ("_report",)

    @property
    def report(self) -> Report | None:
        """None for a part of a result, and for an answer that the planner did not produce."""
        return getattr(self, "_report", None)

    def __getstate__(self) -> tuple[dict[str, Any], Report | None]:
        return vars(self), self.report

    def __setstate__(self, state: tuple[dict[str, Any], Report | None]) -> None:
        fields, report = state
        vars(self).update(fields)
        with_report(self, report)


_Result = TypeVar("_Result", bound=Reported)


def with_report(result: _Result, report: Report | None) -> _Result:
    object.__setattr__(result, "_report", report)
    return result
