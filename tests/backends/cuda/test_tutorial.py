import doctest
from pathlib import Path

PAGE = Path(__file__).parents[3] / "docs" / "tutorials" / "gpu.md"


def test_the_gpu_tutorial(device):
    failed, tried = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert (failed, tried > 0) == (0, True)
