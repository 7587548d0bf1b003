"""The example, and the manual's code that needs these libraries."""

import ast
import re
import runpy
from pathlib import Path

import pytest

from tests.support.docstrings import assert_examples_run, public_names

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")


def run(page):
    """The blocks that are not sessions, which tests/test_docs.py runs."""
    names = {}
    for block in re.findall(r"(?s)```python\n(?!>>>)(.*?)```", (ROOT / page).read_text("utf-8")):
        exec(block, names)
    return names


@pytest.mark.parametrize("name", public_names("gradients", "jax", "linopy", "torch"))
def test_each_public_name_has_an_example_that_runs(name):
    assert_examples_run(name)


def test_the_examples_regret_falls():
    regrets = runpy.run_path(f"{ROOT}/examples/learn_path_costs.py")["regrets"]
    assert 0 <= regrets[-1] < regrets[0] / 10


def test_the_tutorials_regret_falls():
    names = run("docs/tutorials/learning.md")
    assert -1e-6 < names["regret"]() < names["before"] / 10


def test_the_page_on_other_libraries():
    names = run("docs/interop.md")
    assert names["prices"].tolist() == [2, 1]
    assert (names["outcome"], names["wood"].dual) == (("ok", "optimal"), 2)


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")  # in PyPSA
def test_the_year_of_dispatch_has_the_prices_that_highs_gives():
    names, text = (
        run("docs/tutorials/dispatch.md"),
        (ROOT / "docs/tutorials/dispatch.md").read_text(),
    )
    for name in "means", "millions":
        assert names[name] == ast.literal_eval(re.search(f"(?m)^{name} = .*# (.*)", text)[1])
    network, prices = names["network"], names["prices"].copy()
    network.optimize(solver_name="highs", solver_options={"output_flag": False})
    assert network.objective == pytest.approx(names["costs"][0])
    assert network.buses_t.marginal_price.to_numpy() == pytest.approx(prices.to_numpy())
