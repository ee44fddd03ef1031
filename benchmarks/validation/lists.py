"""Simulated lists: whether the interval holds N, or else a warning says that N may be biased."""

import itertools
import warnings

import joblib
import numpy as np
import pandas as pd

import bayes_oi as boi
from benchmarks.tools import show
from tests.simulated import lists, registers

REPLICATES = 10


def analyse(story, count, number):
    with warnings.catch_warnings(action="ignore"):
        result = boi.estimate(
            lists.captures(story, count, number), draws=2000, seed=1, allowance=False
        )
    median, lower, upper = np.quantile(result.average(), [0.5, 0.025, 0.975]) / lists.SIZE
    is_warned = any("may be biased" in warning.message for warning in result.warnings)
    return median, lower <= 1 <= upper, is_warned, is_warned or lower <= 1 <= upper


def by_sex(number):
    """Whether the intervals hold the women, the men, and everyone."""
    marks, sex = registers.lists(number)
    seen = marks.any(axis=1).to_numpy()
    covariates = pd.DataFrame({"sex": sex[seen]})
    captures = boi.Captures.from_histories(marks[seen], ordered=False, covariates=covariates)
    with warnings.catch_warnings(action="ignore"):
        result = boi.estimate(captures, formula="~ sex", draws=2000, seed=1, allowance=False)
    draws = [*result.population(by="sex").draws.values(), result.average()]
    truths = [sum(sex == "F"), sum(sex == "M"), len(sex)]
    limits = [np.quantile(own, [0.025, 0.975]) for own in draws]
    return [lower <= truth <= upper for truth, (lower, upper) in zip(truths, limits, strict=True)]


def main():
    rows = []
    for story, count in itertools.product(lists.STORIES, (3, 5)):
        jobs = (joblib.delayed(analyse)(story, count, number) for number in range(REPLICATES))
        medians, *flags = np.transpose(joblib.Parallel(-1)(jobs))
        rows.append([story, count, np.median(medians), *np.sum(flags, axis=1)])
    print(f"Of {REPLICATES} populations each:")
    show(["story", "lists", "estimate / N", "covers N", "may be biased", "either"], rows)
    covered = joblib.Parallel(-1)(joblib.delayed(by_sex)(number) for number in range(20))
    show(
        ["lists that favour one sex", "women", "men", "all"], [["of 20", *np.sum(covered, axis=0)]]
    )
