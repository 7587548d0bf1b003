"""Times our whole public call beside the fastest peer, and prints the ratios at the end."""

import statistics
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

import gpusimplex as gs
from bench.peers import LINPROG, fastest_peer, run_peer
from gpusimplex.core.problem import members

_lines: list[str] = []
_grid: list[float] = []


@pytest.fixture
def note() -> Callable[[str], None]:
    """Adds a line to the closing summary."""
    return _lines.append


@pytest.fixture
def race(benchmark: Any) -> Callable[..., None]:
    def run(
        name: str, problem: gs.Problem, peer_sample: int, rounds: int, first: str = "GLPK primal"
    ) -> None:
        """The peers solve the first `peer_sample` LPs. The two sides take turns, and the round
        with the median ratio counts: a shared machine's speed drifts from second to second."""

        def ours() -> gs.BatchSolution:
            return gs.solve_batch(problem, backend="cpu", threads=1)

        result, sample = benchmark.pedantic(ours, rounds=3, warmup_rounds=1), problem[:peer_sample]
        fastest, turns = fastest_peer(sample, first), []
        for _ in range(rounds):
            seconds = statistics.median(timeit.repeat(ours, number=1, repeat=3)) / members(problem)
            peer = run_peer(fastest.name, sample) if rounds > 1 else fastest
            turns.append((peer.seconds / seconds, seconds, peer))
        ratio, seconds, peer = sorted(turns)[rounds // 2]
        np.testing.assert_allclose(result.objective[:peer_sample], peer.objectives, 1e-6, 1e-7)

        benchmark.extra_info["ratio"] = ratio
        line = (
            f"{name:22} {seconds * 1e6:12,.2f} µs {result.iterations.mean():7.1f} pivots | "
            f"{peer.name:12} {peer.seconds * 1e6:13,.1f} µs {peer.pivots:7.1f} pivots | "
            f"{ratio:5.1f}×"
        )
        if name.startswith("grid"):
            _grid.append(ratio)
            line += f" | {run_peer(LINPROG, problem[:20]).seconds / seconds:6,.0f}× {LINPROG}"
        _lines.append(line)

    return run


def pytest_terminal_summary(terminalreporter: Any) -> None:
    terminalreporter.section("per LP and per core, beside the fastest peer")
    for line in _lines:
        terminalreporter.line(line)
    if _grid:
        mean = statistics.geometric_mean(_grid)
        terminalreporter.line(f"the grid: geometric mean {mean:.1f}×, least {min(_grid):.1f}×")
