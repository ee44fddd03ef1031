"""Fitted models weighed against each other."""

from __future__ import annotations

import dataclasses
import functools
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.arviz_bridge import hdi
from bayes_oi._utils.card import Shown
from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval
from bayes_oi._utils.types import Floats, Ints
from bayes_oi._utils.validate import choice, probability
from bayes_oi.data.counts import Counts
from bayes_oi.data.keys import parts_of
from bayes_oi.errors import FitWarning, codes, emit, require_settled
from bayes_oi.models.allowance import Allowance
from bayes_oi.problems.plan import Plan
from bayes_oi.problems.problem import Drawn
from bayes_oi.results.digest import Digest, ModelRow, model_row, periods_of
from bayes_oi.results.fit import Fit
from bayes_oi.results.ghosts import ghost_draws, seen_quantities
from bayes_oi.results.groups import WHOLE, Groups
from bayes_oi.results.subgroups import split_rows
from bayes_oi.results.summary import mode
from bayes_oi.results.suppression import Cross
from bayes_oi.sampling.chains import Schedule, evenly
from bayes_oi.storage import export
from bayes_oi.storage.contents import (
    Contents,
    common_attributes,
    observed,
    over_draws,
)
from bayes_oi.storage.records import to_record

if TYPE_CHECKING:
    import pandas as pd


@dataclass(eq=False, repr=False)
class Comparison(Shown, shown_by="comparison.comparison_card"):
    """The result of `estimate` or `compare`; never built by hand.

    Attributes
    ----------
    fits : dict of Fit
        Under `estimate`, the less probable models have fewer draws. On `Captures`, those of
        negligible weight are left out.
    level : float
        The probability in each interval.
    data : Counts
        As given. The fits hold it with its tail pooled, if `estimate` pooled it.
    warnings : list of FitWarning
        Those that bear on the answer. Each fit keeps all of its own.
    """

    fits: dict[str, Fit]
    prior_weights: tuple[float, ...]
    level: float
    data: Counts
    plan: Plan | None = None  # None for fits that came finished
    remarks: list[str] = field(default_factory=list)
    warnings: list[FitWarning] = field(default_factory=list)
    allowance: Allowance | None = None
    shuffled: bool = False  # As the average was, in a file of format 5 or before
    counts_alone: tuple[float, float, float] | None = None  # With dates: N and its limits without

    @functools.cached_property
    def probabilities(self) -> dict[str, float]:
        """Each model's posterior probability, the highest first."""
        labels = list(self.fits)
        if len(labels) == 1:
            return {labels[0]: 1.0}
        with np.errstate(divide="ignore"):
            scores = np.log(self.prior_weights) + [
                f.log_evidence().value for f in self.fits.values()
            ]
        weights = np.exp(scores - scores.max())
        return {
            labels[i]: float(weights[i] / weights.sum()) for i in np.argsort(-scores, kind="stable")
        }

    @property
    def best(self) -> Fit:
        """The most probable model's fit."""
        return self.fits[next(iter(self.probabilities))]

    @property
    def is_estimate(self) -> bool:
        """Whether `estimate` chose the models and priors."""
        return self.plan is not None and self.plan.models is None

    @property
    def schedule(self) -> Schedule:
        """The chains, draws and seed of the average."""
        if self.plan:
            return self.plan.method.schedule.for_data(self.data)
        return min(
            (fit.run.method.schedule for fit in self.fits.values()),
            key=lambda s: s.draws * s.chains,
        )

    @property
    def mechanisms(self) -> list[str]:
        """The mechanisms of the inflated models."""
        models = (fit.specification for fit in self.fits.values())
        return list(dict.fromkeys(model.mechanism.name for model in models if model.inflated))

    @property
    def tests_inflation(self) -> bool:
        """Whether there are models both with and without inflation."""
        return len({fit.specification.inflated for fit in self.fits.values()}) == 2

    @property
    def inflation_probability(self) -> float:
        """The total probability of the models with one-inflation."""
        inflated = (label for label, fit in self.fits.items() if fit.specification.inflated)
        return min(math.fsum(self.probabilities[label] for label in inflated), 1.0)

    @functools.cached_property
    def table(self) -> pd.DataFrame:
        """One row a model.

        It has ``log_evidence``, ``se``, ``probability``, the ``median``, ``lower`` and ``upper`` of
        N, the codes of the model's ``warnings``, and N's ``mode`` with ``hdi_lower`` and
        ``hdi_upper``, the limits of its highest posterior density interval. N has any allowance.
        """
        import pandas as pd

        rows = []
        for label, fit in self.fits.items():
            evidence = fit.log_evidence()
            sizes = self._sizes_of(label)
            row: list[Any] = [evidence.value, evidence.se]
            row += [self.probabilities[label], *median_and_interval(sizes, self.level)]
            rows.append([*row, codes(fit.warnings), mode(sizes), *hdi(sizes, self.level)])
        columns = ["log_evidence", "se", "probability", *ESTIMATE_COLUMNS, "warnings"]
        columns += ["mode", "hdi_lower", "hdi_upper"]
        return pd.DataFrame(rows, pd.Index(self.fits, name="model"), columns)

    def _allowed(self, sizes: Floats, ghosts: Floats) -> Floats:
        """Draws of N with the allowance, given the `ghost_draws` that go with them."""
        allowance = self.allowance or self.usual_allowance
        rng = self.schedule.stream("allowance")
        return allowance.of_one(rng, sizes, self.data.n - ghosts[:, 0], self.best.priors.get("N"))

    def _sizes_of(self, label: str) -> Floats:
        """One model's draws of N, with any allowance."""
        draws = self.fits[label].draws
        return self._allowed(draws["N"], ghost_draws(draws)) if self.allowance else draws["N"]

    @property
    def rows(self) -> list[ModelRow]:
        """The models as a report gives them, the most probable first."""
        weights = dict(zip(self.fits, self.prior_weights, strict=True))
        return [
            model_row(
                label, self.fits[label], weights[label], chance, self._sizes_of(label), self.level
            )
            for label, chance in self.probabilities.items()
        ]

    def log_bayes_factor(self, model: str, against: str) -> float:
        """The log of the ratio of two evidences. Prior odds play no part in it.

        Parameters
        ----------
        model, against : str

        Returns
        -------
        float
        """
        first, second = (self.fits[choice(name, self.fits, "model")] for name in (model, against))
        return first.log_evidence().value - second.log_evidence().value

    def bayes_factor(self, model: str, against: str) -> float:
        """The ratio of two evidences; ``inf`` past 1e308, where its log is still exact.

        Parameters
        ----------
        model, against : str

        Returns
        -------
        float
        """
        with np.errstate(over="ignore"):
            return float(np.exp(self.log_bayes_factor(model, against)))

    @functools.cached_property
    def _picks(self) -> tuple[dict[str, Ints], Ints]:
        """The draws that each model gives to the average, and the order they then take."""
        total = self.schedule.chains * self.schedule.draws
        shares = np.diff(np.rint(total * np.cumsum(list(self.probabilities.values()))), prepend=0)
        picks = {
            label: evenly(self.fits[label].draws["N"].size, int(share))
            for label, share in zip(self.probabilities, shares, strict=True)
            if share
        }
        if self.plan is None and len(self.fits) == 1:  # A fit's subgroups add up to its own draws.
            return picks, np.arange(total)
        if self.shuffled:
            return picks, self.schedule.stream("average").permutation(total)
        # The models take turns at random, but each keeps its order, so that diagnostics stay true.
        turns = np.repeat(np.arange(len(shares)), shares.astype(np.int64))
        self.schedule.stream("average").shuffle(turns)
        return picks, np.argsort(np.argsort(turns, kind="stable"))

    def _mixed(self, parts: Sequence[Floats]) -> Floats:
        """Join each model's picked values, as (chain, draw, ...)."""
        joined = np.concatenate(parts)[self._picks[1]]
        return joined.reshape(self.schedule.chains, -1, *joined.shape[1:])

    def mixed(self, name: str) -> Floats:
        """A quantity that every model has, as (chain, draw, ...), in the order of the average."""
        each = ((self.fits[label].draws[name], picks) for label, picks in self._picks[0].items())
        return self._mixed([own[np.unravel_index(picks, own.shape[:2])] for own, picks in each])

    def average(self, *, unreachable: bool | None = None) -> Floats:
        """Draws of N from each model in proportion to its probability.

        Parameters
        ----------
        unreachable : bool, optional
            Whether they carry the allowance for what the models leave out. By default they do if
            the result does.

        Returns
        -------
        numpy.ndarray
            One-dimensional, chain after chain, and the same on every call.
        """
        sizes = self.mixed("N").ravel()
        is_allowed = self.allowance if unreachable is None else unreachable
        return self._allowed(sizes, self._ghosts) if is_allowed else sizes

    @property
    def usual_allowance(self) -> Allowance:
        """The one that `estimate` gives to such data."""
        best = self.best
        is_named = self.plan is None or self.plan.mechanism_is_named
        return best.problem.allowance(Drawn(best.draws, best.run), is_named)

    def without_allowance(self) -> Comparison:
        """The answer of the models alone, whose interval holds only if they do.

        Returns
        -------
        Comparison
        """
        plan = self.plan and dataclasses.replace(self.plan, allowance=False)
        return dataclasses.replace(self, plan=plan, allowance=None, counts_alone=None)

    @functools.cached_property
    def _ghosts(self) -> Floats:
        """The `ghost_draws` that go with the average."""
        parts = [ghost_draws(self.fits[label].draws)[own] for label, own in self._picks[0].items()]
        return self._mixed(parts).reshape(-1, 2)

    def extrapolate(self, effort: float) -> Floats:
        """How many units would have been seen in all, at another multiple of every rate.

        Parameters
        ----------
        effort : float
            As in `Fit.extrapolate`.

        Returns
        -------
        numpy.ndarray
            Draws, in the order of those of `average`.
        """
        parts = [self.fits[label].seen_at(effort, picks) for label, picks in self._picks[0].items()]
        return self._mixed(parts).ravel()

    def about_the_seen(self) -> dict[str, Floats]:
        """Draws of the rows of `summary` that concern the units seen."""
        ghosts = self._ghosts if "ghosts" in self.mechanisms else None
        return seen_quantities(self.data.n, self.average(), ghosts)

    def summary(self, *, level: float | None = None) -> pd.DataFrame:
        """The averaged answer.

        Parameters
        ----------
        level : float, optional
            The probability in each interval; by default the comparison's own.

        Returns
        -------
        pandas.DataFrame
            The ``median``, ``lower`` and ``upper`` of ``N``, and of ``percent_seen``, the real
            units seen for each hundred of N. Under ghosts, also of ``real_seen``, ``ghosts`` and
            the ``error_rate`` of a capture.
        """
        import pandas as pd

        level = self.level if level is None else probability(level)
        draws = {"N": self.average(), **self.about_the_seen()}
        rows = [median_and_interval(values, level) for values in draws.values()]
        return pd.DataFrame(rows, pd.Index(draws, name="quantity"), ESTIMATE_COLUMNS)

    def population(self, *, by: str | Sequence[str], level: float | None = None) -> Groups:
        """The size of each subgroup, averaged over the models with covariates.

        Parameters
        ----------
        by : str or list of str
            Columns of the data.
        level : float, optional

        Returns
        -------
        Groups
            Its draws add up to those of `average`.
        """
        sizes = []
        ghosts: Any = 0.0
        for label, picks in self._picks[0].items():
            own = self.fits[label].subgroup_sizes(by)
            at = np.unravel_index(picks, own.sizes.shape[:2])
            sizes.append(own.sizes[at])
            ghosts += own.ghosts[at].sum(axis=0) / len(self._picks[1])
        split = own.split
        if self.is_estimate:
            require_settled(split.warnings)
        emit(split.warnings)
        by_group = np.moveaxis(self._mixed(sizes), -1, 0).copy()  # Each group's draws lie together.
        return Groups(
            dict(zip(split.seen, by_group, strict=True)),
            split.seen,
            split.by,
            self.level if level is None else probability(level),
            {WHOLE: self.digest()},
            disjoint=True,
            warnings=[*split.warnings, *self.warnings],
            allowance=self.allowance,
            ghosts=dict(zip(split.seen, ghosts.tolist(), strict=True)),
            key_names=split.by,
            cross=whole_cross(self.best, split.by),
        )

    def digest(self, replicates: int | None = None) -> Digest:
        """What a report needs. With ``replicates``, the check runs now, so no fit need be kept."""
        best = self.best
        medians = {name: float(np.median(values)) for name, values in self.about_the_seen().items()}
        if (rates := self.about_the_seen().get("error_rate", np.zeros(1))).any():
            medians["error_rate_if_any"] = float(np.median(rates[rates > 0]))
        method = self.plan.method if self.plan else best.run.method
        return Digest(
            self.data,
            max(best.data.frequencies) if best.data != self.data and not best.register else None,
            self.rows,
            method,
            self.is_estimate,
            None if len(self.mechanisms) > 1 else next(iter(self.mechanisms), "none"),
            self.inflation_probability if self.tests_inflation else math.nan,
            best.replicates(replicates).check(self.level)
            if replicates
            else functools.partial(best.check, level=self.level),
            self.remarks,
            codes(self.warnings),
            periods_of(best),
            medians,
        )

    def contents(self) -> Contents:
        """Everything that is exported or saved."""
        names = [np.full(len(p), list(self.fits).index(k)) for k, p in self._picks[0].items()]
        model = self._mixed(names)
        draws = {"N": self.average().reshape(model.shape)}
        if self.allowance:  # Its fresh noise would hide chains that have not mixed.
            draws["N_without_allowance"] = self.average(unreachable=False).reshape(model.shape)
        attributes = {
            "models": "\n".join(self.fits),
            **common_attributes(self.schedule.seed, self.warnings),
        }
        record = {
            "kind": "comparison",
            "labels": list(self.fits),
            "prior_weights": self.prior_weights,
            "level": self.level,
            "plan": to_record(self.plan),
            "remarks": self.remarks,
            "counts_alone": self.counts_alone,
            "shuffled": self.shuffled,
            "allowance": to_record(self.allowance),
            "warnings": to_record(self.warnings),
        }
        groups = {
            "posterior": over_draws(draws),
            "sample_stats": over_draws({"model": model}),
        }
        children = {f"fit_{i}": fit.contents() for i, fit in enumerate(self.fits.values())}
        return observed(Contents(attributes, record, groups, children=children), self.data)

    def to_latex(self) -> str:
        """One row a model, in words, and their average, for a paper.

        Returns
        -------
        str
            A ``tabular``, which needs no LaTeX package.
        """
        return self.card(for_a_paper=True).latex()

    def to_arviz(self, *, predictive: bool = False) -> Any:
        """Export the averaged draws of N for ArviZ.

        Each chain keeps the order of the models' own. Under an allowance there is also
        ``N_without_allowance``, whose diagnostics are those of the sampler.

        Parameters
        ----------
        predictive : bool
            As in `Fit.to_arviz`. Counts are pooled as the models saw them.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
        """
        contents = self.contents()
        data = self.best.data
        if predictive:
            edges = export.unit_edges(data, len(self._picks[1]))
            parts = [
                self.fits[k].replicates(len(p), edges).simulated for k, p in self._picks[0].items()
            ]
            export.add_predictive(contents, data, edges, self._mixed(parts), self.schedule.seed)
        return export.to_arviz(contents)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NetCDF file, with every fit, that `load` and ArviZ both open.

        Parameters
        ----------
        path : path
            Replaced only once the new file is complete.
        """
        export.save(self.contents(), path)


def whole_cross(fit: Fit, by: list[str]) -> Cross:
    """The units seen, by all the keys of the formula."""
    assert fit.design
    names = list(dict.fromkeys([*fit.design.keys, *by]))
    seen = {label: units for label, units in split_rows(fit.design, names).seen.items() if units}
    per = fit.register.per if fit.register else ""
    cells = [list(parts_of(label)) for label in seen]
    return Cross(names, names.index(per) if per else None, cells, list(seen.values()))


def as_comparison(fit: Fit) -> Comparison:
    """A comparison of one."""
    remarks = fit.design.remarks if fit.design else []
    return Comparison({fit.label: fit}, (1.0,), 0.95, fit.data, None, remarks, fit.warnings)
