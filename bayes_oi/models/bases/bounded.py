"""What the bases for a known number of occasions share."""

import copy
import functools
import math
from abc import abstractmethod
from typing import Self

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.data.counts import MAX_OCCASIONS, Counts
from bayes_oi.models.bases.base import Base
from bayes_oi.models.numerics import log_split, log_sum
from bayes_oi.models.occasions import log_count_factors


@functools.cache
def log_choose(occasions: int) -> Floats:
    """Log C(occasions, k) for every k."""
    return np.array([math.log(math.comb(occasions, k)) for k in range(occasions + 1)])


@kernel
def _fill_binomial(logits: Floats, coefficients: Floats, out: Floats) -> None:
    for i in range(len(logits)):
        log_p, log_q = log_split(logits[i, 0])
        for k in range(len(coefficients)):
            out[i, k] = coefficients[k] + k * log_p + (len(coefficients) - 1 - k) * log_q


def binomial_logs(logits: Floats, occasions: int) -> Floats:
    """The binomial log probability of every count, for a column of logits."""
    out = np.empty((len(logits), occasions + 1))
    _fill_binomial(np.ascontiguousarray(logits), log_choose(occasions), out)
    return out


class BoundedBase(Base):
    """A law for the number of occasions on which a unit is seen."""

    averaged = True
    needs_occasions = True
    largest_count = MAX_OCCASIONS
    all_counts_at_once = True
    log_factors: Floats | None = None  # From `models.occasions`, where occasions may differ

    @abstractmethod
    def log_each_count(self, points: Floats) -> Floats:
        """Log P(Y = k) for k from 0 to the occasions, were these all alike."""

    def over(self, occasions: int) -> Self:
        """A copy over some like occasions."""
        bound = copy.copy(self)
        bound.occasions = occasions
        bound.log_factors = None
        return bound

    def for_data(self, data: Counts) -> Self:
        bound = self.over(data.occasions or 0)
        if data.occasion_totals and not data.open_top:
            table = tuple(data.frequencies.items())
            bound.log_factors = log_count_factors(table, data.occasion_totals)
        return bound

    def _log_all(self, points: Floats) -> Floats:
        each = self.log_each_count(points)
        if self.log_factors is None:
            return each
        each += self.log_factors
        return each - log_sum(each)[:, None]

    def log_pmf(self, points: Floats, counts: Floats) -> Floats:
        return self._log_all(points)[:, counts.astype(np.int64)]

    def log_tail(self, points: Floats, count: int) -> Floats:
        return log_sum(self._log_all(points)[:, count:])

    def log_head(self, points: Floats, top: int) -> Floats:
        each = self._log_all(points)
        return np.column_stack([each[:, :top], log_sum(each[:, top:])])
