"""Removes each barrier in turn from a copy of the kernels, and reports whether a test then fails.

Run it after changing a kernel's synchronisation: python tests/backends/cuda/remove_barriers.py
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[3]
RACES = "tests/backends/cuda/test_orders.py"
# A `warp_barrier` may only order memory beside a shuffle, which the simulator cannot tell from one.
BARRIERS = "barrier();", "__syncthreads();"


def main():
    unnoticed = 0
    with tempfile.TemporaryDirectory() as folder:
        for name in ("gpusimplex", "kernels", "tests"):
            shutil.copytree(ROOT / name, Path(folder, name))
        shutil.copy(ROOT / "pyproject.toml", folder)
        command = [sys.executable, "-m", "pytest", "-xq", "--tb=no", RACES]
        subprocess.run(command, cwd=folder, check=True)
        for path in sorted(Path(folder, "kernels").iterdir()):
            lines = path.read_text().splitlines(keepends=True)
            for number in [k for k, line in enumerate(lines) if line.strip().startswith(BARRIERS)]:
                path.write_text("".join(lines[:number] + lines[number + 1 :]))
                done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
                failed = [line for line in done.stdout.splitlines() if line.startswith("FAILED")]
                crashed = f"crashed with code {done.returncode}" if done.returncode else "UNNOTICED"
                print(f"{path.name}:{number + 1}: {failed[0] if failed else crashed}", flush=True)
                unnoticed += done.returncode == 0
            path.write_text("".join(lines))
    return unnoticed


if __name__ == "__main__":
    sys.exit(main())
