"""What every verb may ask of a model with its data and priors."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.checks.subject import Fitted
from bayes_oi.data.counts import Counts
from bayes_oi.data.design import Design
from bayes_oi.data.register import Register
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.evidence.chib_jeliazkov import chib_jeliazkov, overlaps
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.models.allowance import Allowance, current
from bayes_oi.models.distribution import CountDistribution
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.priors import Prior
from bayes_oi.models.regression.model import Regression
from bayes_oi.sampling.chains import Sample, Schedule
from bayes_oi.sampling.independence.proposal import ProposalSearch
from bayes_oi.sampling.method import Algorithm, Method

NEGLIGIBLE = 8.0
"""A model this far below the best in log evidence gets no further effort."""


@dataclass
class Run:
    """What a sampler did for one fit. Each array starts with the axes (chain, draw)."""

    method: Method
    algorithm: Algorithm
    stats: dict[str, Floats]
    coordinates: dict[str, Floats]  # The draws on the unconstrained scale, free of rounding
    evidence: dict[str, Evidence] = field(default_factory=dict)  # Those computed so far


class Drawn(NamedTuple):
    """A posterior sample."""

    draws: dict[str, Floats]  # As users see them
    run: Run


class Pilot(NamedTuple):
    """What a first look at a posterior found, which an average needs to share out its draws."""

    log_evidence: float
    peak: Any = None  # A normal approximation
    search: ProposalSearch | None = None  # For a proposal, if independence Metropolis will do
    short_run: Drawn | None = None


class PriorSide(NamedTuple):
    """What `Fit.to_arviz` shows of the priors."""

    draws: dict[str, Floats]
    law: CountDistribution  # At those draws
    log_priors: dict[str, Floats]  # At the posterior's draws


class Problem(ABC):
    """Data with a model and priors."""

    model: Any  # A `Model` of counts, or a `HistoryModel`
    data: Counts
    priors: dict[str, Prior]
    design: Design | None = None  # If it has subgroups
    regression: Regression | None = None  # If it is of counts with covariates
    register: Register | None = None  # If it is of dates or lists
    covariates = ""  # The formulas, links and pooling in words
    least_draws = 250  # In an average
    rough_below = NEGLIGIBLE  # So far below the best, those few draws need not mix.
    surplus = 1.5  # Its draws, over those that its share of an average will take
    has_costly_steps = False  # Then its chains can keep several threads busy.

    @property
    def label(self) -> str:
        """What tells it from other problems on the same data."""
        return str(self.model.name)

    @property
    def key(self) -> Any:
        """Its model as a plan holds it: by name, unless it is the user's own."""
        return getattr(self.model, "key", self.model.name)

    @property
    def axes(self) -> dict[str, list[str]]:
        """The names along each of the draws that is a vector."""
        return {}

    @abstractmethod
    def draw(self, method: Method) -> Drawn:
        """Sample the posterior of a model that was named."""

    @abstractmethod
    def pilot(self, schedule: Schedule) -> Pilot:
        """Take a first look."""

    def refine(self, pilot: Pilot, schedule: Schedule, least: float) -> Pilot:
        """Look closer, unless the log evidence cannot reach ``least``."""
        return pilot

    @abstractmethod
    def draw_share(self, pilot: Pilot, whole: Schedule, draws: int, matters: bool) -> Drawn:
        """Sample its part of an average, with this many draws a chain."""

    @abstractmethod
    def more(self, before: Drawn, schedule: Schedule) -> Sample:
        """A further stretch of each chain."""

    def joined(self, before: Drawn, more: Sample, run: Run) -> dict[str, Floats]:
        """The draws of a ``run`` that has both stretches."""
        return end_to_end(before.draws, more.draws)

    @abstractmethod
    def law(self, drawn: Drawn) -> CountDistribution:
        """The fitted law of an observation."""

    @abstractmethod
    def from_prior(self, rng: Generator, drawn: Drawn) -> PriorSide:
        """As many draws from the priors as there are from the posterior."""

    @abstractmethod
    def quantities(self, draws: dict[str, Floats]) -> dict[str, Floats]:
        """The draws of each row of a summary."""

    @abstractmethod
    def infinite_means(self) -> list[str]:
        """The quantities whose posterior mean does not exist."""

    @abstractmethod
    def assess(self, fit: Fitted, averaged: bool, weight: float, is_best: bool) -> list[FitWarning]:
        """The warnings of its fit, which has this weight among the models."""

    def evidence(self, run: Run, method: str) -> Evidence | None:
        """By "chib" or "quadrature"; None if the proposals were too far from the draws."""
        if method == "quadrature":
            raise InputError("Quadrature covers only counts without a formula. Use method='chib'.")
        weights = (run.stats["log_weight"], run.stats["proposed_log_weight"])
        return chib_jeliazkov(*weights) if overlaps(*weights) else None

    def allowance(self, drawn: Drawn, mechanism_is_named: bool) -> Allowance:
        """For what its models leave out."""
        return current(bool(self.register), mechanism_is_named)

    def subgroup_sizes(self, drawn: Drawn, row_group: Ints) -> tuple[Floats, Floats]:
        """N and the ghosts, as (chain, draw, subgroup), for groups of the design's rows."""
        raise NotImplementedError

    def with_priors(self, changes: Mapping[str, Prior]) -> Self:
        """The same data and model under other priors. Those that it has no use for are ignored."""
        own = {key: changes.get(key, prior) for key, prior in self.priors.items()}
        return dataclasses.replace(self, priors=self.checked(own))  # type: ignore[type-var]

    @abstractmethod
    def checked(self, priors: dict[str, Prior]) -> dict[str, Prior]:
        """Refuse a prior that its parameter cannot take."""

    def under(self, mechanism: Mechanism) -> Self:
        """The same counts and base with another mechanism."""
        raise NotImplementedError


def end_to_end(old: Mapping[str, Floats], new: Mapping[str, Floats]) -> dict[str, Floats]:
    """Join the chains of the arrays that both have. The shorter tallies get zeros."""
    both = {}
    for name in (name for name in old if name in new):
        parts = [old[name], new[name]]
        if name == "n_star":
            width = max(part.shape[2] for part in parts)
            parts = [np.pad(part, [(0, 0), (0, 0), (0, width - part.shape[2])]) for part in parts]
        both[name] = np.concatenate(parts, axis=1)
    return both


class ModelSet(NamedTuple):
    """The candidates for some data."""

    problems: dict[str, Problem]  # By label
    data: Counts  # As given
    remarks: list[str]
    prior_weights: tuple[float, ...] = ()  # Equal, unless they are given
    conclude: Callable[[Any], list[FitWarning]] | None = None  # Their comparison's warnings
