"""The conditioning test (Binette and Steorts 2022): estimate each list's size from the others."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi.data.captures import Captures
from bayes_oi.data.histories import Histories
from bayes_oi.errors import InputError
from bayes_oi.inference.analysis import run_plan
from bayes_oi.problems.plan import Plan
from bayes_oi.results.comparison import Comparison

_LEAST_LISTS = 4
_MOST_TESTED = 8  # The largest are tested.


class ListTrial(NamedTuple):
    """One list as the population."""

    name: str
    truth: float
    seen: float
    median: float = math.nan
    lower: float = math.nan
    upper: float = math.nan

    @property
    def verdict(self) -> str:
        """Whether the interval holds the truth."""
        if math.isnan(self.median):
            return "no estimate"
        if self.lower <= self.truth <= self.upper:
            return "holds"
        return "is too low" if self.upper < self.truth else "is too high"


def _trial(data: Histories, place: int, plan: Plan) -> ListTrial:
    members = data.marks[:, place] > 0
    marks = np.delete(data.marks[members], place, axis=1)
    units = data.units[members]
    trial = ListTrial(data.labels[place], units.sum(), float(units @ marks.any(axis=1)))
    try:
        captures = Captures.from_histories(marks, units, ordered=False)
        sizes = run_plan(captures, plan, brief=True).average()
    except InputError:  # Too few of its members are on two other lists.
        return trial
    return ListTrial(*trial[:3], *median_and_interval(sizes, plan.level))


def conditioning_test(result: Comparison) -> list[ListTrial]:
    """For an estimate from four lists or more; otherwise nothing."""
    data = result.best.histories
    if not (data and result.plan and result.is_estimate):
        return []
    if data.ordered or data.periods < _LEAST_LISTS:
        return []
    plan = dataclasses.replace(
        result.plan, priors={}, formulas=(), per="", method=result.plan.method.shortened()
    )
    largest = np.argsort(-(data.units @ data.marks), kind="stable")[:_MOST_TESTED]
    return [_trial(data, place, plan) for place in sorted(largest.tolist())]
