"""The posterior predictive check of the frequency table."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._card import Card, Shown
from bayes_oi._jit import kernel
from bayes_oi._text import percent, span
from bayes_oi._types import Floats
from bayes_oi.data.counts import Counts, columns
from bayes_oi.models.bases import base_at
from bayes_oi.models.mechanisms import log_observed
from bayes_oi.sampling.variates import binomial

if TYPE_CHECKING:
    import pandas as pd

REPLICATES = 2000
_SINGLE_CLASSES, _WIDE_CLASSES = 20, 10


class Law(NamedTuple):
    """The law of an observed count at some draws, in one or more cells of like units."""

    log_r: Floats  # (draw)
    x: Floats  # (draw, cell)
    log_rest: Floats  # (draw, cell)


class Replicates(NamedTuple):
    """Frequency tables over classes that start at ``edges``; the last class is open."""

    edges: Floats
    observed: Floats
    expected: Floats  # (draw, class)
    simulated: Floats  # (draw, class)

    @property
    def labels(self) -> list[str]:
        """Each class in words."""
        starts = self.edges.astype(int).tolist()
        closed = [f"{a}" if b == a + 1 else f"{a}-{b - 1}" for a, b in itertools.pairwise(starts)]
        return [*closed, f"{starts[-1]}+"]

    def deviances(self, table: Floats) -> Floats:
        """Each class's part in the deviance of a table, at each draw."""
        log_ratio = np.log(np.maximum(table, 1.0)) - np.log(np.maximum(self.expected, 1e-300))
        return np.asarray(2 * (table * log_ratio - table + self.expected))

    @property
    def pvalue(self) -> float:
        """How often a replicate is at least as far from the model as the data are."""
        real, replicated = (self.deviances(t).sum(axis=1) for t in (self.observed, self.simulated))
        return float(np.mean(replicated >= real - 1e-9))


@dataclass(frozen=True, repr=False, eq=False)
class Check(Shown):
    """Observed against posterior-predictive frequencies.

    Attributes
    ----------
    table : pandas.DataFrame
        ``observed``, ``expected``, ``lower`` and ``upper`` for each class of counts.
    pvalue : float
        The predictive p-value of the deviance. Below 0.01 the model fits poorly.
    level : float
    """

    table: pd.DataFrame
    pvalue: float
    level: float

    def _card(self) -> Card:
        rows = [
            [label, f"{seen:,}", f"{expected:,.1f}", span(low, high)]
            for label, seen, expected, low, high in self.table.itertuples()
        ]
        header = ["count", "observed", "expected", f"{percent(self.level)} interval"]
        shown = f"{self.pvalue:.3f}" if self.pvalue >= 0.001 else "below 0.001"
        return Card([f"Posterior predictive p-value: {shown}."], header, rows)


def class_edges(data: Counts) -> Floats:
    """Single counts, then wider classes, then one beyond the data unless their top is open."""
    last = max(data.frequencies) + (not data.open_top)
    edges = np.arange(1.0, min(last, _SINGLE_CLASSES) + 1)
    if last <= _SINGLE_CLASSES:
        return edges
    return np.union1d(edges, np.rint(np.geomspace(_SINGLE_CLASSES, last, _WIDE_CLASSES + 1)))


@kernel
def _fill(
    rng: Generator,
    kind: int,
    law: Law,
    units: Floats,
    edges: Floats,
    expected: Floats,
    simulated: Floats,
) -> None:
    for draw in range(len(law.log_r)):
        for cell in range(len(units)):
            base = base_at(kind, law.log_r[draw], law.x[draw, cell])
            left, tail = units[cell], 1.0
            for i in range(len(edges)):
                beyond = 0.0
                if i + 1 < len(edges) and tail > 0.0:
                    beyond = min(
                        math.exp(log_observed(base, law.log_rest[draw, cell], edges[i + 1], True)),
                        tail,
                    )
                here = binomial(rng, left, 1.0 - beyond / tail)
                expected[draw, i] += units[cell] * (tail - beyond)
                simulated[draw, i] += here
                left, tail = left - here, beyond


def replicate(
    rng: Generator, kind: int, law: Law, units: Floats, data: Counts, edges: Floats | None
) -> Replicates:
    """Simulate a table of as many units as were seen, at each draw."""
    edges, (counts, seen) = class_edges(data) if edges is None else edges, columns(data)
    observed = np.bincount(np.searchsorted(edges, counts, side="right") - 1, seen, len(edges))
    expected, simulated = np.zeros((2, len(law.log_r), len(edges)))
    _fill(rng, kind, law, units, edges, expected, simulated)
    return Replicates(edges, observed.astype(float), expected, simulated)


def tabulate_check(tables: Replicates, level: float) -> Check:
    """Summarise replicates for the user."""
    import pandas as pd

    lower, upper = np.quantile(
        tables.simulated, [(1 - level) / 2, (1 + level) / 2], axis=0, method="inverted_cdf"
    )
    table = pd.DataFrame(
        {
            "observed": tables.observed.astype(np.int64),
            "expected": tables.expected.mean(axis=0),
            "lower": lower,
            "upper": upper,
        },
        index=pd.Index(tables.labels, name="count"),
    )
    return Check(table, tables.pvalue, level)


@kernel
def log_likelihoods(kind: int, law: Law, counts: Floats, top: float, out: Floats) -> None:
    """Write the log probability of counts[j] under cell j, at each draw."""
    for draw in range(len(law.log_r)):
        for j in range(len(counts)):
            base = base_at(kind, law.log_r[draw], law.x[draw, j])
            out[draw, j] = log_observed(base, law.log_rest[draw, j], counts[j], counts[j] == top)
