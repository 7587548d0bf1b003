"""The example, and the manual's code that needs these libraries."""

import ast
import re
import runpy
from pathlib import Path

import cobra
import pytest
from cobra.flux_analysis import single_gene_deletion
from numpy.testing import assert_allclose

import gpusimplex as gs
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


def assert_results_are_as_shown(page, names, *shown):
    text = (ROOT / page).read_text("utf-8")
    for name in shown:
        assert names[name] == ast.literal_eval(re.search(f"(?m)^{name} = .*# (.*)", text)[1])


def assert_growth_is_cobrapys(cell, genes):
    theirs = single_gene_deletion(cell, processes=1)
    theirs = theirs.set_index(theirs.ids.map(min)).loc[genes.index]
    assert list(genes.index) == [gene.id for gene in cell.genes]
    assert list(genes.status) == list(theirs.status)
    assert_allclose(genes.objective, theirs.growth.where(theirs.status == "optimal"), atol=1e-7)


def test_every_gene_of_the_tutorial_has_the_growth_that_cobrapy_gives():
    names = run("docs/tutorials/metabolic-model.md")
    assert_results_are_as_shown("docs/tutorials/metabolic-model.md", names, "counts", "ids")
    cell = names["cell"]
    assert_growth_is_cobrapys(cell, names["genes"])

    cell.genes.insert(0, cobra.Gene("first orphan"))
    cell.genes.append(cobra.Gene("Last orphan"))
    cell.genes.b1723.knock_out()  # which leaves its isozyme, b3916, the only one
    result = gs.solve_scenarios(gs.from_model(cell), names["gene_knockouts"](cell))
    assert_growth_is_cobrapys(cell, result.to_frame().set_index("scenario"))
    assert result["b3916"].objective < names["growth"]["b3916"] - 0.1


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
    names = run("docs/tutorials/dispatch.md")
    assert_results_are_as_shown("docs/tutorials/dispatch.md", names, "means", "millions")
    network, prices = names["network"], names["prices"].copy()
    network.optimize(solver_name="highs", solver_options={"output_flag": False})
    assert network.objective == pytest.approx(names["costs"][0])
    assert network.buses_t.marginal_price.to_numpy() == pytest.approx(prices.to_numpy())
