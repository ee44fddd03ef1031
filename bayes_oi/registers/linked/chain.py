"""A unit's life over the years as a hidden Markov chain: not yet there, there, or gone.

``chances[year, pattern, kind, profile, node]`` is the weight of doing ``kind`` in that year and of
showing that pattern, for a unit with those covariates and that node of its lasting rate. The last
pattern stands for any. ``first[profile, node]`` is the weight of being there before the first year.
"""

from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import vector_kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.registers.linked.patterns import ARRIVES, LEAVES, PASSES, STAYS

NODES = 8
"""Of the lasting rate. The loops over them are unrolled, since the compiler knows their number."""


class Lives(NamedTuple):
    """Distinct lives, as (life, year), and a weight for each."""

    profile: Ints
    pattern: Ints
    weight: Floats


class Weights(NamedTuple):
    """The two arrays above, or a function's slopes in them."""

    chances: Floats
    first: Floats


@vector_kernel
def sweep(
    weights: Weights, lives: Lives, totals: Floats, slopes: Weights | None, there: Floats
) -> None:
    """Write each life's total; and add to ``slopes`` those of the sum of weight * log(total)."""
    chances = weights.chances
    years = len(chances)
    anything = chances.shape[1] - 1
    for life in range(len(totals)):
        # 1. It entered by the first year that saw it, and did not leave before the last.
        first_seen = years
        last_seen = 0
        for year in range(years):
            if 0 < lives.pattern[life, year] < anything:
                first_seen = min(first_seen, year)
                last_seen = year

        # 2. Forward: there[t] is the weight of being there as year t begins.
        total = 0.0
        for u in range(NODES):
            there[0, u] = weights.first[lives.profile[life, 0], u]
        for t in range(years):
            h = np.uint64(lives.pattern[life, t])
            p = np.uint64(lives.profile[life, t])
            to_come = 1.0 * (t <= first_seen)
            for u in range(NODES):
                arrived = to_come * chances[t, h, ARRIVES, p, u]
                there[t + 1, u] = there[t, u] * chances[t, h, STAYS, p, u] + arrived
            for u in range(NODES if t >= last_seen else 0):
                passed = to_come * chances[t, h, PASSES, p, u]
                total += there[t, u] * chances[t, h, LEAVES, p, u] + passed
        for u in range(NODES):
            total += there[years, u]
        totals[life] = max(total, 1e-300)
        if slopes is None:
            continue

        # 3. Backward: there[years] is the weight of what follows, for a unit that is still there.
        if_gone = lives.weight[life] / totals[life]
        for u in range(NODES):
            there[years, u] = if_gone
        for t in range(years - 1, -1, -1):
            h = np.uint64(lives.pattern[life, t])
            p = np.uint64(lives.profile[life, t])
            to_come = 1.0 * (t <= first_seen)
            if_gone *= t >= last_seen
            for u in range(NODES):
                before = there[t, u]
                after = there[years, u]
                slopes.chances[t, h, STAYS, p, u] += before * after
                slopes.chances[t, h, LEAVES, p, u] += before * if_gone
                slopes.chances[t, h, ARRIVES, p, u] += to_come * after
                slopes.chances[t, h, PASSES, p, u] += to_come * if_gone
                stays = chances[t, h, STAYS, p, u] * after
                there[years, u] = stays + chances[t, h, LEAVES, p, u] * if_gone
        for u in range(NODES):
            slopes.first[lives.profile[life, 0], u] += there[years, u]


@vector_kernel
def weigh_stays(weights: Weights, lives: Lives, out: Floats, there: Floats) -> None:
    """Write the weight of each stay as ``out[life, start, end]``.

    Start 0 is before the first year, and start t + 1 is in year t. The last end is after them all.
    """
    years = len(weights.chances)
    for life in range(len(out)):
        last_seen = years - 1
        while last_seen > 0 and lives.pattern[life, last_seen] == 0:
            last_seen -= 1
        for start in range(years + 1):
            if start > 1 and lives.pattern[life, start - 2] > 0:
                break
            for node in range(NODES):
                there[node] = 1.0 if start else weights.first[lives.profile[life, 0], node]
            for year in range(max(start - 1, 0), years):
                own = weights.chances[year, lives.pattern[life, year], :, lives.profile[life, year]]
                goes_on, goes = (ARRIVES, PASSES) if year == start - 1 else (STAYS, LEAVES)
                for node in range(NODES):
                    out[life, start, year] += (year >= last_seen) * there[node] * own[goes, node]
                    there[node] *= own[goes_on, node]
            for node in range(NODES):
                out[life, start, years] += there[node]
