"""How much weight the models of dates or lists give to each of their parts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeAlias, TypeVar

from bayes_oi.checks.subject import Fitted
from bayes_oi.registers.histories.model import HistoryModel

T = TypeVar("T")


Weighted: TypeAlias = Iterable[tuple[HistoryModel, float]]
"""Some models with their probabilities."""


def weighted_models(fits: Mapping[str, Fitted], weights: Mapping[str, float]) -> Weighted:
    """Those of an analysis of dates or lists."""
    return [(fits[label].specification, weight) for label, weight in weights.items()]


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
