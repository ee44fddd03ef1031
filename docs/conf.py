"""Sphinx's settings. The sources are the README, the pages here and the notebooks."""

from pygments.lexers import TextLexer
from sphinx.util import logging

import bayes_oi

project = "bayes-oi"
release = bayes_oi.__version__
html_title = f"{project} {release}"
html_theme = "furo"
html_show_copyright = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_external_toc",
    "sphinx-mathjax-offline",
]
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md", "docs/*.rst", "notebooks/*.ipynb"]
external_toc_path = "docs/contents.yml"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # `make notebooks` runs them.
autodoc_default_options = {"undoc-members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
default_role = "literal"
napoleon_use_ivar = True
napoleon_use_rtype = False


def require_docstring(app, what, name, member, options, lines):
    """Warn, and so fail the build, if a public name has none."""
    if not "".join(lines).strip():
        logging.getLogger(__name__).warning("%s has no docstring", name)


def setup(app):
    """Add that check, and plain text for the examples of CSV files."""
    app.connect("autodoc-process-docstring", require_docstring)
    app.add_lexer("csv", TextLexer)
