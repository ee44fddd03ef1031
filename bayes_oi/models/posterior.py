"""The posterior of any model's parameters, with N summed out under the prior 1/N.

Its points are the base's, and then one coordinate for the mechanism if there is one. Under ghosts
the base describes the captures that were read rightly, and the ghosts are a share of sure
singletons among the n identities, so that eps is that share times n over all captures.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.data.counts import Counts, columns
from bayes_oi.models.densities import PackedPrior, log_beta_density, log_density, pack
from bayes_oi.models.likelihood import low_counts, truncate
from bayes_oi.models.mechanisms.inflation import (
    LowCounts,
    from_share,
    inflated_fraction,
    log_split_of_singles,
)
from bayes_oi.models.mechanisms.mechanism import Singletons
from bayes_oi.models.model import Model
from bayes_oi.models.numerics import INF, log_add, log_complement, log_split, softplus
from bayes_oi.models.population import pack_size_prior
from bayes_oi.models.priors import Beta, Prior


class Evaluation(NamedTuple):
    """The posterior at some points, with what is needed there to draw N."""

    log_density: Floats
    weight: Floats  # omega or eps
    log_rest: Floats  # The share of the units seen that are not sure singletons
    inflated_fraction: Floats
    log_seen: Floats
    log_unseen: Floats


@kernel
def _logit_share(n: float, singles: float, low: LowCounts, y: float) -> tuple[float, float]:
    """The logit of the share of sure singletons at a coordinate y, and its log slope.

    The share lowers the log odds of being seen again by some gap. The data pin the lowered odds,
    so y counts standard errors from the gap that fits them, or from zero if that is negative.
    Then y has nearly the same law whatever the base's parameters are.
    """
    error = math.sqrt(1.0 / (singles + 1.0) + 1.0 / (n - singles + 1.0))
    best = (low.log_again - low.log_once - math.log((n - singles + 1.0) / (singles + 1.0))) / error
    larger = 0.5 * (abs(best) + math.sqrt(best * best + 1.0))
    above, below = (larger, 0.25 / larger) if best > 0.0 else (0.25 / larger, larger)
    scale, stretched = error / (1.0 + below), softplus(above + y)
    gap = scale * stretched
    log_shortfall = log_complement(-gap)
    log_slope = math.log(scale) + (above + y - stretched) - log_shortfall
    return low.log_once + gap + log_shortfall, log_slope


@kernel
def _add_singletons(
    mechanism: Singletons,
    n: float,
    singles: float,
    captures: float,
    prior: PackedPrior,
    lows: Floats,
    points: Floats,
    out: Floats,
) -> None:
    """Fill the rows of an `Evaluation`, whose first already holds the other terms."""
    for i in range(len(points)):
        low, log_share, log_rest = low_counts(lows, i), -INF, 0.0
        if mechanism.inflated:
            logit, log_slope = _logit_share(n, singles, low, points[i, -1])
            log_share, log_rest = log_split(logit)
            out[0, i] += log_slope
        inflation = from_share(mechanism, low, log_share, log_rest)
        log_weight, log_not = inflation.log_omega, inflation.log_not_omega
        if mechanism.spurious:
            log_weight = log_share + math.log(n / captures)
            log_not = log_add(log_rest, log_share + math.log1p(-n / captures))
        if mechanism.inflated:
            out[0, i] += log_beta_density(prior, log_weight, log_not)
        total = out[0, i] + log_split_of_singles(n, singles, low, inflation)
        out[0, i] = total if abs(total) < INF else -INF
        out[1, i], out[2, i] = math.exp(log_weight), log_rest
        out[3, i] = inflated_fraction(mechanism, low, inflation)
        out[4, i], out[5, i] = inflation.log_seen, inflation.log_unseen


@kernel
def _add_prior(prior: PackedPrior, values: Floats, total: Floats) -> None:
    for i in range(len(total)):
        total[i] += log_density(prior, values[i])


class Posterior:
    """A model with its data and priors: what a sampler is handed.

    ``captures`` is their total before any pooling, which the prior for eps needs.
    """

    def __init__(
        self, model: Model, data: Counts, priors: Mapping[str, Prior], captures: int
    ) -> None:
        self.model, self.data, self.priors, self.captures = model, data, priors, captures
        self.n, self.singles = float(data.n), float(data.frequencies.get(1, 0))
        self.size_prior = pack_size_prior(priors["N"])
        counts, units = columns(data)
        self._counts, self._units = counts[counts > 1], units[counts > 1]
        weight = model.mechanism.weight
        self._weight_prior = pack(priors.get(weight, Beta(1, 1)))
        self._base_priors = {
            k: pack(prior) for k, prior in priors.items() if k not in ("N", weight)
        }

    def start(self) -> tuple[Floats, Floats]:
        """The centre and scale of a region in which to start looking for the posterior."""
        centre, scale = self.model.base.start(self.priors)
        if self.model.inflated:
            return np.append(centre, 0.0), np.append(scale, 1.5)
        return centre, scale

    def base_points(self, points: Floats) -> Floats:
        """The base's own coordinates."""
        return points[..., : len(self.model.base.parameters)]

    def evaluate(self, points: Floats) -> Evaluation:
        """The prior times the likelihood of the ordered sample, and what goes with it."""
        base, own = self.model.base, self.base_points(points)
        out = np.empty((len(Evaluation._fields), len(points)))
        with np.errstate(all="ignore"):
            law = truncate(base, own, self._counts, self.data.open_top)
            repeats = (law.log_chances - law.low[:, 3:]) @ self._units
            out[0] = repeats - math.log(self.n)
            unconstrained = base.unconstrained(own)
        for key, prior in self._base_priors.items():
            _add_prior(prior, np.ascontiguousarray(unconstrained[key]), out[0])
        totals = (self.n, self.singles, float(self.captures))
        points = np.ascontiguousarray(points)
        _add_singletons(self.model.singletons, *totals, self._weight_prior, law.low, points, out)
        return Evaluation(*out)
