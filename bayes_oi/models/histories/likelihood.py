"""The probability of each history, given that the unit was seen at all.

A point holds each period's log effort, and then the model's parameters on the unconstrained scale.
Under a once-only class or ghosts the last is the logit of their share s of the identities seen.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.histories import Histories, marks_of
from bayes_oi.models.histories.chain import Process, Tree, chances, tree_of
from bayes_oi.models.histories.model import HistoryModel, pair_key
from bayes_oi.models.histories.rates import LAWS


class Seen(NamedTuple):
    """A model at some points. The last axis is the point."""

    chances: Floats  # Of each history, among the identities on record
    seen: Floats  # The chance that a unit that follows the rates is seen at all
    share: Floats  # s, or zero
    sure_singletons: Floats  # How many of the singletons on record are expected to be such
    log_mean_u: Floats


class HistoryLikelihood:
    """A model, and the histories whose probabilities are wanted."""

    def __init__(self, model: HistoryModel, data: Histories, cells: Ints | None = None) -> None:
        self.model = model
        self.data = data
        cells = data.cells if cells is None else cells
        self._tree = tree_of(cells) if cells is not data.cells else _own_tree(data)
        self._marks = data.marks if cells is data.cells else marks_of(cells, data.periods)
        self._single_rows = np.flatnonzero(self._marks.sum(axis=1) == 1)
        self._single_periods = self._marks[self._single_rows].argmax(axis=1)
        on_record = dict(zip(data.cells.tolist(), data.units.tolist(), strict=True))
        self._singles = np.array(
            [on_record.get(1 << t, 0.0) for t in self._single_periods.tolist()]
        )
        self._parameters = model.parameters

    def params(self, points: Floats) -> dict[str, Floats]:
        """The parameters but for the efforts. An omega or eps that stands for s is s."""
        each = enumerate(self._parameters, self.data.periods)
        return {parameter.name: parameter.constrain(points[..., i]) for i, parameter in each}

    def _turnover(self, params: dict[str, Floats], points: int) -> tuple[Floats, Floats]:
        """Late arrivals come evenly, and all leave at one rate. A period goes by its middle."""
        middles = self.data.middles[:, None]
        if "arriving" not in params:
            arrive = np.zeros((len(middles), points))
            arrive[0] = 1.0
            return arrive, np.ones_like(arrive)
        log_stay = np.log1p(-params["leaving"])
        steps = np.diff(middles, axis=0, prepend=0.0)
        arrive = params["arriving"] * steps * np.exp(log_stay * steps / 2)
        arrive[0] += (1 - params["arriving"]) * np.exp(log_stay * middles[0])
        return arrive, np.exp(log_stay * np.roll(steps, -1, axis=0))

    def process(self, points: Floats, params: dict[str, Floats]) -> tuple[Process, Floats]:
        """What `chain` takes, and log E[u]."""
        ones = np.ones(len(points))
        nodes = LAWS[self.model.law].nodes(params, len(points))
        process = Process(
            np.exp(points[:, : self.data.periods].T.clip(-60, 60)),
            nodes.u,
            nodes.weight,
            params.get("response", ones),
            params.get("pause", ones),
            np.exp(-params["follow_up"]) if "follow_up" in params else ones,
            *self._turnover(params, len(points)),
        )
        return process, nodes.log_mean

    def pair_excess(self, process: Process, params: dict[str, Floats]) -> Floats:
        """Z - 1 at each u, where Z is the mean of the pairs' factors if lists were independent."""
        excess = np.zeros_like(process.u)
        for size in range(1, len(self.model.pairs) + 1):
            for pairs in itertools.combinations(self.model.pairs, size):
                term = np.prod([params[pair_key(pair)] - 1 for pair in pairs], axis=0)
                for place in set(itertools.chain(*pairs)):
                    term = term * -np.expm1(-process.effort[place] * process.u)
                excess += term
        return excess

    def _with_pairs(self, process: Process, params: dict[str, Floats]) -> tuple[Floats, Floats]:
        """Being on both lists of a pair multiplies a history's chance by their odds ratio."""
        excess = self.pair_excess(process, params)
        weight = process.weight / (1 + excess)
        found, first = chances(process._replace(weight=weight), self._tree)
        for a, b in self.model.pairs:
            found[self._marks[:, a] * self._marks[:, b] > 0] *= params[pair_key((a, b))]
        return found, first.sum(axis=0) + (weight * excess).sum(axis=0)

    def _with_avoidance(self, process: Process, params: dict[str, Floats]) -> tuple[Floats, Floats]:
        """After a first capture a share omega is never seen again, or at psi times its rate."""
        omega = params["omega"]
        found, first = chances(process, self._tree)
        found *= 1 - omega
        if "psi" in params:
            shy = process._replace(response=process.response * params["psi"])
            found += omega * chances(shy, self._tree)[0]
        else:
            found[self._single_rows] += omega * first[self._single_periods]
        return found, first.sum(axis=0)

    def __call__(self, points: Floats) -> Seen:
        """Evaluate the model."""
        params = self.params(points)
        process, log_mean_u = self.process(points, params)
        if self.model.pairs:
            found, seen = self._with_pairs(process, params)
        elif self.model.mechanism.name in ("avoidance", "partial"):
            found, seen = self._with_avoidance(process, params)
        else:
            found, first = chances(process, self._tree)
            seen = first.sum(axis=0)

        if not has_sure_singletons(self.model):
            none = np.zeros(len(points))
            return Seen(found / seen, seen, none, none, log_mean_u)
        share = params[self.model.mechanism.parameters[0].name]
        found *= (1 - share) / seen
        sure = share * _share_of_captures(process)[self._single_periods]
        found[self._single_rows] += sure
        expected = self._singles @ (sure / found[self._single_rows])
        return Seen(found, seen, share, expected, log_mean_u)


def has_sure_singletons(model: HistoryModel) -> bool:
    """Whether some identities are seen once without fail, at a time that effort alone decides."""
    return model.mechanism.name in ("once-only", "ghosts")


def _share_of_captures(process: Process) -> Floats:
    """Each period's effort times the units that are there, as a share of all."""
    there = process.arrive.copy()
    for t in range(1, len(there)):
        there[t] += there[t - 1] * process.stay[t - 1]
    captures = there * process.effort
    return np.asarray(captures / captures.sum(axis=0))


@functools.lru_cache(maxsize=8)
def _own_tree(data: Histories) -> Tree:
    return tree_of(data.cells)
