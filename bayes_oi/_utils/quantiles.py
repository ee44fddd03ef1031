"""The median and interval that every answer is given by."""

import math

import numpy as np

from bayes_oi._utils.types import Floats

ESTIMATE_COLUMNS = ["median", "lower", "upper"]


def median_and_interval(draws: Floats, level: float) -> tuple[float, float, float]:
    """The median and the equal-tailed interval. Each is a draw, so sizes stay whole."""
    tail = (1 - level) / 2
    median, lower, upper = np.quantile(draws, [0.5, tail, 1 - tail], method="inverted_cdf")
    return float(median), float(lower), float(upper)


def rounded(seen: float, median: float, lower: float, upper: float) -> list[float]:
    """To at most a tenth of the interval's width. Limits go outwards, but never below the seen."""
    if math.isnan(median):
        return [math.nan] * 3
    step = 10 ** math.floor(math.log10(max(min((upper - lower) / 10, median / 20), 1)))
    least = min(seen, lower)
    return [
        max(step * round(median / step), least),
        max(step * math.floor(lower / step), least),
        step * math.ceil(upper / step),
    ]
