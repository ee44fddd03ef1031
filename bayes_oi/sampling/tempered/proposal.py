"""Find a proposal for any log density, however many peaks it has.

Sequential Monte Carlo (Del Moral, Doucet and Jasra 2006) carries particles from a wide law to
the target, which finds the peaks. A Student mixture follows them, and is then refined by
population Monte Carlo (Cappé et al. 2008), which settles each peak's weight.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError
from bayes_oi.sampling.chains import autocorrelation_time
from bayes_oi.sampling.tempered import mixture as student

LogDensity: TypeAlias = Callable[[Floats], Floats]

_MOST_STAGES = 300
_KEPT = 0.35  # The share of effective particles that a stage must leave
_ROUNDS = 10
_MOST_POINTS = 8000  # In one trial
_MOST_COMPONENTS = 8  # For each coordinate
_GOOD_TIME = 2.2
_HEAVY_SHARE = 0.06


class Proposal(NamedTuple):
    """A fitted proposal, and what its last trial showed."""

    mixture: student.Mixture
    log_evidence: float  # By importance sampling
    autocorrelation_time: float  # Of an independence sampler that uses it


class _Particles(NamedTuple):
    points: Floats
    log_start: Floats
    log_ratio: Floats  # The target over the starting law


def _next_weights(log_ratio: Floats, room: float) -> tuple[float, Floats]:
    """The largest rise in temperature that leaves enough effective particles, with its weights."""
    finite = np.isfinite(log_ratio)
    gaps = np.where(finite, log_ratio - log_ratio.max(), -np.inf)
    rise = min(room, 8 / max(-np.median(gaps[finite]), 1e-300))
    while True:
        weights = np.exp(rise * gaps)
        if weights.sum() ** 2 >= _KEPT * finite.sum() * (weights @ weights):
            return rise, weights
        rise *= 0.75


def _temper(
    rng: Generator, target: LogDensity, start: student.Mixture, count: int
) -> tuple[student.Mixture, Floats]:
    """A rough mixture, and particles from the target."""

    def weigh(points: Floats) -> _Particles:
        log_start = student.log_density(start, points)
        return _Particles(points, log_start, target(points) - log_start)

    def move(proposed: Floats, log_correction: Floats | float) -> None:
        new = weigh(proposed)
        gain = new.log_start - now.log_start + heat * (new.log_ratio - now.log_ratio)
        accepted = gain + log_correction > -rng.standard_exponential(count)
        for old, fresh in zip(now, new, strict=True):
            old[accepted] = fresh[accepted]

    now, heat, mixture = weigh(student.draw(rng, start, 2 * count)), 0.0, start
    if not np.isfinite(now.log_ratio).any():
        raise InputError(
            "The priors leave these data no probability that can be computed. Use wider priors."
        )
    components = 2 * now.points.shape[1] - 1
    for _ in range(_MOST_STAGES):
        rise, weights = _next_weights(now.log_ratio, 1 - heat)
        heat = 1.0 if rise == 1 - heat else heat + rise
        if len(mixture.weights) < components:
            mixture = student.split(mixture, components)
        mixture = student.refit(mixture, now.points, weights, 2)
        spots = (rng.random() + np.arange(count)) / count * weights.sum()
        kept = np.searchsorted(np.cumsum(weights), spots).clip(max=len(weights) - 1)
        now = _Particles(*(values[kept] for values in now))
        proposed = student.draw(rng, mixture, count)
        move(
            proposed,
            student.log_density(mixture, now.points) - student.log_density(mixture, proposed),
        )
        # Differential evolution (ter Braak 2006) reaches where the mixture does not.
        first, second = now.points[rng.integers(count, size=(2, count))]
        move(now.points + np.exp(rng.uniform(-2.5, 0.2, (count, 1))) * (first - second), 0.0)
        if heat == 1:
            break
    return student.refit(mixture, now.points, np.ones(count), 3), now.points


class ProposalSearch:
    """The search for a proposal. Building one tries a first guess."""

    def __init__(
        self,
        rng: Generator,
        target: LogDensity,
        guess: student.Mixture,
        particles: Floats | None = None,
    ) -> None:
        self._rng = rng
        self._target = target
        self._size = guess.centres.shape[1]
        self._mixture = guess
        self._heavy_share = _HEAVY_SHARE
        self._particles = np.empty((0, self._size)) if particles is None else particles
        self.best = self._try(200 * (self._size + 1))

    @classmethod
    def by_tempering(
        cls, rng: Generator, target: LogDensity, centre: Floats, scale: Floats
    ) -> Self:
        """Make the first guess by tempering from a wide Student law."""
        start = student.build(np.ones(1), centre[None], np.diag(scale**2)[None])
        return cls(rng, target, *_temper(rng, target, start, 64 * (len(centre) + 1)))

    def _try(self, count: int) -> Proposal:
        proposal = student.with_heavy_tails(self._mixture, self._heavy_share)
        self._points = student.draw(self._rng, proposal, count)
        log_weights = self._target(self._points) - student.log_density(proposal, self._points)
        peak = log_weights.max()
        self._weights = np.exp(log_weights - peak)
        log_evidence = float(peak + math.log(self._weights.mean()))
        return Proposal(proposal, log_evidence, autocorrelation_time(log_weights))

    def _improve(self) -> None:
        # A few huge weights would pull every component onto them.
        level = 1 - 0.3 / math.sqrt(len(self._weights))
        weights = np.minimum(self._weights, np.quantile(self._weights[self._weights > 0], level))
        weights *= weights.sum() / (weights @ weights)
        points = np.vstack([self._points, self._particles])
        weights = np.append(weights, np.full(len(self._particles), 0.3))
        components = min(len(self._mixture.weights) + self._size, _MOST_COMPONENTS * self._size)
        self._mixture = student.refit(student.split(self._mixture, components), points, weights, 3)

    def learn_from(self, draws: Floats) -> Proposal:
        """Refit to the draws of a chain, whose long stays show what the proposal had missed."""
        self._particles = draws[:: 1 + len(draws) // _MOST_POINTS]
        for _ in range(3):
            most = min(len(self._mixture.weights) + self._size, _MOST_COMPONENTS * self._size)
            self._mixture = student.split(self._mixture, most)
            self._mixture = student.refit(
                self._mixture, self._particles, np.ones(len(self._particles)), 3
            )
        self._heavy_share = 3 * _HEAVY_SHARE
        self.best = self._try(_MOST_POINTS)
        self._improve()
        self.best = self._try(_MOST_POINTS)
        return self.best

    def refine(self, least_log_evidence: float = -math.inf) -> Proposal:
        """Improve the proposal until it is good, or the evidence proves too low to matter."""
        for trial in range(_ROUNDS):
            time = self.best.autocorrelation_time
            # The poorer the proposal, the more of the evidence it may have missed.
            hopeless = self.best.log_evidence + 2 * math.log(time) < least_log_evidence
            if hopeless or (trial > 0 and time < _GOOD_TIME + 0.4 * trial):
                break
            self._improve()
            found = self._try(min(int(400 * (self._size + 1) * 1.3**trial), _MOST_POINTS))
            if found.autocorrelation_time < 1.5 * time or trial == 0:
                self.best = found
        return self.best
