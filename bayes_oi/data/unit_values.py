"""One value of a covariate for each unit, from the values on its records."""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.text import CASE, alike_but_for_case, differ_only_in
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.covariates import Coded
from bayes_oi.errors import FitWarning, Unsettled

_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples spread evenly over (0, 1), modulo 1.


class UnitValues(NamedTuple):
    """A covariate by unit."""

    coded: Coded
    changes: bool  # Whether some unit has two values
    warnings: list[FitWarning]


def follows(codes: Ints, time: Floats, ordered: bool) -> bool:
    """Whether the time settles the value: each has its own stretch of time, or its own lists."""
    known = (codes >= 0) & ~np.isnan(time)
    pairs = np.unique(time[known] + 1j * codes[known])
    if len(np.unique(pairs.real)) < len(pairs):
        return False
    return not ordered or int(np.count_nonzero(np.diff(pairs.imag))) < len(np.unique(pairs.imag))


def _with_blanks_shared(first: Ints, kind: Floats | Ints, time: Floats | Ints) -> Ints:
    """Give the units with no value those of the same kind, in the same proportions."""
    filled = first.copy()
    for own in np.unique(kind[first < 0]):
        values = np.sort(first[(kind == own) & (first >= 0)])
        blank = np.flatnonzero((kind == own) & (first < 0))
        if len(values):
            shares = (np.arange(len(blank)) * _GOLDEN + 0.5) % 1
            filled[blank[np.argsort(time[blank])]] = values[(shares * len(values)).astype(int)]
    return filled


def unit_values(name: str, coded: Coded, unit: Ints, time: Floats, weight: Floats) -> UnitValues:
    """Each unit's first value that is not blank.

    If a unit's records can be blank one by one, those seen once are the likeliest to have no value
    at all, so a level of their own would have too low a rate. They are shared out instead, among
    the units whose records have the same total ``weight``.
    """
    known = np.flatnonzero(coded.codes >= 0)
    first = np.full(int(unit.max()) + 1, -1)
    first[unit[known]] = coded.codes[known]
    changes = bool((first[unit[known]] != coded.codes[known]).any())
    if changes:
        latest_first = known[np.argsort(time[known], kind="stable")[::-1]]
        first[unit[latest_first]] = coded.codes[latest_first]
    messages = []
    if (first < 0).any() and (first[unit[coded.codes < 0]] >= 0).any():
        first = _with_blanks_shared(first, np.bincount(unit, weight), np.bincount(unit, time))
        messages.append(
            f"Column {name!r} is blank on some of a unit's records, so those with no value at all "
            "were mostly seen once. They were shared among its levels as the other units seen so "
            "often are, which is right if it is blank at random. Otherwise fill it in, or leave "
            "it out."
        )
    words = [label for label in coded.labels if isinstance(label, str)][:-1]
    warnings = [FitWarning("reading", message) for message in messages]
    if pair := next(alike_but_for_case(words), None):
        warnings.append(Unsettled("reading", f"Column {name!r} {differ_only_in(CASE, pair)}"))
    return UnitValues(Coded(first, coded.levels), changes, warnings)
