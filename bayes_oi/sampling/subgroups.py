"""Draw N from a regression's parameters, and share each draw among subgroups.

The unseen units of a pattern are negative binomial: Poisson at a gamma intensity. Sharing replays
the very intensities that made each draw of N, so the subgroups add up to it.

With thousands of patterns, the sum of their intensities is as good as gamma, and one variate serves
for all. Sharing then draws the intensities afresh, given that sum.
"""

import functools
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel, vector_kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.design import MANY_PATTERNS, Design
from bayes_oi.sampling.chains import Schedule, run_chains
from bayes_oi.sampling.variates import poisson

_BATCH_VALUES = 2**17
_MANY_EFFECTIVE = 2000  # The shape from which one gamma law stands in for a sum of them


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
        for batch in range(start, stop):
            draws = slice(batch * size, (batch + 1) * size)
            rates = odds(theta[chain, draws])
            intensities = rates if totals is None else rates.copy()
            _to_intensities(gammas, units, intensities)
            if totals is not None:
                intensities = _given_totals(intensities, units * rates**2, totals[chain, draws])
            use(rng, chain, draws, intensities)

    streams = zip(schedule.generators(label), intensity_generators(schedule), strict=True)
    chains = [functools.partial(advance, chain, *pair) for chain, pair in enumerate(streams)]
    run_chains(chains, 0, -(-theta.shape[1] // size), label, chunk=1)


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


def _sums(values: Floats, codes: Ints) -> Floats:
    from bayes_oi.models.linear.likelihood import indicators  # It loads SciPy.

    return np.asarray(values @ indicators(codes, codes.max() + 1))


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
    pattern, group = np.divmod(keys, groups)
    units = np.bincount(place, design.row_units)
    out = np.zeros((*unseen.shape, groups))

    def use(rng: Generator, chain: int, draws: slice, intensities: Floats) -> None:
        if len(pattern) > len(design.x):  # A pattern's intensity has Dirichlet shares.
            parts = rng.standard_gamma(units, (len(intensities), len(units)))
            intensities = parts * (intensities / _sums(parts, pattern))[:, pattern]
        rates = _sums(intensities, group) + 1e-300
        total = unseen[chain, draws]
        scale = np.maximum(total / 1e15, 1)  # NumPy's takes whole numbers of 64 bits.
        shared = rng.multinomial(
            (total / scale).astype(np.int64), rates / rates.sum(axis=1)[:, None]
        )
        out[chain, draws] = scale[:, None] * shared

    _for_each_batch(design, odds, theta, schedule, "subgroups", use, totals)
    return out
