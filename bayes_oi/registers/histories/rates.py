"""How units differ: the law of the factor u in their rate, as a few nodes with weights.

Each law is scaled so that u is about 1 among the captures, not among the units. The data pin that
rate down, whatever the share of units that is hardly ever seen.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.heterogeneity import CLASS_GAP, GAMMA_SHAPE, LOGNORMAL_SD
from bayes_oi.models.priors import Gamma, LogNormal

_NODES = 20
_GRID = np.linspace(0, 1, _NODES)[:, None]


class Nodes(NamedTuple):
    """A law of u at some points."""

    u: Floats  # (node, point)
    weight: Floats  # The share of the units at each
    log_mean: Floats  # Log E[u], by point


class RateLaw(NamedTuple):
    """One account of how units differ."""

    title: str
    parameters: tuple[Parameter, ...]
    nodes: Callable[[Mapping[str, Floats], int], Nodes]  # From the parameters at so many points


def _equal(params: Mapping[str, Floats], points: int) -> Nodes:
    return Nodes(np.ones((1, points)), np.ones((1, points)), np.zeros(points))


def _lognormal(params: Mapping[str, Floats], points: int) -> Nodes:
    """Log u ~ Normal(-sigma^2, sigma), by the trapezoid rule."""
    sigma = np.minimum(params["sigma"], 8.0)
    width = 8.4 + sigma  # From 4.2 below the mean of the units to 4.2 above that of the captures
    z = width * _GRID - 4.2
    weight = np.exp(-0.5 * z * z) * (width / ((_NODES - 1) * math.sqrt(2 * math.pi)))
    return Nodes(np.exp(sigma * (z - sigma)), weight, -0.5 * sigma * sigma)


def _gamma(params: Mapping[str, Floats], points: int) -> Nodes:
    """With u ~ Gamma(r, rate r + 1), by the trapezoid rule. Its steps lengthen to the left."""
    from scipy.special import gammaln

    r = params["r"].clip(1e-4, 1e6)
    reach = 4.2 / np.sqrt(r + 1) + 6 / (r + 1)
    highest = np.log1p(reach)
    bend = 1.5 / np.sqrt(r + 1)
    scale = (highest + reach) / (1 + bend)
    log_u = highest - scale * (_GRID + bend * _GRID**3)
    step = scale * (1 + 3 * bend * _GRID**2) / (_NODES - 1)
    u = np.exp(log_u)
    density = np.exp(r * (log_u + np.log1p(r)) - (r + 1) * u - gammaln(r))
    return Nodes(u, density * step, np.log(r / (r + 1)))


def _two_classes(params: Mapping[str, Floats], points: int) -> Nodes:
    """The second class's rate is exp(gap2), and its size odds2, times the first's."""
    second = params["odds2"] / (1 + params["odds2"])
    weight = np.array([1 - second, second])
    u = np.array([np.ones(points), np.exp(np.minimum(params["gap2"], 30))])
    u *= (weight * u).sum(axis=0) / (weight * u * u).sum(axis=0)
    return Nodes(u, weight, np.log((weight * u).sum(axis=0)))


_CLASSES = (Parameter("gap2", CLASS_GAP), Parameter("odds2", LogNormal(-1, 1.5)))
LAWS = {
    "equal": RateLaw("equal rates", (), _equal),
    "classes": RateLaw("two classes", _CLASSES, _two_classes),
    "lognormal": RateLaw("lognormal rates", (Parameter("sigma", LOGNORMAL_SD),), _lognormal),
    "gamma": RateLaw("gamma rates", (Parameter("r", GAMMA_SHAPE, (Gamma,), "shape"),), _gamma),
}
