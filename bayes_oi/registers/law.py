"""The fitted law of a history in a register, from which the checks work."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.histories import MOST_PERIODS, Histories, marks_of
from bayes_oi.models.effort import with_once_only_missed
from bayes_oi.models.linear.likelihood import Affine, Likelihood
from bayes_oi.models.links import from_link
from bayes_oi.registers.histories.model import HistoryModel
from bayes_oi.registers.joint import RegisterModel
from bayes_oi.registers.posterior import HistoryObservation, efforts_of

_ALIKE = 0.15  # Patterns whose points agree to this are merged for the predictive checks.


@dataclass(frozen=True)
class RegisterLaw:
    """A `CountDistribution` in which a unit's count is the periods or lists that saw it."""

    joint: RegisterModel
    likelihood: Likelihood
    theta: Floats  # (chain, draw, parameter)

    @property
    def model(self) -> HistoryModel:
        return self.joint.model

    @property
    def data(self) -> Histories:
        return self.joint.register.histories

    def _at(self, picks: Ints) -> Floats:
        return self.theta[np.unravel_index(picks, self.theta.shape[:2])]

    def _counts(self) -> Floats:
        return np.asarray(
            marks_of(self.joint.register.cells.history, self.data.periods).sum(axis=1)
        )

    def observations(self) -> tuple[Floats, Floats]:
        order = np.argsort(self._counts(), kind="stable")
        return self._counts()[order], self.joint.register.cells.units[order]

    def unit_order(self) -> Ints:
        units = self.observations()[1]
        return np.repeat(np.arange(len(units)), units.astype(np.int64))

    def log_likelihood(self, picks: Ints, rows: slice) -> Floats:
        order = np.argsort(self._counts(), kind="stable")
        return self.likelihood.at_cells(self._at(picks))[:, order[rows]]

    @functools.cached_property
    def _merged(self) -> tuple[Affine, Floats]:
        """The mean point of each set of like patterns, and its share of the units."""
        points = self.likelihood.points
        cells = self.joint.register.cells
        units = np.bincount(cells.pattern, cells.units, len(points.offset))
        typical = points(self.theta.mean(axis=(0, 1))[None])[0]
        year = self.joint.register.year_of_pattern
        keys = np.column_stack([np.rint(typical / _ALIKE), year])
        group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        totals = np.bincount(group, units)
        weights = units / np.maximum(totals[group], 1)
        mean = sparse.csr_array((weights, (group, np.arange(len(group)))))
        matrix = sparse.kron(mean, sparse.eye(points.offset.shape[1])) @ points.matrix
        return Affine(sparse.csr_array(matrix), mean @ points.offset), totals / totals.sum()

    def _over_patterns(self, picks: Ints, chances: Callable[[Floats], Floats]) -> Floats:
        """The mean over the units of some (point, outcome) chances, for each draw."""
        points, shares = self._merged
        parts = []
        for theta in np.array_split(
            self._at(picks), min(1 + len(picks) * len(shares) // 256, len(picks))
        ):
            table = chances(np.concatenate(list(points(theta))))
            parts.append(np.einsum("p,dph->dh", shares, table.reshape(len(theta), len(shares), -1)))
        return np.concatenate(parts)

    def every_history(self, picks: Ints) -> tuple[Floats, Floats]:
        """The marks of all 2^K - 1 histories, and their probabilities as (draw, history)."""
        histories = np.arange(1, 2**self.data.periods)
        observation = HistoryObservation(self.joint, histories)
        chances = self._over_patterns(picks, lambda points: np.exp(observation.table(points)))
        return marks_of(histories, self.data.periods), chances

    def tails(self, picks: Ints, edges: Floats) -> Iterator[tuple[int, Floats]]:
        if self.data.periods > MOST_PERIODS:
            counts = np.arange(1.0, self.data.periods + 1)
            observation = HistoryObservation(self.joint, self.data.cells)
            chances = self._over_patterns(picks, observation.counts_of_lists)
        else:
            marks, chances = self.every_history(picks)
            counts = marks.sum(axis=1)
        tails = chances @ (counts[:, None] >= edges)
        yield self.data.table.n, tails / chances.sum(axis=1, keepdims=True)

    def log_unseen(self, picks: Ints, effort: float) -> tuple[Floats, Floats]:
        theta = self._at(picks)
        found = self.likelihood.seen(theta, np.log(effort) * efforts_of(self.joint))
        values = np.log(-np.expm1(found.log_seen))
        if self.model.mechanism.always_seen and effort < 1:
            logits = self.likelihood.points(theta)[..., -self.data.periods - 1]
            values = with_once_only_missed(values, from_link(logits, "logit"), effort)
        return values, self.joint.register.design.by_pattern()
