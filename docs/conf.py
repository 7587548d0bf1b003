"""Sphinx's settings for the manual's site. CONTRIBUTING.md has the command that builds it."""

import re
from pathlib import Path

from pygments.lexers.special import TextLexer

from gpusimplex import __version__

project = "gpusimplex"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx_click", "sphinxcontrib.mermaid"]

html_theme = "furo"
html_show_copyright = False
html_show_sourcelink = html_copy_source = False
smartquotes = False  # it would turn the -- of an option into a dash
highlight_language = "text"
toc_object_entries_show_parents = "hide"

myst_heading_anchors = 4  # named as GitHub names them, so that one link serves both
myst_fence_as_directive = ["mermaid"]

default_role = "code"  # docstrings put code between single backticks
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_mock_imports = ["cvxpy", "jax", "linopy", "pulp", "pyomo", "torch"]
autodoc_typehints = "none"  # most are `Any`, for arrays of any library


def _as_contents(app, name, source):
    """Each list of links in index.md, with its heading, becomes a part of the site's menu."""

    def part(found):
        pages = re.findall(r"\[(.*?)\]\((.*?)\)", found[2])
        entries = "".join(f"{title} <{Path(path).with_suffix('')}>\n" for title, path in pages)
        return f"{found[0]}\n```{{toctree}}\n:hidden:\n:caption: {found[1]}\n\n{entries}```\n"

    if name == "index":
        source[0] = re.sub(r"(?m)^## (.*)\n\n((?:- .*\n)+)", part, source[0])


def _as_plain_text(app, kind, name, thing, options, lines):
    """Docstrings have no markup but backticks: `|u|` is a norm, and `*shape` no emphasis. An
    example, which runs from `>>>` to the next empty line, is left as it is."""

    def escaped(found):
        if found[0].startswith(">>>"):
            return found[0]
        return f"\\ {found[0]}\\ " if found[0][0] == "`" else f"\\{found[0]}"

    lines[:] = re.sub(r"(?m)^>>> .*(?:\n.+)*|`[^`]*`|[*|]", escaped, "\n".join(lines)).split("\n")


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _as_contents)
    app.connect("autodoc-process-docstring", _as_plain_text)
