"""The profile likelihood of N and the interval that it gives."""

import math

from bayes_oi.classical.estimate import normal_score
from bayes_oi.classical.likelihoods import far_size
from bayes_oi.classical.solvers import Solver
from bayes_oi.data.counts import Counts
from bayes_oi.models.model import Model


class Profile:
    """The log-likelihood of N, relative to its maximum, which is at ``peak``."""

    def __init__(self, solver: Solver, data: Counts, model: Model) -> None:
        n = float(data.n)
        singles = float(data.frequencies.get(1, 0))
        self._solver = solver
        self._far = float(math.floor(far_size(n, singles)))
        self._least = n - singles * model.singletons.spurious
        self.peak, self._height = solver.peak(self._least)

    def __call__(self, size: float) -> float:
        """The log-likelihood ratio at one N."""
        return self._solver.profile(size) - self._height

    def _last_inside(self, cut: float, outside: float) -> float:
        """Bisect from the peak towards one end, which may itself be inside."""
        inside = outside if self(outside) >= cut else float(math.floor(min(self.peak, self._far)))
        while abs(inside - outside) > max(1.0, 1e-12 * inside):
            far_apart = max(inside, outside) > 4 * min(inside, outside)
            middle = (math.sqrt(inside * outside) if far_apart else (inside + outside) / 2) // 1
            inside, outside = (middle, outside) if self(middle) >= cut else (inside, middle)
        return inside

    def interval(self, level: float) -> tuple[float, float]:
        """The first and last whole N that a likelihood-ratio test does not reject."""
        cut = self.cut(level)
        lower = self._last_inside(cut, self._least)
        upper = self._last_inside(cut, self._far)
        return lower, math.inf if upper == self._far else upper

    @staticmethod
    def cut(level: float) -> float:
        """The log-likelihood ratio at the ends of an interval."""
        return -(normal_score(level) ** 2) / 2
