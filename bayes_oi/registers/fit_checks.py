"""Whether a model of histories describes when, and on which lists, the units were seen."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.text import listing
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.checks.fit import POOR_P
from bayes_oi.checks.predictive import Replicates
from bayes_oi.data.histories import MOST_PERIODS
from bayes_oi.errors import FitWarning
from bayes_oi.registers.law import RegisterLaw

_PAIR_SCORE = 4.0  # Standard deviations by which a pair may be off before it is named


class Course(NamedTuple):
    """Units or gaps by period. The expected ones are (draw, period)."""

    observed: Floats
    expected: Floats
    simulated: Floats


def _new(marks: Floats) -> Floats:
    return np.asarray(marks * (marks.cumsum(axis=1) == 1))


def _gaps(marks: Floats) -> Floats:
    """How often each history has a gap of 1, 2, ... periods between two captures."""
    gaps = np.zeros((len(marks), marks.shape[1] - 1))
    for row, own in zip(gaps, marks, strict=True):
        np.add.at(row, np.diff(np.flatnonzero(own)) - 1, 1)
    return gaps


def _simulate(rng: Generator, law: RegisterLaw, picks: Ints) -> tuple[Floats, Floats, Floats]:
    """Every history, with the units expected and simulated for each as (draw, history)."""
    marks, chances = law.every_history(picks)
    chances /= chances.sum(axis=1, keepdims=True)
    n = law.data.table.n
    return marks, n * chances, rng.multinomial(n, chances).astype(float)


def timeline(rng: Generator, law: RegisterLaw, picks: Ints) -> dict[str, Course]:
    """The new and the returning units in each period, and the gaps of each length."""
    marks, expected, simulated = _simulate(rng, law, picks)
    parts = {"new": _new, "returning": lambda marks: marks - _new(marks), "gaps": _gaps}
    return {
        name: Course(
            law.data.units @ part(law.data.marks), expected @ part(marks), simulated @ part(marks)
        )
        for name, part in parts.items()
    }


def _first_gap(marks: Floats) -> Ints:
    """The periods from the first capture to the second, or 0."""
    so_far = marks.cumsum(axis=1)
    return np.asarray((so_far == 1).sum(axis=1) * (so_far[:, -1] > 1), dtype=np.int64)


def poor_timing(rng: Generator, law: RegisterLaw, picks: Ints) -> Iterator[FitWarning]:
    """Warn if the gaps from first to second captures are unlike the model's."""
    data = law.data
    marks, expected, simulated = _simulate(rng, law, picks)
    classes = np.eye(data.periods)[_first_gap(marks)]
    observed = np.bincount(_first_gap(data.marks), data.units, data.periods).astype(float)
    gaps = Replicates(
        np.arange(float(data.periods)), observed, expected @ classes, simulated @ classes, None
    )
    if gaps.pvalue < POOR_P:
        worst = gaps.worst_class
        what = f"returned after {worst} periods" if worst else "were seen in one period only"
        yield FitWarning(
            "poor-fit",
            f"The {law.model.title} model fits the times poorly (predictive p below {POOR_P}): "
            f"{observed[worst]:,.0f} units {what}, "
            f"where it expects {gaps.expected[:, worst].mean():,.1f}. "
            "N may be biased, and its interval too narrow.",
        )


def unexplained_pairs(rng: Generator, law: RegisterLaw, picks: Ints) -> Iterator[FitWarning]:
    """Warn of pairs of lists, or else of three at once, whose overlap the model does not give."""
    data = law.data
    if data.periods > MOST_PERIODS:
        return
    marks, _, simulated = _simulate(rng, law, picks)
    found: list[str] = []
    for size in (2, 3):
        for some in map(
            list, itertools.combinations(range(data.periods), size) if not found else ()
        ):
            shared = simulated @ marks[:, some].prod(axis=1)
            observed = data.units @ data.marks[:, some].prod(axis=1)
            if abs(observed - shared.mean()) > _PAIR_SCORE * max(shared.std(), 1):
                found.append(listing([data.labels[place] for place in some]))
    if found:
        yield FitWarning(
            "dependent-lists",
            f"Even the best model does not explain the overlap of {'; or of '.join(found[:4])}. "
            "N may be biased, and its interval too narrow. Merge lists that share their sources.",
        )
