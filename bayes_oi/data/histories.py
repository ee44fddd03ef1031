"""Captures cut into a few periods, keeping only whether each unit was seen in each."""

import functools
from dataclasses import dataclass

import numpy as np

from bayes_oi._utils.text import several
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts
from bayes_oi.data.records import Records, time_text
from bayes_oi.data.strays import robust_range, usual_range
from bayes_oi.data.undated import Undated, undated_units
from bayes_oi.errors import InputError

PERIODS = 8
MOST_PERIODS = 12
MOST_LISTS = 20
_UNCUT = 10  # This many occasions or fewer stay as they are.
_SAMPLE = 200_000  # Captures that are enough to place the cuts
_ALL_DATED = Undated()


@dataclass(frozen=True, eq=False)
class Histories:
    """How many units have each history. Bit t of a cell says that period t saw them."""

    cells: Ints  # Rising
    units: Floats
    labels: tuple[str, ...]  # Of each list, or the first time in each period
    middles: Floats  # Of the periods, as shares of the whole time
    ordered: bool
    span: str  # The times that are covered, in words
    undated: Undated = _ALL_DATED

    @property
    def periods(self) -> int:
        """K, the number of periods or lists."""
        return len(self.labels)

    @functools.cached_property
    def marks(self) -> Floats:
        """0 or 1 as (cell, period)."""
        return marks_of(self.cells, self.periods)

    @functools.cached_property
    def table(self) -> Counts:
        """The units by the number of periods in which they were seen."""
        units = np.bincount(self.marks.sum(axis=1).astype(np.int64), self.units)
        return Counts(dict(enumerate(units.tolist())), occasions=self.periods)


def marks_of(cells: Ints, periods: int) -> Floats:
    """The bits of some cells, as (cell, period)."""
    return np.asarray((cells[:, None] >> np.arange(periods)) & 1, dtype=float)


def _unit_days(records: Records) -> tuple[Floats, Floats]:
    """The distinct times, and the units seen at each. Duplicate rows count once."""
    times = np.unique(records.time)  # From all, since a sample could miss a small list
    rows = records.unit % (1 + len(records.unit) // _SAMPLE) == 0
    place = np.searchsorted(times, records.time[rows])
    unit, place = np.divmod(np.unique(records.unit[rows] * len(times) + place), len(times))
    return times, np.bincount(place, records.copies[unit], len(times)).astype(float)


def _firsts(weights: Floats, periods: int) -> Ints:
    """The time at which each period begins, so that each holds about the same weight."""
    before = np.cumsum(weights) - weights
    firsts = [0]
    for left in range(periods, 1, -1):
        goal = before[firsts[-1]] + (weights.sum() - before[firsts[-1]]) / left
        nearest = int(np.abs(before - goal).argmin())
        firsts.append(min(max(nearest, firsts[-1] + 1), len(weights) - left + 1))
    return np.array(firsts)


def _middles(times: Floats, firsts: Ints) -> Floats:
    """Of the periods, as shares of the whole time."""
    lasts = np.append(firsts[1:], len(times)) - 1
    return np.asarray(((times[firsts] + times[lasts]) / 2 - times[0]) / (times[-1] - times[0]))


def number_of_periods(captures: Captures, times: int, asked: int | None) -> int:
    """How many periods or lists so many distinct times give."""
    if times < 2:
        what = "at the same time" if captures.ordered else "on one list"
        raise InputError(
            f"Every capture is {what}, so that tells nothing. "
            "Use the counts alone: leave out --time (in Python: estimate(captures.counts()))."
        )
    if not captures.ordered:
        if asked is not None:
            raise InputError("Lists are not cut into periods. Leave periods (--periods) out.")
        if times > MOST_LISTS:
            raise InputError(f"There are {times} lists; the limit is {MOST_LISTS}. Merge some.")
        return times
    if asked is None:
        return times if times <= _UNCUT else PERIODS
    return min(asked, times)


def distinct_times(captures: Captures) -> Floats:
    """The days, occasions or lists that have a record."""
    times = captures.records.time[~np.isnan(captures.records.time)]
    return np.unique(np.floor(times) if captures.are_dates else times)


def cut(captures: Captures, periods: int | None = None) -> Histories:
    """Cut the time into periods with equally many unit-days on record. A day is never split."""
    return cut_by_unit(captures, periods)[0]


def cut_by_unit(
    captures: Captures, periods: int | None = None, lists: Floats | None = None
) -> tuple[Histories, Ints]:
    """As `cut`, and each unit's history, 0 if it has no date. ``lists`` may add empty ones."""
    records = captures.records
    is_undated = np.isnan(records.time)
    if is_undated.all():
        raise InputError("No capture has a date.")
    undated = _ALL_DATED
    if is_undated.any():
        undated = undated_units(records)
        records = Records(records.unit[~is_undated], records.time[~is_undated], records.copies)
    if captures.are_dates:
        records = records._replace(time=np.floor(records.time))
    times, weights = _unit_days(records) if lists is None else (lists, np.ones(len(lists)))
    firsts = _firsts(weights, number_of_periods(captures, len(times), periods))
    period = np.searchsorted(times[firsts[1:]], records.time, side="right")
    history = np.zeros(len(records.copies), np.int64)
    np.bitwise_or.at(history, records.unit, 1 << period)
    units = np.bincount(history, records.copies).astype(float)
    cells = 1 + np.flatnonzero(units[1:])

    def label(time: float) -> str:
        return (
            captures.columns[int(time)] if captures.columns else time_text(time, captures.are_dates)
        )

    first, last = usual_range(times, weights, captures.are_dates)  # A stray date is never saved.
    span = f"from {label(first)} to {label(last)}"
    if captures.columns and captures.ordered:
        span = f"over {several(len(captures.columns), 'occasion')}"
    elif captures.columns:
        span = f"on {several(len(firsts), 'list')}"
    labels = tuple(
        label(time) for time in times[firsts].clip(None if captures.columns else first, np.inf)
    )
    if not captures.columns:
        times = times.clip(*robust_range(times, weights, captures.are_dates))
    middles = _middles(times, firsts)
    return Histories(cells, units[cells], labels, middles, captures.ordered, span, undated), history
