"""The evidence by numerical integration, with no random numbers."""

import math

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError
from bayes_oi.evidence.monte_carlo import Evidence, log_mean
from bayes_oi.models.katz.likelihood import FrequencyTable
from bayes_oi.models.katz.posterior import KatzModel
from bayes_oi.models.population import SizePrior, log_mean_weight
from bayes_oi.models.posterior import Posterior
from bayes_oi.sampling.tabulated.tabulate import tabulate

_NODES = {1: 2001, 2: 401, 3: 101}


def adaptive_quadrature(model: KatzModel, data: FrequencyTable) -> Evidence:
    """Integrate the Katz family on a fine adaptive grid, and judge the error by a coarser one."""
    fine, coarse = (tabulate(model, data, tolerance)[0] for tolerance in (0.005, 0.04))
    return Evidence(fine, abs(fine - coarse), "quadrature")


@kernel
def _add_size_weights(
    prior: SizePrior, n: float, log_seen: Floats, log_unseen: Floats, out: Floats
) -> None:
    for i in range(len(out)):
        if out[i] > -math.inf:
            out[i] += log_mean_weight(prior, n, log_seen[i], log_unseen[i])


def _on_grid(posterior: Posterior, centre: Floats, cov_factor: Floats, nodes: int) -> float:
    """The trapezoid rule, on axes that are stretched to reach 27 standard deviations."""
    axis = np.linspace(-4, 4, nodes)
    size = len(centre)
    grid = np.stack(np.meshgrid(*[axis] * size), axis=-1).reshape(-1, size)
    terms = []
    for part in np.array_split(grid, 1 + len(grid) // 20_000):
        at = posterior.evaluate(centre + np.sinh(part) @ cov_factor.T)
        if posterior.size_prior is not None:
            _add_size_weights(
                posterior.size_prior, posterior.n, at.log_seen, at.log_unseen, at.log_density
            )
        terms.append(at.log_density + np.log(np.cosh(part)).sum(axis=1))
    volume = size * math.log(nodes * (axis[1] - axis[0])) + float(np.log(np.diag(cov_factor)).sum())
    return log_mean(np.concatenate(terms))[0] + volume


def grid_quadrature(posterior: Posterior, points: Floats) -> Evidence:
    """Integrate any model of up to three parameters, on a grid laid over some of its draws."""
    size = points.shape[1]
    if size not in _NODES or (posterior.has_ghosts and posterior.size_prior is not None):
        raise InputError(f"Quadrature does not cover {posterior.name} here. Use method='chib'.")
    cov_factor = np.linalg.cholesky(np.atleast_2d(np.cov(points.T)))
    fine, coarse = (
        _on_grid(posterior, points.mean(axis=0), cov_factor, int(share * _NODES[size]))
        for share in (1, 0.7)
    )
    return Evidence(fine, abs(fine - coarse), "quadrature")
