"""Who was seen when, or on which list."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayes_oi._utils.text import paragraphs, several
from bayes_oi._utils.types import Floats, Ints
from bayes_oi._utils.validate import choice, whole
from bayes_oi.data import calendar
from bayes_oi.data.counts import MAX_UNITS, Counts, totals, with_source, with_warnings
from bayes_oi.data.dates import Times, day_text, parse_times
from bayes_oi.data.grouped import Grouped
from bayes_oi.data.items import flat_items, is_absent, require_identifiers
from bayes_oi.errors import FitWarning, InputError, emit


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


@dataclass(frozen=True, eq=False, repr=False)
class Captures:
    """Each capture's unit and time, or each unit's history over some occasions or lists.

    Build one with `read_captures`, `from_records` or `from_histories`, and give it to `estimate`.

    Attributes
    ----------
    ordered : bool
        Whether the times have an order. Lists, such as police and hospital, have none.
    source : str
        How a file was read.
    warnings : tuple of FitWarning
        What the reader found doubtful.

    Examples
    --------
    >>> Captures.from_records(["a", "b", "a"], ["2023-01-05", "2023-02-01", "2023-06-30"])
    Captures: 2 units, 3 captures, from 2023-01-05 to 2023-06-30
    """

    records: Records
    ordered: bool = True
    are_dates: bool = False
    columns: tuple[str, ...] = ()  # The names of the occasions or lists, if the times are those
    source: str = ""
    warnings: tuple[FitWarning, ...] = ()

    @classmethod
    def from_records(
        cls, ids: Iterable[object], times: Iterable[object], *, date_format: str | None = None
    ) -> Captures:
        """Build from one identifier and one time for each capture.

        Parameters
        ----------
        ids : sequence
            Equal identifiers are the same unit. None may be missing.
        times : sequence
            Dates, text that spells dates, or numbers. A missing one is counted and reported.
        date_format : str, optional
            As in `read_captures`.

        Returns
        -------
        Captures
        """
        numbers: dict[object, int] = {}
        unit = [numbers.setdefault(name, len(numbers)) for name in flat_items(ids, "identifiers")]
        require_identifiers(numbers)
        found = _times(times, date_format)
        if len(unit) != len(found.values) or not unit:
            raise InputError(
                f"There are {len(unit):,} identifiers and {len(found.values):,} times. "
                "Give one of each for every capture."
            )
        records = Records(np.array(unit, np.int64), found.values, np.ones(len(numbers)))
        warnings = tuple(undated_warning(records))
        emit(warnings)
        return cls(records, are_dates=found.are_dates, warnings=warnings)

    @classmethod
    def from_histories(
        cls, matrix: Any, frequencies: Iterable[float] | None = None, ordered: bool = True
    ) -> Captures:
        """Build from a table of 0 and 1.

        Parameters
        ----------
        matrix : array or data frame
            One row a unit, and one column an occasion or a list. Rows of zeros are left out.
        frequencies : sequence of int, optional
            How many units each row stands for.
        ordered : bool
            Whether the columns are occasions in order of time. If false, they are lists.

        Returns
        -------
        Captures
        """
        try:
            marks: Floats = np.ma.filled(np.ma.asarray(matrix, dtype=float), np.nan)
        except (TypeError, ValueError):
            marks = np.empty(0)
        if marks.ndim != 2 or marks.shape[1] < 2 or not np.isin(marks, (0, 1)).all():
            raise InputError(
                "The histories must be a table of 0 and 1, "
                "with one row a unit and at least two columns. For a file, use read_captures."
            )
        copies = np.ones(len(marks))
        if frequencies is not None:
            given = flat_items(frequencies, "frequencies")
            copies = np.array([whole(f, "A frequency", 0, MAX_UNITS) for f in given], float)
        if len(copies) != len(marks):
            raise InputError(f"There are {len(marks):,} histories and {len(copies):,} frequencies.")
        names = getattr(matrix, "columns", range(1, marks.shape[1] + 1))
        return cls(history_records(marks, copies), bool(ordered), False, tuple(map(str, names)))

    def counts(self) -> Counts:
        """How often each unit was seen, as `read_counts` would give it.

        Returns
        -------
        Counts
        """
        unit, time, copies = self.records
        table = np.bincount(np.bincount(unit), copies)
        seen = np.flatnonzero(table)
        frequencies = dict(zip(seen.tolist(), table[seen].tolist(), strict=True))
        data = Counts(frequencies, occasions=len(self.columns) or None)
        by_column = (
            np.bincount(time.astype(np.int64), copies[unit], len(self.columns))
            if self.columns
            else ()
        )
        return with_warnings(with_source(data, self.source, by_column), self.warnings)

    def by(self, per: str) -> dict[Any, Captures]:
        """Split the captures by the calendar. A unit counts anew in each part.

        Parameters
        ----------
        per : {"year", "quarter", "month"}

        Returns
        -------
        dict of Captures
            By 2023, "2023Q1" or "2023-01", for `estimate_groups`. A part that the records cover
            only in part carries a warning.
        """
        choice(per, calendar.MONTHS_IN, "period")
        dated = self.records.take(~np.isnan(self.records.time))
        if len(dated.time) == 0:
            raise InputError("No capture has a date.")
        days = self._as_days(dated.time, per)
        numbers = calendar.span_numbers(days, per)
        distinct_days = np.unique(np.floor(days))
        order = np.argsort(numbers, kind="stable")
        parts = {}
        for rows in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
            span = calendar.span_of(int(numbers[rows[0]]), per)
            warnings = self.warnings
            if self.are_dates and (doubt := calendar.partial_cover(span, distinct_days, per)):
                warnings = (*warnings, FitWarning("reading", doubt))
                emit(warnings[-1:])
            parts[span.label] = dataclasses.replace(
                self, records=dated.take(rows), warnings=warnings
            )
        return Grouped(parts, per)

    def _as_days(self, times: Floats, per: str) -> Floats:
        if self.are_dates:
            return times
        if per == "year" and not self.columns and ((times >= 1600) & (times < 2200)).all():
            years = (np.floor(times) - 1970).astype("datetime64[Y]")
            return years.astype("datetime64[D]").astype(float)
        if self.columns:
            raise InputError(f"Histories have no dates, so they cannot be split by {per}.")
        raise InputError(
            f"The times are plain numbers, so they cannot be split by {per}. "
            "If they count days as a program does, say which: "
            "--date-format excel, stata, sas or r (in Python: date_format='excel')."
        )

    def __repr__(self) -> str:
        known = self.records.time[~np.isnan(self.records.time)]
        what = totals(self.counts())
        if not self.ordered:
            what = what.replace("occasion", "list")
        elif len(known) and not self.columns:
            first, last = (time_text(t, self.are_dates) for t in (known.min(), known.max()))
            what += f", from {first} to {last}"
        return f"Captures: {what}\n{paragraphs([self.source])}".strip()


def time_text(time: float, is_date: bool) -> str:
    """A time as a sentence gives it."""
    return day_text(time) if is_date else f"{time:g}"


def history_records(marks: Any, copies: Floats) -> Records:
    """The entries of a table of 0 and 1."""
    rows = (copies > 0) & marks.any(axis=1)
    if not rows.any():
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
        "Such rows are in the counts, but in nothing that goes by date."
    )
    return [FitWarning("reading", message)]


def _times(given: Any, date_format: str | None) -> Times:
    kind = getattr(getattr(given, "dtype", None), "kind", "")
    if kind == "M" and isinstance(given.dtype, np.dtype):
        since = np.asarray(given).astype("datetime64[s]") - np.datetime64(0, "s")
        return Times(since / np.timedelta64(1, "D"), True)
    places: dict[object, int] = {}
    items = (None if is_absent(item) else item for item in flat_items(given, "times"))
    codes = [places.setdefault(item, len(places)) for item in items]
    texts = [
        "" if item is None else f"{item:.15g}" if isinstance(item, float) else str(item).strip()
        for item in places
    ]
    found = parse_times(texts, date_format)
    return found._replace(values=found.values[codes])
