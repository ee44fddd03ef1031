"""Coordinates in which a linear posterior is nearly a standard normal law.

Each level's effect is measured from the normal approximation to its law given its factor's
standard deviation, so that neither large nor small levels form a funnel (Papaspiliopoulos, Roberts
and Sköld 2007). Everything is then whitened together.
"""

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.models.linear.posterior import Laplace, LinearPosterior


class Standardised:
    """A posterior as a function of (draw, coordinate) positions."""

    def __init__(self, posterior: LinearPosterior, laplace: Laplace) -> None:
        self._posterior = posterior
        self._top = posterior.top
        self._information = laplace.information
        mode, covariance, _ = laplace.normal
        sd = self._conditional_sd(mode)
        self._pull = mode[self._top :] / sd**2
        scale = np.append(np.ones(self._top), sd)
        self._centre = np.append(mode[: self._top], np.zeros(len(sd)))
        self._cov_factor = np.linalg.cholesky(covariance / np.outer(scale, scale))
        # The steering gradient may be rough. Most of its error is the same everywhere.
        self._correction = posterior.scoring(mode)[0] - posterior.with_gradient(mode[None])[1]

    def _conditional_sd(self, theta: Floats) -> Floats:
        return np.asarray((self._information + np.exp(-2 * self._posterior.log_sd(theta))) ** -0.5)

    def _place(self, positions: Floats) -> tuple[Floats, Floats, Floats]:
        """Theta, each effect's conditional standard deviation, and the log Jacobian."""
        theta = (self._centre + positions @ self._cov_factor.T).clip(-100, 100)
        sd = self._conditional_sd(theta)
        theta[:, self._top :] = sd * (sd * self._pull + theta[:, self._top :])
        return theta, sd, np.log(sd).sum(axis=1) + np.log(np.diag(self._cov_factor)).sum()

    def theta(self, positions: Floats) -> Floats:
        """The parameters at some positions."""
        return self._place(positions)[0]

    def log_density(self, positions: Floats) -> Floats:
        """The log posterior."""
        theta, _, log_jacobian = self._place(positions)
        return self._posterior.log_density(theta) + log_jacobian

    def with_gradient(self, positions: Floats) -> tuple[Floats, Floats]:
        """The log posterior and its gradient. Where either is not finite, they are -inf and 0."""
        posterior = self._posterior
        theta, sd, log_jacobian = self._place(positions)
        total, gradient = posterior.with_gradient(theta)
        failed = ~(np.isfinite(total) & np.isfinite(gradient).all(axis=1))
        gradient = np.where(failed[:, None], 0.0, gradient + self._correction)

        by_effect = gradient[:, self._top :]
        shrinkage = sd**2 * np.exp(-2 * posterior.log_sd(theta))  # d log(sd) / d log(factor's sd)
        by_log_sd = shrinkage * (1 + by_effect * (theta[:, self._top :] + sd**2 * self._pull))
        gradient[:, posterior.fixed : self._top] += posterior.by_factor(by_log_sd)
        by_effect *= sd
        return np.where(failed, -np.inf, total + log_jacobian), gradient @ self._cov_factor

    def refit(self, positions: Floats) -> Floats:
        """Stretch the directions in which some draws spread too far. Return their new positions."""
        draws, size = positions.shape
        mean = positions.mean(axis=0) * draws / (draws + size)
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(positions.T)))
        # Chance alone gives variances up to this (Marchenko and Pastur 1967).
        by_chance = (1 + np.sqrt(size / draws)) ** 2
        stretch = np.where(variances > 1.3 * by_chance, variances / by_chance, 1.0)
        change = np.linalg.cholesky((axes * stretch) @ axes.T)
        self._centre = self._centre + self._cov_factor @ mean
        self._cov_factor = self._cov_factor @ change
        return np.asarray(np.linalg.solve(change, (positions - mean).T).T)
