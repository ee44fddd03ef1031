"""Draw N from a regression's parameters, and share each draw among subgroups.

The unseen units of a pattern are negative binomial: Poisson at a gamma intensity. Sharing replays
the very intensities that made each draw of N, so the subgroups add up to it.
"""

import functools
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.design import Design
from bayes_oi.sampling.chains import Schedule, run_chains
from bayes_oi.sampling.variates import poisson

_BATCH_VALUES = 2**17


@kernel
def _gamma(rng: Generator, units: float) -> float:
    """A Gamma(units, 1) variate. For one unit the exponential is the same, in half the time."""
    return rng.standard_exponential() if units == 1.0 else rng.standard_gamma(units)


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
) -> None:
    """Call ``use(rng, chain, draws, intensities)`` for consecutive draws of each chain."""
    units = design.by_pattern()
    size = max(_BATCH_VALUES // len(units), 8)

    def advance(chain: int, rng: Generator, gammas: Generator, start: int, stop: int) -> None:
        for batch in range(start, stop):
            draws = slice(batch * size, (batch + 1) * size)
            intensities = odds(theta[chain, draws])
            _to_intensities(gammas, units, intensities)
            use(rng, chain, draws, intensities)

    streams = zip(schedule.generators(label), schedule.generators("intensities"), strict=True)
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
) -> Floats:
    """The unseen as (chain, draw, group): multinomial, given the intensities."""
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

    _for_each_batch(design, odds, theta, schedule, "subgroups", use)
    return out
