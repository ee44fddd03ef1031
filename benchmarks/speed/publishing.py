"""The command `publish` with its workbook, and the work within it, against the number of cells."""

import itertools
import tempfile
from pathlib import Path

import numpy as np

import bayes_oi as boi
from bayes_oi.results.suppression import Cross, blank_rows
from benchmarks.speed.release import ROOT, python
from benchmarks.tools import show, timed
from tests.simulated import registers

KEYS = ["sex", "age", "region"]


def measure(regions, folder):
    captures = registers.register(0, regions=regions).captures()
    fit = boi.fit(captures, "gamma", per="year", formula=registers.FORMULA, periods=4, seed=1)
    saved, workbook = Path(folder, "fit.nc"), Path(folder, "tables.xlsx")
    fit.save(saved)

    def work(seed):
        made = boi.publish(fit, by=KEYS, min_seen=5)
        made.write(workbook)
        return made

    flags = ["--by", ",".join(KEYS), "--min-seen", 5, "--out", workbook]
    command = timed(lambda seed: python(ROOT, "-m", "bayes_oi", "publish", saved, *flags), 1)[0]
    seconds, made = timed(work, 1)
    return [regions, len(made.table), int(made.table["seen"].isna().sum()), command, seconds]


def blanking(regions):
    """The choice of blanks alone, in a table of which about a third of the cells are small."""
    cells = [list(map(str, own)) for own in itertools.product(range(2), range(5), range(regions))]
    seen = np.random.default_rng(0).geometric(0.1, len(cells))
    # Each call gets other counts, so that none is remembered.
    crosses = [Cross(KEYS, None, cells, np.roll(seen, shift).tolist()) for shift in range(4)]
    return len(cells), timed(lambda seed: blank_rows(crosses[seed], 5), 3)[0]


def main():
    found = np.array([blanking(regions) for regions in (20, 200, 600)])
    show(
        ["cells", "seconds to blank them", "over the first"],
        [[*own, own[1] / found[0, 1]] for own in found],
    )
    with tempfile.TemporaryDirectory() as folder:
        few, many = (measure(regions, folder) for regions in (6, 60))
    ratios = ["ratio", many[1] / few[1], "", many[3] / few[3], many[4] / few[4]]
    show(["regions", "rows", "blank", "seconds for the command", "in Python"], [few, many, ratios])
