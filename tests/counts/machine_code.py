"""Counts a kernel's machine instructions, from how often the simulated GPU ran each PTX line.

ptxas turns that very PTX into machine code, with a table of the line behind each instruction, and
nvdisasm lists it: pip install --group simulator nvidia-cuda-nvdisasm
"""

import functools
import re
import statistics
import subprocess
import tempfile
from collections import Counter
from importlib import metadata
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

_IN_DOUBLES = re.compile(r"D(ADD|MUL|FMA|SETP|MNMX)|.*\.F64|MUFU\..*64H")  # conversions too
_ENDS_A_BLOCK = ("BRA", "BRX", "EXIT", "CALL", "RET")


class Instruction(NamedTuple):
    opcode: str
    line: int  # of PTX
    target: str | None  # the label to which it branches

    @property
    def in_doubles(self) -> bool:
        return bool(_IN_DOUBLES.match(self.opcode))


class Code(NamedTuple):
    """One kernel, without the subroutines after its end: those are for a division of denormal
    numbers, and for lanes that come apart before a shuffle."""

    instructions: list[Instruction]
    labels: dict[str, int]
    registers: int
    spilled: int  # bytes

    def innermost_loops(self) -> list[list[Instruction]]:
        spans = [
            (self.labels[each.target], end)
            for end, each in enumerate(self.instructions)
            if self.labels.get(each.target, end + 1) <= end
        ]
        last = dict(sorted(spans))  # a loop may branch back from several places
        inner = [(a, b) for a, b in last.items() if not any(a < c and last[c] <= b for c in last)]
        return [self.instructions[first : end + 1] for first, end in inner]

    def basic_blocks(self) -> list[list[Instruction]]:
        ends = (
            k + 1 for k, it in enumerate(self.instructions) if it.opcode.startswith(_ENDS_A_BLOCK)
        )
        targets = {self.labels.get(each.target, 0) for each in self.instructions}
        cuts = sorted({0, *ends, *targets, len(self.instructions)})
        return [block for a, b in pairwise(cuts) if (block := self.instructions[a:b])]


def times_run(instructions: list[Instruction], lines: dict[int, Counter[str]]) -> int:
    """By warps, for instructions that run together. ptxas moves a few from one block to another,
    so the middle one speaks for them all."""
    return statistics.median_high(lines.get(each.line, {}).get("warps", 0) for each in instructions)


@functools.cache
def compiled(ptx: str, kernel: str, architecture: int) -> Code:
    with tempfile.TemporaryDirectory() as folder:
        source, cubin = Path(folder, "kernel.ptx"), Path(folder, "kernel.cubin")
        source.write_text(ptx)
        options = f"-arch=sm_{architecture}", "-lineinfo", "-v", "-e", kernel, "-o", cubin
        log = _run("nvidia-cuda-nvcc-cu12", "ptxas", *options, source).stderr
        listing = _run("nvidia-cuda-nvdisasm", "nvdisasm", "-c", "-gp", cubin).stdout
    instructions, labels, line = list[Instruction](), {}, 0
    for text in listing.splitlines():
        if found := re.search(r"//## File .*, line (\d+)", text):
            line = int(found[1])
        elif found := re.match(r"(\.L\w+):", text):
            labels[found[1]] = len(instructions)
        elif found := re.match(r"\s+/\*\w+\*/\s+(?:@\S+\s+)?([\w.]+)", text):
            target = re.search(r"BRA.*`\((\.L\w+)\)", text)
            instructions.append(Instruction(found[1], line, target[1] if target else None))
    end = max(k for k, each in enumerate(instructions) if each.opcode == "EXIT") + 1
    registers, spilled = (
        re.findall(each, log)[0] for each in (r"Used (\d+) reg", r"(\d+) bytes spill")
    )
    return Code(instructions[:end], labels, int(registers), int(spilled))


def _run(package: str, program: str, *arguments: object) -> subprocess.CompletedProcess[str]:
    path = next(file.locate() for file in metadata.files(package) or () if file.name == program)
    command = [str(each) for each in (path, *arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True)
