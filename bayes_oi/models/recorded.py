"""A base seen through a mechanism is itself a law of counts, so it can be used as a base is."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Base
from bayes_oi.models.densities import location_and_scale
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.priors import Prior


class Recorded(Base):
    """The law of Y. Its points are the base's, and then the mechanism's parameters."""

    all_counts_at_once = True

    def __init__(self, base: Base, mechanism: Mechanism) -> None:
        self.base = base
        self.mechanism = mechanism
        self.parameters = (*base.parameters, *mechanism.parameters)  # type: ignore[misc]

    def _split(self, points: Floats) -> tuple[Floats, dict[str, Floats]]:
        """The base's points, and the mechanism's parameters."""
        own = np.ascontiguousarray(points[:, : len(self.base.parameters)])
        each = enumerate(self.mechanism.parameters, own.shape[1])
        return own, {parameter.name: parameter.constrain(points[:, i]) for i, parameter in each}

    def log_head(self, points: Floats, top: int) -> Floats:
        own, params = self._split(points)
        with np.errstate(divide="ignore", invalid="ignore"):
            unseen = self.mechanism.log_unseen(self.base, own, params)
            recorded = self.mechanism.log_recorded(self.base, own, params, top)
        return np.column_stack([unseen, recorded])

    def log_pmf(self, points: Floats, counts: Floats) -> Floats:
        return self.log_head(points, max(int(counts[-1]) + 1, 2))[:, counts.astype(np.int64)]

    def log_zero(self, points: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.mechanism.log_unseen(self.base, *self._split(points))

    def log_tail(self, points: Floats, count: int) -> Floats:
        return self.log_head(points, count)[:, -1]

    def simulate(self, rng: Generator, size: int, params: Mapping[str, float]) -> Ints:
        latent = self.mechanism.latent_counts(rng, self.base, size, params)
        return self.mechanism.simulate(rng, latent, params)

    def unconstrained(self, points: Floats) -> dict[str, Floats]:
        size = len(self.base.parameters)
        own = {p.name: points[..., i] for i, p in enumerate(self.mechanism.parameters, size)}
        return self.base.unconstrained(points[..., :size]) | own

    def start(self, priors: Mapping[str, Prior]) -> tuple[Floats, Floats]:
        centre, scale = self.base.start(priors)
        each = [location_and_scale(priors[p.name]) for p in self.mechanism.parameters]
        own = np.array(each).reshape(-1, 2)
        return np.append(centre, own[:, 0].clip(-8, 8)), np.append(scale, own[:, 1].clip(0, 10))
