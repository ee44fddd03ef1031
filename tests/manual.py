"""Run a page's examples, and compare what they print with what the page shows."""

import contextlib
import io
import re
import shlex
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from scipy import stats

from tests.tools import run

BLOCK = re.compile(r"```(\w+) ?(\S*)\n(.*?)```", re.DOTALL)
NUMBER = r"([-+]?\d[\d,]*(?:\.\d+)?)"
OTHER_SEEDS = range(2, 10)


def run_examples(page, seed=1):
    """Pairs of a text block and what the Python just before it printed."""
    scope, printed, pairs = {}, None, []
    for kind, file, code in BLOCK.findall(page):
        if kind == "text" and printed is not None:
            pairs.append((code, printed))
        printed = None
        if kind == "csv":
            Path(file).write_text(code)
        elif kind == "python":
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(code.replace("seed=1", f"seed={seed}"), scope)
            printed = output.getvalue()
        elif kind == "console" and seed == 1:
            for command in re.findall(r"^\$ bayes-oi (.*)", code, re.MULTILINE):
                run(*shlex.split(command, comments=True))
    pyplot.close("all")
    return pairs


def figures(shown, printed):
    """The numbers printed where the page has numbers. Words must match; "..." stands for any."""
    parts = re.split(NUMBER, " ".join(shown.split()))[::2]
    pattern = NUMBER.join(re.escape(part) for part in parts)
    pattern = re.sub(r"(\\ )?(\\\.){3}(\\ )?", ".*?", pattern)
    found = re.search(pattern, " ".join(printed.split()))
    assert found, f"The page shows:\n{shown}\nbut this was printed:\n{printed}"
    return [float(text.replace(",", "")) for text in found.groups()]


def assert_prints_what_it_shows(page):
    """Another library version can change the draws. Other seeds then give the Monte Carlo error."""
    pairs = run_examples(page)
    texts = [text for shown, _ in pairs for text in re.findall(NUMBER, shown)]
    claimed = [float(text.replace(",", "")) for text in texts]
    if claimed == [value for pair in pairs for value in figures(*pair)]:
        return
    runs = np.array(
        [[v for pair in run_examples(page, seed) for v in figures(*pair)] for seed in OTHER_SEEDS]
    )
    reach = stats.t.isf(1e-4, len(runs) - 1) * np.sqrt(1 + 1 / len(runs))
    for text, value, own in zip(texts, claimed, runs.T, strict=True):
        digits = text.replace(",", "")
        rounding = (
            10.0 ** -len(digits.partition(".")[2]) if "." in digits else 10 ** digits.endswith("0")
        )
        assert abs(value - own.mean()) <= reach * own.std(ddof=1) + rounding, (text, own)
