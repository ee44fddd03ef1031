"""Draw the size of each group of a register's rows.

The ghosts and the unseen are drawn for each pattern, from a stream that does not depend on the
groups. So any two groupings add up to the same totals, draw by draw.
"""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.register import Register
from bayes_oi.models.linear.likelihood import Seen, indicators
from bayes_oi.sampling.chains import Schedule

_BATCH_VALUES = 2**18
_LARGEST_RATE = 1e15


def _by_row_set(register: Register, row_set: Ints) -> tuple[Floats, Floats, Floats]:
    """Of each set of rows: the units, those seen in one period, and those with no date."""
    history = register.row_history
    is_single = (history > 0) & (history & (history - 1) == 0)
    units = register.design.row_units
    totals = (np.bincount(row_set, units * part) for part in (1.0, is_single, history == 0))
    return tuple(total.astype(float) for total in totals)  # type: ignore[return-value]


def _share(
    draw: Callable[[Ints, Ints, Ints], Ints], totals: Ints, weights: Ints, pattern: Ints
) -> Ints:
    """Deal each pattern's total among its cells: each in turn, against those that come later."""
    firsts = np.flatnonzero(np.diff(pattern, prepend=-1))
    rank = np.arange(len(pattern)) - firsts[pattern]
    left = totals.copy()
    later = np.add.reduceat(weights, firsts, axis=1)
    out = np.empty(weights.shape, np.int64)
    for turn in range(int(rank.max()) + 1):
        cells = np.flatnonzero(rank == turn)
        own = pattern[cells]
        later[:, own] -= weights[:, cells]
        is_last = not later[:, own].any()
        out[:, cells] = (
            left[:, own] if is_last else draw(weights[:, cells], later[:, own], left[:, own])
        )
        left[:, own] -= out[:, cells]
    return out


def _beta_binomial(rng: Generator) -> Callable[[Ints, Ints, Ints], Ints]:
    def draw(own: Ints, others: Ints, total: Ints) -> Ints:
        part = rng.standard_gamma(own)
        return rng.binomial(total, part / np.maximum(part + rng.standard_gamma(others), 1e-300))

    return draw


def draw_sizes(
    register: Register,
    seen: Callable[[Floats], Seen],
    known: Mapping[str, Floats],
    row_group: Ints,
    schedule: Schedule,
) -> tuple[Floats, Floats]:
    """N and the ghosts as (chain, draw, group).

    What is ``known`` is theta, and perhaps each pattern's unseen units and ghosts.
    """
    theta = known["theta"]
    groups = int(row_group.max()) + 1
    keys, row_cell = np.unique(
        register.design.row_pattern * groups + row_group, return_inverse=True
    )
    pattern, group = np.divmod(keys, groups)
    to_groups = indicators(group, groups)
    units, singles, undated = _by_row_set(register, register.design.row_pattern)
    cell_units, cell_singles, _ = (a.astype(np.int64) for a in _by_row_set(register, row_cell))
    by_chance = register.histories.undated.by_chance
    among_the_unseen = undated * by_chance / max(undated.sum(), 1)

    rng = schedule.stream("sizes")
    sharing = schedule.stream("subgroups")
    flat = theta.reshape(-1, theta.shape[-1])
    sizes, all_ghosts = np.zeros((2, len(flat), groups))
    for picks in np.array_split(np.arange(len(flat)), 1 + len(flat) * len(units) // _BATCH_VALUES):
        # 1. By pattern. The unseen are negative binomial: Poisson at a gamma intensity.
        if "unseen" in known:
            at_picks = np.unravel_index(picks, theta.shape[:2])
            unseen = np.minimum(known["unseen"][at_picks], _LARGEST_RATE).astype(np.int64)
            ghosts = known["ghosts"][at_picks].astype(np.int64) if "ghosts" in known else 0 * unseen
        else:
            with np.errstate(all="ignore"):
                at = seen(flat[picks])
            ghosts = rng.binomial(singles.astype(np.int64), at.ghosts)
            odds = np.expm1(np.minimum(-at.log_seen, 60))
            rates = odds * rng.standard_gamma(units - among_the_unseen - ghosts)
            rates *= np.maximum(1 - by_chance / (rates.sum(axis=1, keepdims=True) + 1e-300), 0)
            unseen = rng.poisson(np.minimum(rates, _LARGEST_RATE))

        # 2. Among the groups within a pattern
        real = np.tile(cell_units, (len(picks), 1))
        if ghosts.any():
            each = np.tile(cell_singles, (len(picks), 1))
            ghosts = _share(sharing.hypergeometric, ghosts, each, pattern)
            real -= ghosts
            all_ghosts[picks] = ghosts @ to_groups
        if len(pattern) > len(units):
            unseen = _share(_beta_binomial(sharing), unseen, real, pattern)
        sizes[picks] = (real + unseen) @ to_groups
    return sizes.reshape(*theta.shape[:2], groups), all_ghosts.reshape(*theta.shape[:2], groups)
