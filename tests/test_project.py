"""The manual's examples, the public names and the direction of imports."""

import ast
import contextlib
import graphlib
import importlib
import re
import shutil
from pathlib import Path

import pytest

import bayes_oi as boi
from tests.manual import assert_prints_what_it_shows

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: page.read_text("utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text("utf-8")
    )
    for path in ROOT.glob("bayes_oi/**/*.py")
}
NAMED_TUPLES_OWN = ("_replace", "_fields", "_make", "_asdict")
LAYERS = [
    ["_utils", "errors", "caveats"],
    ["data"],
    ["reading", "formulas"],
    ["models", "priors"],
    ["sampling"],
    ["evidence"],
    ["checks"],
    ["problems"],
    ["registers"],
    ["storage"],
    ["results"],
    ["inference"],
    ["classical", "studies"],
    ["display", "plots", "report", "publication", "cli", "__main__"],
]


@pytest.mark.parametrize(
    "name",
    [name for name, text in PAGES.items() if re.search("```python|\\$ bayes-oi", text)],
)
@pytest.mark.slow
@pytest.mark.timeout(1800)  # On another processor a page may be run with nine seeds.
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for data in ("visits.csv", "register.csv"):
        shutil.copy(ROOT / "docs" / data, tmp_path)
    assert_prints_what_it_shows(PAGES[name])


@pytest.mark.parametrize(
    ("shown", "is_right"), [("mean 5.00", True), ("mean 5.20", False), ("median 5.00", False)]
)
def test_a_page_is_held_to_its_output_within_monte_carlo_error(shown, is_right):
    code = "import numpy\nprint(f'mean {numpy.random.default_rng(seed=1).normal(5, 0.02):.2f}')"
    with contextlib.nullcontext() if is_right else pytest.raises(AssertionError):
        assert_prints_what_it_shows(f"```python\n{code}\n```\n\n```text\n{shown}\n```")


@pytest.mark.parametrize(
    "module", ["bayes_oi", "bayes_oi.priors", "bayes_oi.classical", "bayes_oi.plots"]
)
def test_public_names_are_documented(module):
    loaded = importlib.import_module(module)
    for name in loaded.__all__:
        assert getattr(loaded, name).__doc__
        assert re.search(rf"[`.]{name}\b", PAGES["reference.md"]), name


def test_the_citation_names_this_version():
    assert f"\nversion: {boi.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def imported_by(name):
    """The package's modules that one imports, inside functions and for type checking too."""
    for node in ast.walk(MODULES[name]):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("bayes_oi"):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in MODULES else node.module


def test_imports_run_one_way_with_no_cycle():
    graph = {name: set(imported_by(name)) - {"bayes_oi"} for name in MODULES if name != "bayes_oi"}
    graphlib.TopologicalSorter(graph).prepare()
    levels = {part: level for level, parts in enumerate(LAYERS) for part in parts}
    rank = {name: levels[name.split(".")[1]] for name in graph}
    for name, level in rank.items():
        assert all(rank[other] <= level for other in graph[name]), name


def test_no_module_reaches_into_the_private_parts_of_another():
    def is_private(name):
        return name.startswith("_") and not name.endswith("__") and name not in NAMED_TUPLES_OWN

    for name, tree in MODULES.items():
        nodes = list(ast.walk(tree))
        attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
        own = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
        own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {
            node.target.id
            for node in nodes
            if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name)
        }
        used = {node.attr for node in attributes}
        used |= {
            alias.name for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names
        }
        assert not set(filter(is_private, used - own)), name
