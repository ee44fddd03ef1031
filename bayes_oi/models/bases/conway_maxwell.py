"""Counts less spread than Poisson ones: f(k) is proportional to (centre^k / k!)^nu.

The centre is near the mean, and nu = 1 + excess. An excess near 0 is the Poisson law.
"""

import copy
import math
from collections.abc import Mapping
from typing import Self

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.counts import MAX_COUNT, Counts
from bayes_oi.models.bases.base import LARGEST_SUMMED, Base, Parameter
from bayes_oi.models.numerics import INF
from bayes_oi.models.priors import LogNormal


@kernel
def _log_term(log_centre: float, nu: float, k: float) -> float:
    return nu * (k * log_centre - math.lgamma(k + 1.0))


@kernel
def _log_total(log_centre: float, nu: float, least: float) -> float:
    """The sum of the terms from ``least`` on, outwards from the largest."""
    peak = max(float(np.floor(math.exp(log_centre))), least)
    total = 1.0
    k = peak
    term = 1.0
    while term > 1e-15:
        k += 1.0
        term *= math.exp(nu * (log_centre - math.log(k)))
        total += term
    k = peak
    term = 1.0
    while term > 1e-15 and k > least:
        term *= math.exp(nu * (math.log(k) - log_centre))
        total += term
        k -= 1.0
    return _log_term(log_centre, nu, peak) + math.log(total)


@kernel
def _fill(points: Floats, counts: Floats, log_factorials: Floats, top: float, out: Floats) -> None:
    for i in range(len(points)):
        log_centre = points[i, 0]
        nu = 1.0 + math.exp(points[i, 1])
        if log_centre < 15.0 and nu < 1e6:  # Beyond lies no count that we accept.
            normaliser = _log_total(log_centre, nu, 0.0)
            for j, k in enumerate(counts):
                out[i, j] = nu * (k * log_centre - log_factorials[j]) - normaliser
            if top > 0.0:
                out[i, -1] = _log_total(log_centre, nu, top) - normaliser


def _evaluate(points: Floats, counts: Floats, top: int) -> Floats:
    out = np.full((len(points), len(counts) + (top > 0)), -INF)
    log_factorials = np.array([math.lgamma(k + 1) for k in counts.tolist()])
    _fill(np.ascontiguousarray(points), counts, log_factorials, float(top), out)
    return out


class ConwayMaxwellPoisson(Base):
    """Conway-Maxwell-Poisson counts."""

    name = "cmp"
    title = "Conway-Maxwell-Poisson"
    parameters = (Parameter("centre", LogNormal(0, 1.5)), Parameter("excess", LogNormal(-1, 1)))
    averaged = True
    largest_count = MAX_COUNT

    def for_data(self, data: Counts) -> Self:
        # Among counts in the hundreds, thinning moves the centre and hardly alters the shape.
        adapted = copy.copy(self)
        adapted.thins_by_scaling = max(data.frequencies) > LARGEST_SUMMED
        return adapted

    def log_pmf(self, points: Floats, counts: Floats) -> Floats:
        return _evaluate(points, counts, 0)

    def log_tail(self, points: Floats, count: int) -> Floats:
        return _evaluate(points, np.empty(0), count)[:, 0]

    def log_head(self, points: Floats, top: int) -> Floats:
        return _evaluate(points, np.arange(top, dtype=float), top)

    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        centre = min(params["centre"], 2.0 * MAX_COUNT)
        counts = np.arange(math.ceil(centre + 12 * math.sqrt(centre) + 30), dtype=float)
        chances = np.exp(self.log_pmf(np.log([[centre, params["excess"]]]), counts)[0])
        return rng.choice(len(counts), size, p=chances / chances.sum())


BASE = ConwayMaxwellPoisson()
