"""What the checks need to know of a fit, and the words that their warnings share."""

from collections.abc import Mapping
from typing import Any, Protocol

from bayes_oi._utils.types import Floats
from bayes_oi.checks.predictive import Replicates
from bayes_oi.data.counts import Counts
from bayes_oi.errors import FitWarning
from bayes_oi.models.priors import Prior

USE_ESTIMATE = "Use estimate (bayes-oi estimate), which weighs more kinds of model."


class Sampled(Protocol):
    """What a sampler did."""

    @property
    def algorithm(self) -> str: ...

    @property
    def stats(self) -> Mapping[str, Floats]: ...


class Fitted(Protocol):
    """The part of a `Fit` that is checked."""

    draws: dict[str, Floats]
    warnings: list[FitWarning]
    run: Any

    @property
    def model(self) -> str: ...
    @property
    def data(self) -> Counts: ...
    @property
    def priors(self) -> dict[str, Prior]: ...

    @property
    def specification(self) -> Any: ...

    @property
    def quantities(self) -> dict[str, Floats]: ...

    @property
    def infinite_means(self) -> list[str]: ...

    def replicates(self, times: int) -> Replicates: ...


def name_of(fit: Fitted, averaged: bool) -> str:
    """Within `estimate` (``averaged``) the user never named a model, so it is given in words."""
    return f"the {fit.specification.title} model" if averaged else fit.model


def has_covariates(fit: Fitted) -> bool:
    """Whether it is a regression, which takes other advice."""
    return "beta" in fit.draws
