"""A fitted model."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._card import Card, Shown
from bayes_oi._random import stream
from bayes_oi._text import number, percent, size, span
from bayes_oi._types import Floats, Ints
from bayes_oi._validate import choice, probability
from bayes_oi.data.counts import Counts, columns
from bayes_oi.errors import FitWarning
from bayes_oi.evidence.chib import chib
from bayes_oi.evidence.estimate import Evidence
from bayes_oi.evidence.independence import chib_jeliazkov
from bayes_oi.evidence.quadrature import quadrature
from bayes_oi.inference import arviz_bridge, export
from bayes_oi.inference.cross_validation import Loo, cross_validate
from bayes_oi.inference.predictive import (
    REPLICATES,
    Check,
    Law,
    Replicates,
    log_likelihoods,
    replicate,
    tabulate_check,
)
from bayes_oi.inference.summary import centre, summarise
from bayes_oi.models.catalogue import MODELS, Model
from bayes_oi.models.posterior import build_target
from bayes_oi.models.priors import Prior
from bayes_oi.models.tails import infinite_means
from bayes_oi.sampling.chains import Schedule
from bayes_oi.sampling.tabulate import PROPOSAL_TOLERANCE, tabulate

if TYPE_CHECKING:
    import pandas as pd

_LOO_VALUES = 2e7  # Beyond this many log-likelihood values, LOO thins the draws.


def evenly(total: int, wanted: int) -> Ints:
    """Evenly spaced positions among ``total``, repeated if there are too few."""
    return np.arange(wanted) * total // wanted


@dataclass(eq=False, repr=False)
class Fit(Shown):
    """The posterior of one model, from `fit`, `fit_regression` or `load`; never built by hand.

    Attributes
    ----------
    model : str
    data : Counts
    priors : dict
        Every prior used, defaults included.
    sampler : str
    draws : dict
        Arrays (chain, draw): ``N`` and ``n0``, the real units never seen; ``lam`` or ``p``;
        ``r``; ``omega`` and ``n_z``, or ``eps`` and ``ghosts``.
    warnings : list of FitWarning
    """

    model: str
    data: Counts
    priors: dict[str, Prior]
    sampler: str
    draws: dict[str, Floats]
    _schedule: Schedule
    _r_update: str | None
    _stats: dict[str, Floats]
    _coordinates: dict[str, Floats]  # The draws on the sampler's scale, free of rounding
    warnings: list[FitWarning] = field(default_factory=list)
    _evidence: dict[str, Evidence] = field(default_factory=dict)

    @property
    def seed(self) -> int:
        """The seed that reproduces the draws, also when none was given."""
        return self._schedule.seed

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
        return summarise(self._scalars(), probability(level), self._infinite_means())

    def log_evidence(self, *, method: str = "chib") -> Evidence:
        """The log marginal likelihood.

        Parameters
        ----------
        method : {"chib", "quadrature"}
            Chib's or Chib and Jeliazkov's estimate from the sampler, or numerical integration.

        Returns
        -------
        Evidence
            With ``value`` and ``se``.
        """
        if choice(method, ("chib", "quadrature"), "method") not in self._evidence:
            if method == "quadrature":
                found = self._integrate()
            elif self.sampler == "gibbs":
                target, tally = build_target(self._model, self.data, self.priors)
                table = tabulate(target, tally, PROPOSAL_TOLERANCE)[1]
                found = chib(target, tally, table, self._schedule, self._r_update)
            else:
                found = chib_jeliazkov(
                    self._stats["log_weight"], self._stats["proposed_log_weight"]
                )
            self._evidence[method] = found
        return self._evidence[method]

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
        return tabulate_check(self._replicate(REPLICATES), level)

    def loo(self) -> Loo:
        """PSIS leave-one-out cross-validation, at a cost that does not grow with n.

        Returns
        -------
        Loo
            With ``elpd``, ``se``, ``p_loo`` and ``table``.
        """
        (counts, units), sizes = self._observations(), self.draws["N"]
        thin = max(min(int(sizes.size * len(counts) / _LOO_VALUES), sizes.size // 1000), 1)
        efficiency = np.fmin(arviz_bridge.mixing(sizes[:, ::thin])[0] / sizes[:, ::thin].size, 1.0)
        return cross_validate(
            lambda rows: self._pointwise(rows, thin), counts, units, float(efficiency)
        )

    def to_arviz(self, *, log_likelihood: bool = False) -> Any:
        """Export for ArviZ.

        Parameters
        ----------
        log_likelihood : bool
            Whether to add one value for each unit and draw, as ``az.loo`` and ``az.compare``
            need. Refused above 2 GB; `loo` has no such limit.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            Whichever the installed ArviZ uses.
        """
        return export.to_arviz(self, log_likelihood)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NetCDF file that `load` and ArviZ both open.

        Parameters
        ----------
        path : path
            Replaced only once the new file is complete.
        """
        export.save(self, path)

    @property
    def _model(self) -> Model:
        return MODELS[self.model]

    def _replicate(self, times: int, edges: Floats | None = None) -> Replicates:
        law, units = self._law_of_cells(times)
        return replicate(stream(self.seed, "check"), self._model.base, law, units, self.data, edges)

    def _pointwise(self, rows: slice, thin: int = 1) -> Floats:
        """The log-likelihood (chain, draw, observation) of some distinct observations."""
        picks = np.arange(self.draws["N"].size).reshape(self.draws["N"].shape)[:, ::thin]
        counts = self._observations()[0][rows]
        out = np.empty((picks.size, len(counts)))
        top = float(max(self.data.frequencies) * self.data.open_top)
        log_likelihoods(
            self._model.base, self._law_of_observations(picks.ravel(), rows), counts, top, out
        )
        return out.reshape(*picks.shape, -1)

    def _verdict(self, sizes: Floats, level: float) -> str:
        """The answer in words, which must not sound sure where the prior sets it."""
        median, lower, upper = centre(sizes, level)
        amount = f"about {size(median)} ({percent(level)} interval {span(lower, upper)})"
        if any(warning.code == "boundary" for warning in self.warnings):
            return f"the data do not determine the population, which the priors put at {amount}"
        return f"the population is {amount}"

    def _card(self, level: float = 0.95) -> Card:
        found = {name: centre(values, level) for name, values in self._scalars().items()}
        lead = f"{self.data.n:,} units were seen. Under {self._title()}, "
        lead += self._verdict(self.draws["N"], level) + "."
        rows = [
            [name, number(mid), f"{number(low)} to {number(high)}"]
            for name, (mid, low, high) in found.items()
        ]
        return Card([lead], ["", "median", f"{percent(level)} interval"], rows, self.warnings)

    # A regression overrides the rest.

    def _title(self) -> str:
        return f"{self.model} ({self._model.title})"

    def _label(self) -> str:
        return self.model

    def _scalars(self) -> dict[str, Floats]:
        return self.draws

    def _infinite_means(self) -> list[str]:
        return infinite_means(self._model, self.data, self.priors)

    def _integrate(self) -> Evidence:
        return quadrature(*build_target(self._model, self.data, self.priors))

    def _observations(self) -> tuple[Floats, Floats]:
        """The count of each distinct observation, and the units that share it."""
        return columns(self.data)

    def _unit_order(self) -> Ints:
        """Each unit's distinct observation, in an order shared by all fits to these data."""
        units = self._observations()[1]
        return np.repeat(np.arange(len(units)), units.astype(np.int64))

    def _law_of_observations(self, picks: Ints, rows: slice) -> Law:
        log_r, x, log_rest = (self._coordinates[key].ravel()[picks] for key in Law._fields)
        cells = len(self._observations()[0][rows])
        return Law(log_r, np.repeat(x[:, None], cells, 1), np.repeat(log_rest[:, None], cells, 1))

    def _law_of_cells(self, times: int) -> tuple[Law, Floats]:
        picks = evenly(self.draws["N"].size, times)
        return self._law_of_observations(picks, slice(1)), np.array([float(self.data.n)])

    def _extras(self) -> export.Extras:
        return export.Extras({}, {}, {})
