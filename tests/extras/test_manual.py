"""The example, and the manual's code that needs these libraries."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")


def run(page):
    """The blocks that are not sessions, which tests/test_docs.py runs."""
    names = {}
    for block in re.findall(r"(?s)```python\n(?!>>>)(.*?)```", (ROOT / page).read_text("utf-8")):
        exec(block, names)
    return names


def test_the_examples_regret_falls():
    regrets = runpy.run_path(f"{ROOT}/examples/learn_path_costs.py")["regrets"]
    assert 0 <= regrets[-1] < regrets[0] / 10


def test_the_tutorials_regret_falls():
    names = run("docs/tutorials/learning.md")
    assert -1e-6 < names["regret"]() < names["before"] / 10


def test_the_page_on_other_libraries():
    assert run("docs/interop.md")["prices"].tolist() == [2, 1]
