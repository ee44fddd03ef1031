"""A register as a linear posterior."""

import math
from collections.abc import Mapping

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.histories import Histories
from bayes_oi.models.histories.likelihood import HistoryLikelihood
from bayes_oi.models.histories.model import HistoryModel
from bayes_oi.models.histories.posterior import HistoryPosterior
from bayes_oi.models.linear.interpolated import likelihood_of
from bayes_oi.models.linear.likelihood import Likelihood, Observation, OutcomeCells, Seen
from bayes_oi.models.linear.posterior import LinearPosterior
from bayes_oi.models.priors import Prior
from bayes_oi.models.register.model import RegisterModel

_BATCH = 600  # Points that fit the processor's cache


class HistoryObservation(Observation):
    """Periods or lists. An outcome is one of some histories."""

    def __init__(self, model: HistoryModel, data: Histories, histories: Ints) -> None:
        self._model = model
        self._periods = data.periods
        self._wanted = HistoryLikelihood(model, data, histories, by_share=False)
        self._singles = HistoryLikelihood(model, data, 1 << np.arange(data.periods), by_share=False)

    def _batches(self, points: Floats) -> list[tuple[Floats, Floats]]:
        parts = np.array_split(points, 1 + len(points) // _BATCH)
        return [(part[:, : -self._periods], part[:, -self._periods :].T) for part in parts]

    def table(self, points: Floats) -> Floats:
        chances = np.hstack([self._wanted(*batch).chances for batch in self._batches(points)])
        return np.log(np.maximum(chances, 1e-300, out=chances), out=chances).T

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
    observation = HistoryObservation(joint.model, register.histories, histories)
    cells = OutcomeCells(pattern, np.searchsorted(histories, history), register.power * units)
    return likelihood_of(observation, cells, *joint.maps, efforts_of(joint))


def start(joint: RegisterModel, like: Mapping[str, Floats]) -> Floats:
    """All of theta: what is known by name from a like model, and otherwise the usual start."""
    data = joint.register.histories
    point = HistoryPosterior(joint.model, data, joint.model.priors({})).start()[0]
    efforts = point[: data.periods]
    usual = {
        p.name: value
        for p, value in zip(joint.model.parameters, point[data.periods :], strict=True)
    }
    usual["mu"] = efforts.mean() + math.log(data.periods)
    usual["delta"] = np.repeat(efforts - efforts.mean(), len(joint.register.years))
    usual["sd"] = -1.2
    parts = []
    for name in joint.blocks:
        values = np.asarray(like.get(name, usual.get(name, 0.0)))
        size = joint.size_of(name)
        parts.append(values.ravel() if values.size == size else np.full(size, values.mean()))
    return np.concatenate(parts)


def posterior(
    joint: RegisterModel, priors: Mapping[str, Prior], like: Mapping[str, Floats] | None = None
) -> LinearPosterior:
    """That likelihood with some priors."""
    each, levels = joint.prior_of_each(priors)
    return LinearPosterior(
        joint.model.name, likelihood(joint), each, levels, start(joint, like or {})
    )
