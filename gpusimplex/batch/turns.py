"""Shares a time limit among members that may each take any time at all."""

import threading

from gpusimplex.simplex.budget import Budget


class Turns:
    """One round, in which `members` each get an equal share of the time that is left.

    Those that are stopped go to the `next_round`, which shares out whatever the others have left.
    A search begins anew there, so it gets at least twice as long as before.
    """

    def __init__(self, clock: Budget, members: int, threads: int, least: float = 0.0) -> None:
        self.clock, self._threads, self._least = clock, threads, least
        self._left, self._lock = members, threading.Lock()
        self._most = max(self._even_share(), least)

    def _even_share(self) -> float:
        return self._remaining() / max(self._left / self._threads, 1.0)

    def _remaining(self) -> float:
        return self.clock.time_limit - self.clock.elapsed()

    def length(self) -> float:
        """The seconds for a member that begins now. They shrink if earlier ones have overrun."""
        share = min(max(self._even_share(), self._least), self._most)
        return min(share, self._remaining())

    def taken(self, members: int) -> None:
        with self._lock:
            self._left -= members

    def next_round(self, members: int) -> "Turns":
        return Turns(self.clock, members, self._threads, 2 * self._most)
