"""The profile likelihood of N and the interval that it gives."""

import math

from bayes_oi.classical.estimate import normal_score
from bayes_oi.classical.likelihoods import Problem
from bayes_oi.classical.optimise import at_size, far_size, unconditional
from bayes_oi.models.likelihood import Tally
from bayes_oi.models.mechanisms import GHOSTS


class Profile:
    """The log-likelihood of N, relative to its maximum."""

    def __init__(self, problem: Problem, data: Tally) -> None:
        self._problem, self._data = problem, data
        self.least = data.n - data.singles * (problem.mechanism == GHOSTS)
        self.best = unconditional(problem, data, self.least)

    def __call__(self, size: float) -> float:
        """The log-likelihood ratio at one N."""
        return at_size(self._problem, self._data, float(size)).loglik - self.best.loglik

    def interval(self, level: float) -> tuple[float, float]:
        """The first and last whole N that a likelihood-ratio test does not reject."""
        cut, far = -(normal_score(level) ** 2) / 2, far_size(self._data)

        def last_inside(inside: float, outside: float) -> float:
            while abs(inside - outside) > max(1.0, 1e-12 * inside):
                middle = (
                    math.sqrt(inside * outside)
                    if max(inside, outside) > 4 * min(inside, outside)
                    else (inside + outside) / 2
                )
                middle = float(math.floor(middle))
                inside, outside = (middle, outside) if self(middle) >= cut else (inside, middle)
            return inside

        far, peak = float(math.floor(far)), float(math.floor(min(self.best.size, far)))
        lower = self.least if self(self.least) >= cut else last_inside(peak, self.least)
        return lower, math.inf if self(far) >= cut else last_inside(peak, far)
