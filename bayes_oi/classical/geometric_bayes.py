"""Böhning and Friedl's (2021) Bayes estimators from the zero-one-truncated geometric."""

import functools
import math

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import choice, probability
from bayes_oi.classical.estimate import Estimate, Repetition
from bayes_oi.data.counts import Counts, columns, require_recaptures
from bayes_oi.errors import InputError

_SD = 100.0


@functools.lru_cache(maxsize=4096)
def _odds(prior: str, stops: float, excess: float, quantile: float) -> float:
    """A quantile of p / (1 - p) under the likelihood p^stops (1 - p)^excess."""
    from scipy.special import betaincinv, log_expit

    if prior == "jeffreys":
        return float(
            betaincinv(stops, excess + 0.5, quantile)
            / betaincinv(excess + 0.5, stops, 1 - quantile)
        )
    low = -7 * _SD
    high = 7 * _SD
    for _ in range(5):  # Close in on the mass.
        logit = np.linspace(low, high, 4001)
        height = stops * log_expit(logit) + excess * log_expit(-logit) - (logit / _SD) ** 2 / 2
        inside = np.flatnonzero(height > height.max() - 25)
        low = logit[max(inside[0] - 1, 0)]
        high = logit[min(inside[-1] + 1, 4000)]
    mass = np.exp(height - height.max())
    return math.exp(np.interp(quantile * mass.sum(), np.cumsum(mass) - mass / 2, logit))


def _sizes(
    prior: str, open_top: bool, quantile: float, counts: Floats, tables: Floats
) -> tuple[Floats, Floats]:
    repeaters = tables @ (counts > 1)
    excess = tables @ np.maximum(counts - 2, 0)
    stops = repeaters - tables[:, -1] * open_top
    odds = np.array(
        [
            _odds(prior, a, b, quantile) if a else math.nan
            for a, b in zip(stops, excess, strict=True)
        ]
    )
    with np.errstate(over="ignore"):
        return tables.sum(axis=1) + repeaters * odds * (1 + odds), np.zeros(len(tables))


def geometric_bayes(data: Counts, *, prior: str = "jeffreys", level: float = 0.95) -> Estimate:
    """The posterior median of n + (n - f1) p / (1 - p)^2, which assumes a once-only class.

    Parameters
    ----------
    data : Counts
    prior : {"jeffreys", "normal"}
        Jeffreys' prior for p, or a normal prior with standard deviation 100 on its logit.
    level : float
        The probability in the equal-tailed interval, which reflects the doubt in p alone.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> round(geometric_bayes(load_dataset("dice_snakes")).N, 1)
    121.9
    """
    choice(prior, ("jeffreys", "normal"), "prior")
    tail = (1 - probability(level)) / 2
    (counts, units) = columns(require_recaptures(data))
    median, lower, upper = (
        float(_sizes(prior, data.open_top, q, counts, units[None])[0][0])
        for q in (0.5, tail, 1 - tail)
    )
    if math.isnan(median):
        raise InputError(
            "The geometric Bayes estimator is undefined: "
            "every recaptured unit is in the open top class."
        )
    note = "No unit was seen three times, so the prior sets N." if counts[-1] < 3 else ""
    recipe = Repetition(data, functools.partial(_sizes, prior, data.open_top, 0.5))
    return Estimate(
        median,
        (lower, upper),
        level,
        f"Geometric Bayes, {'Jeffreys' if prior == 'jeffreys' else prior} prior",
        note,
        recipe,
    )
