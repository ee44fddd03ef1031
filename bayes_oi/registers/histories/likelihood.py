"""The probability of each history, given that the unit was seen at all.

A point holds each period's log effort, and then the model's parameters on the unconstrained scale.
"""

import itertools
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.histories import marks_of
from bayes_oi.registers.histories.chain import Process, Tree, chances, first_hits, tree_of
from bayes_oi.registers.histories.model import HistoryModel, pair_key
from bayes_oi.registers.histories.pairs import mass_on_some_list
from bayes_oi.registers.histories.rates import LAWS


class OnRecord(NamedTuple):
    """A model at some points. The last axis is the point."""

    chances: Floats  # Of each history, among the identities on record
    seen: Floats  # The chance that a unit that follows the rates is seen at all
    share: Floats  # Of the identities on record, that of a once-only class or of ghosts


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

    With ``mean_one``, u is scaled to a mean of 1, so that an effort is the average unit's rate.
    """

    def __init__(
        self, model: HistoryModel, periods: int, cells: Ints, mean_one: bool = False
    ) -> None:
        self.model = model
        self._periods = periods
        self._mean_one = mean_one
        self._tree = tree_of(cells)
        self._marks = marks_of(cells, periods)
        self._captures = self._marks.sum(axis=1)
        self._single_rows = np.flatnonzero(self._captures == 1)
        self._single_periods = self._marks[self._single_rows].argmax(axis=1)
        self._parameters = model.parameters

    def params(self, points: Floats) -> dict[str, Floats]:
        """The parameters but for the efforts."""
        each = enumerate(self._parameters, self._periods)
        return {parameter.name: parameter.constrain(points[..., i]) for i, parameter in each}

    def process(
        self, points: Floats, params: dict[str, Floats], middles: Floats
    ) -> tuple[Process, Floats]:
        """What `chain` takes, and log E[u]. ``middles`` are the periods', as (period, point)."""
        ones = np.ones(len(points))
        nodes = LAWS[self.model.law].nodes(params, len(points))
        log_efforts = points[:, : self._periods].T - (nodes.log_mean if self._mean_one else 0)
        process = Process(
            np.exp(log_efforts.clip(-60, 60)),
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

    def counts_of_lists(self, points: Floats, middles: Floats) -> Floats:
        """The chance of being on 1, 2, ... lists, as (count, point).

        It goes through no history: given u, lists that are in no pair are independent.
        """
        params = self.params(points)
        process = self.process(points, params, middles)[0]
        hit = -np.expm1(-process.effort[:, None] * process.u)
        linked = sorted(set(itertools.chain(*self.model.pairs)))
        counts = np.zeros((self._periods + 1, *process.u.shape))
        for pattern in itertools.product((0, 1), repeat=len(linked)):
            on = dict(zip(linked, pattern, strict=True))
            term = np.ones_like(process.u)
            for place, is_on in on.items():
                term = term * (hit[place] if is_on else 1 - hit[place])
            for a, b in self.model.pairs:
                term = term * params[pair_key((a, b))] ** (on[a] * on[b])
            counts[sum(pattern)] += term
        for place in set(range(self._periods)) - set(linked):
            counts = counts * (1 - hit[place]) + np.roll(counts, 1, axis=0) * hit[place]
        seen = (counts / counts.sum(axis=0) * process.weight).sum(axis=1)[1:]
        share = self(points, middles).share
        seen *= (1 - share) / seen.sum(axis=0)
        seen[0] += share
        return np.asarray(seen)

    def __call__(self, points: Floats, middles: Floats) -> OnRecord:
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
            return OnRecord(found / seen, seen, np.zeros(len(points)))

        # 2. The structural ones, whose time follows the effort alone
        by_period = _effort_on_those_present(process)
        total = by_period.sum(axis=0)
        weight = params[mechanism.parameters[0].name]
        added = weight * total * np.exp(log_mean_u) if self.model.has_ghosts else weight
        share = added / (added + (1 - weight) * seen)
        found *= (1 - share) / seen
        found[self._single_rows] += share * by_period[self._single_periods] / total
        return OnRecord(found, seen, share)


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
