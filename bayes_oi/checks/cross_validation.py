"""PSIS leave-one-out cross-validation, once for each distinct observation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayes_oi._utils.arviz_bridge import loo_ddof, mixing, psis_loo
from bayes_oi._utils.card import Shown
from bayes_oi._utils.types import Floats
from bayes_oi.models.distribution import CountDistribution

if TYPE_CHECKING:
    import pandas as pd

_BATCH = 256
_MOST_VALUES = 2e7  # Beyond this many log-likelihood values, the draws are thinned.
RELIABLE_K = 0.7


@dataclass(frozen=True, repr=False, eq=False)
class Loo(Shown, shown_by="checks.loo_card"):
    """Leave-one-out predictive accuracy.

    Attributes
    ----------
    elpd, se : float
        The expected log predictive density of the units seen, and its standard error.
    p_loo : float
        The effective number of parameters.
    table : pandas.DataFrame
        ``count``, ``units``, one unit's ``elpd`` and ``pareto_k`` for each distinct observation.
    """

    elpd: float
    se: float
    p_loo: float
    table: pd.DataFrame


def cross_validate(law: CountDistribution, sizes: Floats) -> Loo:
    """Weight each distinct observation's result by the units that share it.

    The draws of N, as (chain, draw), tell how well the chains mixed.
    """
    import pandas as pd
    from scipy.special import logsumexp

    counts, units = law.observations()
    thin = max(min(int(sizes.size * len(counts) / _MOST_VALUES), sizes.size // 1000), 1)
    picks = np.arange(sizes.size).reshape(sizes.shape)[:, ::thin]
    efficiency = float(np.fmin(mixing(sizes[:, ::thin])[0] / picks.size, 1.0))
    elpd, shape, fitted = np.empty((3, len(counts)))
    for start in range(0, len(counts), _BATCH):
        part = slice(start, start + _BATCH)
        values = law.log_likelihood(picks.ravel(), part).reshape(*picks.shape, -1)
        fitted[part] = logsumexp(values, axis=(0, 1)) - math.log(values[..., 0].size)
        # A log-likelihood that does not vary has no tail to smooth.
        varies = np.ptp(values, axis=(0, 1)) > 1e-9
        elpd[part] = fitted[part]
        shape[part] = math.nan
        if varies.any():
            elpd[part][varies], shape[part][varies] = psis_loo(values[..., varies], efficiency)
    total = float(units @ elpd)
    n = units.sum()
    error = math.sqrt(units @ (elpd - total / n) ** 2 * n / max(n - loo_ddof(), 1))
    table = pd.DataFrame(
        {
            "count": counts.astype(np.int64),
            "units": units.astype(np.int64),
            "elpd": elpd,
            "pareto_k": shape,
        }
    )
    return Loo(total, error, float(units @ fitted) - total, table)
