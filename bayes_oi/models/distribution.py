"""The fitted law of an observed count, from which the checks and cross-validation work."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.counts import Counts, columns
from bayes_oi.models.bases.base import Base
from bayes_oi.models.effort import log_unseen_at, with_once_only_missed
from bayes_oi.models.likelihood import tail_chances, truncate
from bayes_oi.models.links import from_link
from bayes_oi.models.regression.model import Regression

_CELLS = 200  # The predictive check merges like patterns when there are more than this.


class CountDistribution(Protocol):
    """A fit's law at some of its draws, which ``picks`` numbers across the chains."""

    def observations(self) -> tuple[Floats, Floats]:
        """The count of each distinct observation, and the units that share it."""

    def unit_order(self) -> Ints:
        """Each unit's distinct observation, in an order shared by all fits to these data."""

    def log_likelihood(self, picks: Ints, rows: slice) -> Floats:
        """The log probability of some distinct observations, as (draw, observation)."""

    def tails(self, picks: Ints, edges: Floats) -> Iterator[tuple[int, Floats]]:
        """For each set of like units, their number and P(count >= edge) as (draw, edge)."""

    def log_unseen(self, picks: Ints, effort: float) -> tuple[Floats, Floats]:
        """At a multiple of the rates, log P(unseen) as (draw, pattern); and each one's units."""


def _at(values: Floats, picks: Ints) -> Floats:
    return values[np.unravel_index(picks, values.shape[:2])]


def _tails(base: Base, points: Floats, log_rest: Floats, edges: Floats) -> Floats:
    tails = tail_chances(base, points, edges) * np.exp(log_rest)[:, None]
    tails[:, edges == 1] = 1.0
    return np.minimum.accumulate(tails, axis=1)


@dataclass(frozen=True)
class SharedLaw:
    """One law for all units."""

    base: Base
    data: Counts
    points: Floats
    log_rest: Floats
    omega: Floats | None = None  # The share of a once-only class, if there is one

    def observations(self) -> tuple[Floats, Floats]:
        return columns(self.data)

    def unit_order(self) -> Ints:
        units = self.observations()[1]
        return np.repeat(np.arange(len(units)), units.astype(np.int64))

    def log_likelihood(self, picks: Ints, rows: slice) -> Floats:
        counts = self.observations()[0][rows]
        log_rest = _at(self.log_rest, picks)
        open_top = self.data.open_top and counts[-1] == max(self.data.frequencies)
        law = truncate(self.base, _at(self.points, picks), counts, bool(open_top))
        values = law.log_chances + log_rest[:, None]
        if counts[0] == 1:
            with np.errstate(divide="ignore"):
                values[:, 0] = np.logaddexp(values[:, 0], np.log(-np.expm1(log_rest)))
        return values

    def tails(self, picks: Ints, edges: Floats) -> Iterator[tuple[int, Floats]]:
        points = _at(self.points, picks)
        log_rest = _at(self.log_rest, picks)
        yield self.data.n, _tails(self.base, points, log_rest, edges)

    def log_unseen(self, picks: Ints, effort: float) -> tuple[Floats, Floats]:
        points = _at(self.points, picks)
        values = log_unseen_at(self.base, points, effort)
        if self.omega is not None:
            omega = _at(self.omega, picks)
            values = with_once_only_missed(values + np.log1p(-omega), omega, effort)
        return values[:, None], np.ones(1)


@dataclass(frozen=True)
class LawByPattern:
    """A law for each pattern of covariates."""

    regression: Regression
    theta: Floats

    def observations(self) -> tuple[Floats, Floats]:
        cells = self.regression.design.cells
        return cells.counts[self._by_count()], cells.units[self._by_count()]

    def _by_count(self) -> Ints:
        return np.argsort(self.regression.design.cells.counts, kind="stable")

    def unit_order(self) -> Ints:
        design = self.regression.design
        rows = np.argsort(design.row_count, kind="stable")
        return np.repeat(
            np.argsort(self._by_count())[design.cells.of_row[rows]], design.row_units[rows]
        )

    def log_likelihood(self, picks: Ints, rows: slice) -> Floats:
        regression = self.regression
        theta = _at(self.theta, picks)
        cells = regression.design.cells
        chosen = self._by_count()[rows]
        parts = [
            regression.unit_terms(
                regression.predictors(theta, cells.pattern[part]), cells.counts[part]
            )
            for part in np.array_split(chosen, 1 + len(chosen) * len(picks) // 200_000)
        ]
        return np.hstack([part.log_likelihood for part in parts])

    def tails(self, picks: Ints, edges: Floats) -> Iterator[tuple[int, Floats]]:
        regression = self.regression
        theta = _at(self.theta, picks)
        units = regression.design.by_pattern()
        order = np.arange(len(units))
        starts = np.arange(1, len(units))
        # Merging pooled levels would average away the doubt about each one's effect.
        if len(units) > _CELLS * (10 if regression.design.pooled else 1):
            mean = regression.predictors(theta.mean(axis=0))
            places = np.rint([16 * mean[0], *(4 * other for other in mean[1:])])
            order = np.lexsort(places[::-1])
            starts = 1 + np.flatnonzero(np.diff(places[:, order]).any(axis=0))
        for members in np.split(order, starts):
            total = units[members].sum()
            shown = members[:: 1 + len(members) // 100]
            each = regression.predictors(theta, shown)
            weights = units[shown] / units[shown].sum()
            at = [predictor @ weights[:, None] for predictor in each]
            log_rest = regression.unit_terms(at, 1.0).log_rest.ravel()
            yield int(total), _tails(regression.model.law, regression.points(at), log_rest, edges)

    def log_unseen(self, picks: Ints, effort: float) -> tuple[Floats, Floats]:
        regression = self.regression
        at = regression.predictors(_at(self.theta, picks))
        values = log_unseen_at(regression.model.law, regression.points(at), effort)
        if regression.model.mechanism.always_seen:
            omega = from_link(regression.logit_weight(at).ravel().clip(max=30), "logit")
            values = with_once_only_missed(values + np.log1p(-omega), omega, effort)
        return values.reshape(at[0].shape), regression.design.by_pattern()
