"""A fitted model."""

from __future__ import annotations

import dataclasses
import functools
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.card import Card, Shown
from bayes_oi._utils.types import Floats, Ints
from bayes_oi._utils.validate import choice, probability
from bayes_oi.checks.convergence import convergence
from bayes_oi.checks.cross_validation import Loo, cross_validate
from bayes_oi.checks.predictive import REPLICATES, Check, Replicates, class_edges, replicate
from bayes_oi.data.counts import Counts
from bayes_oi.errors import FitWarning, emit
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.models.count_posterior import CountPosterior
from bayes_oi.models.distribution import CountDistribution, SharedLaw
from bayes_oi.models.effort import check_effort, seen_at_other_effort, share_seen
from bayes_oi.models.links import to_link
from bayes_oi.models.model import Model, find_model
from bayes_oi.models.points import points_at
from bayes_oi.models.prior_draws import counts_from_prior, log_priors
from bayes_oi.models.priors import Prior
from bayes_oi.models.recorded import Recorded
from bayes_oi.models.tails import infinite_means
from bayes_oi.results.evidence import estimate_evidence
from bayes_oi.results.extension import further_schedule, joined, joined_run
from bayes_oi.results.plan import Run
from bayes_oi.results.prior_side import PriorSide, add_prior_side
from bayes_oi.results.summary import summarise
from bayes_oi.sampling import counts
from bayes_oi.sampling.chains import Sample, Schedule, evenly
from bayes_oi.sampling.latent import latent_tallies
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
    model : str
    data : Counts
    priors : dict
        Every prior used, defaults included.
    draws : dict
        Arrays (chain, draw): ``N`` and ``n0``, the real units never seen; the base's parameters;
        and ``omega`` and ``n_z``, ``omega`` and ``psi``, ``eps`` and ``ghosts``, or ``pi``. With
        ``latent=True``, also ``n_star`` (chain, draw, latent count from 0).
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
        return {name: values for name, values in self.draws.items() if name != "n_star"}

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
            self.run.evidence[method] = estimate_evidence(
                self.specification, self.data, self.priors, self.run, method
            )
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

    def _sample_more(self, schedule: Schedule) -> Sample:
        model = self.specification
        method = dataclasses.replace(self.run.method, schedule=schedule)
        starts = None
        if method.sampler == "gibbs":
            starts = self.run.coordinates["points"][:, -1, : len(model.law.parameters)]
            if model.weight:
                starts = np.column_stack([starts, to_link(self.draws["omega"][:, -1], "logit")])
            method = dataclasses.replace(method, schedule=dataclasses.replace(schedule, tune=0))
        posterior = CountPosterior(model, self.data, self.priors, self.run.captures)
        more = counts.sample(posterior, method, starts)[1]
        if "n_star" in self.draws:
            points = more.coordinates["points"][..., : len(model.base.parameters)]
            rng = schedule.stream("latent")
            more.draws["n_star"] = latent_tallies(rng, model.base, self.data, points, more.draws)
        return more

    def _with_draws(self, run: Run, more: Sample) -> Self:
        """A copy with a run that has been joined to a new stretch."""
        return dataclasses.replace(self, draws=joined(self.draws, more.draws), run=run)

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
        more = self._sample_more(further_schedule(self.run.method.schedule, draws, width))
        before = self.evidence_if_any() if "log_weight" in self.run.stats else None
        longer = self._with_draws(joined_run(self.run, before, more), more)
        unmixed = list(convergence(longer))
        longer.warnings = [*unmixed, *(w for w in self.warnings if w.code != "convergence")]
        emit(unmixed)
        return longer

    def _from_prior(self, rng: Generator, shape: tuple[int, ...]) -> PriorSide:
        values, law = counts_from_prior(rng, self.specification, self.data, self.priors, shape)
        own = dict(self.draws)
        base = self.specification.base
        for key in base.stand_ins.keys() & self.priors.keys():
            own[key] = np.exp(base.unconstrained(points_at(base, self.draws))[key]).reshape(shape)
        return PriorSide(values, law, log_priors(self.priors, own))

    def contents(self) -> Contents:
        """Everything that is exported or saved."""
        return fit_contents(self.model, self.data, self.priors, self.draws, self.run, self.warnings)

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
            side = self._from_prior(rng, shape)
            add_prior_side(contents, rng, side, self.priors.get("N"), self.data, self.seed)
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
