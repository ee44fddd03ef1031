"""What was read, with the time or the list of each capture."""

import dataclasses
import re
from collections.abc import Iterator

import numpy as np

from bayes_oi._utils.types import Ints
from bayes_oi.data.captures import Captures, Records, history_records, time_text, undated_warning
from bayes_oi.data.dates import AmbiguousDates, BadTime, Times, parse_times
from bayes_oi.data.grouped import Grouped, heading_of
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.reading import cells
from bayes_oi.reading.column_types import holds_times
from bayes_oi.reading.grid import Column
from bayes_oi.reading.marks import is_binary, marks
from bayes_oi.reading.request import missing_option
from bayes_oi.reading.shapes import listed
from bayes_oi.reading.units import Units

_NO_TIME = ("nat", "0000-00-00", "00/00/0000")


def time_columns(units: Units) -> list[Column]:
    """The columns that could be the time of a capture, which a date of birth cannot."""
    unit = units.tally.unit_of_row
    if unit is None:
        return []
    taken = {*units.shape.columns, *units.grid.by_columns}
    found = [c for c in units.grid.columns[:200] if c not in taken and holds_times(c)]
    last = np.empty(len(unit), np.int64)
    varying = []
    for column in found:
        last[unit] = column.codes
        if (last[unit] != column.codes).any():
            varying.append(column)
    # If no date ever changes within a unit, its rows may all be duplicates.
    return varying or [c for c in found if not re.search("birth|born|dob", c.name.casefold())]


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
    """A date such as 1900-01-01, far from all the rest, is a code for none."""
    known = times.values[~np.isnan(times.values)]
    low, high = np.quantile(known[:: 1 + len(known) // 20_000], [0.2, 0.8])
    reach = max(15 * (high - low), 3650 if times.are_dates else 0)
    far = (times.values < low - reach) | (times.values > high + reach)
    if high > low and far.any():
        text = column[int(rows[far.argmax()])]
        yield FitWarning(
            "reading",
            f"The time {text!r} in column {column} lies far from the rest, "
            f"which are mostly from {time_text(low, times.are_dates)} "
            f"to {time_text(high, times.are_dates)}. "
            f"If it stands for no date, add {missing_option(text)}.",
        )


def time_column(units: Units) -> Column:
    """The column that was named as the time, or the only one that can be."""
    if units.grid.timing:
        return units.grid.timing
    found = time_columns(units)
    if len(found) == 1:
        return found[0]
    which = f"columns {listed(found)} could each hold the time" if found else "no column has dates"
    raise InputError(f"{units.grid.label}: {which}. Name one with --time (time=).")


def _as_lists(units: Units, column: Column, rows: Ints, unit: Ints) -> Captures:
    """Records whose "time" names the list that each came from."""
    column = column.labelled()
    if (absent := column.missing[rows]).any():
        raise units.grid.fault(int(rows[absent.argmax()]), column, "names no list")
    codes, place = np.unique(column.codes[rows], return_inverse=True)
    pairs = np.unique(unit * len(codes) + place)
    copies = np.ones(int(unit.max()) + 1)
    records = Records(pairs // len(codes), (pairs % len(codes)).astype(float), copies)
    return Captures(records, False, False, tuple(column.texts[code] for code in codes))


def _from_records(units: Units, ordered: bool) -> tuple[Captures, Ints]:
    """All the captures, and the group of each unit."""
    unit_of_row = units.tally.unit_of_row
    if unit_of_row is None:
        raise InputError(
            f"{units.source} That says how often units were seen, but not when. "
            "Give one row a capture with --id and --time (id=, time=), or capture histories."
        )
    column = time_column(units)
    rows = capture_rows(units)
    group = np.empty(int(unit_of_row.max()) + 1, np.int64)
    group[unit_of_row] = units.grid.groups
    if not ordered:
        return _as_lists(units, column, rows, unit_of_row[rows]), group
    times = read_times(units, column, rows)
    if np.isnan(times.values).all():
        raise InputError(f"{units.grid.label}: column {column} holds no times.")
    records = Records(unit_of_row[rows], times.values, np.ones(len(group)))
    warnings = (*undated_warning(records), *_stray_dates(units, column, rows, times))
    return Captures(records, True, times.are_dates, warnings=warnings), group


def _from_histories(units: Units, ordered: bool) -> tuple[Captures, Ints]:
    captured = units.tally.captured
    assert captured is not None
    if units.grid.timing:
        raise InputError(f"{units.source} Histories take no column of times; leave time out.")
    entries = units.tally.entries.take(np.flatnonzero(units.tally.entries.units > 0))
    names = [column.name or str(column.number) for column in units.shape.histories]
    if len(names) == 1 or units.shape.transposed:
        names = [str(number) for number in range(1, captured.shape[1] + 1)]
    records = history_records(captured[entries.row], entries.units)
    return Captures(records, ordered, False, tuple(names)), entries.group


def captures_by_group(units: Units, ordered: bool) -> dict[str, Captures]:
    """The captures by group, in the order of `Units.tables`; one group "" if there are none."""
    if units.tally.captured is None:
        whole, group = _from_records(units, ordered)
    else:
        whole, group = _from_histories(units, ordered)
    warnings = (*units.warnings, *whole.warnings)
    whole = dataclasses.replace(whole, source=units.source, warnings=warnings)

    of_capture = group[whole.records.unit]
    order = np.argsort(of_capture, kind="stable")
    parts = {}
    for rows in np.split(order, np.flatnonzero(np.diff(of_capture[order])) + 1):
        name = units.tally.groups[of_capture[rows[0]]]
        parts[name] = dataclasses.replace(whole, records=whole.records.take(rows))
    tables = units.tables()
    return Grouped({name: parts[name] for name in tables}, heading_of(tables))
