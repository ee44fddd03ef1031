"""The command `publish` with its workbook, and the work within it, against the number of cells."""

import tempfile
from pathlib import Path

import bayes_oi as boi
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


def main():
    with tempfile.TemporaryDirectory() as folder:
        few, many = (measure(regions, folder) for regions in (6, 60))
    ratios = ["ratio", many[1] / few[1], "", many[3] / few[3], many[4] / few[4]]
    show(["regions", "rows", "blank", "seconds for the command", "in Python"], [few, many, ratios])
