"""What independence Metropolis asks of a model: its posterior at many points, with N summed out.

Under the prior 1/N, Tuoto et al. (2022), equation 4, leaves the prior of the parameters times
1/n times the likelihood of the units seen, given that they were seen. Any other prior for N
enters later, as a weight (see `models.population`).
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats
from bayes_oi.models.population import pack_size_prior
from bayes_oi.models.priors import Power, Prior


class Evaluation(NamedTuple):
    """The posterior at some points, with what is needed there to draw N."""

    log_density: Floats
    log_seen: Floats  # The chance that a unit is seen at all
    log_unseen: Floats
    weight: Floats  # omega or eps, where it sets a share of structural ones
    log_rest: Floats  # The share of the units seen that are not structural ones
    inflated_fraction: Floats  # The chance that a singleton is one because of the mechanism


LOG_DENSITY, LOG_SEEN, LOG_UNSEEN, WEIGHT, LOG_REST, INFLATED_FRACTION = range(6)
"""The same fields as the rows of one array, which is how kernels take them."""


class Posterior(ABC):
    """A model with its data and priors.

    Attributes
    ----------
    name : str
    n, singles : float
        The identities on record, and those of them that were seen once.
    has_ghosts : bool
        Whether the inflated singletons are no part of N.
    """

    def __init__(
        self, name: str, priors: Mapping[str, Prior], n: int, singles: int, has_ghosts: bool
    ) -> None:
        self.name = name
        self.priors = priors
        self.n = float(n)
        self.singles = float(singles)
        self.has_ghosts = has_ghosts
        self.size_prior = pack_size_prior(priors["N"])

    @abstractmethod
    def start(self) -> tuple[Floats, Floats]:
        """The centre and scale of a region in which to start looking for the posterior."""

    @abstractmethod
    def evaluate(self, points: Floats) -> Evaluation:
        """The posterior at (point, coordinate) values."""

    def completed(self, rng: Generator, points: Floats) -> tuple[Floats, Floats | float]:
        """Draw any coordinates that a proposal leaves out. Also return their log density."""
        return points, 0.0

    def log_density(self, points: Floats) -> Floats:
        """That part of `evaluate` alone."""
        return self.evaluate(points).log_density

    @abstractmethod
    def parameters(self, points: Floats, weight: Floats, inflated: Floats) -> dict[str, Floats]:
        """The draws that users see, given each one's weight and number of inflated singletons."""

    def coordinates(self, points: Floats, log_rest: Floats) -> dict[str, Floats]:
        """What a fit must keep, to give its law again free of rounding."""
        return {"points": points, "log_rest": log_rest}


class ParametersAlone(Posterior):
    """A posterior under covariates, whose points the samplers keep as ``theta``.

    Each pattern has its own chance of being seen, so N is drawn afterwards, pattern by pattern.
    """

    def __init__(self, name: str, n: int) -> None:
        super().__init__(name, {"N": Power(-1)}, n, 0, has_ghosts=False)

    @abstractmethod
    def log_density(self, points: Floats) -> Floats:
        """The prior times the likelihood."""

    def evaluate(self, points: Floats) -> Evaluation:
        """As if every unit were seen."""
        zero = np.zeros(len(points))
        return Evaluation(self.log_density(points), zero, zero - np.inf, zero, zero, zero)

    def parameters(self, points: Floats, weight: Floats, inflated: Floats) -> dict[str, Floats]:
        """The points themselves."""
        return {"theta": points}
