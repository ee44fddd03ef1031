"""A fitted model of histories."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self, TypeAlias, TypeVar

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats
from bayes_oi.data.histories import Histories
from bayes_oi.errors import InputError
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.models.histories.distribution import HistoryLaw
from bayes_oi.models.histories.model import EFFORT_SD, HistoryModel, history_model
from bayes_oi.models.histories.posterior import HistoryPosterior
from bayes_oi.models.histories.simulation import points_from
from bayes_oi.models.prior_draws import draw_theta, log_priors
from bayes_oi.results.fit import Fit
from bayes_oi.results.plan import Run
from bayes_oi.results.prior_side import PriorSide
from bayes_oi.sampling.chains import Sample, Schedule
from bayes_oi.sampling.independence import metropolis
from bayes_oi.sampling.independence.mixture import at_mode
from bayes_oi.storage.contents import Contents
from bayes_oi.storage.records import to_record

T = TypeVar("T")


@dataclass(eq=False, repr=False)
class HistoryFit(Fit):
    """A `Fit` to dates or lists. Its ``data`` count the periods or lists that saw each unit.

    Its ``draws`` hold the parameters of the law of rates and of each effect, and ``effort``
    (chain, draw, period), each period's share of it.
    """

    histories: Histories = field(kw_only=True)

    @functools.cached_property
    def specification(self) -> HistoryModel:  # type: ignore[override]
        """The law of rates and the effects."""
        return history_model(self.model, self.histories.labels)

    @property
    def quantities(self) -> dict[str, Floats]:
        """The draws of each row of `summary`."""
        scalars = {name: values for name, values in self.draws.items() if name != "effort"}
        each = enumerate(self.histories.labels)
        return scalars | {f"effort[{label}]": self.draws["effort"][..., t] for t, label in each}

    @property
    def infinite_means(self) -> list[str]:
        """A normal prior on the log effort gives N every moment."""
        return []

    @property
    def distribution(self) -> HistoryLaw:
        """The fitted law of a history."""
        return HistoryLaw(self.specification, self.histories, self.run.coordinates["points"])

    def log_evidence(self, *, method: str = "chib") -> Evidence:
        """As `Fit.log_evidence`. It is that of the histories, so not comparable with counts'."""
        if method == "quadrature":
            raise InputError("Quadrature does not cover models of histories. Use method='chib'.")
        return super().log_evidence(method=method)

    def _sample_more(self, schedule: Schedule) -> Sample:
        posterior = HistoryPosterior(self.specification, self.histories, self.priors)
        search = metropolis.search(posterior, schedule, at_mode(posterior.normal_approximation()))
        search.refine()
        return metropolis.sample_until_mixed(posterior, search, schedule)

    def _with_draws(self, run: Run, more: Sample) -> Self:
        draws = with_undated(more.draws, self.histories)
        return super()._with_draws(run, more._replace(draws=draws))

    def _from_prior(self, rng: Generator, shape: tuple[int, ...]) -> PriorSide:
        model = self.specification
        data = self.histories
        keys = ["mu", *(parameter.name for parameter in model.parameters)]
        theta = draw_theta(rng, [self.priors[key] for key in keys], [], shape)
        deltas = rng.normal(0, EFFORT_SD[data.ordered], (*shape, data.periods))
        values = {p.name: p.constrain(theta[..., i]) for i, p in enumerate(model.parameters, 1)}
        points = points_from(model, theta[..., :1] + deltas - np.log(data.periods), values)
        values["effort"] = np.exp(deltas) / np.exp(deltas).sum(axis=-1, keepdims=True)
        law = HistoryLaw(model, data, points.clip(-30, 30), by_share=False)
        return PriorSide(values, law, log_priors(self.priors, self.draws))

    def contents(self) -> Contents:
        """Everything that is exported or saved."""
        contents = super().contents()
        contents.labels["effort_term"] = list(self.histories.labels)
        contents.record["histories"] = to_record(self.histories)
        return contents


def with_undated(draws: Mapping[str, Floats], data: Histories) -> dict[str, Floats]:
    """Count as seen the units that lost all their dates by chance, whom the model has as unseen."""
    known = data.undated.by_chance
    unseen = np.maximum(draws["n0"] - known, 0)
    return {**draws, "N": draws["N"] + np.maximum(known - draws["n0"], 0), "n0": unseen}


Weighted: TypeAlias = Iterable[tuple[HistoryModel, float]]
"""Some models with their probabilities."""


def weighted_models(fits: Mapping[str, Fit], weights: Mapping[str, float]) -> Weighted:
    """Those of an analysis of dates or lists."""
    each = ((fits[label], weight) for label, weight in weights.items())
    return [(fit.specification, weight) for fit, weight in each if isinstance(fit, HistoryFit)]


def _totals(weights: Iterable[tuple[T, float]]) -> dict[T, float]:
    totals: dict[T, float] = defaultdict(float)
    for key, weight in weights:
        totals[key] += weight
    return dict(sorted(totals.items(), key=lambda item: -item[1]))


def effect_probabilities(models: Weighted) -> dict[str, float]:
    """The total weight of the models that have each effect or mechanism, the highest first."""
    return _totals((part, weight) for model, weight in models for part in model.parts)


def pair_probabilities(models: Weighted) -> dict[tuple[str, str], float]:
    """The same for the pairs of lists, by their names."""
    return _totals(
        ((model.labels[a], model.labels[b]), weight)
        for model, weight in models
        for a, b in model.pairs
    )


def varying_probabilities(models: Weighted) -> dict[str, float]:
    """The same for the components that differ by year, in words."""
    return _totals(
        (model.title_of(name), weight) for model, weight in models for name in model.varying
    )
