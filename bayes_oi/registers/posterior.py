"""A register as a linear posterior."""

import math
from collections.abc import Mapping

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.densities import location_and_scale
from bayes_oi.models.linear.interpolated import likelihood_of
from bayes_oi.models.linear.likelihood import Likelihood, Observation, OutcomeCells, Seen
from bayes_oi.models.linear.posterior import LinearPosterior
from bayes_oi.models.population import pack_size_prior
from bayes_oi.models.posterior import Evaluation
from bayes_oi.models.priors import Beta, Prior
from bayes_oi.registers.histories.likelihood import HistoryLikelihood
from bayes_oi.registers.joint import RegisterModel

_VALUES = 2**15  # Histories times points in one batch, which then fits the processor's cache


class HistoryObservation(Observation):
    """Periods or lists. An outcome is one of some histories."""

    def __init__(self, joint: RegisterModel, histories: Ints) -> None:
        self._model = joint.model
        self._periods = joint.register.histories.periods
        self._batch = max(_VALUES // len(histories), 600)
        singles = 1 << np.arange(self._periods)
        self._wanted, self._singles = (
            HistoryLikelihood(joint.model, self._periods, cells, joint.register.mean_one)
            for cells in (histories, singles)
        )

    def _batches(self, points: Floats) -> list[tuple[Floats, Floats]]:
        parts = np.array_split(points, 1 + len(points) // self._batch)
        return [(part[:, : -self._periods], part[:, -self._periods :].T) for part in parts]

    def table(self, points: Floats) -> Floats:
        chances = np.hstack([self._wanted(*batch).chances for batch in self._batches(points)])
        return np.log(np.maximum(chances, 1e-300, out=chances), out=chances).T

    def counts_of_lists(self, points: Floats) -> Floats:
        """The chance of being on 1, 2, ... lists, as (point, count)."""
        return np.hstack([self._singles.counts_of_lists(*b) for b in self._batches(points)]).T

    def seen(self, points: Floats) -> Seen:
        parts = []
        for batch in self._batches(points):
            at = self._singles(*batch)
            if self._model.has_ghosts:
                parts.append([at.seen, at.share / at.chances.sum(axis=0)])
            else:  # A once-only class is always seen.
                parts.append([at.seen / (1 - at.share + at.share * at.seen), 0 * at.share])
        seen, ghosts = np.hstack(parts)
        return Seen(np.log(np.minimum(seen, 1 - 1e-12)), np.minimum(ghosts, 1.0))


def efforts_of(joint: RegisterModel) -> Floats:
    """One for each coordinate of a point that is a log effort, and zero for the rest."""
    width = joint.maps[0].offset.shape[1]
    return (np.arange(width) < joint.register.histories.periods).astype(float)


def likelihood(joint: RegisterModel) -> Likelihood:
    """Raised to the register's power."""
    register = joint.register
    pattern, history, units, _ = register.cells
    singles = 1 << np.arange(register.histories.periods)
    histories = np.union1d(history, singles)
    observation = HistoryObservation(joint, histories)
    cells = OutcomeCells(pattern, np.searchsorted(histories, history), register.power * units)
    return likelihood_of(observation, cells, *joint.maps, efforts_of(joint))


def _start(joint: RegisterModel, priors: Mapping[str, Prior], like: Mapping[str, Floats]) -> Floats:
    """All of theta: what is known by name from a like model, and otherwise the priors' centres."""
    data = joint.register.histories
    model = joint.model
    usual: dict[str, Floats | float] = {
        p.name: np.clip(location_and_scale(priors[p.name])[0], -5, 5) for p in model.parameters
    }
    if model.inflated and isinstance(priors[weight := model.mechanism.parameters[0].name], Beta):
        usual[weight] -= 1.0
    # Efforts that give about as many recaptures as there are
    rate = 2 * (data.table.captures / data.table.n - 1) + 0.02
    by_period = data.units @ data.marks
    efforts = np.log(rate * (by_period + 0.5) / by_period.sum())
    usual["mu"] = efforts.mean() + math.log(data.periods)
    usual["delta"] = np.repeat(efforts - efforts.mean(), joint.size_of("mu"))
    usual |= dict.fromkeys(["sd", "year_sd", "period_sd", "subgroup_sd"], -1.2)
    parts = []
    for name in joint.blocks:
        values = np.asarray(like.get(name, usual.get(name, 0.0)))
        size = joint.size_of(name)
        parts.append(values.ravel() if values.size == size else np.full(size, values.mean()))
    return np.concatenate(parts)


class RegisterPosterior(LinearPosterior):
    """With one pattern, N may have a prior. The sampler then proposes N along with theta."""

    def __init__(
        self,
        joint: RegisterModel,
        likelihood: Likelihood,
        priors: Mapping[str, Prior],
        like: Mapping[str, Floats],
    ) -> None:
        each, levels = joint.prior_of_each(priors)
        super().__init__(joint.model.name, likelihood, each, levels, _start(joint, priors, like))
        self._seen = likelihood.seen
        if "N" in priors:
            data = joint.register.histories
            self.size_prior = pack_size_prior(priors["N"])
            self.n += data.undated.beyond_chance
            self.singles = float(data.table.frequencies.get(1, 0))
            self.has_ghosts = joint.model.has_ghosts

    def evaluate(self, points: Floats) -> Evaluation:
        """With the chance of being seen, if the prior for N needs it."""
        at = super().evaluate(points)
        if self.size_prior is None:
            return at
        with np.errstate(all="ignore"):
            log_seen, ghosts = (own[:, 0] for own in self._seen(points))
            log_unseen = np.log(-np.expm1(log_seen))
        return at._replace(log_seen=log_seen, log_unseen=log_unseen, inflated_fraction=ghosts)

    def parameters(self, points: Floats, weight: Floats, inflated: Floats) -> dict[str, Floats]:
        """The points themselves, and the number of ghosts."""
        return {"theta": points, "ghosts": inflated}
