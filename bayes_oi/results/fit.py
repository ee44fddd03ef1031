"""A fitted model."""

from __future__ import annotations

import functools
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.card import Card, Shown
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import choice, probability
from bayes_oi.checks.cross_validation import Loo, cross_validate
from bayes_oi.checks.predictive import REPLICATES, Check, Replicates, class_edges, replicate
from bayes_oi.data.counts import Counts
from bayes_oi.errors import FitWarning
from bayes_oi.evidence.chib import chib
from bayes_oi.evidence.chib_jeliazkov import chib_jeliazkov
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.evidence.quadrature import adaptive_quadrature, grid_quadrature
from bayes_oi.models.count_posterior import CountPosterior
from bayes_oi.models.distribution import CountDistribution, SharedLaw
from bayes_oi.models.katz.posterior import pack_model
from bayes_oi.models.model import Model, find_model
from bayes_oi.models.priors import Prior
from bayes_oi.models.recorded import Recorded
from bayes_oi.models.tails import infinite_means
from bayes_oi.results.plan import Run
from bayes_oi.results.summary import summarise
from bayes_oi.sampling.chains import evenly
from bayes_oi.sampling.gibbs.run import prepare
from bayes_oi.storage import export, records

if TYPE_CHECKING:
    import pandas as pd


@dataclass(eq=False, repr=False)
class Fit(Shown, shown_by="fit.fit_card"):
    """The posterior of one model, from `fit`, `fit_regression` or `load`; never built by hand.

    Attributes
    ----------
    model : str
    data : Counts
    priors : dict
        Every prior used, defaults included.
    draws : dict
        Arrays (chain, draw): ``N`` and ``n0``, the real units never seen; the base's parameters;
        and ``omega`` and ``n_z``, ``omega`` and ``psi``, or ``eps`` and ``ghosts``.
    warnings : list of FitWarning
    """

    model: str
    data: Counts
    priors: dict[str, Prior]
    draws: dict[str, Floats]
    run: Run
    warnings: list[FitWarning] = field(default_factory=list)

    @property
    def seed(self) -> int:
        """The seed that reproduces the draws, also when none was given."""
        return self.run.method.schedule.seed

    @property
    def sampler(self) -> str:
        """``collapsed`` or ``gibbs``."""
        return self.run.method.sampler

    @functools.cached_property
    def specification(self) -> Model:
        """The base and the mechanism."""
        return find_model(self.model).for_data(self.data)

    @property
    def label(self) -> str:
        """What tells this fit from others to the same data."""
        return self.model

    @property
    def quantities(self) -> dict[str, Floats]:
        """The draws of each row of `summary`."""
        return self.draws

    @property
    def infinite_means(self) -> list[str]:
        """The quantities whose posterior mean does not exist."""
        return infinite_means(self.specification, self.data, self.priors)

    @property
    def distribution(self) -> CountDistribution:
        """The fitted law of an observed count."""
        base = self.specification.base
        coordinates = self.run.coordinates
        if "recorded" in coordinates:
            law = Recorded(base, self.specification.mechanism)
            return SharedLaw(law, self.data, coordinates["recorded"], coordinates["log_rest"])
        points = coordinates["points"][..., : len(base.parameters)]
        return SharedLaw(base, self.data, points, coordinates["log_rest"])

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
            ``r_hat``.
        """
        return summarise(self.quantities, probability(level), self.infinite_means)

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
        if choice(method, ("chib", "quadrature"), "method") not in self.run.evidence:
            self.run.evidence[method] = _evidence(self, method)
        return self.run.evidence[method]

    def replicates(self, times: int, edges: Floats | None = None) -> Replicates:
        """Frequency tables simulated at evenly spaced draws, over classes that start at edges."""
        rng = self.run.method.schedule.stream("check")
        picks = evenly(self.draws["N"].size, times)
        edges = class_edges(self.data) if edges is None else edges
        return replicate(rng, self.distribution, picks, self.data, edges)

    def check(self, *, level: float = 0.95) -> Check:
        """Set the observed frequencies against those that the model predicts.

        Parameters
        ----------
        level : float
            The probability in each predictive interval.

        Returns
        -------
        Check
            With ``table`` and ``pvalue``.
        """
        level = probability(level)
        return self.replicates(REPLICATES).check(level)

    def loo(self) -> Loo:
        """PSIS leave-one-out cross-validation, at a cost that does not grow with n.

        Returns
        -------
        Loo
            With ``elpd``, ``se``, ``p_loo`` and ``table``.
        """
        return cross_validate(self.distribution, self.draws["N"])

    def contents(self) -> records.Contents:
        """Everything that is exported or saved."""
        return records.fit_contents(
            self.model, self.data, self.priors, self.draws, self.run, self.warnings
        )

    def to_arviz(self, *, log_likelihood: bool = False, predictive: bool = False) -> Any:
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

    def evidence_if_any(self) -> Evidence | None:
        """The evidence, unless it cannot be estimated."""
        return self.log_evidence()


def _evidence(fit: Fit, method: str) -> Evidence:
    run = fit.run
    model = fit.specification
    if method == "chib" and "log_weight" in run.stats:
        return chib_jeliazkov(run.stats["log_weight"], run.stats["proposed_log_weight"])
    if run.algorithm == "tempered" or not model.has_fast_mechanism:
        points = np.concatenate(list(run.coordinates["points"]))
        return grid_quadrature(CountPosterior(model, fit.data, fit.priors, run.captures), points)
    packed, table = pack_model(model, fit.data, fit.priors)
    if method == "quadrature":
        return adaptive_quadrature(packed, table)
    gibbs = prepare(packed, table, run.method.r_update, run.method.sweep == "improved")
    return chib(gibbs, run.method.schedule)
