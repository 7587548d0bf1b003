"""Runs a script, or a module with -m, on simulated GPUs."""

import argparse
import runpy
import sys
from pathlib import Path

from tests import simulator


def main():
    parser = argparse.ArgumentParser("python -m tests.simulator", description=__doc__)
    parser.add_argument("--devices", type=int, choices=range(1, 9), default=1, metavar="N")
    parser.add_argument("--sm", type=int, default=89, help="the compute capability, such as 75")
    parser.add_argument("--multiprocessors", type=int, default=4, metavar="N")
    parser.add_argument("--order", choices=simulator.ORDERS, default="shuffled")
    parser.add_argument("--apart", action="store_true", help="run each lane on its own")
    parser.add_argument("-m", dest="is_module", action="store_true", help="SCRIPT is a module")
    parser.add_argument("script", metavar="SCRIPT")
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    given = parser.parse_args()
    if lack := simulator.missing():
        parser.exit(2, f"{lack}\n")
    if not given.is_module and not Path(given.script).exists():
        parser.error(f"there is no file {given.script}")

    simulator.install([given.sm] * given.devices)
    sys.argv = [given.script, *given.arguments]
    settings = "devices", "multiprocessors", "order", "apart"
    with simulator.configured(**{name: getattr(given, name) for name in settings}):
        try:
            if given.is_module:
                runpy.run_module(given.script, run_name="__main__", alter_sys=True)
            else:
                sys.path.insert(0, str(Path(given.script).resolve().parent))
                runpy.run_path(given.script, run_name="__main__")
        except SystemExit as ended:
            if ended.code:
                raise
    if faults := simulator.take_faults():  # even if the script caught the error
        sys.exit("\n".join(f"simulator: {fault}" for fault in faults))


main()
