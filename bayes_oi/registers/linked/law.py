"""The fitted law of a life, from which the checks work."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.histories import Histories, marks_of
from bayes_oi.registers.linked.chain import Weights
from bayes_oi.registers.linked.likelihood import LinkedLikelihood
from bayes_oi.registers.linked.model import LinkedModel

_MOST_TABLES = 200  # Neighbouring draws share one, since each is as costly as a gradient.


@dataclass(frozen=True)
class LinkedLaw:
    """A `CountDistribution` whose tables are of units in years. Its observations are lives."""

    model: LinkedModel
    data: Histories
    likelihood: LinkedLikelihood
    theta: Floats  # (draw, parameter)

    def observations(self) -> tuple[Floats, Floats]:
        lives = self.likelihood.seen
        counts = marks_of(lives.pattern.ravel(), self.data.periods).reshape(len(lives.weight), -1)
        return counts.sum(axis=1), lives.weight

    def unit_order(self) -> Ints:
        units = self.likelihood.seen.weight
        return np.repeat(np.arange(len(units)), units.astype(np.int64))

    def log_likelihood(self, picks: Ints, rows: slice) -> Floats:
        return np.array([self.likelihood.by_life(theta)[rows] for theta in self.theta[picks]])

    def _expected(self, theta: Floats, effort: float) -> Floats:
        """The units in years that are there with each pattern, the empty one first."""
        likelihood = self.likelihood
        seen, never = likelihood.seen_and_never(likelihood.steps(theta).weights)
        everyone = likelihood.any._replace(weight=likelihood.any.weight * (seen + never) / seen)
        weights = likelihood.steps(theta + np.log(effort) * np.eye(len(theta))[0]).weights
        slopes = Weights(*map(np.zeros_like, weights))
        likelihood.totals(weights, everyone, slopes)
        return np.asarray(np.einsum("tkpg,thkpg->h", slopes.chances[:, -1], weights.chances)[:-1])

    def _tables(self, picks: Ints, effort: float = 1.0) -> Floats:
        every = 1 + len(self.theta) // _MOST_TABLES
        distinct, place = np.unique(picks // every * every, return_inverse=True)
        tables = np.array([self._expected(theta, effort) for theta in self.theta[distinct]])
        return np.asarray(np.maximum(tables, 1e-300)[place])

    def every_history(self, picks: Ints) -> tuple[Floats, Floats]:
        """The marks of each pattern but the empty one, and their chances as (draw, pattern)."""
        tables = self._tables(picks)[:, 1:]
        marks = marks_of(np.arange(1, 2**self.data.periods), self.data.periods)
        return marks, tables / tables.sum(axis=1, keepdims=True)

    def tails(self, picks: Ints, edges: Floats) -> Iterator[tuple[int, Floats]]:
        marks, chances = self.every_history(picks)
        yield self.data.table.n, chances @ (marks.sum(axis=1)[:, None] >= edges)

    def log_unseen(self, picks: Ints, effort: float) -> tuple[Floats, Floats]:
        tables = self._tables(picks, effort)
        return np.log(tables[:, :1] / tables.sum(axis=1, keepdims=True)), np.ones(1)
