"""A fitted regression."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.card import Card
from bayes_oi._utils.text import listing, number
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import probability
from bayes_oi.checks.influence import posterior_influence
from bayes_oi.data.design import INTERCEPT, Design, Factor
from bayes_oi.errors import InputError
from bayes_oi.evidence.chib_jeliazkov import overlaps
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.models.distribution import CountDistribution, LawByPattern
from bayes_oi.models.regression.model import Regression
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.groups import Groups
from bayes_oi.results.subgroups import subgroup_sizes
from bayes_oi.storage.records import Contents, Record

if TYPE_CHECKING:
    import pandas as pd

_DIMENSIONS = {
    "x": ("pattern", "term"),
    "offset": ("pattern",),
    "z": ("pattern", "inflation_term"),
    "to_beta": ("term", "term_or_shift"),
    "to_gamma": ("inflation_term", "inflation_term_or_shift"),
    "row_pattern": ("row",),
    "row_count": ("row",),
    "row_units": ("row",),
    "row_number": ("row",),
}
_FACTOR_SETS = {"factors": ("factor", "row"), "pooled": ("pooled", "pattern")}


def ratio_name(regression: Regression) -> str:
    """What the exponential of a coefficient is."""
    return "odds ratio" if regression.model.base.needs_occasions else "rate ratio"


def design_notes(design: Design) -> list[str]:
    """What a reader of the coefficients must know."""
    references = listing([f"{name} = {level}" for name, level in design.references.items()])
    return [*[f"The reference is {references}."] * bool(references), *design.remarks]


@dataclass(eq=False, repr=False)
class RegressionFit(Fit):
    """A `Fit` with covariates.

    Its ``draws`` hold ``beta`` (chain, draw, term) for the base's predictor, and ``omega``, or
    ``gamma`` for its logit if that has covariates. With pooled factors they also hold each one's
    scale ``sd`` and each level's ``effect``. ``summary`` names each term.
    """

    design: Design = field(kw_only=True)

    @functools.cached_property
    def regression(self) -> Regression:
        """The model with its design."""
        return Regression(self.specification, self.design)

    @property
    def label(self) -> str:
        """What tells this fit from others to the same data."""
        inflation = f", omega {self.design.inflation}" if "gamma" in self.draws else ""
        return f"{self.model}: {self.design.formula}{inflation}"

    @property
    def covariates(self) -> str:
        """The formula, links and pooling in words."""
        design = self.design
        text = f"the {self.specification.base.predictor} followed {design.formula}"
        if design.exposure:
            text += f", with the log of {design.exposure} as an offset"
        if "gamma" in self.draws:
            text += f", and the logit of omega followed {design.inflation}"
        if design.pooled:
            text += (
                f"; the levels of {listing(list(design.pooled))} had normal effects with a learnt "
                "standard deviation, sd (partial pooling)"
            )
        return text

    @property
    def quantities(self) -> dict[str, Floats]:
        """The draws of each row of `summary`."""
        return self.regression.scalars(self.draws)

    @property
    def infinite_means(self) -> list[str]:
        """A normal prior on the predictor gives N every moment."""
        return self.specification.base.infinite_means(self.priors)

    @property
    def distribution(self) -> CountDistribution:
        """The fitted law of an observed count."""
        return LawByPattern(self.regression, self.run.coordinates["theta"])

    def _slopes(self) -> list[str]:
        names = list(self.regression.scalars({"beta": self.draws["beta"]}))
        return [name for name in names if name != INTERCEPT]

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """As `Fit.summary`, with each coefficient's ``rate_ratio`` and its two limits.

        With known occasions these are ratios of odds. ``attrs["reference"]`` names the reference
        level of each factor.

        Parameters
        ----------
        level : float

        Returns
        -------
        pandas.DataFrame
        """
        table = super().summary(level=level)
        for source, name in (("median", ""), ("lower", "_lower"), ("upper", "_upper")):
            table[f"rate_ratio{name}"] = np.exp(table.loc[self._slopes(), source].clip(upper=700))
        table.attrs["reference"] = dict(self.design.references)
        return table

    def evidence_if_any(self) -> Evidence | None:
        """The evidence, unless the proposals were too far from the draws to estimate it."""
        stats = self.run.stats
        if "chib" in self.run.evidence or overlaps(
            stats["log_weight"], stats["proposed_log_weight"]
        ):
            return super().log_evidence()
        return None

    def log_evidence(self, *, method: str = "chib") -> Evidence:
        """As `Fit.log_evidence`, but refused where its error could not be known."""
        if method == "quadrature":
            raise InputError("Quadrature does not cover regressions. Use method='chib'.")
        if self.evidence_if_any() is None:
            raise InputError(
                f"The evidence of {self.label} cannot be estimated with a known error: it has too "
                "many parameters for this many draws. Fit the models one at a time, and compare "
                "them by loo()."
            )
        return super().log_evidence(method=method)

    def population(self, *, by: str | Sequence[str], level: float = 0.95) -> Groups:
        """The size of each subgroup.

        Parameters
        ----------
        by : str or list of str
            Columns of the data. One that is not in a formula draws a warning.
        level : float
            The probability in each interval.

        Returns
        -------
        Groups
            With ``table``, and ``draws`` that add up to N.
        """
        alone = Comparison(
            {self.label: self}, (1.0,), probability(level), self.data, remarks=self.design.remarks
        )
        sizes = subgroup_sizes(self.regression, self.run, self.draws["n0"], by)
        return sizes.groups(alone.level, alone.digest(), self.warnings)

    def influence(self) -> pd.DataFrame:
        """How much N moves without each unit, by reweighting the draws.

        Returns
        -------
        pandas.DataFrame
            By ``row`` of the data, the most influential first: its ``count`` and ``units``, the
            median ``N_without`` one of those units, and the ``change`` and ``percent`` change.
        """
        return posterior_influence(self.regression, self.run.coordinates["theta"], self.draws["N"])

    def contents(self) -> Contents:
        """Everything that is exported or saved."""
        contents, design = super().contents(), self.design
        contents.labels |= {f"{key}_term": names for key, names in self.regression.labels.items()}
        words = {f.name: getattr(design, f.name) for f in dataclasses.fields(design)}
        arrays = {
            name: (axes, values)
            for name, axes in _DIMENSIONS.items()
            if (values := words.pop(name)) is not None
        }
        for key, (prefix, axis) in _FACTOR_SETS.items():
            arrays |= {
                f"{prefix}_{i}": ((axis,), f.codes) for i, f in enumerate(words[key].values())
            }
            words[key] = {name: factor.levels for name, factor in words[key].items()}
        contents.groups["constant_data"], contents.record["regression"] = arrays, words
        return contents

    def card(self, level: float = 0.95) -> Card:
        """What is printed."""
        card, slopes, quantities = super().card(level), self._slopes(), self.quantities
        formula = self.label.removeprefix(f"{self.model}: ")
        lead = card.lead[0].replace("), the ", f") and {formula}, the ", 1)
        rows = [
            [
                *row,
                number(np.exp(min(np.median(quantities[row[0]]), 700))) if row[0] in slopes else "",
            ]
            for row in card.rows
        ]
        header = [*card.header, ratio_name(self.regression)]
        return Card([lead], header, rows, [*design_notes(self.design), *card.notes])


def design_from(words: Record, arrays: dict[str, Any]) -> Design:
    """Rebuild a saved design from its numbers."""
    for key, (prefix, _) in _FACTOR_SETS.items():
        stored = words.get(key, {}).items()
        words[key] = {
            name: Factor(levels, arrays.pop(f"{prefix}_{i}"))
            for i, (name, levels) in enumerate(stored)
        }
    return Design(**words, **arrays)
