"""The public names that docs/reference/ lists, and the examples in their docstrings."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pandas as pd

import gpusimplex as gs

REFERENCE = Path(__file__).parents[2] / "docs" / "reference"
# The modules that need a library which only .ci/extras installs.
_EXTRAS = re.compile(r"gpusimplex\.interop\.(gradients|jax|linopy|pyomo|torch)\b")
# Methods that another library calls, or that are for the package's own use.
_NOT_FOR_USERS = {"actualSolve", "apply", "facts", "import_solver", "of"}


def public_names(*extras):
    """As `module:name`: those in these modules of `_EXTRAS`, or by default all the others."""

    def wanted(name):
        return found[1] in extras if (found := _EXTRAS.match(name)) else not extras

    text = "".join(page.read_text("utf-8") for page in sorted(REFERENCE.glob("*.rst")))
    names = [f"gpusimplex:{name}" for name in gs.__all__]
    names += [f"{module}:{name}" for module, name in re.findall(r":: ([\w.]+)::(\w+)", text)]
    for module in re.findall(r"automodule:: (gpusimplex\..*)", text):
        if wanted(module):
            names += [f"{module}:{name}" for name in importlib.import_module(module).__all__]
    return list(filter(wanted, names))


def assert_examples_run(name):
    """The docstring has an example, each documented method is called in one, and they all pass."""
    thing = pkgutil.resolve_name(name)
    members = vars(thing) if inspect.isclass(thing) else ()
    methods = {
        key: getattr(thing, key).__doc__
        for key in members
        if key[0] != "_" and key not in _NOT_FOR_USERS and inspect.isroutine(getattr(thing, key))
    }
    texts = {name: thing.__doc__} | {key: text for key, text in methods.items() if text}
    tests = [doctest.DocTestParser().get_doctest(t, {}, key, name, 0) for key, t in texts.items()]
    assert tests[0].examples, f"the docstring of {name} has no example"
    code = "".join(example.source for test in tests for example in test.examples)
    assert [test.name for test in tests[1:] if f".{test.name}(" not in code] == [], "no example"
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    with pd.option_context("display.width", 100, "display.max_columns", 20):
        assert [test.name for test in tests if runner.run(test).failed] == []
