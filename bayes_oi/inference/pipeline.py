"""From candidate models to a comparison: the one route of `compare` and `estimate`, on any data."""

import dataclasses
import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from bayes_oi._utils.threads import spread_over_threads
from bayes_oi.checks.assessment import warnings_that_bear
from bayes_oi.data.counts import Counts
from bayes_oi.errors import FitWarning
from bayes_oi.models.posterior import Posterior
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.plan import Plan
from bayes_oi.sampling.chains import Sample, Schedule
from bayes_oi.sampling.independence import metropolis
from bayes_oi.sampling.independence.mixture import Mixture

T = TypeVar("T")
NEGLIGIBLE = 8.0
"""A model this far below the best in log evidence gets no further effort."""


class Candidate(ABC):
    """One model, with its data and priors."""

    label: str
    prior_weight = 1.0
    least_draws = 250
    surplus = 1.5  # Its draws, over those that its share of the average will take
    has_costly_steps = False  # Then its chains can keep several threads busy.

    def approximate_log_evidence(self) -> float:
        """A rough log evidence, by which an average shares out its draws."""
        raise NotImplementedError

    def refine_log_evidence(self, rough: float, least: float) -> float:
        """A better one, unless it cannot reach ``least``."""
        return rough

    @abstractmethod
    def draw(self, draws: int, matters: bool) -> Fit:
        """Fit it, with this many draws a chain."""

    @abstractmethod
    def assess(self, fit: Fit, is_best: bool) -> list[FitWarning]:
        """The warnings of that fit."""


class ModelSet(NamedTuple):
    """The candidates for some data."""

    candidates: Sequence[Candidate]
    data: Counts
    remarks: list[str]
    conclude: Callable[[Comparison], list[FitWarning]] | None = None  # Warnings of the whole


class GeneralCandidate(Candidate):
    """A model in an average that the general sampler fits."""

    refits = True  # Whether its proposal is refitted to trials and to chains that stuck

    def __init__(self, posterior: Posterior, schedule: Schedule) -> None:
        self.label = posterior.name
        self._posterior = posterior
        self._schedule = schedule

    @abstractmethod
    def as_fit(self, sample: Sample, schedule: Schedule) -> Fit:
        """Wrap the sampler's output."""

    def guess(self) -> Mixture | None:
        """A first proposal, if there is a quicker way to one than tempering."""
        return None

    def start_search(self, guess: Mixture | None) -> float:
        """Try a first proposal, and return its importance sampling estimate of the log evidence."""
        self.search = metropolis.search(self._posterior, self._schedule, guess)
        return self.search.best.log_evidence

    def approximate_log_evidence(self) -> float:
        """The estimate from a first proposal."""
        return self.start_search(self.guess())

    def refine_log_evidence(self, rough: float, least: float) -> float:
        """The same from a better proposal, if the model may matter."""
        return self.search.refine(least, brief=True).log_evidence if self.refits else rough

    def draw(self, draws: int, matters: bool) -> Fit:
        """The chains start from the proposal, so their burn-in can shrink with their length."""
        whole = self._schedule
        if not hasattr(self, "search"):  # It was named, so no average has sized it up.
            self.approximate_log_evidence()
            if self.refits:
                self.search.refine()
        own = dataclasses.replace(whole, draws=draws, tune=whole.tune * draws // (5 * whole.draws))
        if matters:
            sample = metropolis.sample_until_mixed(
                self._posterior, self.search, own, 0.12, self.refits
            )
        else:
            sample = metropolis.sample(self._posterior, self.search.best, own, effort=False)
        return self.as_fit(sample, own)


def average_models(models: ModelSet, plan: Plan) -> Comparison:
    """Fit every candidate, weigh them by their evidence, and gather their warnings."""
    candidates = models.candidates
    draws = plan.method.schedule.draws
    if plan.models is None:
        fits = _fit_by_weight(candidates, draws)
    else:
        fits = [candidate.draw(draws, True) for candidate in candidates]

    by_label = {candidate.label: fit for candidate, fit in zip(candidates, fits, strict=True)}
    weights = plan.model_priors or tuple(candidate.prior_weight for candidate in candidates)
    result = Comparison(by_label, weights, plan.level, models.data, plan, models.remarks)
    for candidate, fit in zip(candidates, fits, strict=True):
        fit.warnings = candidate.assess(fit, fit is result.best)
    gather_warnings(result)
    if models.conclude:
        result.warnings += models.conclude(result)
    return result


def gather_warnings(result: Comparison) -> Comparison:
    """Gather the warnings of fits that have been assessed."""
    found = warnings_that_bear(result.fits, result.probabilities, result.level, result.is_estimate)
    result.warnings = list(dict.fromkeys([*result.data.warnings, *found]))
    return result


def _fit_by_weight(candidates: Sequence[Candidate], draws: int) -> list[Fit]:
    """Spend the draws on the models that carry weight."""
    log_priors = np.log([candidate.prior_weight for candidate in candidates])

    # 1. A rough evidence for every model, and a better one for those that may matter
    rough = _last_first([candidate.approximate_log_evidence for candidate in candidates], "models")
    floors = (rough + log_priors).max() - NEGLIGIBLE - log_priors
    each = zip(candidates, rough, floors, strict=True)
    evidences = _last_first(
        [functools.partial(c.refine_log_evidence, *own) for c, *own in each], "models"
    )

    # 2. For each, more draws than its share of the average will take
    scores = evidences + log_priors
    scores -= scores.max()
    shares = np.exp(scores) / np.exp(scores).sum()
    tasks = []
    for candidate, share, score in zip(candidates, shares, scores, strict=True):
        own = min(max(math.ceil(candidate.surplus * draws * share), candidate.least_draws), draws)
        tasks.append(functools.partial(candidate.draw, own, bool(score > -NEGLIGIBLE)))

    # 3. A model with most of the work gets all the threads to itself.
    best = int(shares.argmax())
    if shares[best] < 0.5 or not candidates[best].has_costly_steps:
        return _last_first(tasks, "draws")
    best_fit = tasks.pop(best)()
    others = _last_first(tasks, "draws")
    return [*others[:best], best_fit, *others[best:]]


def _last_first(tasks: Sequence[Callable[[], T]], label: str) -> list[T]:
    """The last models take longest, so they start first and no thread is left waiting."""
    return spread_over_threads(tasks[::-1], label)[::-1]
