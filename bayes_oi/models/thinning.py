"""The law of a count of which each capture is kept with some chance, for any base.

P(Y = j) sums f(k) Binomial(j | k, chance) over the latent counts k, a block of them at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.bases.base import Base

NEGLIGIBLE = 1e-9
"""The sum stops where this share of the units seen could still be recorded in a wrong class."""
_FIRST_BLOCK = 31
_PIECES = 16  # Far beyond the recorded counts, log f is linear over this many pieces of a block.
_FARTHEST = 4096


class _Sums(NamedTuple):
    """The sum so far, with one row for each point. Classes run from 0 to "top or more"."""

    chance: Floats
    at_least_once: bool
    binomial: Floats  # Binomial(j | k, chance) at the k that has been reached
    recorded: Floats


@kernel
def add_a_trial(binomial: Floats, chance: float) -> None:
    """From Binomial(j | k, chance) to k + 1, by Pascal's rule. The last class is open."""
    top = len(binomial) - 1
    binomial[top] += chance * binomial[top - 1]
    for j in range(top - 1, 0, -1):
        binomial[j] = (1.0 - chance) * binomial[j] + chance * binomial[j - 1]
    binomial[0] *= 1.0 - chance


@kernel
def at_least_once(binomial: Floats) -> float:
    """1 - (1 - chance)^k, free of the cancellation at a small chance."""
    if binomial[0] < 0.999:
        return float(1.0 - binomial[0])
    total = 0.0
    for j in range(1, len(binomial)):
        total += binomial[j]
    return total


@kernel
def _record(sums: _Sums, row: int, mass: float) -> None:
    """Share some mass at the current k among the classes."""
    binomial = sums.binomial[row]
    recorded = sums.recorded[row]
    if sums.at_least_once:
        mass /= at_least_once(binomial)
    for j in range(int(sums.at_least_once), len(binomial)):
        recorded[j] += mass * binomial[j]


@kernel
def _add_block(sums: _Sums, rows: Ints, masses: Floats) -> None:
    """Take in f(k) for the next few k, as (row, k)."""
    for i, row in enumerate(rows):
        for mass in masses[i]:
            add_a_trial(sums.binomial[row], sums.chance[row])
            _record(sums, row, mass)


@kernel
def _add_rest(sums: _Sums, tails: Floats) -> None:
    """Take in all larger counts, as if they were the next one."""
    for row in range(len(tails)):
        add_a_trial(sums.binomial[row], sums.chance[row])
        _record(sums, row, tails[row])


@kernel
def _interpolate(log_f: Floats, totals: Floats, masses: Floats) -> None:
    """Fill in f between evenly spaced nodes, and scale it to each row's exact total."""
    stride = masses.shape[1] // _PIECES
    for i in range(len(masses)):
        peak = -1e300
        for value in log_f[i]:
            peak = max(peak, value)
        total = 0.0
        for piece in range(_PIECES):
            left = max(log_f[i, piece] - peak, -600.0)
            right = max(log_f[i, piece + 1] - peak, -600.0)
            mass = math.exp(left)
            ratio = math.exp((right - left) / stride)
            for k in range(piece * stride, (piece + 1) * stride):
                masses[i, k] = mass
                total += mass
                mass *= ratio
        for k in range(masses.shape[1]):
            masses[i, k] *= totals[i] / total


def _block(base: Base, points: Floats, first: int, totals: Floats, top: int) -> Floats:
    """f(k) for k from ``first`` to just under twice that, which adds up to ``totals``."""
    if first < 2 * top + _PIECES:
        return np.exp(base.log_pmf(points, np.arange(first, 2.0 * first)))
    masses = np.empty((len(points), first))
    nodes = np.linspace(first, 2 * first, _PIECES + 1)
    _interpolate(np.ascontiguousarray(base.log_pmf(points, nodes)), totals, masses)
    return masses


def log_thinned(
    base: Base, points: Floats, chance: Floats, top: int, at_least_once: bool = False
) -> Floats:
    """Log probabilities of 0, 1, ..., top - 1 and "top or more", as (point, class).

    With ``at_least_once``, a unit that has any captures keeps at least one.
    """
    last = base.occasions or _FIRST_BLOCK
    head = np.exp(base.log_head(points, last + 1))
    sums = _Sums(np.array(chance), at_least_once, *np.zeros((2, len(points), top + 1)))
    sums.binomial[:, 0] = 1.0
    sums.recorded[:, 0] = head[:, 0]
    rows = np.arange(len(points))
    _add_block(sums, rows, np.ascontiguousarray(head[:, 1:-1]))

    tails = head[:, -1].copy()
    tolerance = NEGLIGIBLE * head[:, 1:].sum(axis=1)
    first = last + 1
    while not base.occasions and first < max(_FARTHEST, 8 * top):
        if first > 2 * top:  # Below that, even a tiny mass may be all that a class has.
            undecided = tails[rows] * sums.binomial[rows, :-1].sum(axis=1)
            rows = rows[undecided > tolerance[rows]]
        if len(rows) == 0:
            break
        beyond = np.exp(base.log_tail(points[rows], 2 * first))
        totals = np.maximum(tails[rows] - beyond, 0.0)
        _add_block(sums, rows, np.ascontiguousarray(_block(base, points[rows], first, totals, top)))
        tails[rows] = beyond
        first *= 2
    _add_rest(sums, tails)
    with np.errstate(divide="ignore"):
        return np.log(sums.recorded)
