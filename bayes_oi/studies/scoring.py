"""How an estimator did over a scenario's replicates, with Monte Carlo errors."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from bayes_oi._utils.types import Floats

if TYPE_CHECKING:
    import pandas as pd


def _mean(values: Floats) -> tuple[float, float]:
    if len(values) < 2:
        return (float(values[0]) if len(values) else math.nan), math.nan
    return float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values))


def _median(values: Floats) -> tuple[float, float]:
    """The error is from the order statistics one binomial standard deviation either side."""
    if len(values) == 0:
        return math.nan, math.nan
    reach = 0.5 / math.sqrt(len(values))
    low, middle, high = np.quantile(
        values, [0.5 - reach, 0.5, 0.5 + reach], method="inverted_cdf"
    ).tolist()
    return middle, (high - low) / 2


def score(rows: pd.DataFrame) -> dict[str, float]:
    """Summarise the replicates of one estimator in one scenario, relative to the true N."""
    done = rows[rows["estimate"].notna()]
    truth, estimate, lower, upper = (
        done[key].to_numpy(float) for key in ("N", "estimate", "lower", "upper")
    )
    error = estimate / truth - 1
    finite = error[np.isfinite(error)]
    with np.errstate(over="ignore", invalid="ignore"):
        square, square_se = _mean(finite**2)
        pairs = {
            "bias": _mean(finite),
            "median_bias": _median(error),
            "rmse": (math.sqrt(square), square_se / (2 * math.sqrt(square)) if square else 0.0),
            "coverage": _mean(1.0 * ((lower <= truth) & (truth <= upper))),
            "width": _median((upper - lower) / truth),
            "chosen": _mean(done["chosen"].dropna().to_numpy(float)),
        }
    counts = {
        "failures": len(rows) - len(done),
        "unbounded": len(error) - len(finite),
        "boundary": int(done["boundary"].sum()),
    }
    scores = {
        name + suffix: value
        for name, pair in pairs.items()
        for suffix, value in zip(("", "_se"), pair, strict=True)
    }
    return {
        "N": rows["N"].quantile(0.5, interpolation="lower"),
        "n": rows["n"].mean(),
        "replicates": len(rows),
        **counts,
        **scores,
    }
