"""The manual's examples, the public names and the direction of imports."""

import ast
import importlib
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner
from matplotlib import pyplot

from bayes_oi.cli import main

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: page.read_text("utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
LAYERS = [
    "data",
    "models",
    "sampling",
    "evidence",
    "inference",
    "regression",
    "classical",
    "studies",
    "plots",
    "report",
    "cli",
]


@pytest.mark.parametrize(
    "name", [name for name, text in PAGES.items() if re.search("```python|\\$ bayes-oi", text)]
)
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {}
    for kind, file, code in re.findall(r"```(\w+) ?(\S*)\n(.*?)```", PAGES[name], re.DOTALL):
        if kind == "csv":
            Path(file).write_text(code)
        elif kind == "python":
            exec(code, scope)
        elif kind == "console":
            for command in re.findall(r"^\$ bayes-oi (.*)", code, re.MULTILINE):
                result = CliRunner().invoke(
                    main, shlex.split(command, comments=True), catch_exceptions=False
                )
                assert result.exit_code == 0, result.output
    pyplot.close("all")


@pytest.mark.parametrize(
    "module", ["bayes_oi", "bayes_oi.priors", "bayes_oi.classical", "bayes_oi.plots"]
)
def test_public_names_are_documented(module):
    loaded = importlib.import_module(module)
    for name in loaded.__all__:
        assert getattr(loaded, name).__doc__
        assert re.search(rf"[`.]{name}\b", PAGES["reference.md"]), name


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    for path in (ROOT / "bayes_oi" / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bayes_oi"):
                parts = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                assert not set(parts) & set(LAYERS[LAYERS.index(layer) + 1 :]), path
