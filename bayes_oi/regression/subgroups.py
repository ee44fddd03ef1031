"""Share each draw of N among subgroups."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._card import Card, Shown
from bayes_oi._jit import kernel
from bayes_oi._text import percent, size, span
from bayes_oi._types import Floats, Ints
from bayes_oi.regression.likelihood import Patterns, evaluate, scratch
from bayes_oi.regression.sampler import intensity_generators
from bayes_oi.sampling.chains import Schedule, run_chains
from bayes_oi.sampling.variates import binomial

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Subgroups(Shown):
    """The size of each subgroup.

    Attributes
    ----------
    table : pandas.DataFrame
        The units ``seen``, and the size's ``median``, ``lower`` and ``upper``.
    draws : dict
        An array (chain, draw) for each subgroup. They add up to the fit's draws of N.
    level : float
    """

    table: pd.DataFrame
    draws: dict[Any, Floats]
    level: float

    def _card(self) -> Card:
        rows = [
            [
                label if isinstance(label, str) else ", ".join(label),
                f"{seen:,}",
                size(median),
                span(lower, upper),
            ]
            for label, seen, median, lower, upper in self.table.itertuples()
        ]
        return Card(
            [],
            [", ".join(self.table.index.names), "seen", "N", f"{percent(self.level)} interval"],
            rows,
        )


class _Cells(NamedTuple):
    """Units by pattern and subgroup, sorted by pattern."""

    starts: Ints
    group: Ints
    units: Floats


@kernel
def _share(
    rng: Generator,
    intensities: Generator,
    patterns: Patterns,
    cells: _Cells,
    theta: Floats,
    unseen: Floats,
    odds: Floats,
    nodes: Floats,
    out: Floats,
    start: int,
    stop: int,
) -> None:
    starts, group, units = cells
    for draw in range(start, stop):
        evaluate(patterns, theta[draw], odds, nodes)
        for j in range(len(odds)):
            rate, others = (
                intensities.standard_gamma(patterns.units[j]) * odds[j],
                patterns.units[j],
            )
            for cell in range(starts[j], starts[j + 1]):
                others -= units[cell]
                own = rate * rng.beta(units[cell], others) if others > 0.0 else rate
                out[draw, group[cell]] += own
                rate -= own
        for g in range(1, out.shape[1]):
            out[draw, g] += out[draw, g - 1]
        left = unseen[draw]
        for g in range(out.shape[1] - 1, 0, -1):
            out[draw, g] = binomial(rng, left, 1.0 - out[draw, g - 1] / out[draw, g])
            left -= out[draw, g]
        out[draw, 0] = left


def share_unseen(
    patterns: Patterns,
    row_pattern: Ints,
    row_group: Ints,
    row_units: Ints,
    theta: Floats,
    unseen: Floats,
    schedule: Schedule,
) -> Floats:
    """The unseen (chain, draw, group): multinomial, given the rates that made each draw of N."""
    groups = int(row_group.max()) + 1
    keys, place = np.unique(row_pattern * groups + row_group, return_inverse=True)
    starts = np.searchsorted(keys // groups, np.arange(len(patterns.units) + 1))
    cells = _Cells(starts, keys % groups, np.bincount(place, row_units).astype(float))
    out = np.zeros((*unseen.shape, groups))
    each = zip(
        schedule.generators("subgroups"),
        intensity_generators(schedule),
        theta,
        unseen,
        out,
        strict=True,
    )
    chains = [
        functools.partial(
            _share,
            a,
            b,
            patterns,
            cells,
            np.ascontiguousarray(own),
            total,
            np.empty(len(patterns.units)),
            scratch(patterns),
            part,
        )
        for a, b, own, total, part in each
    ]
    run_chains(chains, 0, schedule.draws, "subgroups")
    return out
