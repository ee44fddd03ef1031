"""The chance of each pattern of periods within a year, from the chances of going unseen.

A pattern, or a set of periods, is a number whose bit q stands for period q. Everything here is
linear in U(S), the chance that a unit which is there all year is seen in none of the periods S.
"""

import functools

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.histories import marks_of

STAYS, LEAVES, ARRIVES, PASSES = range(4)
"""What a unit does in a year in which it is there. One that passes both arrives and leaves."""


@functools.cache
def _by_stay(periods: int) -> Floats:
    """As (arrives within the year, leaves within it, pattern, S), at a time that is uniform."""
    sets = np.arange(2**periods)
    sizes = marks_of(sets, periods).sum(axis=1)
    # Inclusion and exclusion: P(h) is the sum over A in h of (-1)^|h - A| U(all but A).
    signs = (-1.0) ** (sizes[:, None] - sizes) * (sets[:, None] & sets == sets)

    def there_from(first: int, stop: int) -> Floats:
        window = 2**stop - 2**first
        return np.asarray(signs @ np.eye(len(sets))[~sets & window])

    # The trapezoid rule puts each such time at the edge of a period.
    weights = np.append(np.append(0.5, np.ones(periods - 1)), 0.5) / periods
    edges = list(enumerate(weights))
    both = sum(v * w * there_from(min(a, b), max(a, b)) for a, v in edges for b, w in edges)
    leaves = sum(weight * there_from(0, edge) for edge, weight in edges)
    arrives = sum(weight * there_from(edge, periods) for edge, weight in edges)
    return np.array([[there_from(0, periods), leaves], [arrives, both]])


@functools.cache
def _moves(periods: int) -> Floats:
    """As (move, new pattern, old pattern), less the identity: each follow-up; then avoidance."""
    sets = np.arange(2**periods)
    followed = [sets | (sets >> period & 1) << period + 1 for period in range(periods - 1)]
    identity = np.eye(len(sets))
    return np.asarray(identity[[*followed, sets & -sets]].transpose(0, 2, 1) - identity)


def pattern_matrix(periods: int, within: Floats, follow_up: Floats, omega: Floats) -> Floats:
    """From U to the chances, as (year, pattern, kind, S). Each argument has a value for each year.

    A share ``within`` of the arrivals and departures fall within the year, and not at its turn. A
    period that sees a unit brings the next with chance ``follow_up``. A share ``omega`` avoids all
    but the first capture of the year.
    """
    # As (year, whether the unit comes or goes, whether it does so within the year)
    timing = np.array([[1 + 0 * within, 0 * within], [1 - within, within]]).transpose(2, 0, 1)
    kinds = np.einsum("tai,tbj->tabij", timing, timing).reshape(-1, 4, 4)
    matrix = (kinds @ _by_stay(periods).reshape(4, -1)).reshape(len(within), 4, 2**periods, -1)
    matrix = matrix.transpose(0, 2, 1, 3).reshape(len(within), 2**periods, -1)
    for move, chance in zip(_moves(periods), [*[follow_up] * (periods - 1), omega], strict=True):
        matrix = matrix + chance[:, None, None] * (move @ matrix)
    return np.asarray(matrix.reshape(len(within), 2**periods, 4, -1))
