"""One answer from several linkages or imputations of a register (Sadinle 2018)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.card import Shown
from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.types import Floats
from bayes_oi.errors import FitWarning
from bayes_oi.models.allowance import Allowance
from bayes_oi.models.priors import Prior


@dataclass(frozen=True, repr=False, eq=False)
class Pooled(Shown, shown_by="groups.pooled_card"):
    """An equal mixture of the posteriors of N.

    Attributes
    ----------
    draws : numpy.ndarray
        Those of all the linkages, shuffled, as (chain, draw).
    median, lower, upper : float
    upper_with_unreachable : float
        How high N may be, judging by real populations.
    linkage_share : float
        The share of the variance of log N that lies between the linkages.
    linkages : int
    level : float
    warnings : list of FitWarning
    """

    draws: Floats
    median: float
    lower: float
    upper: float
    upper_with_unreachable: float
    linkage_share: float
    linkages: int
    level: float
    warnings: list[FitWarning]

    @classmethod
    def of(
        cls,
        rng: Generator,
        each: Mapping[Any, Floats],
        allowance: Allowance,
        prior: Prior | None,
        level: float,
        warnings: list[FitWarning],
    ) -> Self:
        """Mix some arrays (chain, draw) of the same shape. ``prior`` is that of N."""
        sizes = np.array(list(each.values()))
        logs = np.log(np.maximum(sizes, 1))
        share = float(logs.mean(axis=(1, 2)).var() / max(logs.var(), 1e-300))
        draws = rng.permutation(sizes.ravel()).reshape(sizes.shape[1], -1)
        wider = median_and_interval(allowance.apply(rng, draws, prior), level)[2]
        return cls(
            draws, *median_and_interval(draws, level), wider, share, len(each), level, warnings
        )
