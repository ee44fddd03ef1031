"""The fitted law of a history, from which the checks, cross-validation and the timeline work."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.histories import MOST_PERIODS, Histories, marks_of
from bayes_oi.models.histories.likelihood import HistoryLikelihood
from bayes_oi.models.histories.model import HistoryModel, pair_key


@dataclass(frozen=True)
class HistoryLaw:
    """A `CountDistribution` in which a unit's count is the periods or lists that saw it."""

    model: HistoryModel
    data: Histories
    points: Floats  # (chain, draw, coordinate)
    by_share: bool = True  # As in `HistoryLikelihood`

    def _at(self, picks: Ints) -> Floats:
        return self.points[np.unravel_index(picks, self.points.shape[:2])]

    def _by_count(self) -> Ints:
        return np.argsort(self.data.marks.sum(axis=1), kind="stable")

    def observations(self) -> tuple[Floats, Floats]:
        order = self._by_count()
        return self.data.marks.sum(axis=1)[order], self.data.units[order]

    def unit_order(self) -> Ints:
        units = self.observations()[1]
        return np.repeat(np.arange(len(units)), units.astype(np.int64))

    def _chances(self, picks: Ints, cells: Ints) -> Floats:
        likelihood = HistoryLikelihood(self.model, self.data, cells, self.by_share)
        parts = np.array_split(self._at(picks), 1 + len(picks) // 128)
        return np.hstack([likelihood(part).chances for part in parts]).T

    def log_likelihood(self, picks: Ints, rows: slice) -> Floats:
        return np.log(self._chances(picks, self.data.cells[self._by_count()[rows]]))

    def every_history(self, picks: Ints) -> tuple[Floats, Floats]:
        """The marks of all 2^K - 1 histories, and their probabilities as (draw, history)."""
        cells = np.arange(1, 2**self.data.periods)
        return marks_of(cells, self.data.periods), self._chances(picks, cells)

    def _counts_of_many_lists(self, picks: Ints) -> Floats:
        """Without going through every history: given u, lists in no pair are independent."""
        likelihood = HistoryLikelihood(self.model, self.data, None, self.by_share)
        points = self._at(picks)
        params = likelihood.params(points)
        process = likelihood.process(points, params)[0]
        hit = -np.expm1(-process.effort[:, None] * process.u)
        linked = sorted(set(itertools.chain(*self.model.pairs)))
        counts = np.zeros((self.data.periods + 1, *process.u.shape))
        for pattern in itertools.product((0, 1), repeat=len(linked)):
            on = dict(zip(linked, pattern, strict=True))
            term = np.ones_like(process.u)
            for place, is_on in on.items():
                term = term * (hit[place] if is_on else 1 - hit[place])
            for a, b in self.model.pairs:
                term = term * params[pair_key((a, b))] ** (on[a] * on[b])
            counts[sum(pattern)] += term
        for place in set(range(self.data.periods)) - set(linked):
            counts = counts * (1 - hit[place]) + np.roll(counts, 1, axis=0) * hit[place]
        seen = (counts / counts.sum(axis=0) * process.weight).sum(axis=1)[1:]
        share = likelihood(points).share
        seen *= (1 - share) / seen.sum(axis=0)
        seen[0] += share
        return np.asarray(seen.T)

    def tails(self, picks: Ints, edges: Floats) -> Iterator[tuple[int, Floats]]:
        if self.data.periods > MOST_PERIODS:
            counts = np.arange(1.0, self.data.periods + 1)
            chances = self._counts_of_many_lists(picks)
        else:
            marks, chances = self.every_history(picks)
            counts = marks.sum(axis=1)
        tails = chances @ (counts[:, None] >= edges)
        yield self.data.table.n, tails / chances.sum(axis=1, keepdims=True)

    def log_unseen(self, picks: Ints, effort: float) -> tuple[Floats, Floats]:
        periods = self.data.periods
        likelihood = HistoryLikelihood(self.model, self.data, 1 << np.arange(periods))
        points = self._at(picks)
        points[:, :periods] += np.log(effort)
        parts = np.array_split(points, 1 + len(picks) // 512)
        seen = np.concatenate([likelihood(part).seen for part in parts])
        return np.log1p(-np.minimum(seen, 1 - 1e-12))[:, None], np.ones(1)
