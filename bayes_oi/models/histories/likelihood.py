"""The probability of each history, given that the unit was seen at all.

A point holds each period's log effort, and then the model's parameters on the unconstrained scale.
Under a once-only class or ghosts the last is the logit of their share s of the identities seen.
"""

import functools
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.histories import Histories, marks_of
from bayes_oi.models.histories.chain import Process, Tree, chances, first_hits, tree_of
from bayes_oi.models.histories.model import HistoryModel, pair_key
from bayes_oi.models.histories.pairs import mass_on_some_list
from bayes_oi.models.histories.rates import LAWS


class Seen(NamedTuple):
    """A model at some points. The last axis is the point."""

    chances: Floats  # Of each history, among the identities on record
    seen: Floats  # The chance that a unit that follows the rates is seen at all
    share: Floats  # s, or zero
    structural_ones: Floats  # How many of the singletons on record are expected to be such
    log_mean_u: Floats


class _Uninflated:
    """What a mechanism may ask of the chain at some points."""

    def __init__(self, process: Process, tree: Tree, marks: Floats, captures: Floats) -> None:
        self._process = process
        self._tree = tree
        self._marks = marks
        self.captures = captures
        self._chances, self._first = chances(process, tree)
        self.seen = self._first.sum(axis=0)

    def chances(self, response: Floats | None = None) -> Floats:
        if response is None:
            return self._chances
        changed = self._process._replace(response=self._process.response * response)
        return chances(changed, self._tree)[0]

    def beginnings(self, captures: int) -> tuple[Ints, Floats]:
        rows = np.flatnonzero(self.captures == captures)
        if captures == 1:
            return rows, self._first[self._marks[rows].argmax(axis=1)]
        return rows, chances(self._process, self._tree, whole=False)[0][rows]


class HistoryLikelihood:
    """A model, and the histories whose probabilities are wanted.

    Unless ``by_share``, a point holds the logit of omega or eps itself, and not that of s.
    """

    def __init__(
        self, model: HistoryModel, data: Histories, cells: Ints | None = None, by_share: bool = True
    ) -> None:
        self.model = model
        self.data = data
        self._by_share = by_share
        cells = data.cells if cells is None else cells
        self._tree = tree_of(cells) if cells is not data.cells else _own_tree(data)
        self._marks = data.marks if cells is data.cells else marks_of(cells, data.periods)
        self._captures = self._marks.sum(axis=1)
        self.single_rows = np.flatnonzero(self._captures == 1)
        self._single_periods = self._marks[self.single_rows].argmax(axis=1)
        on_record = dict(zip(data.cells.tolist(), data.units.tolist(), strict=True))
        self._singles = np.array(
            [on_record.get(1 << t, 0.0) for t in self._single_periods.tolist()]
        )
        self._parameters = model.parameters

    def params(self, points: Floats) -> dict[str, Floats]:
        """The parameters but for the efforts. An omega or eps that stands for s is s."""
        each = enumerate(self._parameters, self.data.periods)
        return {parameter.name: parameter.constrain(points[..., i]) for i, parameter in each}

    def process(
        self, points: Floats, params: dict[str, Floats], middles: Floats | None = None
    ) -> tuple[Process, Floats]:
        """What `chain` takes, and log E[u]. ``middles`` may give each point periods of its own."""
        ones = np.ones(len(points))
        nodes = LAWS[self.model.law].nodes(params, len(points))
        middles = self.data.middles[:, None] if middles is None else middles
        process = Process(
            np.exp(points[:, : self.data.periods].T.clip(-60, 60)),
            nodes.u,
            nodes.weight,
            params.get("response", ones),
            params.get("pause", ones),
            np.exp(-params["follow_up"]) if "follow_up" in params else ones,
            *_turnover(params, middles, len(points)),
        )
        return process, nodes.log_mean

    def _with_pairs(self, process: Process, params: dict[str, Floats]) -> tuple[Floats, Floats]:
        """Independent lists, times the pairs' odds ratios, scaled at each u to add up to one."""
        odds = {pair: params[pair_key(pair)] for pair in self.model.pairs}
        hit = first_hits(process)
        miss = 1 - hit
        on_some = mass_on_some_list(dict(enumerate(hit)), dict(enumerate(miss)), odds)
        weight = process.weight / (on_some + miss.prod(axis=0))
        found, _ = chances(process._replace(weight=weight), self._tree)
        for (a, b), ratio in odds.items():
            found[self._marks[:, a] * self._marks[:, b] > 0] *= ratio
        return found, (weight * on_some).sum(axis=0)

    def _share(self, weight: Floats, seen: Floats, captures: Floats) -> Floats:
        """The share s, from the mechanism's parameter and a unit's expected captures."""
        if self._by_share:
            return weight
        added = weight * captures if self.model.has_ghosts else weight
        return added / (added + (1 - weight) * seen)

    def __call__(self, points: Floats, middles: Floats | None = None) -> Seen:
        """Evaluate the model."""
        mechanism = self.model.mechanism
        params = self.params(points)
        process, log_mean_u = self.process(points, params, middles)
        # 1. The units that follow the rates
        if self.model.pairs:
            found, seen = self._with_pairs(process, params)
        else:
            law = _Uninflated(process, self._tree, self._marks, self._captures)
            found = (
                law.chances() if mechanism.adds_identities else mechanism.over_periods(law, params)
            )
            seen = law.seen
        if not mechanism.adds_identities:
            none = np.zeros(len(points))
            return Seen(found / seen, seen, none, none, log_mean_u)

        # 2. The structural ones, whose time follows the effort alone
        by_period = _effort_on_those_present(process)
        total = by_period.sum(axis=0)
        share = self._share(params[mechanism.parameters[0].name], seen, total * np.exp(log_mean_u))
        found *= (1 - share) / seen
        ones = share * by_period[self._single_periods] / total
        found[self.single_rows] += ones
        expected = self._singles @ (ones / found[self.single_rows])
        return Seen(found, seen, share, expected, log_mean_u)


def _turnover(params: dict[str, Floats], middles: Floats, points: int) -> tuple[Floats, Floats]:
    """Late arrivals come evenly, and all leave at one rate. A period goes by its middle."""
    if "arriving" not in params:
        arrive = np.zeros((len(middles), points))
        arrive[0] = 1.0
        return arrive, np.ones_like(arrive)
    log_stay = np.log1p(-params["leaving"])
    steps = np.diff(middles, axis=0, prepend=0.0)
    arrive = params["arriving"] * steps * np.exp(log_stay * steps / 2)
    arrive[0] += (1 - params["arriving"]) * np.exp(log_stay * middles[0])
    return arrive, np.exp(log_stay * np.roll(steps, -1, axis=0))


def _effort_on_those_present(process: Process) -> Floats:
    """Each period's effort times the share of N that is there."""
    there = process.arrive.copy()
    for t in range(1, len(there)):
        there[t] += there[t - 1] * process.stay[t - 1]
    return there * process.effort


@functools.lru_cache(maxsize=8)
def _own_tree(data: Histories) -> Tree:
    return tree_of(data.cells)
