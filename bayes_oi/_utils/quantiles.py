"""The median and interval that every answer is given by."""

import numpy as np

from bayes_oi._utils.types import Floats

ESTIMATE_COLUMNS = ["median", "lower", "upper"]


def median_and_interval(draws: Floats, level: float) -> tuple[float, float, float]:
    """The median and the equal-tailed interval. Each is a draw, so sizes stay whole."""
    tail = (1 - level) / 2
    median, lower, upper = np.quantile(draws, [0.5, tail, 1 - tail], method="inverted_cdf")
    return float(median), float(lower), float(upper)
