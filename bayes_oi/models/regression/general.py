"""A regression as a linear posterior, for any mechanism and any formula."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from bayes_oi._utils.types import Floats
from bayes_oi.models.likelihood import truncate
from bayes_oi.models.linear.interpolated import likelihood_of
from bayes_oi.models.linear.likelihood import (
    Affine,
    Likelihood,
    Observation,
    OutcomeCells,
    Seen,
    by_coordinate,
    indicators,
    placed,
)
from bayes_oi.models.linear.posterior import LinearPosterior
from bayes_oi.models.priors import Prior
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.newton import starts
from bayes_oi.models.regression.priors import prior_keys


class CountObservation(Observation):
    """A point holds the regression's predictors, and an outcome is one of the counts on record."""

    def __init__(self, regression: Regression) -> None:
        self._regression = regression
        self.counts = np.union1d(regression.design.cells.counts, [1.0])

    def table(self, points: Floats) -> Floats:
        regression = self._regression
        at = list(points.T)
        open_top = bool(regression.design.top)
        law = truncate(regression.model.law, regression.points(at), self.counts, open_top)
        single = regression.unit_terms(at, 1.0)
        repeaters = law.log_chances[:, 1:] + single.log_rest[:, None]
        return np.column_stack([single.log_likelihood, repeaters])

    def seen(self, points: Floats) -> Seen:
        odds = self._regression.unit_terms(list(points.T), 1.0).odds
        return Seen(-np.log1p(odds), np.zeros(len(points)))

    def at_cells(self, points: Floats, cells: OutcomeCells) -> Floats:
        at = list(np.moveaxis(points[:, cells.pattern], -1, 0))
        return self._regression.unit_terms(at, self.counts[cells.outcome]).log_likelihood


def likelihood(regression: Regression) -> Likelihood:
    """The base's predictor is each pattern's shift."""
    design = regression.design
    size = int(regression.level_starts[-1])
    shifts, *others = (placed(p.columns.values, p.place.start, size) for p in regression.linear)
    for start, factor in zip(regression.level_starts, design.pooled.values(), strict=False):
        shifts = shifts + placed(indicators(factor.codes, len(factor.levels)), start, size)
    columns = [sparse.csr_array(shifts.shape), *others]
    points = by_coordinate(columns, np.zeros((len(design.x), len(columns))))

    observation = CountObservation(regression)
    outcome = np.searchsorted(observation.counts, design.cells.counts)
    cells = OutcomeCells(design.cells.pattern, outcome, design.cells.units)
    shifted = np.eye(len(columns))[0]
    return likelihood_of(observation, cells, points, Affine(shifts, design.offset), shifted)


def posterior(regression: Regression, priors: Mapping[str, Prior]) -> LinearPosterior:
    """That likelihood with some priors."""
    return LinearPosterior(
        regression.model.name,
        likelihood(regression),
        [priors[key] for key in prior_keys(regression)],
        [len(factor.levels) for factor in regression.design.pooled.values()],
        starts(regression)[0],
    )


def odds_of_a_miss(own: Likelihood, theta: Floats) -> Floats:
    """The odds as (draw, pattern)."""
    with np.errstate(all="ignore"):
        return np.ascontiguousarray(np.expm1(np.minimum(-own.seen(theta).log_seen, 300)))
