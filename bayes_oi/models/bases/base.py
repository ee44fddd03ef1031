"""What a base declares: its parameters, their priors, its probabilities and its simulation.

A base is evaluated at many parameter values at once. These ``points`` have one row a value and
one column a parameter, on the unconstrained scale: the log of a positive parameter, the logit of
a probability, and any other as it is. The family of the default prior says which applies.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.counts import Counts
from bayes_oi.models.densities import location_and_scale
from bayes_oi.models.katz.distribution import Family
from bayes_oi.models.links import from_link, link_of
from bayes_oi.models.numerics import log_sum
from bayes_oi.models.priors import Prior

_BLOCK = 64
LARGEST_SUMMED = 400
"""The largest count for which a mechanism may have to sum over the latent counts."""


@dataclass(frozen=True)
class Parameter:
    """One parameter of a base.

    Attributes
    ----------
    name : str
        Its key in ``priors``, ``params`` and ``draws``.
    prior : Prior
        The default. Users may give another of the same family, or of one in ``also``.
    route : str, optional
        How it can carry N to infinity under a gamma or beta prior; see `models.tails`.
    """

    name: str
    prior: Prior
    also: tuple[type, ...] = ()
    route: Literal["rate near 0", "rate near 1", "shape"] | None = None

    @property
    def link(self) -> str:
        """The name of the unconstrained scale; empty if that is its own."""
        return link_of(self.prior)

    def constrain(self, values: Floats) -> Floats:
        """From the unconstrained scale to the one that users see."""
        return from_link(values, self.link)


class Base(ABC):
    """A law for the number of times that a unit is seen, zero included."""

    name: ClassVar[str]
    title: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    averaged: ClassVar[bool] = False
    """Whether `estimate` includes it."""
    weak_priors: ClassVar[Mapping[str, Prior]] = {}
    """The priors of `estimate`, where they are not the defaults."""
    stand_ins: ClassVar[Mapping[str, str]] = {}
    """Quantities whose prior may replace that of a parameter."""
    predictor: ClassVar[str | None] = None
    """What covariates act on, in words, if it takes them: normally its first coordinate."""
    largest_count: ClassVar[int] = 10_000
    """The default `log_tail` walks through every smaller count."""
    needs_occasions: ClassVar[bool] = False
    occasions = 0
    """Their number, once a base that needs them has been given data."""
    all_counts_at_once: ClassVar[bool] = False
    """Whether a whole `log_head` costs no more than its last count."""
    thins_by_scaling = False
    """Whether losing a share of the captures only lowers its first coordinate, a log rate."""
    family: ClassVar[Family | None] = None
    """Set by the three bases that have a fast path."""

    @abstractmethod
    def log_pmf(self, points: Floats, counts: Floats) -> Floats:
        """Log P(Y = k) as (point, count), for rising counts."""

    @abstractmethod
    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        """The counts of ``size`` units."""

    def log_zero(self, points: Floats) -> Floats:
        """Log f(0) at each point."""
        return self.log_pmf(points, np.zeros(1))[:, 0]

    def log_tail(self, points: Floats, count: int) -> Floats:
        """Log P(Y >= count) at each point."""
        below = np.full(len(points), -np.inf)
        for start in range(0, count, _BLOCK):
            counts = np.arange(start, min(start + _BLOCK, count), dtype=float)
            below = np.logaddexp(below, log_sum(self.log_pmf(points, counts)))
        tail: Floats = np.log(-np.expm1(np.minimum(below, -1e-300)))
        # A small tail is lost in that subtraction, so its terms are added up instead.
        rows = np.flatnonzero(tail < -7)
        tail[rows] = -np.inf
        for start in range(count, 20 * count + 2000, _BLOCK):
            if len(rows) == 0:
                break
            terms = self.log_pmf(points[rows], np.arange(start, start + _BLOCK, dtype=float))
            tail[rows] = np.logaddexp(tail[rows], log_sum(terms))
            rows = rows[terms[:, -1] > tail[rows] - 30]
        return tail

    def log_head(self, points: Floats, top: int) -> Floats:
        """Log probabilities of 0, 1, ..., top - 1 and "top or more", as (point, class)."""
        exact = self.log_pmf(points, np.arange(top, dtype=float))
        return np.column_stack([exact, self.log_tail(points, top)])

    def log_each(self, points: Floats, counts: Floats, top: float) -> tuple[Floats, Floats]:
        """A short `log_head`, and the log probability of each point's own count.

        A count of ``top`` means "or more".
        """
        last = int(min(counts.max(), top or 8, 8))
        head = self.log_head(points, max(last, 2))
        own = head[np.arange(len(counts)), np.minimum(counts, last).astype(np.int64)]
        for count in np.unique(counts[counts >= max(last, 2)]):
            rows = counts == count
            if count == top:
                own[rows] = self.log_tail(points[rows], int(count))
            else:
                own[rows] = self.log_pmf(points[rows], np.array([count]))[:, 0]
        return head, own

    def for_data(self, data: Counts) -> Self:
        """A copy with whatever it must know of how the data were collected."""
        return self

    def unconstrained(self, points: Floats) -> dict[str, Floats]:
        """Each quantity that can have a prior. An override must have a Jacobian of 1."""
        return {parameter.name: points[..., i] for i, parameter in enumerate(self.parameters)}

    def values(self, points: Floats) -> dict[str, Floats]:
        """The parameters as users see them."""
        unconstrained = self.unconstrained(points)
        return {p.name: p.constrain(unconstrained[p.name]) for p in self.parameters}

    def start(self, priors: Mapping[str, Prior]) -> tuple[Floats, Floats]:
        """The centre and scale of a region in which to start looking for the posterior."""
        centre, scale = np.array([location_and_scale(priors[p.name]) for p in self.parameters]).T
        return centre.clip(-8, 8), scale.clip(0, 10)

    def at_predictor(self, predictor: Floats, others: Floats) -> Floats:
        """The points for values of a regression's linear predictor and the other coordinates."""
        return np.column_stack([predictor, others])

    def infinite_means(self, priors: Mapping[str, Prior]) -> list[str]:
        """The parameters whose posterior has no mean."""
        return []
