"""The examples, and the manual's code and commands, run and print what they should."""

import doctest
import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import gpusimplex as gs
from gpusimplex.cli import main
from tests.support.docstrings import assert_examples_run, public_names
from tests.support.peer import highs_answer
from tests.support.proofs import assert_answer

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
SESSIONS = [str(page.relative_to(ROOT)) for page in PAGES if ">>> " in page.read_text("utf-8")]
TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.md"))  # each is run beside the tests of its subject


@pytest.fixture
def beside_the_examples(monkeypatch, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def shell_commands(page):
    blocks = re.findall(r"(?s)```sh\n(.*?)```", (ROOT / page).read_text("utf-8"))
    return [shlex.split(command) for command in re.split(r"&&|\n", "".join(blocks).strip())]


@pytest.mark.parametrize("page", ["README.md", "docs/explaining.md"])
def test_the_commands_run_as_they_stand(page, beside_the_examples):
    """.ci/install runs the README's too, through a shell and outside the checkout."""
    commands = [words[1:] for words in shell_commands(page) if words[0] == "gpusimplex"]
    assert len(commands) > 3
    for words in commands:
        result = CliRunner().invoke(main, words, catch_exceptions=False)
        assert result.exit_code == 0, (words, result.output)
        if "-o" in words:
            assert Path(words[words.index("-o") + 1]).stat().st_size > 0
        if "--why" in words:
            assert re.search(r"```text\n(.*)", (ROOT / page).read_text("utf-8"))[1] in result.output


def test_the_extras_and_groups_to_install_are_the_projects():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    extras = set(settings["project"]["optional-dependencies"])
    text = "".join(page.read_text("utf-8") for page in PAGES + TUTORIALS)
    named = re.findall(r"""["']\.\[([a-z][\w,]*)\]""", text)
    assert {"test"} <= set(",".join(named).split(",")) <= extras
    assert set(re.findall(r"--group (\w+)", text)) == set(settings["dependency-groups"])
    listed = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert [extra for extra in extras if f"`{extra}`" not in listed] == []


@pytest.mark.parametrize("page", SESSIONS)
def test_the_manuals_sessions(page, beside_the_examples):
    text = (ROOT / page).read_text("utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize("name", public_names())
def test_each_public_name_has_an_example_that_runs(name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert_examples_run(name)


def test_the_bounding_box(capsys):
    runpy.run_path(ROOT / "examples" / "bounding_box.py")
    assert capsys.readouterr().out == "-1 <= x <= 3\n-2 <= y <= 2\n-5 <= z <= -1\n"


def test_the_production_scenarios():
    found = runpy.run_path(ROOT / "examples" / "production_scenarios.py")
    problem = gs.Problem(
        found["margins"], found["hours_per_piece"], found["hours"], upper=[120, 80, 40]
    )
    for k in range(0, 10_000, 997):
        assert_answer(problem[k], found["result"][k], *highs_answer(problem[k]))


def test_the_efficiency_scores():
    found = runpy.run_path(ROOT / "examples" / "efficiency_scores.py")
    problem = gs.Problem([0] * 12 + [1], found["A"], found["b"], sense="min")
    for k, answer in enumerate(found["result"]):
        assert_answer(problem[k], answer, *highs_answer(problem[k]))
    assert found["result"].objective.max() == pytest.approx(1)


def test_the_knockouts(capsys):
    found = runpy.run_path(ROOT / "examples" / "knockouts.py")
    model, result = found["model"], found["result"]
    for pair, answer in zip(result.labels, result, strict=True):
        lp = model.replace(upper=np.where(np.isin(model.names, pair), 0, model.upper))
        assert_answer(lp, answer, *highs_answer(lp))
    assert "together: glycolysis and side_path" in capsys.readouterr().out


def test_the_reference_lists_every_public_name_and_command():
    text = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/*.rst"))
    modules = [
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in ROOT.glob("gpusimplex/interop/**/*.py")
        if "__all__" in path.read_text("utf-8")
    ]
    commands = main.list_commands(None)
    wanted = {*gs.__all__, *modules, *(f"gpusimplex.cli.{name}:{name}" for name in commands)}
    assert wanted - set(re.findall(r"(?m)^\.\. (?:auto\w+|click):: ([\w.:]+)", text)) == set()
    text = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert [name for name in commands if f"| `{name}" not in text] == []


@pytest.mark.parametrize("page", PAGES + TUTORIALS, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles]


def test_the_feed_mix():
    lp = gs.read(ROOT / "examples" / "feed_mix.lp")
    assert_answer(lp, gs.solve(lp), *highs_answer(lp))


def test_the_citation_is_of_this_version_and_its_authors():
    citation = (ROOT / "CITATION.cff").read_text("utf-8")
    authors = re.search(r"Copyright \(c\) \d+ (.*)", (ROOT / "LICENSE").read_text("utf-8"))[1]
    assert f"\nversion: {gs.__version__}\n" in citation
    assert f"- name: {authors}\n" in citation
