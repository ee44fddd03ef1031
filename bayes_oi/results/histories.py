"""A fitted model of histories."""

import functools
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from bayes_oi._utils.types import Floats
from bayes_oi.data.histories import Histories
from bayes_oi.errors import InputError
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.models.histories.distribution import HistoryLaw
from bayes_oi.models.histories.model import HistoryModel, history_model
from bayes_oi.results.fit import Fit
from bayes_oi.storage.histories import histories_record
from bayes_oi.storage.records import Contents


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

    def contents(self) -> Contents:
        """Everything that is exported or saved."""
        contents = super().contents()
        contents.labels["effort_term"] = list(self.histories.labels)
        contents.record["histories"] = histories_record(self.histories)
        return contents


def effect_probabilities(fits: Mapping[str, Fit], weights: Mapping[str, float]) -> dict[str, float]:
    """The total weight of the models that have each effect or mechanism, the highest first."""
    totals: dict[str, float] = defaultdict(float)
    for label, weight in weights.items():
        for part in fits[label].model.split("+")[1:]:
            totals[part] += weight
    return dict(sorted(totals.items(), key=lambda item: -item[1]))


def pair_probabilities(
    fits: Mapping[str, Fit], weights: Mapping[str, float]
) -> dict[tuple[str, str], float]:
    """The same for the pairs of lists, by their names."""
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for label, weight in weights.items():
        model = fits[label].specification
        for a, b in getattr(model, "pairs", ()):
            totals[model.labels[a], model.labels[b]] += weight  # type: ignore[attr-defined]
    return dict(sorted(totals.items(), key=lambda item: -item[1]))
