"""What the classical estimators return."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import NamedTuple

from bayes_oi._utils.card import Shown
from bayes_oi._utils.types import Floats
from bayes_oi.data.counts import Counts


class Repetition(NamedTuple):
    """How the bootstrap repeats an estimator."""

    data: Counts
    # (counts, tables) to N for each table, NaN where undefined, and whether at a boundary
    repeat: Callable[[Floats, Floats], tuple[Floats, Floats]]
    ghosts: float | None = None


@dataclass(frozen=True, repr=False)
class Estimate(Shown, shown_by="classical.estimate_card"):
    """An estimate of the population size.

    Attributes
    ----------
    N : float
        Infinite where the data set no upper limit.
    interval : tuple of float
    level : float
    method : str
    note : str
        What to know about this result, such as a boundary; often empty.
    """

    N: float
    interval: tuple[float, float]
    level: float
    method: str
    note: str
    recipe: Repetition | None = field(compare=False)


@dataclass(frozen=True, repr=False)
class LikelihoodEstimate(Estimate, shown_by="classical.likelihood_card"):
    """A maximum likelihood estimate.

    Attributes
    ----------
    params : dict
    loglik, aic, aicc, bic : float
    """

    params: dict[str, float]
    loglik: float
    aic: float
    aicc: float
    bic: float


def criteria(loglik: float, free: int, n: int) -> tuple[float, float, float, float]:
    """The log-likelihood with its AIC, AICc and BIC."""
    aic = 2 * free - 2 * loglik
    small_sample = 2 * free * (free + 1) / (n - free - 1) if n > free + 1 else math.inf
    return loglik, aic, aic + small_sample, free * math.log(n) - 2 * loglik


def normal_score(level: float) -> float:
    """The z of a two-sided interval."""
    return NormalDist().inv_cdf((1 + level) / 2)


def log_normal_interval(
    known: float, estimate: float, se: float, level: float
) -> tuple[float, float]:
    """Burnham's interval: log-normal in the unseen, so never below the units known."""
    unseen = estimate - known
    z = normal_score(level)
    if not (math.isfinite(se) and math.isfinite(unseen)):
        return known, math.inf
    if unseen < 1e-9:
        return known, known + z * se
    factor = math.exp(z * math.sqrt(math.log1p((se / unseen) ** 2)))
    return known + unseen / factor, known + unseen * factor
