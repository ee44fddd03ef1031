"""The posterior of any base under any mechanism, given a frequency table.

The likelihood has two factors: which of the units were seen only once, and how often the others
were seen. A point holds the base's coordinates, and then the mechanism's.

Ghosts are taken to be a share s of structural ones among the n identities, so that eps is s n over
all captures. Where thinning only lowers a rate, the point holds the lowered rate, which the data
pin down; the priors and the draws are of the rate before misreading.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.data.counts import Counts, columns
from bayes_oi.models.densities import DensityOfPriors, PackedPrior, log_beta_density, pack
from bayes_oi.models.likelihood import low_counts, truncate
from bayes_oi.models.links import to_link
from bayes_oi.models.model import Model
from bayes_oi.models.numerics import INF, log_add, log_complement, log_split, softplus
from bayes_oi.models.posterior import (
    INFLATED_FRACTION,
    LOG_DENSITY,
    LOG_REST,
    LOG_SEEN,
    LOG_UNSEEN,
    WEIGHT,
    Evaluation,
    Posterior,
)
from bayes_oi.models.priors import Beta, FromSciPy, Prior
from bayes_oi.models.singletons import (
    LowCounts,
    Singletons,
    from_share,
    inflated_fraction,
    log_split_of_singles,
)


class _FirstFactor(NamedTuple):
    """What the factor of the singletons needs."""

    n: float
    singles: float
    captures: float
    straightened: bool  # Whether the last coordinate is that of `_logit_share`, or logit s itself


@kernel
def _logit_share(n: float, singles: float, low: LowCounts, y: float) -> tuple[float, float]:
    """The logit of the share s of structural ones at a coordinate y, and its log slope.

    The share lowers the log odds of being seen again by some gap. The data pin the lowered odds,
    so y counts standard errors from the gap that fits them, or from zero if that is negative.
    Then y has nearly the same law whatever the base's parameters are.
    """
    observed_odds = (n - singles + 1.0) / (singles + 1.0)
    error = math.sqrt(1.0 / (singles + 1.0) + 1.0 / (n - singles + 1.0))
    best_gap = (low.log_again - low.log_once - math.log(observed_odds)) / error

    # Smooth versions of max(best_gap, 0) and max(-best_gap, 0)
    larger = 0.5 * (abs(best_gap) + math.sqrt(best_gap * best_gap + 1.0))
    above = larger if best_gap > 0.0 else 0.25 / larger
    below = 0.25 / above

    scale = error / (1.0 + below)
    stretched = softplus(above + y)
    gap = scale * stretched
    log_shortfall = log_complement(-gap)
    log_slope = math.log(scale) + (above + y - stretched) - log_shortfall
    return low.log_once + gap + log_shortfall, log_slope


@kernel
def _add_singletons(
    kind: Singletons, data: _FirstFactor, prior: PackedPrior, lows: Floats, y: Floats, out: Floats
) -> None:
    """Fill the rows of an `Evaluation`, whose first already holds the other factor."""
    for i in range(len(y)):
        low = low_counts(lows, i)
        total = out[LOG_DENSITY, i]
        log_share = -INF
        log_rest = 0.0
        if kind.inflated:
            logit = y[i]
            if data.straightened:
                logit, log_slope = _logit_share(data.n, data.singles, low, y[i])
                total += log_slope
            log_share, log_rest = log_split(logit)
        inflation = from_share(kind, low, log_share, log_rest)

        log_weight = inflation.log_omega
        log_not_weight = inflation.log_not_omega
        if kind.spurious:
            log_weight = log_share + math.log(data.n / data.captures)
            log_not_weight = log_add(log_rest, log_share + math.log1p(-data.n / data.captures))
        if kind.inflated:
            total += log_beta_density(prior, log_weight, log_not_weight)
        total += log_split_of_singles(data.n, data.singles, low, inflation)

        out[LOG_DENSITY, i] = total
        out[LOG_SEEN, i] = inflation.log_seen
        out[LOG_UNSEEN, i] = inflation.log_unseen
        out[WEIGHT, i] = math.exp(log_weight)
        out[LOG_REST, i] = log_rest
        out[INFLATED_FRACTION, i] = (
            inflated_fraction(kind, low, inflation) if kind.inflated else 0.0
        )


class CountPosterior(Posterior):
    """A model of counts. ``captures`` is their total before any pooling, which eps needs."""

    def __init__(
        self, model: Model, data: Counts, priors: Mapping[str, Prior], captures: int
    ) -> None:
        singles = data.frequencies.get(1, 0)
        super().__init__(model.name, priors, data.n, singles, model.singletons.spurious)
        self.model = model
        self.data = data
        self.captures = captures
        counts, units = columns(data)
        self._repeated_counts = counts[counts > 1]
        self._repeaters = units[counts > 1]
        self._thins_by_summing = self.has_ghosts and model.law is not model.base
        self._first = _FirstFactor(
            self.n, self.singles, float(captures), not self._thins_by_summing
        )
        self._weight_prior = pack(priors[model.weight] if model.weight else Beta(1, 1))
        self._prior_keys = [key for key in priors if key not in ("N", model.weight)]
        if model.weight and isinstance(priors[model.weight], FromSciPy):
            self._prior_keys.append(model.weight)  # The kernel takes it to be flat.
        self._densities = DensityOfPriors(priors[key] for key in self._prior_keys)

    def start(self) -> tuple[Floats, Floats]:
        """The centre and scale of a region in which to start looking for the posterior."""
        if not self.model.singletons.inflated:
            return self.model.law.start(self.priors)
        centre, scale = self.model.base.start(self.priors)
        return np.append(centre, 0.0), np.append(scale, 1.5)

    def _law_points(self, points: Floats) -> Floats:
        """The points of `Model.law`."""
        if not self._thins_by_summing:
            return points[..., : len(self.model.law.parameters)]
        log_eps = math.log(self.n / self.captures) - np.logaddexp(0, -points[..., -1:])
        logit_eps = log_eps - np.log1p(-np.exp(log_eps))
        return np.concatenate([points[..., :-1], logit_eps], axis=-1)

    def _before_misreading(self, law_points: Floats, weight: Floats) -> Floats:
        """The points to which the priors apply."""
        if not self.has_ghosts or self._thins_by_summing:
            return law_points
        before = law_points.copy()
        before[..., 0] -= np.log1p(-weight)
        return before

    def evaluate(self, points: Floats) -> Evaluation:
        """The prior times the likelihood of the ordered sample, and what goes with it."""
        law = self.model.law
        law_points = self._law_points(points)
        out = np.empty((len(Evaluation._fields), len(points)))
        at = Evaluation(*out)
        with np.errstate(all="ignore"):
            # 1. How often the units seen again were seen
            low, log_chances = truncate(law, law_points, self._repeated_counts, self.data.open_top)
            log_likelihood = log_chances @ self._repeaters
            out[LOG_DENSITY] = (
                log_likelihood - low[:, 3] * (self.n - self.singles) - math.log(self.n)
            )
            # 2. Which were seen only once
            y = np.ascontiguousarray(points[:, -1])
            _add_singletons(self.model.singletons, self._first, self._weight_prior, low, y, out)
            # 3. The priors
            values = law.unconstrained(self._before_misreading(law_points, at.weight))
            if self.model.weight in self._prior_keys:
                values[self.model.weight] = to_link(at.weight, "logit")
            out[LOG_DENSITY] += self._densities(
                np.array([values[k] for k in self._prior_keys]).T
            ).sum(axis=1)
        at.log_density[~np.isfinite(at.log_density)] = -INF
        return at

    def parameters(self, points: Floats, weight: Floats, inflated: Floats) -> dict[str, Floats]:
        """The draws that users see, given each one's weight and number of inflated singletons."""
        draws = self.model.law.values(self._before_misreading(self._law_points(points), weight))
        if self.model.weight and self.model.mechanism.latent:
            draws[self.model.weight] = weight
            draws[self.model.mechanism.latent] = inflated
        return draws

    def coordinates(self, points: Floats, log_rest: Floats) -> dict[str, Floats]:
        """What a fit must keep, to give its law again free of rounding."""
        kept = super().coordinates(points, log_rest)
        if self.model.law is not self.model.base:
            kept["recorded"] = self._law_points(points)
        return kept
