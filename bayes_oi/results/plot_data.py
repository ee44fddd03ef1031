"""The points of the ratio plot and the QQ plot."""

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.counts import Counts, columns
from bayes_oi.results.fit import Fit

_DRAWS = 200
_LAST_RATIO = 20


def observed_ratios(data: Counts) -> tuple[Floats, Floats, Floats]:
    """Each k, the ratio (k + 1) f(k + 1) / f(k), and the factor that spans its 95% interval."""
    counts, units = (column[: -1 if data.open_top else None] for column in columns(data))
    pairs = (np.diff(counts) == 1) & (counts[:-1] <= _LAST_RATIO)
    below = units[:-1][pairs]
    above = units[1:][pairs]
    return (
        counts[:-1][pairs],
        counts[1:][pairs] * above / below,
        np.exp(1.96 * np.sqrt(1 / above + 1 / below)),
    )


def fitted_ratios(fit: Fit, last: float) -> tuple[Floats, Floats]:
    """Each k up to ``last`` and the same ratio of expected frequencies."""
    k = np.arange(1.0, last + 3)
    expected = fit.replicates(_DRAWS, k).expected.mean(axis=0)[:-1]
    with np.errstate(all="ignore"):
        return k[:-2], k[1:-1] * expected[1:] / expected[:-1]


def quantile_pairs(fit: Fit) -> tuple[Floats, Floats, Floats]:
    """The predictive quantile at the middle rank of each observed count, and that count.

    Also the 95% band, as (limit, count), of the counts that simulated tables have at those ranks.
    """
    counts, units = columns(fit.data)
    ranks = (np.cumsum(units) - units / 2) / units.sum()
    last = min(10 * counts[-1] + 20, fit.specification.largest_count + 1)
    edges = np.unique(np.rint(np.geomspace(1, last, 120)))
    if fit.specification.needs_occasions:
        edges = np.arange(1.0, (fit.data.occasions or 0) + 2)
    tables = fit.replicates(_DRAWS, edges)

    def quantiles(table: Floats) -> Floats:
        # Spread each count over the unit around it, so that a good fit lies on the diagonal.
        below = np.append(0, np.cumsum(table)[:-1]) / units.sum()
        return np.asarray(np.interp(ranks, below, edges - 0.5))

    band = np.quantile([quantiles(table) for table in tables.simulated], [0.025, 0.975], axis=0)
    exact = slice(-1 if fit.data.open_top else None)
    return quantiles(tables.expected.mean(axis=0))[exact], counts[exact], band[:, exact]
