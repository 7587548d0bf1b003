"""`pytest -m cuda` does without the optional extras, and no other run does."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MODULES = {
    "test_top.py": "import zarr\n",
    "test_inner.py": "import pytest\n\n@pytest.mark.cuda\ndef test_it():\n    import zarr\n",
}


@pytest.mark.parametrize(
    ("marks", "no_skips", "library", "ending"),
    [
        ("cuda", "", "zarr", "2 skipped"),
        ("cuda", "1", "zarr", "1 failed, 1 error"),
        ("", "", "zarr", "1 failed, 1 error"),
        ("cuda", "", "highspy", "1 failed, 1 error"),
    ],
)
def test_what_a_missing_library_does(tmp_path, marks, no_skips, library, ending):
    (tmp_path / "conftest.py").write_text(f"import sys\nsys.modules['{library}'] = None\n")
    for name, text in MODULES.items():
        (tmp_path / name).write_text(text.replace("zarr", library))
    settings = {"GPUSIMPLEX_NO_SKIPS": no_skips, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    options = (
        "-p",
        "tests.conftest",
        "-c",
        ROOT / "pyproject.toml",
        "--continue-on-collection-errors",
    )
    command = sys.executable, "-m", "pytest", *options, "-q", "-m", marks, tmp_path
    done = subprocess.run(command, cwd=ROOT, env=os.environ | settings, capture_output=True)
    assert done.stdout.decode().splitlines()[-1].startswith(f"{ending} in ")
