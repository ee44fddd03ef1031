"""The entries of a register: a unit and a time for each capture."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_oi._utils.text import several
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.dates import Times, day_text
from bayes_oi.data.items import flat_items, is_absent
from bayes_oi.data.strays import usual_range
from bayes_oi.data.times import parse_times, spelled_time
from bayes_oi.errors import FitWarning, InputError, Unsettled


class Records(NamedTuple):
    """One entry a capture. Units with the same history may share their entries."""

    unit: Ints  # From 0
    time: Floats  # Days since 1970, a number, or the place of a column; NaN if unknown
    copies: Floats  # By unit: how many units it stands for

    def take(self, rows: Any) -> Records:
        """Some of the entries, with their units numbered afresh."""
        unit = self.unit[rows]
        kept = np.bincount(unit, minlength=len(self.copies)) > 0
        return Records((np.cumsum(kept) - 1)[unit], self.time[rows], self.copies[kept])


def time_text(time: float, is_date: bool) -> str:
    """A time as a sentence gives it."""
    return day_text(time) if is_date else f"{time:g}"


def rows_seen(marks: Any, copies: Floats) -> Ints:
    """The rows of a table of 0 and 1 that hold a unit which was seen."""
    return np.flatnonzero((copies > 0) & marks.any(axis=1))


def history_records(marks: Any, copies: Floats) -> Records:
    """The entries of a table of 0 and 1."""
    rows = rows_seen(marks, copies)
    if len(rows) == 0:
        raise InputError("The data are empty: no unit was seen.")
    unit, column = np.nonzero(marks[rows])
    return Records(unit, column.astype(float), copies[rows])


def undated_warning(records: Records) -> list[FitWarning]:
    """Report the captures that have no time."""
    undated = int(np.isnan(records.time).sum())
    if undated == 0:
        return []
    message = (
        f"There is no date in {several(undated, 'row')} of {len(records.time):,}. "
        "Such rows are in the counts, but in no period, year, quarter or month. "
        "A unit with no dated row is in the N of the whole, "
        "and is taken to be as easily seen as the rest."
    )
    return [FitWarning("reading", message, "undated")]


def packed_months_warning(times: Times, date_format: str | None) -> list[FitWarning]:
    """Doubt plain numbers such as 2211, 2212 and 2301, which only their spacing shows as months."""
    if times.are_dates or date_format is not None:
        return []
    distinct = np.unique(times.values[~np.isnan(times.values)])
    years, months = np.divmod(distinct, 100)
    are_months = np.isin(months, range(1, 13)).all() and np.isin(years, range(100)).all()
    if not are_months or len(distinct) < 6 or years[0] == years[-1]:
        return []
    message = (
        f"The times, from {distinct[0]:g} to {distinct[-1]:g}, were read as plain numbers, but all "
        "end in 01 to 12. If they are years and months, N is wrong: give --date-format %y%m "
        "(in Python: date_format='%y%m'). If not, give --date-format number."
    )
    return [Unsettled("reading", message)]


class Stray(NamedTuple):
    """The first of the times that lie far from the rest."""

    place: int
    message: str


def are_strays(times: Times) -> NDArray[np.bool_]:
    """Which times lie far from the rest."""
    distinct, rows = np.unique(times.values[~np.isnan(times.values)], return_counts=True)
    if len(distinct) == 0:
        return np.zeros(len(times.values), bool)
    first, last = usual_range(distinct, rows.astype(float), times.are_dates)
    return np.asarray((times.values < first) | (times.values > last))


def find_strays(times: Times) -> Stray | None:
    """Name the times that lie far from the rest, if there are any."""
    places = np.flatnonzero(are_strays(times))
    if len(places) == 0:
        return None
    usual = np.delete(times.values, places)
    first, last = np.nanmin(usual), np.nanmax(usual)
    strays = list(dict.fromkeys(time_text(t, times.are_dates) for t in times.values[places[:100]]))
    named = ", ".join(strays[:3]) + (" and more" if len(strays) > 3 else "")
    message = (
        f"The time in {several(len(places), 'row')} ({named}) lies far from the rest, which are "
        f"from {time_text(first, times.are_dates)} to {time_text(last, times.are_dates)}. "
        "Such rows are in no year, quarter or month."
    )
    return Stray(int(places[0]), message)


def as_times(given: Any, date_format: str | None) -> Times:
    """Times from dates, numbers or text in memory."""
    kind = getattr(getattr(given, "dtype", None), "kind", "")
    if kind == "M" and isinstance(given.dtype, np.dtype):
        since = np.asarray(given).astype("datetime64[s]") - np.datetime64(0, "s")
        return Times(since / np.timedelta64(1, "D"), True)
    places: dict[object, int] = {}
    items = (None if is_absent(item) else item for item in flat_items(given, "times"))
    codes = [places.setdefault(item, len(places)) for item in items]
    texts = [spelled_time("" if item is None else item).strip() for item in places]
    found = parse_times(texts, date_format)
    return found._replace(values=found.values[codes])
