"""Point estimates and intervals from draws."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np

from bayes_oi._utils import arviz_bridge
from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval
from bayes_oi._utils.types import Floats

if TYPE_CHECKING:
    import pandas as pd


def mode(draws: Floats) -> float:
    """The peak of a smoothed histogram around the densest region, which ignores a long tail."""
    from scipy.ndimage import gaussian_filter1d

    low, high = arviz_bridge.hdi(draws, 0.3)
    width = high - low
    whole = bool(np.all(draws == np.floor(draws)))
    if width <= 1e-12 * abs(high) or (whole and width < 3):
        values, times = np.unique(draws, return_counts=True)
        return float(values[times.argmax()])
    start = max(low - 2 * width, draws.min())
    stop = min(high + 2 * width, draws.max())
    step = math.ceil(width / 50) if whole else width / 50
    edges = start - 0.5 * whole + step * np.arange(int((stop - start) / step) + 2, dtype=float)
    heights = np.histogram(draws, edges)[0].astype(float)
    peak = edges[gaussian_filter1d(heights, 1.5 * width / step * draws.size**-0.2).argmax()]
    return float(np.rint(peak + step / 2) if whole else peak + step / 2)


def summarise(draws: Mapping[str, Floats], level: float, infinite: Collection[str]) -> pd.DataFrame:
    """One row for each scalar quantity."""
    import pandas as pd

    from bayes_oi._utils.table import whole_table

    rows = {}
    for name, values in draws.items():
        median, lower, upper = median_and_interval(values, level)
        mean = math.inf if name in infinite else float(values.mean())
        rows[name] = (
            median,
            lower,
            upper,
            mean,
            mode(values),
            *arviz_bridge.hdi(values, level),
            *arviz_bridge.mixing(values),
        )
    columns = [
        *ESTIMATE_COLUMNS,
        "mean",
        "mode",
        "hdi_lower",
        "hdi_upper",
        "ess_bulk",
        "ess_tail",
        "r_hat",
    ]
    return whole_table(pd.DataFrame.from_dict(rows, orient="index", columns=columns))
