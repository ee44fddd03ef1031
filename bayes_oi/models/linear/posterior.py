"""A linear likelihood with its priors, and the normal approximation to their product.

Theta holds some parameters with independent priors, the log of each pooled factor's standard
deviation last among them, and then the effect of each level.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.errors import InputError
from bayes_oi.models.densities import DensityOfPriors, location_and_scale, support
from bayes_oi.models.modes import NormalApproximation, find_mode
from bayes_oi.models.posterior import ParametersAlone
from bayes_oi.models.priors import Beta, Prior

MOST_PARAMETERS = 2500
_STEP = 1e-4
_LOG_SD = np.linspace(-5, 1.5, 27)


class Likelihood(Protocol):
    """A log-likelihood of ``n`` units, at (draw, parameter) values of theta."""

    n: int

    def __call__(self, theta: Floats) -> Floats:
        """Its values."""

    def with_gradient(self, theta: Floats) -> tuple[Floats, Floats]:
        """Its values and their gradients."""

    def expansion(self, theta: Floats) -> tuple[Floats, Floats]:
        """At one theta, the gradient and the information."""


class Laplace(NamedTuple):
    """The normal approximation to theta, with what it shows of the pooled factors."""

    normal: NormalApproximation  # In it the log standard deviations are independent of the rest.
    information: Floats  # That of the data about each level's effect
    log_volume: float  # The part of the evidence that integrating the standard deviations gives


class LinearPosterior(ParametersAlone):
    """The posterior of theta. ``levels`` is the number of each pooled factor's."""

    def __init__(
        self,
        name: str,
        likelihood: Likelihood,
        priors: Sequence[Prior],
        levels: Sequence[int],
        start: Floats,
    ) -> None:
        super().__init__(name, likelihood.n)
        self.likelihood = likelihood
        self.top = len(priors)
        self.fixed = self.top - len(levels)
        self.factor_of_level: Ints = np.repeat(np.arange(len(levels)), levels)
        self.size = self.top + len(self.factor_of_level)
        if self.size > MOST_PARAMETERS:
            raise InputError(
                f"This model has {self.size:,} coefficients and effects, above the limit of "
                f"{MOST_PARAMETERS:,}. Merge some levels."
            )
        self._densities = DensityOfPriors(priors)
        self._is_beta = np.array([isinstance(prior, Beta) for prior in priors])
        self._scale = np.ones(self.size)
        self._scale[: self.top] = np.clip([location_and_scale(p)[1] for p in priors], 0, 3)
        self._start = np.concatenate([start[: self.fixed], np.full(len(levels), -1.2)])
        self._start = np.append(self._start, np.zeros(sum(levels)))
        self._start[: len(start)] = start
        self._ends = np.transpose([support(prior) for prior in priors])
        for i in np.flatnonzero(np.isfinite(self._ends).any(axis=0)).tolist():
            self._start[i] = location_and_scale(priors[i])[0]

    def start(self) -> tuple[Floats, Floats]:
        """A point, and about the priors' standard deviations."""
        return self._start, self._scale

    def log_sd(self, theta: Floats) -> Floats:
        """That of each level's factor, along the last axis."""
        return theta[..., self.fixed + self.factor_of_level]

    def _log_prior(self, theta: Floats) -> Floats:
        """With the 1/n that summing out N leaves."""
        log_sd = self.log_sd(theta)
        scores = theta[:, self.top :] * np.exp(-log_sd)
        effects = -0.5 * scores**2 - log_sd - 0.5 * math.log(2 * math.pi)
        own = self._densities(theta[:, : self.top])
        return np.asarray(own.sum(axis=1) + effects.sum(axis=1) - math.log(self.n))

    def _barrier(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """The log distances to the ends of bounded priors, with their slope and curvature.

        Added to the density, they keep the mode inside, where Laplace's approximation holds.
        """
        with np.errstate(all="ignore"):
            above, below = (abs(theta[..., : self.top] - end) for end in self._ends)
            logs = np.nan_to_num(np.log([above, below]), posinf=0.0).sum(axis=(0, -1))
            return logs, 1 / above - 1 / below, above**-2 + below**-2

    def _prior_gradient(self, theta: Floats) -> Floats:
        own = theta[:, : self.top]
        gradient = np.empty(theta.shape)
        ahead, behind = self._densities(own + _STEP), self._densities(own - _STEP)
        slope = np.nan_to_num((ahead - behind) / (2 * _STEP), posinf=0.0, neginf=0.0)
        gradient[:, : self.top] = slope + self._barrier(theta)[1]
        effects = theta[:, self.top :]
        precision = np.exp(-2 * self.log_sd(theta))
        gradient[:, self.top :] = -effects * precision
        gradient[:, self.fixed : self.top] += self.by_factor(effects**2 * precision - 1)
        return gradient

    def by_factor(self, values: Floats) -> Floats:
        """Add up (draw, level) values."""
        return values @ np.eye(self.top - self.fixed)[self.factor_of_level]

    def log_density(self, points: Floats) -> Floats:
        """The prior times the likelihood."""
        with np.errstate(all="ignore"):
            total = self._log_prior(points)
            possible = np.isfinite(total) & (abs(points).max(axis=1) < 200)
            if possible.any():
                total[possible] += self.likelihood(points[possible])
        return np.where(possible & np.isfinite(total), total, -np.inf)

    def with_gradient(self, theta: Floats) -> tuple[Floats, Floats]:
        """`log_density`, and a gradient that is good enough to steer by."""
        with np.errstate(all="ignore"):
            total, gradient = self.likelihood.with_gradient(theta)
            return total + self._log_prior(theta), gradient + self._prior_gradient(theta)

    def _prior_curvature(self, theta: Floats) -> Floats:
        own = theta[None, : self.top]
        behind, at, ahead = (self._densities(own + 0.01 * side)[0] for side in (-1, 0, 1))
        curvature = np.maximum((2 * at - behind - ahead) / 0.01**2, 0.01)
        # Products of scores miss how a logit bends the likelihood of a share near 0 or 1.
        bend = (ahead - behind) / 0.02 * -np.tanh(own[0] / 2)
        curvature += self._is_beta * np.maximum(bend, 0)
        curvature = np.nan_to_num(curvature, nan=0.01, posinf=0.01) + self._barrier(theta)[2]
        return np.append(curvature, np.exp(-2 * self.log_sd(theta)))

    def scoring(self, theta: Floats) -> tuple[Floats, Floats]:
        """At one theta, the gradient and the information with the priors' curvature."""
        slope, information = self.likelihood.expansion(theta)
        with np.errstate(all="ignore"):
            gradient = slope + self._prior_gradient(theta[None])[0]
            return gradient, information + np.diag(self._prior_curvature(theta))

    def _mode_given_sd(self, theta: Floats) -> tuple[NormalApproximation, Floats, Floats]:
        """Also the last expansion. Each log standard deviation stays, with a variance of 1."""
        held = slice(self.fixed, self.top)
        last: list[Floats] = []

        def scoring(point: Floats) -> tuple[Floats, Floats]:
            slope, information = self.likelihood.expansion(point)
            last[:] = [slope + information @ point, information]
            gradient = slope + self._prior_gradient(point[None])[0]
            curvature = self._prior_curvature(point)
            gradient[held] = 0.0
            curvature[held] = 1.0
            return gradient, information + np.diag(curvature)

        def target(points: Floats) -> Floats:
            return self.log_density(points) + self._barrier(points)[0]

        normal = find_mode(target, theta, 10 * self._scale, scoring)
        log_evidence = normal.log_evidence - float(self._barrier(normal.centre)[0])
        return normal._replace(log_evidence=log_evidence), last[0], last[1]

    def _marginal_of_sd(
        self, theta: Floats, factor: int, pull: Floats, information: Floats
    ) -> tuple[float, float, float]:
        """The mean and deviation of one log sd, and the log of its integral over its height there.

        The likelihood is taken as normal, exp(pull theta - theta information theta / 2).
        """
        own = self.top + np.flatnonzero(self.factor_of_level == factor)
        others = np.setdiff1d(np.arange(self.size), own)
        curvature = self._prior_curvature(theta)
        pull = pull + self._prior_gradient(theta[None])[0] * np.isin(np.arange(self.size), others)
        pull[others] += (curvature * theta)[others]
        # Integrate out the others, and then the levels along their principal axes.
        rest = information[np.ix_(others, others)] + np.diag(curvature[others])
        regression = np.linalg.solve(rest, information[np.ix_(others, own)]).T
        left = information[np.ix_(own, own)] - regression @ information[np.ix_(others, own)]
        values, axes = np.linalg.eigh(left)
        along = axes.T @ (pull[own] - regression @ pull[others])
        variance = np.exp(2 * _LOG_SD)[:, None]
        ratio = 1 + variance * np.maximum(values, 0)
        heights = (0.5 * along**2 * variance / ratio - 0.5 * np.log(ratio)).sum(axis=1)
        grid = np.tile(theta[: self.top], (len(_LOG_SD), 1))
        grid[:, self.fixed + factor] = _LOG_SD
        heights += self._densities(grid)[:, self.fixed + factor]
        weights = np.exp(heights - heights.max())
        step = _LOG_SD[1] - _LOG_SD[0]
        mean = np.average(_LOG_SD, weights=weights)
        spread = math.sqrt(np.average((_LOG_SD - mean) ** 2, weights=weights) + step**2 / 12)
        log_integral = heights.max() + math.log(weights.sum() * step)
        return float(mean), spread, float(log_integral - np.interp(mean, _LOG_SD, heights))

    def laplace(self, like: Laplace | None = None) -> Laplace:
        """Approximate the posterior. With ``like``, keep the start's log sds, to save time."""
        factors = self.top - self.fixed
        held = np.arange(self.fixed, self.top)
        spreads = np.ones(factors)
        log_volume = 0.0
        normal, pull, information = self._mode_given_sd(self._start)
        if like is not None and factors:
            spreads = np.sqrt(np.diag(like.normal.covariance)[held - self.size])
            log_volume = like.log_volume
        elif factors and math.isfinite(normal.log_evidence):
            theta = normal.centre.copy()
            for factor in range(factors):
                found = self._marginal_of_sd(theta, factor, pull, information)
                theta[held[factor]], spreads[factor], volume = found
                log_volume += volume
            normal, _, information = self._mode_given_sd(theta)
        covariance = normal.covariance.copy()
        covariance[held, held] = spreads**2
        log_evidence = normal.log_evidence + log_volume - 0.5 * factors * math.log(2 * math.pi)
        normal = NormalApproximation(normal.centre, covariance, log_evidence)
        return Laplace(normal, np.diag(information)[self.top :], log_volume)
