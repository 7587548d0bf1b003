"""Chunks of a chosen length, and a clock that moves only when it is told to."""

from types import SimpleNamespace

from gpusimplex.backends.cpu.engine import CpuEngine
from gpusimplex.jobs import drawing, loop
from gpusimplex.simplex import budget

_PACE = CpuEngine.pace


def in_chunks_of(monkeypatch, length):
    """On the CPU."""
    monkeypatch.setattr(CpuEngine, "pace", lambda *given: _PACE(*given)._replace(length=length))


class Clock:
    """Time stands still, but for the seconds that calls of chosen functions are said to take."""

    def __init__(self, monkeypatch):
        self.now, self._monkeypatch = 0.0, monkeypatch
        readings = dict.fromkeys(["time", "monotonic", "perf_counter"], lambda: self.now)
        for module in loop, drawing, budget:
            monkeypatch.setattr(module, "time", SimpleNamespace(**readings))

    def taking(self, owner, name, seconds, unless=lambda *_: False):
        real = getattr(owner, name)

        def slowed(*arguments):
            self.now += 0 if unless(*arguments) else seconds
            return real(*arguments)

        self._monkeypatch.setattr(owner, name, slowed)
