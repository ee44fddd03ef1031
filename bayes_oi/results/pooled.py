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


@dataclass(frozen=True, repr=False, eq=False)
class Pooled(Shown, shown_by="groups.pooled_card"):
    """An equal mixture of the posteriors of N.

    Attributes
    ----------
    draws : numpy.ndarray
        Those of all the linkages, shuffled, as (chain, draw).
    median, lower, upper : float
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
    linkage_share: float
    linkages: int
    level: float
    warnings: list[FitWarning]

    @classmethod
    def of(
        cls, rng: Generator, each: Mapping[Any, Floats], level: float, warnings: list[FitWarning]
    ) -> Self:
        """Mix some arrays (chain, draw) of the same shape."""
        sizes = np.array(list(each.values()))
        logs = np.log(np.maximum(sizes, 1))
        share = float(logs.mean(axis=(1, 2)).var() / max(logs.var(), 1e-300))
        draws = rng.permutation(sizes.ravel()).reshape(sizes.shape[1], -1)
        return cls(draws, *median_and_interval(draws, level), share, len(each), level, warnings)
