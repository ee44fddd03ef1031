"""Years fitted together, on simulated registers: coverage of years, cells and the change."""

import warnings
from typing import NamedTuple

import joblib
import numpy as np

import bayes_oi as boi
from benchmarks.tools import show
from tests.simulated import registers

KINDS = {
    "Sound": (60, {}),
    "Follow-ups triple in the third year": (12, {"change": "follow-ups"}),
    "Avoidance begins in the third year": (12, {"change": "avoidance"}),
    "Sound, with gamma rates of shape 0.8": (10, {"law": "strong"}),
    "Sound, with 1,000 people and three years": (10, {"size": 1000, "years": 3}),
}
CELLS = ["sex", "region"]


class Outcome(NamedTuple):
    effort_grows: bool
    years: np.ndarray  # The median and limits of each, over the truth
    cells: np.ndarray
    true_change: float
    change: tuple[float, float, float]
    years_differ: bool

    @property
    def holds_change(self):
        return self.change[1] <= self.true_change <= self.change[2]

    @property
    def direction(self):
        """The sign of the change that the interval shows, if it shows one."""
        return int(self.change[1] > 1) - int(self.change[2] < 1)


def over_truth(groups, sizes):
    table = groups.table[["median", "lower", "upper"]]
    return table.to_numpy() / np.array([[sizes[key]] for key in table.index])


def analyse(number, options):
    truth = registers.register(number, **options)
    with warnings.catch_warnings(action="ignore"):
        trend = boi.estimate_groups(
            truth.captures(), per="year", formula=registers.FORMULA, draws=2000, seed=1
        )
        cells = trend.population(by=CELLS)
    sizes = truth.sizes()
    first, last = sizes.index[[0, -1]]
    return Outcome(
        bool(number // 2 % 2),
        over_truth(trend, sizes),
        over_truth(cells, truth.sizes(CELLS)),
        sizes[last] / sizes[first],
        trend.change(first, last).ratio,
        any(warning.code == "years-differ" for warning in trend.warnings),
    )


def covered(answers):
    rows = np.concatenate(answers)
    return f"{np.mean((rows[:, 1] <= 1) & (rows[:, 2] >= 1)):.1%}"


def tally(flags):
    flags = list(flags)
    return f"{sum(flags)} of {len(flags)}"


def figures(found):
    years = np.concatenate([each.years for each in found])
    large = [each for each in found if abs(each.true_change - 1) >= 0.2]
    not_growing = [each for each in found if each.effort_grows and each.true_change <= 1]
    return {
        "A year's N is covered": covered([each.years for each in found]),
        "Its estimate / N": np.median(years[:, 0]),
        "Its upper / lower": np.median(years[:, 2] / years[:, 1]),
        "A year by sex by region is covered": covered([each.cells for each in found]),
        "The change is covered": tally(each.holds_change for each in found),
        "The change's upper / lower": np.median([e.change[2] / e.change[1] for e in found]),
        "Changes of 20% or more that are found": tally(
            each.direction == np.sign(each.true_change - 1) for each in large
        ),
        "More effort, with no growth, is called growth": tally(
            each.direction > 0 for each in not_growing
        ),
        "`years-differ` is raised": tally(each.years_differ for each in found),
        "The change is covered, or that is raised": tally(
            each.holds_change or each.years_differ for each in found
        ),
    }


def main():
    columns = {}
    for kind, (count, options) in KINDS.items():
        jobs = (joblib.delayed(analyse)(number, options) for number in range(200, 200 + count))
        columns[kind] = figures(joblib.Parallel(-1)(jobs))
    names = columns["Sound"]
    show(["", *columns], [[name, *(own[name] for own in columns.values())] for name in names])
