"""One batch on several GPUs: a thread for each takes every so-manyth piece through the one plan."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

from gpusimplex.backends.engine import Group
from gpusimplex.backends.selection import select
from gpusimplex.batch.run import Plan, members, run
from gpusimplex.core.arrays import Array, on_device
from gpusimplex.core.gpu_arrays import await_pending
from gpusimplex.core.problem import Problem, varying
from gpusimplex.core.report import Report, with_report
from gpusimplex.core.solution import BatchSolution, result_bytes
from gpusimplex.simplex.budget import Budget

_PIECE_BYTES = 2**29  # enough for copies to overlap solving within a piece, and little to hold


class _Abandoned(Exception):
    """Another thread has failed, or the caller has pressed Ctrl-C."""


def run_on_gpus(
    gpus: list[int],
    plan: Plan,
    lps: Problem,
    basis: Array,
    budget: Budget,
    *,
    outputs: tuple[str, ...],
    advance: Callable[[int], None],
) -> BatchSolution:
    """Like `run`, for LPs that the plan's engine has adopted. The answers go where it would put
    them."""
    from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

    began, home, count = budget.elapsed(), plan.engine, members(lps)
    whole = Group(lps, basis, home.allocate(lps, count, outputs))
    if on_device(basis):
        await_pending(basis)  # which the other threads, each with its own stream, cannot see
    pieces = _pieces(lps, outputs, len(gpus))
    threads = max(1, home.threads // len(gpus))
    plans = [
        Plan(select("cuda", threads, gpu=gpu), plan.tolerance, plan.strategies) for gpu in gpus
    ]
    for each in plans[: len(pieces)]:
        for strategy in plan.strategies[:1]:
            budget.off_the_clock(strategy.load, each.engine, *lps.shape)
    abandoned = threading.Event()

    def advance_or_stop(done: int) -> None:
        if abandoned.is_set():
            raise _Abandoned
        advance(done)

    def work(own: Plan, spans: list[slice]) -> Report:
        report = Report({})
        for span in spans:
            part = whole.part(span)
            piece = own.engine.adopt(part.lps)
            with own.engine.in_use():
                found = run(
                    own, piece, part.basis, budget, outputs=outputs, advance=advance_or_stop
                )
            home.store(whole.answers, span, found)
            report += found.report or Report({})
        return report

    with ThreadPoolExecutor(len(gpus), "gpusimplex") as pool:
        try:
            tasks = [pool.submit(work, own, pieces[k :: len(gpus)]) for k, own in enumerate(plans)]
            ended = wait(tasks, return_when=FIRST_EXCEPTION).done
            report = sum((task.result() for task in tasks if task in ended), Report({}))
        finally:
            abandoned.set()
    seconds = budget.elapsed() - began + plan.setup_seconds
    report = replace(report, setup_seconds=plan.setup_seconds, seconds=seconds)
    return with_report(whole.answers, report)


def _pieces(lps: Problem, outputs: tuple[str, ...], gpus: int) -> list[slice]:
    """As many for each GPU, and of one size."""
    count = members(lps)
    inputs = sum(8 * math.prod(getattr(lps, key).shape[1:]) for key in varying(lps))
    total = count * (inputs + result_bytes(*lps.shape, outputs))
    number = min(count, gpus * math.ceil(total / (gpus * _PIECE_BYTES)))
    return [slice(count * k // number, count * (k + 1) // number) for k in range(number)]
