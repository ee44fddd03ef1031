"""A first look at a posterior, by sequential Monte Carlo (Del Moral, Doucet and Jasra 2006).

Particles from a wide starting law q are led through the laws

    q (posterior / q)^heat,    as heat rises from 0 to 1,

and a Student mixture is fitted to them on the way.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.errors import InputError
from bayes_oi.models.modes import LogDensity
from bayes_oi.sampling.independence import mixture as student

_MOST_STAGES = 300
_KEPT = 0.35  # The share of effective particles that a stage must leave


class _Particles(NamedTuple):
    points: Floats
    log_start: Floats  # Log q
    log_ratio: Floats  # Log (posterior / q)

    def take(self, rows: Ints) -> "_Particles":
        return _Particles(self.points[rows], self.log_start[rows], self.log_ratio[rows])


class _Path(NamedTuple):
    """The two ends."""

    start: student.Mixture
    target: LogDensity

    def at(self, points: Floats) -> _Particles:
        log_start = student.log_density(self.start, points)
        return _Particles(points, log_start, self.target(points) - log_start)


def _next_weights(log_ratio: Floats, room: float, least: float) -> tuple[float, Floats]:
    """The largest rise in heat that leaves enough effective particles, with its weights."""
    gaps = log_ratio - log_ratio.max()
    finite = np.sort(gaps[gaps > -np.inf])
    least = min(least, _KEPT * len(finite))
    rise = min(room, 16 / max(-finite[len(finite) // 2], 1e-300))
    while True:
        weights = np.exp(rise * gaps)
        if student.effective_number(weights) >= least:
            return rise, weights
        rise *= 0.75


def _resample(rng: Generator, weights: Floats, count: int) -> Ints:
    """Systematic resampling."""
    totals = weights.cumsum()
    spots = (rng.random() + np.arange(count)) * (totals[-1] / count)
    return np.asarray(totals[:-1].searchsorted(spots))


def _move(
    rng: Generator, path: _Path, heat: float, mixture: student.Mixture, now: _Particles
) -> _Particles:
    """Two Metropolis steps for each particle, which part those that resampling has copied."""
    count = len(now.points)

    def step(proposed: Floats, log_correction: Floats | float) -> _Particles:
        new = path.at(proposed)
        log_accept_ratio = new.log_start - now.log_start + heat * (new.log_ratio - now.log_ratio)
        accepted = log_accept_ratio + log_correction > -rng.standard_exponential(count)
        return _Particles(
            np.where(accepted[:, None], new.points, now.points),
            np.where(accepted, new.log_start, now.log_start),
            np.where(accepted, new.log_ratio, now.log_ratio),
        )

    # 1. To a fresh draw from the mixture
    proposed = student.draw(rng, mixture, count)
    log_densities = student.log_density(mixture, np.concatenate([now.points, proposed]))
    now = step(proposed, log_densities[:count] - log_densities[count:])

    # 2. Along the line between two others (ter Braak 2006), where the mixture may not reach
    first, second = now.points[rng.integers(count, size=(2, count))]
    lengths = np.exp(rng.uniform(-2.5, 0.2, (count, 1)))
    return step(now.points + lengths * (first - second), 0.0)


def temper(
    rng: Generator, target: LogDensity, centre: Floats, scale: Floats
) -> tuple[student.Mixture, Floats]:
    """A rough mixture for the target, and particles from it."""
    size = len(centre)
    count = 64 * (size + 1)
    mixture = student.build(np.ones(1), centre[None], np.diag(scale**2)[None])
    path = _Path(mixture, target)
    now = path.at(student.draw(rng, mixture, 3 * count))
    if not np.isfinite(now.log_ratio).any():
        raise InputError(
            "The priors leave these data no probability that can be computed. Use wider priors."
        )

    heat = 0.0
    for stage in range(_MOST_STAGES):
        rise, weights = _next_weights(now.log_ratio, 1 - heat, _KEPT * count)
        is_last = rise == 1 - heat
        heat += rise
        mixture = student.refit(student.split(mixture, 2 * size - 1), now.points, weights, 2)
        now = now.take(_resample(rng, weights, count))
        if is_last and stage < 2:  # So short a path has left the particles varied enough.
            return mixture, now.points
        now = _move(rng, path, heat, mixture, now)
        if is_last:
            break
    return student.refit(mixture, now.points, np.ones(count), 3), now.points
