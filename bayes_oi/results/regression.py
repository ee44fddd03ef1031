"""A fitted regression."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.text import listing
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import probability
from bayes_oi.checks.influence import posterior_influence
from bayes_oi.data.design import INTERCEPT, Design
from bayes_oi.errors import InputError
from bayes_oi.evidence.chib_jeliazkov import overlaps
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.models.distribution import CountDistribution, LawByPattern
from bayes_oi.models.prior_draws import draw_theta, log_priors_of_theta
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.odds import odds_function
from bayes_oi.models.regression.priors import prior_keys
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.extension import joined
from bayes_oi.results.fit import Fit
from bayes_oi.results.groups import Groups
from bayes_oi.results.plan import Run
from bayes_oi.results.prior_side import PriorSide
from bayes_oi.results.subgroups import SubgroupSizes, subgroup_sizes
from bayes_oi.sampling import regressions
from bayes_oi.sampling.chains import Sample, Schedule
from bayes_oi.sampling.subgroups import draw_unseen
from bayes_oi.storage.contents import Contents
from bayes_oi.storage.designs import design_parts

if TYPE_CHECKING:
    import pandas as pd


@dataclass(eq=False, repr=False)
class RegressionFit(Fit, shown_by="fit.regression_card"):
    """A `Fit` with covariates.

    Its ``draws`` hold ``beta`` (chain, draw, term) for the base's predictor, and ``omega``, or
    ``gamma`` for its logit if that has covariates; likewise ``r`` or ``sigma``, or ``delta`` for
    its log. With pooled factors they also hold each one's scale ``sd`` and each level's
    ``effect``. ``summary`` names each term.
    """

    design: Design = field(kw_only=True)

    @functools.cached_property
    def regression(self) -> Regression:
        """The model with its design."""
        return Regression(self.specification, self.design)

    @property
    def label(self) -> str:
        """What tells this fit from others to the same data."""
        return f"{self.model}: {self.regression.formulas}"

    @property
    def covariates(self) -> str:
        """The formula, links and pooling in words."""
        design = self.design
        text = f"the {self.specification.base.predictor} followed {design.formula}"
        if design.exposure:
            text += f", with the log of {design.exposure} as an offset"
        for part in self.regression.linear[1:]:
            if not part.is_constant:
                link = f"the {part.parameter.link} of " if part.parameter.link else ""
                text += f", and {link}{part.parameter.name} followed {part.columns.formula}"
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
        return self.subgroup_sizes(by).groups(alone.level, alone.digest(), self.warnings)

    def subgroup_sizes(self, by: object) -> SubgroupSizes:
        """The draws behind `population`."""
        return subgroup_sizes(self.regression, self.run, self.draws["n0"], by)

    def influence(self) -> pd.DataFrame:
        """How much N moves without each unit, by reweighting the draws.

        Returns
        -------
        pandas.DataFrame
            By ``row`` of the data, the most influential first: its ``count`` and ``units``, the
            median ``N_without`` one of those units, and the ``change`` and ``percent`` change.
        """
        return posterior_influence(self.regression, self.run.coordinates["theta"], self.draws["N"])

    def _sample_more(self, schedule: Schedule) -> Sample:
        gradients = self.run.algorithm == "hamiltonian"
        return regressions.sample(self.regression, self.priors, schedule, gradients)[1]

    def _with_draws(self, run: Run, more: Sample) -> Self:
        theta = run.coordinates["theta"]
        unseen = joined(self.draws, more.draws)["n0"]
        if "intensity" not in run.stats:  # Subgroups replay one stream over all the draws.
            odds = odds_function(self.regression)
            kept = self.draws["n0"].shape[1]
            unseen[:, kept:] = draw_unseen(self.design, odds, theta, run.method.schedule)[:, kept:]
        draws = {"N": self.data.n + unseen, "n0": unseen} | self.regression.report(theta)
        return dataclasses.replace(self, draws=draws, run=run)

    def _from_prior(self, rng: Generator, shape: tuple[int, ...]) -> PriorSide:
        regression = self.regression
        keys = prior_keys(regression)
        levels = np.diff(regression.level_starts).tolist()
        theta = draw_theta(rng, [self.priors[key] for key in keys], levels, shape)
        densities = log_priors_of_theta(self.priors, keys, self.run.coordinates["theta"])
        return PriorSide(
            regression.report(theta), LawByPattern(regression, theta.clip(-30, 30)), densities
        )

    def contents(self) -> Contents:
        """Everything that is exported or saved."""
        contents = super().contents()
        contents.labels |= {f"{key}_term": names for key, names in self.regression.labels.items()}
        contents.record["regression"], contents.groups["constant_data"] = design_parts(self.design)
        return contents


def slope_names(fit: RegressionFit) -> list[str]:
    """The coefficients whose exponential is a ratio."""
    names = fit.regression.scalars({"beta": fit.draws["beta"]})
    return [name for name in names if name != INTERCEPT]
