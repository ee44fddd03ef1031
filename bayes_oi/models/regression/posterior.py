"""The posterior of a tabulated regression without pooled factors, for independence Metropolis.

A point is theta in the straight coordinates of `ridge`.
"""

from collections.abc import Mapping

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.posterior import ParametersAlone
from bayes_oi.models.priors import Prior
from bayes_oi.models.regression import katz, tabulated
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.newton import starts
from bayes_oi.models.regression.priors import log_prior, pack_priors
from bayes_oi.models.regression.ridge import Ridge, from_straight, ridge_of, to_straight


@kernel
def _to_theta(ridge: Ridge, priors: Floats, points: Floats, log_priors: Floats) -> None:
    for i in range(len(points)):
        log_jacobian = from_straight(ridge, points[i])
        log_priors[i] = log_jacobian + log_prior(priors, points[i])


class RegressionPosterior(ParametersAlone):
    """A regression with its priors."""

    def __init__(self, regression: Regression, priors: Mapping[str, Prior]) -> None:
        super().__init__(regression.model.name, regression.design.data.n)
        self._regression = regression
        self._packed_priors = pack_priors(regression, priors)
        self._ridge = ridge_of(regression)
        route = katz if regression.has_fast_path else tabulated
        self._log_likelihoods = route.likelihood_function(regression)

    def start(self) -> tuple[Floats, Floats]:
        """No effect of any covariate, with about the standard error of a coefficient."""
        centre = to_straight(self._ridge, starts(self._regression)[0][None])[0]
        return centre, np.full(len(centre), 3 / self.n**0.5)

    def _theta_and_log_prior(self, points: Floats) -> tuple[Floats, Floats]:
        theta = np.array(points.reshape(-1, points.shape[-1]), order="C")
        log_priors = np.empty(len(theta))
        _to_theta(self._ridge, self._packed_priors, theta, log_priors)
        return theta, log_priors

    def log_density(self, points: Floats) -> Floats:
        """The prior times the likelihood."""
        theta, log_density = self._theta_and_log_prior(points)
        possible = np.isfinite(log_density) & np.isfinite(theta).all(axis=1)
        log_density[possible] += self._log_likelihoods(theta[possible])
        log_density[~possible | ~np.isfinite(log_density)] = -np.inf
        return log_density

    def parameters(self, points: Floats, weight: Floats, inflated: Floats) -> dict[str, Floats]:
        """Theta, from which `Regression.report` makes what users see."""
        return {"theta": self._theta_and_log_prior(points)[0].reshape(points.shape)}
