"""Draw N from a regression's parameters, and share each draw among subgroups.

The unseen units of a pattern are negative binomial: Poisson at a gamma intensity. Sharing replays
the very intensities that made each draw of N, so the subgroups add up to it.

With thousands of patterns, the sum of their intensities is as good as gamma, and one variate serves
for all. Sharing then draws the intensities afresh, given that sum.
"""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel, vector_kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.design import MANY_PATTERNS, Design
from bayes_oi.sampling.chains import Schedule, run_chains
from bayes_oi.sampling.variates import binomial, poisson

_BATCH_VALUES = 2**17
_MANY_EFFECTIVE = 2000  # The shape from which one gamma law stands in for a sum of them


class _Cells(NamedTuple):
    """Units by pattern and subgroup, sorted by pattern."""

    starts: Ints
    group: Ints
    units: Floats


def intensity_generators(schedule: Schedule) -> list[Generator]:
    """The streams behind each kept draw of N."""
    return schedule.generators("intensities")


@kernel
def _gamma(rng: Generator, units: float) -> float:
    """A Gamma(units, 1) variate. For one unit the exponential is the same, in half the time."""
    return rng.standard_exponential() if units == 1.0 else rng.standard_gamma(units)


@vector_kernel
def _mean_and_variance(units: Floats, odds: Floats) -> tuple[float, float]:
    mean = 0.0
    variance = 0.0
    for j in range(len(units)):
        mean += units[j] * odds[j]
        variance += units[j] * odds[j] * odds[j]
    return mean, variance


@kernel
def total_intensity(rng: Generator, units: Floats, odds: Floats) -> float:
    """The sum over the patterns of odds times a Gamma(units, 1) variate."""
    if len(units) > MANY_PATTERNS:
        mean, variance = _mean_and_variance(units, odds)
        if mean * mean > _MANY_EFFECTIVE * variance:
            return rng.standard_gamma(mean * mean / variance) * variance / mean
    total = 0.0
    for j in range(len(units)):
        total += odds[j] * _gamma(rng, units[j])
    return total


def _given_totals(intensities: Floats, variances: Floats, totals: Floats) -> Floats:
    """Condition (draw, pattern) values on their sums, as if they were normal."""
    gaps = (totals - intensities.sum(axis=1)) / variances.sum(axis=1)
    shifted: Floats = intensities + variances * gaps[:, None]
    return shifted.clip(min=1e-3 * intensities)


@kernel
def _to_intensities(rng: Generator, units: Floats, odds: Floats) -> None:
    for draw in range(len(odds)):
        for j in range(len(units)):
            odds[draw, j] *= _gamma(rng, units[j])


def _for_each_batch(
    design: Design,
    odds: Callable[[Floats], Floats],
    theta: Floats,
    schedule: Schedule,
    label: str,
    use: Callable[[Generator, int, slice, Floats], None],
    totals: Floats | None = None,
) -> None:
    """Call ``use(rng, chain, draws, intensities)`` for consecutive draws of each chain."""
    units = design.by_pattern()
    size = max(_BATCH_VALUES // len(units), 8)

    def advance(chain: int, rng: Generator, gammas: Generator, start: int, stop: int) -> None:
        for draws in _batches(start, stop, size):
            rates = odds(theta[chain, draws])
            intensities = rates if totals is None else rates.copy()
            _to_intensities(gammas, units, intensities)
            if totals is not None:
                intensities = _given_totals(intensities, units * rates**2, totals[chain, draws])
            use(rng, chain, draws, intensities)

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
            rate = intensities[draw, j]
            others = 0.0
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
    totals: Floats | None = None,
) -> Floats:
    """The unseen as (chain, draw, group): multinomial, given the intensities or their totals."""
    groups = int(row_group.max()) + 1
    keys, place = np.unique(design.row_pattern * groups + row_group, return_inverse=True)
    starts = np.searchsorted(keys // groups, np.arange(len(design.x) + 1))
    cells = _Cells(starts, keys % groups, np.bincount(place, design.row_units).astype(float))
    out = np.zeros((*unseen.shape, groups))

    def use(rng: Generator, chain: int, draws: slice, intensities: Floats) -> None:
        _share(rng, cells, intensities, unseen[chain, draws].copy(), out[chain, draws])

    _for_each_batch(design, odds, theta, schedule, "subgroups", use, totals)
    return out
