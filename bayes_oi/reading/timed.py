"""What was read, with the time or the list of each capture."""

import dataclasses
import functools
import itertools
import re
import shlex
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from bayes_oi._utils.mends import missing_option
from bayes_oi._utils.types import Ints
from bayes_oi.data.captures import Captures, calendar_parts, part_of, when
from bayes_oi.data.covariates import Covariates
from bayes_oi.data.dates import AmbiguousDates, BadTime, Times
from bayes_oi.data.grouped import key_names, with_members
from bayes_oi.data.histories import MOST_LISTS
from bayes_oi.data.keys import Joined, parts_of
from bayes_oi.data.records import (
    Records,
    find_strays,
    history_records,
    packed_months_warning,
    undated_warning,
)
from bayes_oi.data.times import parse_times
from bayes_oi.errors import FitWarning, InputError, Unsettled
from bayes_oi.reading import cells
from bayes_oi.reading.column_types import holds_times, is_dates, varies_within
from bayes_oi.reading.columns import Column
from bayes_oi.reading.covariates import typed
from bayes_oi.reading.date_parts import dates_in_parts, is_day_of_the_month, joined_date
from bayes_oi.reading.headers import SOURCE, plain
from bayes_oi.reading.marks import is_binary, marks
from bayes_oi.reading.shapes import listed
from bayes_oi.reading.spellings import spellings
from bayes_oi.reading.units import Units

_NO_TIME = ("nat", "0000-00-00", "00/00/0000")


def time_columns(units: Units) -> list[Column]:
    """The columns that could be the time of a capture, which a date of birth cannot."""
    unit = units.tally.unit_of_row
    if unit is None:
        unit = np.arange(len(units.grid.rows))
    taken = {*units.shape.columns, *units.grid.by_columns, units.grid.list_column}
    taken |= {c for c in units.grid.columns if c.name in units.request.covariates}
    free = [column for column in units.grid.columns[:200] if column not in taken]
    found = [c for c in free if holds_times(c) and not is_day_of_the_month(c, units.grid.columns)]
    if not any(map(is_dates, found)) and (joined := dates_in_parts(free)):
        found = joined
    found = list(filter(is_dates, found)) or found
    last = np.empty(len(unit), np.int64)
    varying = []
    for column in found:
        last[unit] = column.codes
        if (last[unit] != column.codes).any():
            varying.append(column)
    # If no date ever changes within a unit, its rows may all be duplicates.
    return varying or [c for c in found if not re.search("birth|born|dob", c.name.casefold())]


def list_column(units: Units) -> Column | None:
    """The column that was named as each record's list; or without times, one headed so."""
    grid = units.grid
    if grid.list_column or grid.time_columns or time_columns(units) or not units.shape.id:
        return grid.list_column
    named = (c for c in grid.columns if c.says(SOURCE) and c not in grid.by_columns)
    few = (column for column in named if column.distinct <= MOST_LISTS)
    return next((column for column in few if varies_within(column, units.shape.id)), None)


def read_times(units: Units, column: Column, rows: Ints) -> Times:
    """The times of some rows. Only the texts that they hold are read."""
    codes = column.codes[rows]
    used = np.flatnonzero(np.bincount(codes))
    request = units.request

    def text_of(code: int) -> str:
        text = column.texts[code]
        absent = cells.is_missing(text) or text.casefold() in _NO_TIME
        return "" if absent or request.calls_missing(text) else text

    def by_row(found: Times) -> Times:
        values = np.empty(used[-1] + 1)
        values[used] = found.values
        return found._replace(values=values[codes])

    try:
        return by_row(parse_times(list(map(text_of, used.tolist())), request.date_format))
    except BadTime as error:
        row = rows[np.argmax(codes == used[error.place])]
        raise units.grid.fault(int(row), column, error.problem) from None
    except AmbiguousDates as error:
        where = f"{units.grid.label}, column {column}"
        raise AmbiguousDates(f"{where}: {error}", by_row(error.first)) from None


def capture_rows(units: Units) -> Ints:
    """The row of each capture: a row with a count beside its identifier comes that often."""
    count = units.shape.count
    rows = np.arange(len(units.grid.rows))
    if count is None:
        return rows
    times = marks(count) if is_binary(count) else units.grid.numbers(count)
    if np.isnan(times).any() or times.sum() > 10**8:
        raise InputError(f"{units.grid.label}: with a time, column {count} must hold small counts.")
    return np.repeat(rows, times.astype(np.int64))


def _stray_dates(units: Units, column: Column, rows: Ints, times: Times) -> Iterator[FitWarning]:
    if stray := find_strays(times):
        row = int(rows[stray.place])
        yield FitWarning(
            "reading",
            f"{stray.message} See row {units.grid.rows[row]} of column {column}. "
            f"Correct it, or if it stands for no date, add {missing_option(column[row])}.",
            "stray-dates",
        )


def _part_of_a_date(units: Units, column: Column) -> Iterator[FitWarning]:
    """A day or a month alone starts again with each month or year."""
    columns = units.grid.columns
    for whole in dates_in_parts(columns):
        larger = whole.parts[: whole.parts.index(column)] if column in whole.parts else ()
        if any(len(np.unique(c.codes)) > 1 and c not in units.grid.by_columns for c in larger):
            yield Unsettled(
                "reading",
                f"Column {column} is only part of a date, so the captures are not in their order. "
                f"Use --time {shlex.quote(str(whole.key))} (in Python: time={whole.key!r}).",
            )
            return
    if is_day_of_the_month(column, columns):
        yield Unsettled(
            "reading",
            f"Column {column} seems to be the day of the month, "
            "so the captures may not be in their order. Name the year, the month and the day.",
        )


def time_column(units: Units) -> Column:
    """The column that was named as the time, or the only one that can be."""
    if units.grid.time_columns:
        return joined_date(units.grid.time_columns)
    years = [c for c in units.grid.columns if plain(c.name) == units.request.per == "year"]
    found = time_columns(units) or years
    if len(found) == 1:
        return found[0]
    which = f"columns {listed(found)} could each hold the time" if found else "no column has dates"
    raise InputError(f"{units.grid.label}: {which}. Name one with --time (time=).")


def _covariates(units: Units, rows: Ints) -> Covariates:
    """Every column that the reading does not use."""
    grid = units.grid
    used = set(units.shape.columns)
    free = [c for c in grid.columns if c not in used and c.name not in ("", "row name")]
    names = Counter(column.name for column in free)
    sources = {
        column.name: functools.partial(typed, grid, column, units.request.calls_missing)
        for column in free
        if names[column.name] == 1
    }
    return Covariates(sources, rows)


def _as_lists(units: Units, column: Column, rows: Ints, records: Records) -> Captures:
    """Records with a column that names the list that each came from."""
    column = column.labelled()
    if (absent := column.missing[rows]).any():
        raise units.grid.fault(int(rows[absent.argmax()]), column, "names no list")
    codes, place = np.unique(column.codes[rows], return_inverse=True)
    names = tuple(column.texts[code] for code in codes)
    warnings = tuple(Unsettled("reading", doubt) for doubt in spellings(column))
    return Captures(records._replace(time=place.astype(float)), False, False, names, "", warnings)


def _as_dated(units: Units, column: Column, rows: Ints, records: Records) -> Captures:
    times = read_times(units, column, rows)
    if np.isnan(times.values).all():
        raise InputError(f"{units.grid.label}: column {column} holds no times.")
    records = records._replace(time=times.values)
    warnings = (
        *undated_warning(records),
        *packed_months_warning(times, units.request.date_format),
        *_stray_dates(units, column, rows, times),
        *_part_of_a_date(units, column),
    )
    return Captures(records, True, times.are_dates, warnings=warnings)


def _with_dates(lists: Captures, units: Units, rows: Ints) -> Captures:
    """Captures on lists, with their dates if those were named or are needed."""
    if not (units.grid.time_columns or units.request.per):
        return lists
    dated = _as_dated(units, time_column(units), rows, lists.records)
    warnings = (*lists.warnings, *dated.warnings)
    return dataclasses.replace(lists, dates=when(dated), warnings=warnings)


def _from_records(units: Units, ordered: bool) -> tuple[Captures, Ints]:
    """All the captures, and the group of each unit."""
    unit_of_row = units.tally.unit_of_row
    if unit_of_row is None:
        raise InputError(
            f"{units.source} That says how often units were seen, but not when. "
            "Give one row a capture with --id and --time (id=, time=), or capture histories."
        )
    rows = capture_rows(units)
    group = np.empty(int(unit_of_row.max()) + 1, np.int64)
    group[unit_of_row] = units.grid.groups
    records = Records(unit_of_row[rows], np.empty(0), np.ones(len(group)))
    if lists := list_column(units):
        units.grid.list_column = lists  # For the line that says how the file was read
        captures = _with_dates(_as_lists(units, lists, rows, records), units, rows)
    else:
        column = time_column(units)
        units.grid.time_columns = list(column.parts or [column])
        captures = (_as_dated if ordered else _as_lists)(units, column, rows, records)
    return dataclasses.replace(captures, covariates=_covariates(units, rows)), group


def _from_histories(units: Units, ordered: bool) -> tuple[Captures, Ints]:
    captured = units.tally.captured
    assert captured is not None
    if units.grid.list_column or (ordered and units.grid.time_columns):
        raise InputError(
            f"{units.source} Occasions take no column of times or of lists; leave those out. "
            "If the 0/1 columns are lists, add --histories lists (in Python: ordered=False)."
        )
    entries = units.tally.entries.take(np.flatnonzero(units.tally.entries.units > 0))
    names = [column.name or str(column.number) for column in units.shape.histories]
    if len(names) == 1 or units.shape.transposed:
        names = [str(number) for number in range(1, captured.shape[1] + 1)]
    records = history_records(captured[entries.row], entries.units)
    rows = entries.row[records.unit]
    captures = Captures(records, ordered, False, tuple(names), covariates=_covariates(units, rows))
    return (captures if ordered else _with_dates(captures, units, rows)), entries.group


def captures_by_group(
    units: Units, ordered: bool, per: str = "", year_starts: int = 1
) -> dict[Any, Captures]:
    """The captures by group, and then by ``per``; one group "" if there are none."""
    of_kind = _from_records if units.tally.captured is None else _from_histories
    whole, group = of_kind(units, ordered)
    warnings = (*units.warnings, *units.settled(whole.warnings))
    is_vouched = units.request.as_written
    whole = dataclasses.replace(
        whole, source=units.source, warnings=warnings, as_written=is_vouched
    )
    tables = units.tables()
    if list(tables) == [""]:
        return whole.by(per, year_starts=year_starts) if per else {"": whole}
    assert whole.covariates
    unit = units.shape.id.codes[whole.covariates.rows] if units.shape.id else whole.records.unit
    of_capture = group[whole.records.unit]
    spans = calendar_parts(whole, per, year_starts)  # A small group does not make a year short.
    parts = {}
    members = {}
    for name, span in itertools.product(tables, spans):
        rows = span.rows[of_capture[span.rows] == units.tally.groups.index(name)]
        if len(rows):
            label = Joined.of(*parts_of(name), span.label) if per else name
            parts[label] = part_of(whole, rows, span.warnings)
            members[label] = unit[rows]
    return with_members(parts, [*key_names(tables), *filter(None, [per])], members)
