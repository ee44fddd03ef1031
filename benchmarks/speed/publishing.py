"""`publish` and its workbook, against the number of cells."""

import tempfile
from pathlib import Path

import bayes_oi as boi
from benchmarks.tools import show, timed
from tests.simulated import registers


def measure(regions):
    captures = registers.register(0, regions=regions).captures()
    fit = boi.fit(captures, "gamma", per="year", formula=registers.FORMULA, periods=4, seed=1)

    def work(seed):
        made = boi.publish(fit, by=["sex", "age", "region"], min_seen=5)
        with tempfile.TemporaryDirectory() as folder:
            made.write(Path(folder, "tables.xlsx"))
        return made

    seconds, made = timed(work, 1)
    return [regions, len(made.table), int(made.table["seen"].isna().sum()), seconds]


def main():
    rows = [measure(regions) for regions in (6, 60)]
    show(["regions", "rows", "blank", "seconds"], rows)
    print(f"Ten times the cells take {rows[1][-1] / rows[0][-1]:.1f} times as long.")
