"""An evidence with its error, and the error of averages over a chain."""

import math
from dataclasses import dataclass

import numpy as np

from bayes_oi._utils.types import Floats

_BATCHES = 48


@dataclass(frozen=True)
class Evidence:
    """A log marginal likelihood.

    Attributes
    ----------
    value : float
    se : float
        The Monte Carlo standard error; for quadrature, the change from a coarser grid.
    method : str
    """

    value: float
    se: float
    method: str

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        return f"Evidence(value={self.value:.4f}, se={self.se:.2g}, method={self.method!r})"


def log_mean(log_terms: Floats) -> tuple[float, Floats]:
    """The log of an average, and each term's first-order effect on it."""
    peak = float(log_terms.max())
    if peak == -math.inf:
        return peak, np.full(log_terms.shape, math.nan)
    terms = np.exp(log_terms - peak)
    mean = float(terms.mean())
    return peak + math.log(mean), terms / mean


def batch_error(effects: Floats) -> float:
    """The standard error of the mean of (chain, draw) values, from a few long batches."""
    chains, draws = effects.shape
    starts = np.linspace(0, draws, min(math.ceil(_BATCHES / chains), draws) + 1).astype(int)
    means = np.add.reduceat(effects, starts[:-1], axis=1) / np.diff(starts)
    error = float(means.std(ddof=1)) / math.sqrt(means.size)
    if chains > 1:  # Chains that stay apart show an autocorrelation longer than any batch.
        apart = float(effects.mean(axis=1).std(ddof=1)) / math.sqrt(chains)
        error = apart if apart > 2 * error else error
    return error if math.isfinite(error) else math.inf
