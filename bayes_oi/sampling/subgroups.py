"""Draw N from a regression's parameters, and share each draw among subgroups.

The unseen units of a pattern are negative binomial: Poisson at a gamma intensity. Sharing replays
the very intensities that made each draw of N, so the subgroups add up to it.
"""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.design import Design
from bayes_oi.sampling.chains import Schedule, run_chains
from bayes_oi.sampling.variates import binomial, poisson

_BATCH_VALUES = 2**17


class _Cells(NamedTuple):
    """Units by pattern and subgroup, sorted by pattern."""

    starts: Ints
    group: Ints
    units: Floats


def intensity_generators(schedule: Schedule) -> list[Generator]:
    """The streams behind each kept draw of N."""
    return schedule.generators("intensities")


@kernel
def gamma_for(rng: Generator, units: float) -> float:
    """A Gamma(units, 1) variate. For one unit the exponential is the same, in half the time."""
    return rng.standard_exponential() if units == 1.0 else rng.standard_gamma(units)


@kernel
def _to_intensities(rng: Generator, units: Floats, odds: Floats) -> None:
    for draw in range(len(odds)):
        for j in range(len(units)):
            odds[draw, j] *= gamma_for(rng, units[j])


def _for_each_batch(
    design: Design,
    odds: Callable[[Floats], Floats],
    theta: Floats,
    schedule: Schedule,
    label: str,
    use: Callable[[Generator, int, slice, Floats], None],
) -> None:
    """Call ``use(rng, chain, draws, intensities)`` for consecutive draws of each chain."""
    units = design.by_pattern()
    size = max(_BATCH_VALUES // len(units), 8)

    def advance(chain: int, rng: Generator, gammas: Generator, start: int, stop: int) -> None:
        for draws in _batches(start, stop, size):
            rates = odds(theta[chain, draws])
            _to_intensities(gammas, units, rates)
            use(rng, chain, draws, rates)

    streams = zip(schedule.generators(label), intensity_generators(schedule), strict=True)
    chains = [functools.partial(advance, chain, *pair) for chain, pair in enumerate(streams)]
    run_chains(chains, 0, -(-theta.shape[1] // size), label, chunk=1)


def _batches(start: int, stop: int, size: int) -> Iterator[slice]:
    return (slice(batch * size, (batch + 1) * size) for batch in range(start, stop))


@kernel
def _fill_poisson(rng: Generator, rates: Floats, out: Floats) -> None:
    for i in range(len(rates)):
        out[i] = poisson(rng, rates[i])


def draw_unseen(
    design: Design, odds: Callable[[Floats], Floats], theta: Floats, schedule: Schedule
) -> Floats:
    """The number unseen as (chain, draw)."""
    out = np.empty(theta.shape[:2])

    def use(rng: Generator, chain: int, draws: slice, intensities: Floats) -> None:
        _fill_poisson(rng, intensities.sum(axis=1), out[chain, draws])

    _for_each_batch(design, odds, theta, schedule, "unseen", use)
    return out


@kernel
def _share(rng: Generator, cells: _Cells, intensities: Floats, unseen: Floats, out: Floats) -> None:
    starts, group, units = cells
    for draw in range(len(unseen)):
        for j in range(intensities.shape[1]):
            rate, others = intensities[draw, j], 0.0
            for cell in range(starts[j], starts[j + 1]):
                others += units[cell]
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
    design: Design,
    odds: Callable[[Floats], Floats],
    row_group: Ints,
    theta: Floats,
    unseen: Floats,
    schedule: Schedule,
) -> Floats:
    """The unseen as (chain, draw, group): multinomial, given the intensities."""
    groups = int(row_group.max()) + 1
    keys, place = np.unique(design.row_pattern * groups + row_group, return_inverse=True)
    starts = np.searchsorted(keys // groups, np.arange(len(design.x) + 1))
    cells = _Cells(starts, keys % groups, np.bincount(place, design.row_units).astype(float))
    out = np.zeros((*unseen.shape, groups))

    def use(rng: Generator, chain: int, draws: slice, intensities: Floats) -> None:
        _share(rng, cells, intensities, unseen[chain, draws].copy(), out[chain, draws])

    _for_each_batch(design, odds, theta, schedule, "subgroups", use)
    return out
