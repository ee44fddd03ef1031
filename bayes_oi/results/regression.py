"""A fitted regression."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bayes_oi._utils.text import listing
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import probability
from bayes_oi.checks.influence import posterior_influence
from bayes_oi.data.design import INTERCEPT, Design
from bayes_oi.errors import InputError
from bayes_oi.evidence.chib_jeliazkov import overlaps
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.models.distribution import CountDistribution, LawByPattern
from bayes_oi.models.regression.model import Regression
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.groups import Groups
from bayes_oi.results.subgroups import subgroup_sizes
from bayes_oi.storage.designs import design_arrays, design_record
from bayes_oi.storage.records import Contents

if TYPE_CHECKING:
    import pandas as pd


@dataclass(eq=False, repr=False)
class RegressionFit(Fit, shown_by="fit.regression_card"):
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
                "; "
                f"the levels of {listing(list(design.pooled))} had normal effects "
                "with a learnt standard deviation, sd (partial pooling)"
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
            table[f"rate_ratio{name}"] = np.exp(
                table.loc[slope_names(self), source].clip(upper=700)
            )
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
                f"The evidence of {self.label} cannot be estimated with a known error: "
                "it has too many parameters for this many draws. "
                "Fit the models one at a time, and compare them by loo()."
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
        contents = super().contents()
        contents.labels |= {f"{key}_term": names for key, names in self.regression.labels.items()}
        contents.record["regression"] = design_record(self.design)
        contents.groups["constant_data"] = design_arrays(self.design)
        return contents


def slope_names(fit: RegressionFit) -> list[str]:
    """The coefficients whose exponential is a ratio."""
    names = fit.regression.scalars({"beta": fit.draws["beta"]})
    return [name for name in names if name != INTERCEPT]
