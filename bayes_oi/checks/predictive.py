"""The posterior predictive check of the frequency table."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.card import Shown
from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.types import Floats, Ints
from bayes_oi._utils.validate import real
from bayes_oi.data.counts import Counts, columns
from bayes_oi.models.distribution import CountDistribution

if TYPE_CHECKING:
    import pandas as pd

REPLICATES = 2000
_SINGLE_CLASSES = 20
_WIDE_CLASSES = 10


class Replicates(NamedTuple):
    """Frequency tables over classes that start at ``edges``; the last class is open."""

    edges: Floats
    observed: Floats
    expected: Floats  # (draw, class)
    simulated: Floats  # (draw, class)
    ceiling: int | None  # The number of occasions

    @property
    def labels(self) -> list[str]:
        """Each class in words."""
        starts = self.edges.astype(int).tolist()
        closed = [f"{a}" if b == a + 1 else f"{a}-{b - 1}" for a, b in itertools.pairwise(starts)]
        last = str(starts[-1]) if starts[-1] == self.ceiling else f"{starts[-1]}+"
        return [*closed, last]

    def deviances(self, table: Floats) -> Floats:
        """Each class's part in the deviance of a table, at each draw."""
        log_ratio = np.log(np.maximum(table, 1.0)) - np.log(np.maximum(self.expected, 1e-300))
        return np.asarray(2 * (table * log_ratio - table + self.expected))

    @property
    def pvalue(self) -> float:
        """How often a replicate is at least as far from the model as the data are."""
        actual, replicated = (
            self.deviances(t).sum(axis=1) for t in (self.observed, self.simulated)
        )
        return float(np.mean(replicated >= actual - 1e-9))

    @property
    def worst_class(self) -> int:
        """The class that the model explains least well."""
        return int(self.deviances(self.observed).mean(axis=0).argmax())

    def check_of(self, statistic: Callable[[Counts], float], data: Counts, level: float) -> Check:
        """Set a statistic of the data against its values in the simulated tables."""
        like: dict[str, Any] = {"open_top": data.open_top, "occasions": data.occasions}
        tables = (Counts(dict(zip(self.edges, own, strict=True)), **like) for own in self.simulated)
        values = np.array([real(statistic(table), "The statistic") for table in tables])
        observed = statistic(data)
        row = ("statistic", observed, values.mean(), *median_and_interval(values, level)[1:])
        return Check([row], float(np.mean(values >= observed)), level)

    def check(self, level: float) -> Check:
        """Summarise the tables for the user."""
        levels = [(1 - level) / 2, (1 + level) / 2]
        lower, upper = np.quantile(self.simulated, levels, axis=0, method="inverted_cdf").tolist()
        observed = self.observed.astype(np.int64)
        expected = self.expected.mean(axis=0)
        rows = zip(self.labels, observed.tolist(), expected.tolist(), lower, upper, strict=True)
        return Check(list(rows), self.pvalue, level)


@dataclass(frozen=True, repr=False, eq=False)
class Check(Shown, shown_by="checks.check_card"):
    """Observed against posterior-predictive frequencies.

    Attributes
    ----------
    pvalue : float
        The share of simulated tables whose deviance, or other statistic, is at least the data's.
        Below 0.01 the model fits poorly; and for another statistic, above 0.99 too.
    level : float
    """

    rows: list[tuple[str, float, float, float, float]]
    pvalue: float
    level: float

    @property
    def table(self) -> pd.DataFrame:
        """``observed``, ``expected``, ``lower`` and ``upper`` for each class of counts."""
        import pandas as pd

        columns = ["count", "observed", "expected", "lower", "upper"]
        return pd.DataFrame(self.rows, columns=columns).set_index("count")


def class_edges(data: Counts) -> Floats:
    """Single counts, then wider classes, then one beyond the data unless their top is open."""
    last = min(max(data.frequencies) + (not data.open_top), data.occasions or math.inf)
    edges = np.arange(1.0, min(last, _SINGLE_CLASSES) + 1)
    if last <= _SINGLE_CLASSES:
        return edges
    return np.union1d(edges, np.rint(np.geomspace(_SINGLE_CLASSES, last, _WIDE_CLASSES + 1)))


def replicate(
    rng: Generator, law: CountDistribution, picks: Ints, data: Counts, edges: Floats
) -> Replicates:
    """Simulate a table of as many units as were seen, at each of some draws."""
    counts, seen = columns(data)
    observed = np.bincount(np.searchsorted(edges, counts, side="right") - 1, seen, len(edges))
    expected, simulated = np.zeros((2, len(picks), len(edges)))
    for units, tails in law.tails(picks, edges):
        chances = abs(np.diff(tails, append=0.0))
        expected += units * chances
        simulated += rng.multinomial(units, chances / chances.sum(axis=1, keepdims=True))
    return Replicates(edges, observed.astype(float), expected, simulated, data.occasions)
