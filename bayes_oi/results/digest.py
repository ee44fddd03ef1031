"""What a report needs of an analysis, small enough to keep for each of a thousand groups."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.types import Floats
from bayes_oi.checks.predictive import Check
from bayes_oi.data.counts import Counts
from bayes_oi.results.fit import Fit
from bayes_oi.sampling.method import Method


class ModelRow(NamedTuple):
    """One model's part in an answer."""

    label: str
    model: Any  # Its name, or a user's own model
    title: str
    prior_weight: float
    probability: float
    median: float
    lower: float
    upper: float
    priors: dict[str, str]
    algorithm: str
    covariates: str  # A sentence on the formula, links and pooling; empty without them


class Periods(NamedTuple):
    """What the histories were over."""

    number: int
    ordered: bool
    labels: tuple[str, ...] = ()
    span: str = ""
    per: str = ""  # "year", "quarter" or "month", if those were fitted together
    power: float = 1.0  # To which their likelihood was raised


@dataclass(frozen=True)
class Digest:
    """The models of one analysis, most probable first, and the best one's check."""

    data: Counts
    pooled_from: int | None  # Where `estimate` pooled the tail
    models: list[ModelRow]
    method: Method
    averaged: bool  # Whether `estimate` chose the models
    mechanism: str | None  # None if there were several
    inflation_probability: float  # NaN unless there were models with and without inflation
    checked: Check | Callable[[], Check]  # A function, while nobody has needed it
    remarks: list[str]
    codes: str  # Of its warnings
    periods: Periods | None = None  # If the models are of histories
    seen: dict[str, float] = field(default_factory=dict)  # Medians, from `seen_quantities`

    @functools.cached_property
    def check(self) -> Check:
        """The predictive check of the most probable model."""
        return self.checked if isinstance(self.checked, Check) else self.checked()


def model_row(
    label: str, fit: Fit, weight: float, chance: float, sizes: Floats, level: float
) -> ModelRow:
    """A fit with its prior weight, its probability and its draws of N."""
    priors = {key: repr(prior) for key, prior in fit.priors.items()}
    names = (label, fit.problem.key, fit.specification.title)
    limits = median_and_interval(sizes, level)
    return ModelRow(*names, weight, chance, *limits, priors, fit.run.algorithm, fit.covariates)


def periods_of(fit: Fit) -> Periods | None:
    """What a fit's histories were over, if it has any."""
    if (register := fit.register) is None:
        return None
    data = register.histories
    return Periods(data.periods, data.ordered, data.labels, data.span, register.per, register.power)
