"""Times that lie far from all the rest, as a mistyped year or a code such as 1900-01-01 does."""

import math

import numpy as np

from bayes_oi._utils.types import Floats

_FEW = 0.03  # The share of the records that may lie beyond a wide gap and still be strays
_MARGIN = 0.1  # Of the span of the central times


def _last_usual(times: Floats, rows: Floats, start: int, stop: int, far: float) -> int:
    """Go up from the central times, start to stop, until a gap unlike any so far."""
    gaps = np.diff(times[start:], append=math.inf)
    widest_before = np.maximum.accumulate(np.append(0.0, gaps[:-1]))
    span = times[start:] - times[start]
    beyond = rows[start:].sum() - np.cumsum(rows[start:])
    are_few = beyond <= max(_FEW * rows.sum(), 1 if rows.sum() >= 20 else 0)
    is_wide = (gaps > 0.25 * span) & (gaps > 3 * widest_before)
    is_break = (is_wide & are_few) | (gaps > np.maximum(15 * span, far))
    return stop + int(is_break[stop - start :].argmax())


def usual_range(times: Floats, rows: Floats, are_dates: bool) -> tuple[float, float]:
    """The first and last of some distinct, rising times that are no strays.

    ``rows`` says how many records have each time.
    """
    low, high = np.searchsorted(np.cumsum(rows), np.array([0.2, 0.8]) * rows.sum()).tolist()
    if low == high:
        return times[0], times[-1]
    far = 3650 if are_dates else 0
    end = len(times) - 1
    last = _last_usual(times, rows, low, high, far)
    first = end - _last_usual(-times[::-1], rows[::-1], end - high, end - low, far)
    return times[first], times[last]


def robust_range(times: Floats, rows: Floats, are_dates: bool) -> tuple[float, float]:
    """The time that the records cover. No few of them can stretch it by much."""
    first, last = usual_range(times, rows, are_dates)
    shares = np.array([0.01, 0.99])
    low, high = times[np.searchsorted(np.cumsum(rows), shares * rows.sum())]
    if low == high:
        return first, last
    margin = _MARGIN * (high - low)
    return max(first, low - margin), min(last, high + margin)
