"""Shuffle the times among the captures, and measure each shuffle.

If units differ only in how easily they are caught, then given the counts all times are
exchangeable, whatever the effort did. So the shuffles are an exact test of that.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints

REPEATS, SHORT_GAPS, MEAN_GAP, SINGLES_TIME = range(4)
"""The statistics, in the order in which `measure` writes them."""
SHORT = 0.06
"""A gap is short if at most this share of all captures falls in it, or no other day does."""


class Deck(NamedTuple):
    """The captures, sorted by unit."""

    starts: Ints  # Of each unit's captures
    unit: Ints
    day: Ints  # The place of each capture's day among the distinct days
    rank: Floats  # By day: the share of the captures that came before its middle
    once_a_day: bool  # Whether a shuffle must leave no unit twice on one day


@kernel
def _has_day(deck: Deck, unit: int, day: int) -> bool:
    for i in range(deck.starts[unit], deck.starts[unit + 1]):  # noqa: SIM110
        if deck.day[i] == day:
            return True
    return False


@kernel
def _shuffle(deck: Deck, partners: Ints) -> None:
    """Offer each capture a swap of days. Each offer is as likely as its reverse."""
    day = deck.day
    for i, j in enumerate(partners):
        if deck.once_a_day and (
            _has_day(deck, deck.unit[i], day[j]) or _has_day(deck, deck.unit[j], day[i])
        ):
            continue
        day[i], day[j] = day[j], day[i]


@kernel
def _measure(deck: Deck, out: Floats) -> None:
    day = deck.day
    gaps = 0
    singles = 0
    for unit in range(len(deck.starts) - 1):
        first = deck.starts[unit]
        end = deck.starts[unit + 1]
        if end == first + 1:
            out[SINGLES_TIME] += deck.rank[day[first]]
            singles += 1
        for i in range(first + 1, end):  # An insertion sort
            j = i
            while j > first and day[j - 1] > day[j]:
                day[j - 1], day[j] = day[j], day[j - 1]
                j -= 1
        for i in range(first + 1, end):
            gap = deck.rank[day[i]] - deck.rank[day[i - 1]]
            out[REPEATS] += day[i] == day[i - 1]
            out[SHORT_GAPS] += gap <= SHORT or day[i] - day[i - 1] <= 1
            out[MEAN_GAP] += gap
            gaps += 1
    out[MEAN_GAP] /= max(gaps, 1)
    out[SINGLES_TIME] /= max(singles, 1)


def measure(deck: Deck) -> Floats:
    """The four statistics."""
    out = np.zeros(4)
    _measure(deck, out)
    return out


def shuffle(rng: Generator, deck: Deck, passes: int) -> None:
    """Shuffle the days in place."""
    for _ in range(passes):
        _shuffle(deck, rng.integers(len(deck.day), size=len(deck.day)))
