"""The search for a Student mixture that is close to a posterior, by adaptive importance sampling.

A trial draws points from the mixture and weighs each by posterior over mixture. The mean weight
estimates the evidence, the spread of the weights says how good a proposal the mixture is, and the
weighted points improve it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats
from bayes_oi.models.modes import LogDensity
from bayes_oi.sampling.chains import autocorrelation_time
from bayes_oi.sampling.independence import mixture as student

_ROUNDS = 10
_MOST_POINTS = 8000  # In one trial
_POINTS_FOR_A_GUESS = 800
_MOST_COMPONENTS = 8  # For each coordinate
_GOOD_AUTOCORRELATION_TIME = 2.2
_FAIR_AUTOCORRELATION_TIME = 16
_HEAVY_SHARE = 0.06
_STAYS_COVERED = 12
_PARTICLE_WEIGHT = 0.3  # Beside a trial's effective point, which counts as 1


class Proposal(NamedTuple):
    """A fitted proposal, and what its last trial showed."""

    mixture: student.Mixture
    log_evidence: float  # By importance sampling
    autocorrelation_time: float  # Of an independence sampler that uses it


class ProposalSearch:
    """The search for a proposal. Building one tries a first guess.

    ``particles`` are rough draws from the target, if there are any. Every refit sees them too.
    """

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
        self.best = self._try(_POINTS_FOR_A_GUESS if particles is None else 200 * (self._size + 1))

    def _with_tails(self) -> student.Mixture:
        return student.with_heavy_tails(self._mixture, self._heavy_share)

    def _try(self, count: int) -> Proposal:
        proposal = self._with_tails()
        self._points = student.draw(self._rng, proposal, count)
        log_weights = self._target(self._points) - student.log_density(proposal, self._points)
        peak = log_weights.max()
        self._weights = np.exp(log_weights - peak)
        log_evidence = float(peak + math.log(self._weights.mean()))
        return Proposal(proposal, log_evidence, autocorrelation_time(log_weights))

    def _grow(self, points: Floats, weights: Floats) -> None:
        """Add a component for each coordinate, and refit."""
        components = min(len(self._mixture.weights) + self._size, _MOST_COMPONENTS * self._size)
        self._mixture = student.refit(student.split(self._mixture, components), points, weights, 3)

    def _learn_from_trial(self) -> None:
        # The few largest weights are cut back, or they would pull every component onto them.
        positive = np.sort(self._weights[self._weights > 0])
        cut_back = min(round(0.3 * math.sqrt(len(positive))), len(positive) - 1)
        weights = np.minimum(self._weights, positive[-1 - cut_back]) / positive[-1 - cut_back]
        weights *= student.effective_number(weights) / weights.sum()
        self._grow(
            np.concatenate([self._points, self._particles]),
            np.concatenate([weights, np.full(len(self._particles), _PARTICLE_WEIGHT)]),
        )

    def learn_from(self, draws: Floats) -> Proposal:
        """Refit to the draws of a chain, whose long stays show what the proposal had missed."""
        self._particles = draws[:: 1 + len(draws) // _MOST_POINTS]
        for _ in range(3):
            self._grow(self._particles, np.ones(len(self._particles)))
        self._heavy_share = 3 * _HEAVY_SHARE
        self._try(_MOST_POINTS)
        self._learn_from_trial()
        self.best = self._try(_MOST_POINTS)
        return self.best

    def cover(self, draws: Floats) -> Proposal:
        """Add components where a chain stayed longest. In many dimensions a refit is too noisy."""
        _, first, stays = np.unique(draws[:, 0], return_index=True, return_counts=True)
        longest = np.argsort(-stays, kind="stable")[:_STAYS_COVERED]
        shares = np.clip(stays[longest] / len(draws), 0.01, 0.05)
        self._mixture = student.with_components_at(self._mixture, draws[first[longest]], shares)
        self.best = self.best._replace(mixture=self._with_tails())
        return self.best

    def refine_once(self) -> Proposal:
        """Refit to the last trial, and try again."""
        self._learn_from_trial()
        self.best = self._try(_POINTS_FOR_A_GUESS)
        return self.best

    def refine(self, least_log_evidence: float = -math.inf, brief: bool = False) -> Proposal:
        """Improve the proposal until it is good, or the evidence proves too low to matter.

        If ``brief``, few draws will follow, and they do not repay a second trial of a fair one.
        """
        for trial in range(_ROUNDS):
            time = self.best.autocorrelation_time
            # The poorer the proposal, the more of the evidence it may have missed.
            is_hopeless = self.best.log_evidence + 2 * math.log(time) < least_log_evidence
            is_good = trial > 0 and time < _GOOD_AUTOCORRELATION_TIME + 0.4 * trial
            if is_hopeless or is_good:
                break
            self._learn_from_trial()
            if brief and time < _FAIR_AUTOCORRELATION_TIME:
                # A refit at least halves it, and more steps a draw cost less than another trial.
                hoped = max(min(time, _GOOD_AUTOCORRELATION_TIME), time / 2)
                self.best = Proposal(self._with_tails(), self.best.log_evidence, hoped)
                break
            found = self._try(min(int(400 * (self._size + 1) * 1.3**trial), _MOST_POINTS))
            if trial == 0 or found.autocorrelation_time < 1.5 * time:
                self.best = found
        return self.best
