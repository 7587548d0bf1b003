"""What "auto" knows of a job when it chooses a back end."""

from typing import NamedTuple

from gpusimplex.core.problem import Problem


class Delivery(NamedTuple):
    """How a job's LPs reach the back end."""

    length: int | None = None  # LPs in each call; None for all
    drawn: bool = False  # by the back end itself
    beside_others: bool = False  # by workers, which would otherwise use all the cores
    resumable: bool = False  # in several runs, which must all choose alike


AT_ONCE = Delivery()


class Workload(NamedTuple):
    """LPs on the host, with no basis to start from."""

    head: Problem  # at least the first
    total: int
    outputs: tuple[str, ...]
    tolerance: float
    delivery: Delivery = AT_ONCE

    @property
    def shares_matrix(self) -> bool:
        return self.total > 1 and self.head.A.ndim == 2

    @property
    def length(self) -> int:
        """The LPs in each call."""
        return max(1, min(self.delivery.length or self.total, self.total))
