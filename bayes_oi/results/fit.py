"""A fitted model."""

from __future__ import annotations

import dataclasses
import functools
import os
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from bayes_oi._utils.card import Card, Shown
from bayes_oi._utils.types import Floats, Ints
from bayes_oi._utils.validate import choice, probability
from bayes_oi.checks.convergence import convergence
from bayes_oi.checks.cross_validation import Loo, cross_validate
from bayes_oi.checks.influence import posterior_influence
from bayes_oi.checks.predictive import REPLICATES, Check, Replicates, class_edges, replicate
from bayes_oi.data.counts import Counts
from bayes_oi.data.design import Design
from bayes_oi.data.histories import Histories
from bayes_oi.data.register import Register
from bayes_oi.errors import FitWarning, InputError, emit
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.models.distribution import CountDistribution
from bayes_oi.models.effort import check_effort, seen_at_other_effort, share_seen
from bayes_oi.models.priors import Prior
from bayes_oi.models.regression.model import Regression
from bayes_oi.problems.problem import Drawn, Problem, Run
from bayes_oi.results.extension import further_schedule, joined_run
from bayes_oi.results.subgroups import SubgroupSizes, split_rows
from bayes_oi.results.summary import summarise
from bayes_oi.sampling.chains import evenly
from bayes_oi.storage import export
from bayes_oi.storage.contents import (
    Contents,
    fit_contents,
)

if TYPE_CHECKING:
    import pandas as pd


@dataclass(eq=False, repr=False)
class Fit(Shown, shown_by="fit.fit_card"):
    """The posterior of one model, from `fit`, `fit_regression` or `load`; never built by hand.

    Attributes
    ----------
    draws : dict
        Arrays (chain, draw): ``N`` and ``n0``, the real units never seen; the base's parameters;
        and ``omega`` and ``n_z``, ``omega`` and ``psi``, ``eps`` and ``ghosts``, or ``pi``. With
        ``latent=True``, also ``n_star`` (chain, draw, latent count from 0).

        With covariates: ``beta`` (chain, draw, term); ``gamma`` and ``delta`` for formulas of the
        inflation and the dispersion; and each pooled factor's ``sd`` and ``effect``. On dates or
        lists: the log rate ``mu``, each period's share of the ``effort``, and the parameters of
        the law of rates and of each effect. With years, N is their sum, and a parameter that
        differs by year has the year as its last axis. `summary` names each entry.
    warnings : list of FitWarning
    """

    problem: Problem
    draws: dict[str, Floats]
    run: Run
    warnings: list[FitWarning] = field(default_factory=list)

    @property
    def model(self) -> str:
        """The model's name."""
        return str(self.problem.model.name)

    @property
    def data(self) -> Counts:
        """On dates or lists, a unit's count is the periods or lists that saw it."""
        return self.problem.data

    @property
    def priors(self) -> dict[str, Prior]:
        """Every prior used, defaults included."""
        return self.problem.priors

    @property
    def seed(self) -> int:
        """The seed that reproduces the draws, also when none was given."""
        return self.run.method.schedule.seed

    @property
    def sampler(self) -> str:
        """``collapsed`` or ``gibbs``."""
        return self.run.method.sampler

    @property
    def specification(self) -> Any:
        """The base and the mechanism; or on dates and lists, the law of rates and the effects."""
        return self.problem.model

    @property
    def label(self) -> str:
        """What tells this fit from others to the same data."""
        return self.problem.label

    @property
    def covariates(self) -> str:
        """Any formulas, links and pooling, in words."""
        return self.problem.covariates

    @property
    def design(self) -> Design | None:
        """The covariates as numbers, if there are any."""
        return self.problem.design

    @property
    def regression(self) -> Regression | None:
        """The model with its design, if it is of counts with covariates."""
        return self.problem.regression

    @property
    def register(self) -> Register | None:
        """The dates or lists by year and pattern, if it is of those."""
        return self.problem.register

    @property
    def histories(self) -> Histories | None:
        """The same over all the years and patterns."""
        return self.register.histories if self.register else None

    @property
    def quantities(self) -> dict[str, Floats]:
        """The draws of each row of `summary`."""
        return self.problem.quantities(self.draws)

    @property
    def infinite_means(self) -> list[str]:
        """The quantities whose posterior mean does not exist."""
        return self.problem.infinite_means()

    @functools.cached_property
    def distribution(self) -> CountDistribution:
        """The fitted law of an observed count."""
        return self.problem.law(Drawn(self.draws, self.run))

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Summarise each quantity.

        Parameters
        ----------
        level : float
            The probability in each interval.

        Returns
        -------
        pandas.DataFrame
            ``median``, the equal-tailed ``lower`` and ``upper``, ``mean`` (infinite where it does
            not exist), ``mode``, ``hdi_lower``, ``hdi_upper``, ``ess_bulk``, ``ess_tail`` and
            ``r_hat``. A regression also has each coefficient's ``rate_ratio`` (with known
            occasions, a ratio of odds) and its two limits; and in ``attrs["reference"]`` the
            reference level of each factor.
        """
        table = summarise(self.quantities, probability(level), self.infinite_means)
        if self.regression:
            slopes = table.loc[self.regression.slopes]
            for source, name in (("median", ""), ("lower", "_lower"), ("upper", "_upper")):
                table[f"rate_ratio{name}"] = np.exp(slopes[source].clip(upper=700))
            table.attrs["reference"] = dict(self.regression.design.references)
        return table

    def log_evidence(self, *, method: str = "chib") -> Evidence:
        """The log marginal likelihood.

        Parameters
        ----------
        method : {"chib", "quadrature"}
            Chib's or Chib and Jeliazkov's estimate from the sampler, or numerical integration,
            which covers models of up to three parameters.

        Returns
        -------
        Evidence
            With ``value`` and ``se``.
        """
        evidence = self.evidence_if_any(choice(method, ("chib", "quadrature"), "method"))
        if evidence is None:
            raise InputError(
                f"The evidence of {self.label} cannot be estimated with a known error: "
                "it has too many parameters for this many draws. "
                "Fit the models one at a time, and compare them by loo()."
            )
        return evidence

    def evidence_if_any(self, method: str = "chib") -> Evidence | None:
        """The evidence, unless the proposals were too far from the draws to estimate it."""
        if method not in self.run.evidence and (found := self.problem.evidence(self.run, method)):
            self.run.evidence[method] = found
        return self.run.evidence.get(method)

    def replicates(self, times: int, edges: Floats | None = None) -> Replicates:
        """Frequency tables simulated at evenly spaced draws, over classes that start at edges."""
        rng = self.run.method.schedule.stream("check")
        picks = evenly(self.draws["N"].size, times)
        edges = class_edges(self.data) if edges is None else edges
        return replicate(rng, self.distribution, picks, self.data, edges)

    def check(
        self, *, statistic: Callable[[Counts], float] | None = None, level: float = 0.95
    ) -> Check:
        """Set the observed frequencies against those that the model predicts.

        Parameters
        ----------
        statistic : callable, optional
            A number from a `Counts`, such as ``lambda counts: counts.captures``, to check instead.
        level : float
            The probability in each predictive interval.

        Returns
        -------
        Check
            With ``table`` and ``pvalue``.
        """
        level = probability(level)
        if statistic is None:
            return self.replicates(REPLICATES).check(level)
        tables = self.replicates(REPLICATES, export.unit_edges(self.data, 0))
        return tables.check_of(statistic, self.data, level)

    def loo(self) -> Loo:
        """PSIS leave-one-out cross-validation, at a cost that does not grow with n.

        Returns
        -------
        Loo
            With ``elpd``, ``se``, ``p_loo`` and ``table``.
        """
        return cross_validate(self.distribution, self.draws["N"])

    def extrapolate(self, effort: float) -> Floats:
        """How many units would have been seen in all, at another multiple of every rate.

        More effort keeps the units that were seen, and finds some of the rest. Less effort keeps
        some of them. With known occasions, it is a multiple of their number.

        Parameters
        ----------
        effort : float
            Such as 2, for twice the samples.

        Returns
        -------
        numpy.ndarray
            Draws, as (chain, draw).
        """
        return self.seen_at(effort, np.arange(self.draws["N"].size)).reshape(self.draws["N"].shape)

    def seen_at(self, effort: float, picks: Ints) -> Floats:
        """`extrapolate` for some of the draws."""
        effort = check_effort(effort, self.specification.mechanism)
        law = self.distribution
        patterns = len(law.log_unseen(picks[:1], 1.0)[1])
        shares = []
        for part in np.array_split(picks, min(1 + len(picks) * patterns // 2**16, len(picks))):
            before, units = law.log_unseen(part, 1.0)
            shares.append(share_seen(before, law.log_unseen(part, effort)[0], units, effort))
        size, unseen = (self.draws[name].ravel()[picks] for name in ("N", "n0"))
        rng = self.run.method.schedule.stream("effort")
        seen = np.minimum(size - unseen, self.data.n) if "ghosts" in self.draws else size - unseen
        return seen_at_other_effort(rng, seen, unseen, np.concatenate(shares), effort)

    def extend(self, draws: int) -> Self:
        """Run each chain for longer.

        The Gibbs sampler goes on from its last state. The others tune again first.

        Parameters
        ----------
        draws : int
            How many to add to each chain.

        Returns
        -------
        Fit
            A new one, whose chains begin with this one's draws.
        """
        width = sum(values[0, 0].size for values in (self.draws | self.run.coordinates).values())
        before = Drawn(self.draws, self.run)
        more = self.problem.more(before, further_schedule(self.run.method.schedule, draws, width))
        evidence = self.evidence_if_any() if "log_weight" in self.run.stats else None
        run = joined_run(self.run, evidence, more)
        longer = dataclasses.replace(self, draws=self.problem.joined(before, more, run), run=run)
        unmixed = list(convergence(longer))
        longer.warnings = [*unmixed, *(w for w in self.warnings if w.code != "convergence")]
        emit(unmixed)
        return longer

    def population(self, *, by: str | Sequence[str], level: float = 0.95) -> Any:
        """The size of each subgroup, if there are covariates.

        Parameters
        ----------
        by : str or list of str
            Columns of the data. On counts, one that is not in a formula draws a warning.
        level : float
            The probability in each interval.

        Returns
        -------
        Groups
            With ``table``, and ``draws`` that add up to N.
        """
        # The one call upwards among the results: subgroups are a view of a comparison of one.
        alone = pkgutil.resolve_name("bayes_oi.results.comparison.as_comparison")(self)
        return alone.population(by=by, level=level)

    def subgroup_sizes(self, by: object) -> SubgroupSizes:
        """The draws behind `population`."""
        if self.design is None:
            raise InputError(
                f"{self.label} has no covariates, so it has no subgroups. "
                "Give a formula, or analyse each group apart with estimate_groups."
            )
        split = split_rows(self.design, by, self.draws["N"].size)
        sizes, ghosts = self.problem.subgroup_sizes(Drawn(self.draws, self.run), split.row_group)
        return SubgroupSizes(sizes, ghosts, split)

    def influence(self) -> pd.DataFrame:
        """How much N moves without each unit, by reweighting the draws.

        Returns
        -------
        pandas.DataFrame
            By ``row`` of the data, the most influential first: its ``count`` and ``units``, the
            median ``N_without`` one of those units, and the ``change`` and ``percent`` change.
        """
        if self.regression is None:
            raise InputError("influence() is for counts with a formula, as from fit_regression.")
        return posterior_influence(self.regression, self.run.coordinates["theta"], self.draws["N"])

    def contents(self) -> Contents:
        """Everything that is exported or saved."""
        return fit_contents(self.problem, self.draws, self.run, self.warnings)

    def to_arviz(
        self, *, log_likelihood: bool = False, predictive: bool = False, prior: bool = False
    ) -> Any:
        """Export for ArviZ.

        Parameters
        ----------
        log_likelihood : bool
            Whether to add one value for each unit and draw, as ``az.loo`` and ``az.compare``
            need. Refused above 2 GB; `loo` has no such limit. The ``unit`` axis is sorted by count,
            so it is not in the order of a regression's rows.
        predictive : bool
            Whether to add a simulated count ``y`` for each unit and draw, as ArviZ's predictive
            plots need. Refused above 2 GB; `check` has no such limit.
        prior : bool
            Whether to add the groups ``prior``, ``prior_predictive`` and ``log_prior``. N is in the
            first only if its prior is proper. The second has the counts of as many units as were
            seen, for up to 250 draws a chain. Power-scaling also needs ``log_likelihood``.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            Whichever the installed ArviZ uses.
        """
        contents = self.contents()
        shape = self.draws["N"].shape
        if log_likelihood:
            export.add_log_likelihood(contents, self.distribution, self.data, shape)
        if predictive:
            edges = export.unit_edges(self.data, self.draws["N"].size)
            tables = self.replicates(self.draws["N"].size, edges).simulated
            export.add_predictive(contents, self.data, edges, tables.reshape(*shape, -1), self.seed)
        if prior:
            rng = self.run.method.schedule.stream("prior")
            side = self.problem.from_prior(rng, Drawn(self.draws, self.run))
            export.add_prior_side(contents, rng, side, self.priors.get("N"), self.data, self.seed)
        return export.to_arviz(contents)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NetCDF file that `load` and ArviZ both open.

        Parameters
        ----------
        path : path
            Replaced only once the new file is complete.
        """
        self.evidence_if_any()  # Stored, so that a later release reports the very same estimate.
        export.save(self.contents(), path)

    def card(self, level: float = 0.95) -> Card:
        """What is printed, with intervals of this probability."""
        return super().card(level)
