"""What can be counted of the CUDA kernels without a GPU: python -m tests.counts

They run on the simulated GPU, on `two-phase` LPs. Instructions are those of sm_89 machine code,
once for each warp that issues one (see machine_code.py). Nothing here is a time.

A pivot is charged every instruction in its phase's loop, whichever branches it takes. Where LPs
share a warp, the rounds in which some of them have already finished are charged too.
"""

from collections import Counter
from typing import NamedTuple

from click.testing import CliRunner

import gpusimplex as gs
from gpusimplex.batch.strategies.gpu import Registers
from gpusimplex.cli import main
from gpusimplex.generate.families import random_batch
from tests import simulator
from tests.counts.driven import driven_round
from tests.counts.knockout import knockouts_of_two_pivots
from tests.counts.machine_code import compiled, times_run
from tests.counts.solver import FORMS, calls, waits

ARCHITECTURE = 89
LPS = {4: 2048, 8: 1024, 16: 512, 32: 256, 64: 64, 128: 32}  # of each size


class Costs(NamedTuple):
    team: int  # threads for one LP
    pivots: float  # for each LP
    per_pivot: float
    in_loops: Counter[str]  # the instructions of each kind in the two phases' loops
    doubles: float  # instructions for each LP, with those of the LPs that fall back
    instructions: float  # likewise, of all kinds
    registers: int
    warps: int  # that a multiprocessor can hold
    bank_ratio: float  # the passes through shared memory, over those with no conflicts
    fallbacks: float


def costs(size: int) -> Costs:
    count = LPS[size]
    with simulator.counting() as counts:
        result = gs.solve_batch(random_batch("two-phase", count, size, size, 1), backend="cuda")
    assert Registers.name in result.report.solved_by
    assert (result.status == gs.Status.OPTIMAL).all()

    doubles = instructions = 0
    for kernel in counts.kernels:
        for block in compiled(kernel.ptx, kernel.name, ARCHITECTURE).basic_blocks():
            times = times_run(block, kernel.lines)
            instructions += times * len(block)
            doubles += times * sum(each.in_doubles for each in block)

    kernel = next(each for each in counts.kernels if each.name == "solve_in_registers")
    launch = max(
        (it for it in counts.launches if it.kernel == kernel.name), key=lambda it: it.blocks
    )
    code, traffic = compiled(kernel.ptx, kernel.name, ARCHITECTURE), kernel.total()
    phases = sorted((it for it in code.innermost_loops() if times_run(it, kernel.lines)), key=len)[
        -2:
    ]
    rounds = [times_run(loop, kernel.lines) for loop in phases]
    team, pivots = launch.blocks * launch.threads // count, int(result.iterations.sum())
    assert 0.95 <= sum(rounds) * 32 / team / pivots < 4, "these are not the phases' loops"
    in_loops = Counter({"spilled bytes": code.spilled})
    for each in (*phases[0], *phases[1]):
        in_loops["FP64" if each.in_doubles else each.opcode.split(".")[0]] += 1
    return Costs(
        team,
        pivots / count,
        sum(times * len(loop) for times, loop in zip(rounds, phases, strict=True)) / pivots,
        in_loops,
        doubles / count,
        instructions / count,
        code.registers,
        resident_warps(code.registers, launch.threads, launch.shared),
        traffic["passes"] / traffic["least passes"],
        result.report.fallbacks / count,
    )


def resident_warps(registers: int, threads: int, shared: int) -> int:
    """On sm_89: at most 48 warps and 24 blocks, in four files of 16,384 registers, and in 100 kB of
    shared memory, of which each block reserves one."""
    warps = threads // 32
    by_registers = 4 * (16384 // (-(-registers // 8) * 256)) // warps
    by_memory = 100 * 1024 // (-(-shared // 128) * 128 + 1024)
    return warps * min(24, 48 // warps, by_registers, by_memory)


def bytes_for_each_lp() -> tuple[float, float]:
    """Up and down: the difference that more LPs make to the command."""
    totals, lengths = [], (1000, 3000)
    for count in lengths:
        command = f"batch --random two-phase --count {count} --rows 8 --cols 8 --draw counter"
        with simulator.counting() as counts:
            done = CliRunner().invoke(main, f"{command} --outputs objective --backend cuda")
        assert done.exit_code == 0, done.output
        totals.append((counts.uploaded, counts.downloaded))
    up, down = (
        (more - fewer) / (lengths[1] - lengths[0]) for fewer, more in zip(*totals, strict=True)
    )
    return up, down


def print_table(rows: dict[str, list[str]]) -> None:
    for number, (heading, cells) in enumerate(rows.items()):
        print("|", " | ".join([heading, *cells]), "|")
        if number == 0:
            print("|---" * (1 + len(cells)) + "|")
    print()


def report() -> None:
    found = {size: costs(size) for size in LPS}
    cells = {
        "Threads for an LP": lambda it: f"{it.team}",
        "Pivots": lambda it: f"{it.pivots:.0f}",
        "Instructions per pivot": lambda it: f"{it.per_pivot:,.0f}",
        "Block barriers per pivot": lambda it: f"{it.in_loops['BAR'] / 2:g}",
        "Instructions per LP": lambda it: f"{it.instructions:,.0f}",
        "Of those, FP64": lambda it: f"{it.doubles:,.0f}",
        "Registers": lambda it: f"{it.registers}",
        "Resident warps": lambda it: f"{it.warps}",
        "Bank conflict ratio": lambda it: f"{it.bank_ratio:.2f}",
        "Fallbacks": lambda it: f"{it.fallbacks:.1%}",
    }
    rows = {heading: list(map(cell, found.values())) for heading, cell in cells.items()}
    print_table({"m = n": list(map(str, found))} | rows)

    loops, (up, down) = found[32].in_loops, bytes_for_each_lp()
    others = f"{loops['FP64']} FP64, {loops['BAR']} block barriers, {loops['spilled bytes']} spills"
    print_table(
        {
            "Count": ["Found", "Goal"],
            "Instructions per pivot, 32 × 32": [
                f"{found[32].per_pivot:.0f}; {others}",
                "400; none",
            ],
            "Per pivot and LP, 8 × 8": [f"{found[8].per_pivot:.0f}", "80"],
            "Per pivot, 64 × 64": [f"{found[64].per_pivot:,.0f}", "2,500"],
            "FP64 instructions per LP, 32 × 32": [f"{found[32].doubles:,.0f}", "1,200"],
            "Bytes up and down for each LP of `--draw counter --outputs objective`": [
                f"{up:g} and {down:g}",
                "0 and 16",
            ],
            "Host calls for 32 driven pivots": [f"{driven_round().host_calls.total()}", "2"],
            **{
                f"Waits and launches in a Solver's first and second calls, with {form}": [
                    "; ".join(f"{waits(it)} and {len(it.launches)}" for *_, it in calls(form, 2)),
                    "1 and 3 in the second",
                ]
                for form in FORMS
            },
            "MB of memory traffic for a knockout of two pivots, at a genome's size": [
                f"{knockouts_of_two_pivots()[2] / 1e6:.1f}",
                "10",
            ],
        }
    )


if __name__ == "__main__":
    simulator.install()
    with simulator.configured(devices=1):
        report()
