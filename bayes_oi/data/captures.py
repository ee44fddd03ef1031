"""Who was seen when, or on which list."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayes_oi._utils.text import CASE, alike_but_for_case, differ_only_in, paragraphs
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import choice, whole
from bayes_oi.data import calendar
from bayes_oi.data.counts import MAX_UNITS, Counts, totals, with_source, with_warnings
from bayes_oi.data.covariates import Coded, Covariates, first_record_remark, from_frame
from bayes_oi.data.dates import Times
from bayes_oi.data.grouped import count_shared, rows_by_group, with_members
from bayes_oi.data.items import flat_items, require_identifiers
from bayes_oi.data.records import (
    Records,
    are_strays,
    as_times,
    find_strays,
    history_records,
    packed_months_warning,
    rows_seen,
    time_text,
    undated_warning,
)
from bayes_oi.data.undated import lost_units
from bayes_oi.data.unit_values import UnitValues, follows, unit_values
from bayes_oi.errors import FitWarning, InputError, Unsettled, as_warnings, emit

_READ_THEM = "read_captures takes a data frame, and such options."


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
    covariates: Covariates | None = None
    dates: Times | None = None  # Of each record, if its time is the place of its list
    remarks: tuple[str, ...] = ()  # Choices made for the user
    as_written: bool = False  # Whether the user vouched for whatever looks odd

    @classmethod
    def from_records(
        cls,
        ids: Iterable[object],
        times: Iterable[object],
        *,
        date_format: str | None = None,
        covariates: Any = None,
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
        covariates : data frame, optional
            One row for each capture, for formulas and for `by`.

        Returns
        -------
        Captures
        """
        numbers: dict[object, int] = {}
        unit = [numbers.setdefault(name, len(numbers)) for name in flat_items(ids, "identifiers")]
        require_identifiers(numbers)
        found = as_times(times, date_format)
        if len(unit) != len(found.values) or not unit:
            raise InputError(
                f"There are {len(unit):,} identifiers and {len(found.values):,} times. "
                "Give one of each for every capture."
            )
        records = Records(np.array(unit, np.int64), found.values, np.ones(len(numbers)))
        warnings = (*undated_warning(records), *packed_months_warning(found, date_format))
        if stray := find_strays(found):
            message = f"{stray.message} Correct it, or give None if it stands for no date."
            warnings += (FitWarning("reading", message, "stray-dates"),)
        if pair := next(alike_but_for_case([own for own in numbers if isinstance(own, str)]), None):
            warnings += (Unsettled("reading", f"ids {differ_only_in(CASE, pair)} {_READ_THEM}"),)
        emit(warnings)
        kept = from_frame(covariates, np.arange(len(unit)), len(unit), "captures")
        return cls(records, are_dates=found.are_dates, warnings=warnings, covariates=kept)

    @classmethod
    def from_histories(
        cls,
        matrix: Any,
        frequencies: Iterable[float] | None = None,
        ordered: bool = True,
        *,
        covariates: Any = None,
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
        covariates : data frame, optional
            One row for each row of the matrix, for formulas and for `by`.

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
        records = history_records(marks, copies)
        rows = rows_seen(marks, copies)[records.unit]
        kept = from_frame(covariates, rows, len(marks), "histories")
        return cls(records, bool(ordered), False, tuple(map(str, names)), covariates=kept)

    def counts(self) -> Counts:
        """How often each unit was seen, as `read_counts` would give it.

        Returns
        -------
        Counts
        """
        unit, time, copies = self.records
        if self.columns and not self.ordered:  # A unit can have several records on one list.
            on_list = np.unique(unit * len(self.columns) + time.astype(np.int64))
            unit, time = on_list // len(self.columns), (on_list % len(self.columns)).astype(float)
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

    def by(self, per: str | Sequence[str], *, year_starts: int = 1) -> dict[Any, Captures]:
        """Split the captures by the calendar, by columns, or by both.

        A unit counts anew in each year, quarter or month, and in each value of a column that
        follows the time, such as a season. Otherwise it is in the group of its first record.

        Parameters
        ----------
        per : str or list of str
            "year", "quarter" or "month", and the names of columns.
        year_starts : int
            The month in which a year begins. With 4, the years are such as "2022/23".

        Returns
        -------
        dict of Captures
            By 2023, "2023Q1", "2023-01" or a column's value, or by tuples of those, for
            `estimate_groups`. A part that the records cover only in part carries a warning.
        """
        names = [per] if isinstance(per, str) or not isinstance(per, Sequence) else list(per)
        periods = [name for name in names if self._is_period(name)]
        if not names or len(periods) > 1 or len(set(names)) < len(names):
            raise InputError("Split by at most one period, and by each column once.")
        columns = [name for name in names if name not in periods]
        per = "".join(periods)
        spans = calendar_parts(self, per, calendar.first_month(year_starts, per))
        parts = {}
        members = {}
        for span in spans:
            own = part_of(self, span.rows, span.warnings)
            own, groups = _by_columns(own, columns, per)
            for labels, rows in groups.items():
                by_name = dict(zip([*columns, per], [*labels, span.label], strict=True))
                key = tuple(by_name[name] for name in names)
                label = key if len(key) > 1 else key[0]
                parts[label] = part_of(own, rows)
                members[label] = self.records.unit[span.rows[rows]]
        emit(dict.fromkeys(w for p in parts.values() for w in p.warnings if w not in self.warnings))
        return with_members(parts, names, members)

    def _is_period(self, name: object) -> bool:
        """A column named "year" stands in where there are no dates."""
        has_dates = self.are_dates or self.dates is not None
        is_column = self.covariates is not None and name in list(self.covariates.columns)
        if not (is_column or name in list(calendar.MONTHS_IN)):
            columns = self.covariates.columns if self.covariates else ()
            choice(name, [*calendar.MONTHS_IN, *columns], "period or column")
        return name in calendar.MONTHS_IN and (has_dates or not is_column)

    def __repr__(self) -> str:
        known = self.records.time[~np.isnan(self.records.time)]
        what = totals(self.counts())
        if not self.ordered:
            what = what.replace("occasion", "list")
        elif len(known) and not self.columns:
            first, last = (time_text(t, self.are_dates) for t in (known.min(), known.max()))
            what += f", from {first} to {last}"
        return f"Captures: {what}\n{paragraphs([self.source])}".strip()


class Part(NamedTuple):
    """The records of one year, quarter or month."""

    label: Any
    rows: Any
    warnings: tuple[FitWarning, ...]
    middle: float = np.nan  # Its middle day
    is_incomplete: bool = False  # Whether the records cover it only in part


def part_of(captures: Captures, rows: Any, warnings: tuple[FitWarning, ...] = ()) -> Captures:
    """Some of the records, with these further warnings."""
    dates = captures.dates
    return dataclasses.replace(
        captures,
        records=captures.records.take(rows),
        warnings=(*captures.warnings, *warnings),
        covariates=captures.covariates and captures.covariates.take(rows),
        dates=dates and dates._replace(values=dates.values[rows]),
    )


def when(captures: Captures) -> Times:
    """The time of each record. On lists that is its date, if it has one."""
    return captures.dates or Times(captures.records.time, captures.are_dates)


def calendar_parts(captures: Captures, per: str, year_starts: int = 1) -> list[Part]:
    """The dated records by year, quarter or month; or with no ``per``, all as one part."""
    if not per:
        return [Part("", np.arange(len(captures.records.unit)), ())]
    if captures.columns and captures.dates is None:
        raise InputError(
            f"These histories or lists have no dates, so they cannot be split by {per}. "
            "If a column holds dates, name it with --time (time=)."
        )
    times = when(captures)
    if np.isnan(times.values).all():
        raise InputError("No capture has a date.")
    dated = np.flatnonzero(~np.isnan(times.values) & ~are_strays(times))
    if year_starts > 1 and not times.are_dates:
        raise InputError("year_starts (--year-starts) needs dates, and these times are numbers.")
    days = calendar.as_days(times.values[dated], times.are_dates, per)
    numbers = calendar.span_numbers(days, per, year_starts)
    distinct_days = np.unique(np.floor(days))
    parts = []
    each = rows_by_group(numbers)
    lost = lost_units(captures.records._replace(time=times.values), per, len(each))
    lost = as_warnings(lost) if captures.as_written else lost
    for rows in each:
        span = calendar.span_of(int(numbers[rows[0]]), per, year_starts)
        doubt = times.are_dates and calendar.partial_cover(span, distinct_days, per)
        short = [FitWarning("reading", doubt, "part-year", str(span.label))] if doubt else []
        middle = (span.start + span.end) / 2 - 1
        parts.append(Part(span.label, dated[rows], (*lost, *short), middle, bool(short)))
    return parts


def _by_record(captures: Captures, name: str) -> Coded:
    if captures.covariates is None:
        raise InputError(
            f"These captures have no covariates, so no column {name!r}. "
            "Read them with read_captures, or give from_records or from_histories covariates."
        )
    return captures.covariates.coded(name)


def is_of_the_record(captures: Captures, name: str) -> bool:
    """Whether a column says when, or on which list, a unit was seen, and not what it is like."""
    codes = _by_record(captures, name).codes
    known = codes >= 0
    if not (known.any() and count_shared(captures.records.unit[known], codes[known])):
        return False
    by_time = follows(codes, captures.records.time, captures.ordered)
    by_date = captures.dates is not None and follows(codes, captures.dates.values, True)
    return by_time or by_date or name.casefold() in calendar.MONTHS_IN


def by_unit(captures: Captures, name: str) -> UnitValues:
    """Each unit's value of a covariate."""
    unit, time, _ = captures.records
    weight = np.ones(len(unit)) if captures.ordered else 2.0**time
    found = unit_values(name, _by_record(captures, name), unit, when(captures).values, weight)
    return found._replace(warnings=as_warnings(found.warnings)) if captures.as_written else found


def _by_columns(
    captures: Captures, names: list[str], per: str
) -> tuple[Captures, dict[tuple[Any, ...], Any]]:
    """The captures with what must be said of the split, and the records of each group."""
    if not names:
        return captures, {(): slice(None)}
    codes = []
    labels = []
    changing = []
    for name in names:
        coded = _by_record(captures, name)
        if not is_of_the_record(captures, name):
            values = by_unit(captures, name)
            coded = coded._replace(codes=values.coded.codes[captures.records.unit])
            changing += [name] * values.changes
            captures = part_of(captures, slice(None), tuple(values.warnings))
        labels.append(coded.labels)
        codes.append(coded.codes % len(coded.labels))
    if changing:
        remarks = (*captures.remarks, first_record_remark(changing, per))
        captures = dataclasses.replace(captures, remarks=remarks)
    keys, group = np.unique(np.column_stack(codes), axis=0, return_inverse=True)
    return captures, {
        tuple(own[code] for own, code in zip(labels, key, strict=True)): rows
        for key, rows in zip(keys.tolist(), rows_by_group(group.ravel()), strict=True)
    }
