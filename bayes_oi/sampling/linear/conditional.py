"""Follow the ridge: propose the few parameters along which it bends, and the rest given those.

Write theta as (h, z). In h are the parameters of heterogeneity and behaviour, and the log standard
deviations; in z the efforts, coefficients and effects. Given h the posterior of z is nearly normal
(Rue, Martino and Chopin 2009), so z is proposed from

    Normal(m + P^-1 (Q0 - Q) m, P^-1),    P = I + Q.

Here m is the mode of z at some reference standard deviations, I the information of the data, and Q
and Q0 the precision of the effects' prior at h and at the reference. The modes are found at some
anchors and interpolated between them, and I is that of the nearest anchor. The weight of a proposal
counts this law's density, so the sampler is exact however rough the approximation.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from bayes_oi._utils.jit import vector_kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.linear.posterior import Laplace, LinearPosterior
from bayes_oi.models.modes import NormalApproximation
from bayes_oi.models.posterior import ParametersAlone
from bayes_oi.sampling.student import freedom_for

_NEWTON_STEPS = 4
_NEAR_THE_MODE = 0.5  # In log density
_DEEPEST_ANCHOR = 12.0  # Likewise, below the highest
_STRIDE = 0.6  # In standard deviations at the mode
_MOST_STRIDES = 16
_DEEPEST_STRIDE = 8.0  # In log density, below the mode
_LEAST_APART = 0.25  # Two anchors, in standard deviations


class Anchor(NamedTuple):
    """The normal approximation to z at one h."""

    place: Floats  # The curved parameters, in their standard deviations from the mode
    mode: Floats
    precision: Floats  # I + Q0
    height: float


@vector_kernel
def _solve(
    precisions: Floats, nearest: Ints, change: Floats, modes: Floats, noise: Floats, root: Floats
) -> None:
    """Turn standard noise into z, and ``change``, which is Q - Q0, into the diagonal of L."""
    size = noise.shape[1]
    y = root[size]
    for draw in range(len(noise)):
        # 1. P = L L', and L y = (Q0 - Q) m
        for a in range(size):
            row = root[a]
            for b in range(a + 1):
                other = root[b]
                rest = precisions[nearest[draw], a, b]
                for k in range(b):
                    rest -= row[k] * other[k]
                row[b] = rest / other[b] if b < a else math.sqrt(max(rest + change[draw, a], 1e-9))
            rest = -change[draw, a] * modes[draw, a]
            for k in range(a):
                rest -= row[k] * y[k]
            y[a] = rest / row[a]
            change[draw, a] = row[a]
        # 2. L' (z - m) = y + noise
        z = noise[draw]
        for a in range(size):
            z[a] += y[a]
        for a in range(size - 1, -1, -1):
            z[a] /= root[a, a]
            for k in range(a):
                z[k] -= root[a, k] * z[a]
            z[a] += modes[draw, a]


class Conditional(ParametersAlone):
    """A linear posterior whose proposals are of h alone. A whole point is h and then z."""

    def __init__(self, posterior: LinearPosterior, laplace: Laplace, curved: Sequence[int]) -> None:
        super().__init__(posterior.name, round(posterior.n))
        self._posterior = posterior
        self._curved = np.array(curved, int)
        outer = np.array([*curved, *range(posterior.fixed, posterior.top)], int)
        self._inner = np.setdiff1d(np.arange(posterior.size), outer)
        self._outer = outer
        self._order = np.argsort([*outer, *self._inner])
        self._mode, covariance, log_evidence = laplace.normal
        self.peak = NormalApproximation(
            self._mode[outer], covariance[np.ix_(outer, outer)], log_evidence
        )
        own = covariance[np.ix_(self._curved, self._curved)]
        self._whiten = np.linalg.inv(np.linalg.cholesky(own))
        slopes = self._whiten @ covariance[np.ix_(self._curved, self._inner)]
        centre = self._mode[self._inner]
        self._modes: Callable[[Floats], Floats] = lambda places: centre + places @ slopes
        self._anchors: list[Anchor] = []
        self.add_anchors(self.peak.centre[None])

    def start(self) -> tuple[Floats, Floats]:
        """The mode of h, and its standard deviations."""
        return self.peak.centre, np.sqrt(np.diag(self.peak.covariance))

    def _places(self, points: Floats) -> Floats:
        offsets = points[:, : len(self._curved)] - self._mode[self._curved]
        return np.asarray(offsets @ self._whiten.T)

    def _distances(self, places: Floats) -> Floats:
        return np.asarray(cdist(places, np.array([anchor.place for anchor in self._anchors])))

    def _climb(self, theta: Floats, free: Ints) -> Floats | None:
        """Move the ``free`` entries to their mode by Fisher scoring, and give the precision."""
        for _ in range(_NEWTON_STEPS):
            gradient, precision = self._posterior.scoring(theta)
            if not (np.isfinite(gradient[free]).all() and np.isfinite(precision).all()):
                return None
            step = np.linalg.solve(precision[np.ix_(free, free)], gradient[free])
            theta[free] += step / max(abs(step).max(), 1.0)
            if step @ gradient[free] < 2 * _NEAR_THE_MODE or not self._anchors:
                return precision
        return None

    def _anchor(self, theta: Floats, precision: Floats) -> Anchor:
        place = self._places(theta[None, self._curved])[0]
        height = float(self._posterior.log_density(theta[None])[0])
        own = precision[np.ix_(self._inner, self._inner)]
        return Anchor(place, theta[self._inner], own, height)

    def _anchor_at(self, point: Floats) -> Anchor | None:
        """From the mode that the other anchors predict."""
        theta = self._mode.copy()
        theta[self._curved] = point[: len(self._curved)]
        theta[self._inner] = self._modes(self._places(point[None]))[0]
        precision = self._climb(theta, self._inner)
        return None if precision is None else self._anchor(theta, precision)

    def _walk(self, along: int, side: int) -> Iterator[NormalApproximation]:
        """Out along the profile of one curved parameter, with an anchor at each stride."""
        entry = self._curved[along]
        free = np.concatenate([np.delete(self._curved, along), self._inner])
        block = np.ix_(free, free)
        stride = _STRIDE * math.sqrt(self.peak.covariance[along, along])
        theta = self._mode.copy()
        for number in range(_MOST_STRIDES):
            if (precision := self._climb(theta, free)) is None:
                return
            anchor = self._anchor(theta, precision)
            if not anchor.height > self._anchors[0].height - _DEEPEST_STRIDE:
                return
            if self._distances(anchor.place[None]).min() > _LEAST_APART:
                self._anchors.append(anchor)
            across = np.zeros(precision.shape)
            across[block] = np.linalg.inv(precision[block])
            ahead = -side * stride * across @ precision[entry]
            ahead[entry] = side * stride
            near = (across + 0.4 * np.outer(ahead, ahead))[np.ix_(self._curved, self._curved)]
            covariance = self.peak.covariance.copy()
            covariance[: len(near), : len(near)] = near
            log_mass = anchor.height + 0.5 * np.linalg.slogdet(across[block])[1] + math.log(stride)
            if number or side > 0:  # The mode counts once.
                yield NormalApproximation(theta[self._outer], covariance, log_mass)
            theta = theta + ahead

    def slices(self) -> list[NormalApproximation]:
        """The law of h in a row along each profile. Draws alone seldom find a ridge's far end."""
        walks = itertools.product(range(len(self._curved)), (1, -1))
        found = [own for along, side in walks for own in self._walk(along, side)]
        self._interpolate()
        return found or [self.peak]

    def add_anchors(self, points: Floats) -> None:
        """At those of some values of h that are not beside an anchor, the nearest first."""
        places = self._places(points)
        for row in np.argsort(np.square(places).sum(axis=1)):
            if self._anchors and self._distances(places[row, None]).min() < _LEAST_APART:
                continue
            anchor = self._anchor_at(points[row])
            highest = max((own.height for own in self._anchors), default=-math.inf)
            if anchor and (not self._anchors or anchor.height > highest - _DEEPEST_ANCHOR):
                self._anchors.append(anchor)
        self._interpolate()

    def _interpolate(self) -> None:
        known, modes, self._precisions, _ = map(np.array, zip(*self._anchors, strict=True))
        if len(known) > 2 * (len(self._curved) + 1):
            self._modes = RBFInterpolator(known, modes, kernel="cubic", smoothing=0.01)

    def completed(self, rng: Generator, points: Floats) -> tuple[Floats, Floats | float]:
        """Add a z to each h. It has Student's tails, which bound the weights."""
        posterior = self._posterior
        size = len(self._inner)
        places = self._places(points)
        log_sd = points[:, len(self._curved) + posterior.factor_of_level].clip(-12, 12)
        change = np.zeros((len(points), size))
        change[:, size - log_sd.shape[1] :] = np.exp(-2 * log_sd) - np.exp(
            -2 * posterior.log_sd(self._mode)
        )
        freedom = 2 * freedom_for(size)
        noise = rng.standard_normal(change.shape)
        noise *= np.sqrt(freedom / rng.chisquare(freedom, (len(points), 1)))
        log_density = math.lgamma((freedom + size) / 2) - math.lgamma(freedom / 2)
        log_density -= size / 2 * math.log(freedom * math.pi)
        tails = (freedom + size) / 2 * np.log1p(np.square(noise).sum(axis=1) / freedom)
        nearest = self._distances(places).argmin(axis=1)
        root = np.empty((size + 1, size))
        _solve(self._precisions, nearest, change, self._modes(places), noise, root)
        return np.hstack([points, noise]), log_density - tails + np.log(change).sum(axis=1)

    def log_density(self, points: Floats) -> Floats:
        """The prior times the likelihood, at whole points."""
        return self._posterior.log_density(points[:, self._order])

    def parameters(self, points: Floats, weight: Floats, inflated: Floats) -> dict[str, Floats]:
        """Theta in its own order."""
        return {"theta": points[..., self._order]}
