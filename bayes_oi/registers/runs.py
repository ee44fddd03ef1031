"""Runs of visits, such as a course of treatment, which are one contact and not many.

The models remember one period, so a longer run would pass for many recaptures, and N would be too
low. Where the gaps show such runs, only the first visit of each is kept, in fewer periods.
"""

import numpy as np

from bayes_oi._utils.types import Ints
from bayes_oi.data.captures import Captures
from bayes_oi.data.histories import PERIODS

PERIODS_UNDER_RUNS = 4
_LEAST_GAPS = 50
_LEAST_TIMES = 40  # With fewer, the times are occasions, which cannot show a run within a period.
_LONG_GAPS = 0.6  # Under runs, at most this many for each that chance would give


def first_visits(captures: Captures, spans: list[Ints]) -> tuple[Ints, float] | None:
    """The records that begin a run, and the longest gap within one; None if runs are rare or brief.

    ``spans`` are the records of each year. A run begins anew in each.
    """
    time = np.floor(captures.records.time) if captures.are_dates else captures.records.time
    if not captures.ordered or captures.columns or len(np.unique(time)) < _LEAST_TIMES * len(spans):
        return None
    length = float(np.median([np.nanmax(time[rows]) - np.nanmin(time[rows]) for rows in spans]))
    rows = np.concatenate(spans)
    year = np.repeat(np.arange(len(spans)), list(map(len, spans)))
    unit = captures.records.unit[rows] * len(spans) + year
    order = np.lexsort([time[rows], unit])
    rows, unit = rows[order], unit[order]
    gap = np.where(np.diff(unit, prepend=-1) == 0, np.diff(time[rows], prepend=0), np.inf)
    is_return = (gap > 0) & (gap < np.inf)
    if is_return.sum() < _LEAST_GAPS:
        return None

    # 1. Long gaps must be rarer than if each unit's visits fell at random.
    reach = float(np.clip(2.5 * np.quantile(gap[is_return], 0.25), length / 12, length / 5))
    visits = 1 + np.bincount(unit, is_return)[unit[is_return]]
    by_chance = (1 - reach / length) ** visits
    goes_on = gap <= reach
    if (~goes_on[is_return]).sum() > _LONG_GAPS * by_chance.sum():
        return None

    # 2. A quarter of the runs must last for most of a period.
    lasting = np.bincount(np.cumsum(~goes_on), np.where(goes_on, gap, 0))
    if np.quantile(lasting[lasting > 0], 0.75) < 0.75 * length / PERIODS:
        return None
    return rows[~goes_on], reach
