"""How much N moves without each unit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.design import Design
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.odds import odds_function
from bayes_oi.sampling.chains import evenly

if TYPE_CHECKING:
    import pandas as pd

_VALUES = 2e7  # Draws times distinct observations


def influence_table(design: Design, whole: float, without: Floats) -> pd.DataFrame:
    """One row for each row of data, from N without a unit of each distinct observation."""
    import pandas as pd

    sizes = without[design.cells.of_row]
    with np.errstate(invalid="ignore"):
        columns = {
            "N_without": sizes,
            "change": sizes - whole,
            "percent": 100 * (sizes / whole - 1),
        }
    table = pd.DataFrame(
        {"count": design.row_count, "units": design.row_units, **columns},
        pd.Index(design.rows, name="row"),
    )
    return table.iloc[np.argsort(-abs(table["change"].to_numpy()), kind="stable")]


def _weighted_medians(values: Floats, weights: Floats) -> Floats:
    """Of each column, interpolated so that a small change of weights still shows."""
    order = np.argsort(values, axis=0)
    values, weights = (np.take_along_axis(array, order, 0) for array in (values, weights))
    levels = (np.cumsum(weights, axis=0) - weights / 2) / weights.sum(axis=0)
    # The mean over the middle ranks is steadier than the one middle value.
    kernel = weights * np.maximum(1 - ((levels - 0.5) / 0.15) ** 2, 1e-300)
    return np.asarray(np.exp((kernel * np.log(values)).sum(axis=0) / kernel.sum(axis=0)))


def posterior_influence(regression: Regression, theta: Floats, sizes: Floats) -> pd.DataFrame:
    """Weight each draw by one over a unit's likelihood, and take off the units it stands for."""
    cells = regression.design.cells
    odds = odds_function(regression)
    picks = evenly(
        sizes.size, int(np.clip(_VALUES / len(cells.units), 200, min(4000, max(sizes.size, 200))))
    )
    draws = theta[np.unravel_index(picks, sizes.shape)]
    units = regression.design.by_pattern()
    stands_for = 1 + odds(draws)
    totals = (stands_for @ units)[:, None]
    medians = []
    for part in np.array_split(np.arange(len(cells.units)), 1 + len(cells.units) // 100):
        terms = regression.unit_terms(
            regression.predictors(draws, cells.pattern[part]), cells.counts[part]
        )
        weights = np.exp(terms.log_likelihood.min(axis=0) - terms.log_likelihood)
        # A bound on the weights keeps one draw from deciding (Ionides 2008).
        weights = np.minimum(weights, weights.mean(axis=0) * len(picks) ** 0.5)
        rest = np.maximum(totals - stands_for[:, cells.pattern[part]], regression.design.data.n - 1)
        medians.append(_weighted_medians(np.maximum(rest, 1), weights))
    whole = float(_weighted_medians(totals, np.ones_like(totals))[0])
    return influence_table(regression.design, whole, np.concatenate(medians))
