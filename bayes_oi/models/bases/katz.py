"""What the Poisson, geometric and negative binomial bases share.

Their points are the coordinates (x, log r) of `models.katz.distribution`.
"""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.data.counts import MAX_COUNT
from bayes_oi.models.bases.base import Base
from bayes_oi.models.katz.distribution import Family, katz_at, log_pmf, log_tail, ratio
from bayes_oi.models.priors import LogNormal, Prior


@kernel
def _fill(family: Family, points: Floats, counts: Floats, open_top: bool, out: Floats) -> None:
    for i in range(len(points)):
        law = katz_at(family, points[i, 1] if family.has_r else 0.0, points[i, 0])
        c = math.exp(law.log_c)
        for j, k in enumerate(counts):
            if open_top and j == len(counts) - 1:
                out[i, j] = law.low.log_seen + log_tail(law, k)
            elif k == 0.0:
                out[i, j] = law.low.log_f0
            elif j > 0 and k > 1.0 and counts[j - 1] == k - 1.0 and c > 1e-300:
                out[i, j] = out[i, j - 1] + math.log(ratio(law, c, k - 1.0))
            else:
                out[i, j] = law.low.log_seen + log_pmf(law, k)


@kernel
def _fill_each(family: Family, points: Floats, counts: Floats, top: float, out: Floats) -> None:
    for i, k in enumerate(counts):
        law = katz_at(family, points[i, 1] if family.has_r else 0.0, points[i, 0])
        log_f0, log_seen, log_once, log_again = law.low
        out[i, 0] = log_f0
        out[i, 1] = log_seen + log_once
        out[i, 2] = log_seen + log_again
        out[i, 3] = log_seen + (
            log_tail(law, k) if k == top else log_pmf(law, k) if k > 1.0 else log_once
        )


class KatzBase(Base):
    """A member of the Katz family."""

    family: ClassVar[Family]
    averaged = True
    thins_by_scaling = True
    predictor = "log mean"
    largest_count = MAX_COUNT

    def _evaluate(self, points: Floats, counts: Floats, open_top: bool) -> Floats:
        out = np.empty((len(points), len(counts)))
        _fill(self.family, np.ascontiguousarray(points), counts, open_top, out)
        return out

    def log_pmf(self, points: Floats, counts: Floats) -> Floats:
        return self._evaluate(points, counts, False)

    def log_tail(self, points: Floats, count: int) -> Floats:
        return self._evaluate(points, np.array([float(count)]), True)[:, 0]

    def log_head(self, points: Floats, top: int) -> Floats:
        return self._evaluate(points, np.arange(top + 1.0), True)

    def log_each(self, points: Floats, counts: Floats, top: float) -> tuple[Floats, Floats]:
        out = np.empty((len(points), 4))
        _fill_each(self.family, np.ascontiguousarray(points), counts, top, out)
        return out[:, :3], out[:, 3]

    def unconstrained(self, points: Floats) -> dict[str, Floats]:
        if self.family.poisson:
            return {"lam": points[..., 0]}
        log_r = points[..., 1] if self.family.has_r else np.zeros(points.shape[:-1])
        log_mean = points[..., 0] - np.logaddexp(0, -log_r)
        return {"p": log_r - log_mean, "r": log_r, "mean": log_mean}

    def start(self, priors: Mapping[str, Prior]) -> tuple[Floats, Floats]:
        # x is nearly the log mean of the units seen, whatever the prior for p.
        return super().start({**priors, self.parameters[0].name: LogNormal(0.5, 1.5)})

    def at_predictor(self, predictor: Floats, others: Floats) -> Floats:
        shift = 0.0 if self.family.poisson else np.logaddexp(0, -others.sum(axis=1))
        return np.column_stack([predictor + shift, others])
