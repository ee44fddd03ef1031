"""What was read, with the time or the list of each capture."""

import copy
import functools
import itertools
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_oi._utils.mends import flags, missing_option
from bayes_oi._utils.types import Ints
from bayes_oi.data.captures import Captures, calendar_parts, part_of, when
from bayes_oi.data.covariates import Covariates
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
from bayes_oi.errors import FitWarning, InputError, Unsettled
from bayes_oi.reading.column_types import holds_times, is_dates, varies_within
from bayes_oi.reading.columns import Column
from bayes_oi.reading.covariates import typed
from bayes_oi.reading.date_parts import dates_in_parts, is_day_of_the_month, joined_date
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import SOURCE, plain
from bayes_oi.reading.shapes import listed
from bayes_oi.reading.spellings import spellings
from bayes_oi.reading.tallying import count_classes
from bayes_oi.reading.times import read_times
from bayes_oi.reading.units import Units


def time_columns(units: Units) -> list[Column]:
    """The columns that could be the time of a capture, which a date of birth cannot."""
    free = [*units.grid.time_columns, *units.unused][:200]
    found = [c for c in free if holds_times(c) and not is_day_of_the_month(c, units.grid.columns)]
    found = list(filter(is_dates, found)) or list(dates_in_parts(free)) or found
    events = [c for c in found if not re.search("birth|born|dob", c.name.casefold())]
    if not units.shape.id or len(found) == len(events) == 1:
        return events
    # If no date ever changes within a unit, its rows may all be duplicates.
    return [column for column in found if varies_within(column, units.shape.id)] or events


def list_column(units: Units) -> Column | None:
    """The column that was named as each record's list; or without times, one headed so."""
    grid = units.grid
    if grid.list_column or grid.time_columns or time_columns(units) or not units.shape.id:
        return grid.list_column
    named = (c for c in grid.columns if c.says(SOURCE) and c not in grid.by_columns)
    few = (column for column in named if column.distinct <= MOST_LISTS)
    return next((column for column in few if varies_within(column, units.shape.id)), None)


def capture_rows(units: Units) -> Ints:
    """The row of each capture: a row with a count beside its identifier comes that often."""
    count = units.shape.count
    rows = np.arange(len(units.grid.rows))
    if count is None:
        return rows
    times, most = count_classes(units.grid, count)
    if (times < most).any() or times.sum() > 10**8:
        raise InputError(f"{units.grid.label}: with a time, column {count} must hold small counts.")
    return np.repeat(rows, times.astype(np.int64))


def _part_of_a_date(grid: Grid, column: Column) -> str:
    """The doubt about a day or a month alone, which starts again with each month or year."""
    for whole in (own for own in dates_in_parts(grid.columns) if column in own.parts):
        larger = whole.parts[: whole.parts.index(column)]
        if any(len(own.texts) > 1 and own not in grid.by_columns for own in larger):
            mend = f"Use {flags(time=whole.key)} (in Python: time={whole.key!r})."
            return f"is only part of a date, so the captures are not in their order. {mend}"
    doubt = "seems to be the day of the month, so the captures may not be in their order."
    is_a_day = is_day_of_the_month(column, grid.columns)
    return f"{doubt} Name the year, the month and the day." if is_a_day else ""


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
    """Every column that the reading does not use, and whose name is its own."""
    names = Counter(column.name for column in units.others)
    free = [own for own in units.others if own is not units.shape.id and names[own.name] == 1]
    read = functools.partial(typed, units.grid, is_declared=units.request.calls_missing)
    return Covariates({column.name: functools.partial(read, column) for column in free}, rows)


def _as_lists(units: Units, column: Column, rows: Ints, records: Records) -> Captures:
    """Records with a column that names the list that each came from."""
    column = column.labelled()
    is_capture = np.bincount(rows, minlength=len(column.codes)) > 0
    units.grid.refuse(column.missing & is_capture, column, "names no list")
    lists = copy.copy(column).keep(rows)
    warnings = tuple(Unsettled("reading", doubt) for doubt in spellings(lists))
    records = records._replace(time=lists.codes.astype(float))
    return Captures(records, False, False, tuple(lists.texts), "", warnings)


def _as_dated(units: Units, column: Column, rows: Ints, records: Records) -> Captures:
    grid = units.grid
    times = read_times(grid, column, units.request, rows)
    if np.isnan(times.values).all():
        raise InputError(f"{grid.label}: column {column} holds no times.")
    records = records._replace(time=times.values)
    warnings = undated_warning(records) + packed_months_warning(times, units.request.date_format)
    if stray := find_strays(times):
        row = int(rows[stray.place])
        mend = f"Correct it, or if it stands for no date, add {missing_option(column[row])}."
        message = f"{stray.message} See row {grid.rows[row]} of column {column}. {mend}"
        warnings.append(FitWarning("reading", message, "stray-dates"))
    if doubt := _part_of_a_date(grid, column):
        warnings.append(Unsettled("reading", f"Column {column} {doubt}"))
    return Captures(records, True, times.are_dates, warnings=tuple(warnings))


def _with_dates(lists: Captures, units: Units, rows: Ints) -> Captures:
    """Captures on lists, with their dates if those were named or are needed."""
    if not (units.grid.time_columns or units.request.per):
        return lists
    dated = _as_dated(units, time_column(units), rows, lists.records)
    return replace(lists, dates=when(dated), warnings=lists.warnings + dated.warnings)


def _from_records(units: Units, ordered: bool) -> tuple[Captures, Ints]:
    """All the captures, and the row of each."""
    unit = units.tally.unit_of_row
    if unit is None:
        doubt = "That says how often units were seen, but not when."
        mend = "Give one row a capture with --id and --time (id=, time=), or capture histories."
        raise InputError(f"{units.source} {doubt} {mend}")
    rows = capture_rows(units)
    records = Records(unit[rows], np.empty(0), np.ones(unit.max() + 1))
    if lists := list_column(units):
        units.grid.list_column = lists  # For the line that says how the file was read
        return _with_dates(_as_lists(units, lists, rows, records), units, rows), rows
    column = time_column(units)
    units.grid.time_columns = list(column.parts or [column])
    return (_as_dated if ordered else _as_lists)(units, column, rows, records), rows


def _from_histories(units: Units, ordered: bool) -> tuple[Captures, Ints]:
    captured = units.tally.captured
    assert captured is not None
    if units.grid.list_column or (ordered and units.grid.time_columns):
        raise InputError(
            f"{units.source} Occasions take no column of times or of lists; leave those out. "
            "If the 0/1 columns are lists, add --histories lists (in Python: ordered=False)."
        )
    names = [column.title for column in units.shape.histories]
    if len(names) == 1 or units.shape.transposed:
        names = [str(number) for number in range(1, captured.shape[1] + 1)]
    records = history_records(captured[units.seen.index], units.seen.units.to_numpy())
    rows = units.seen.index.to_numpy()[records.unit]
    captures = Captures(records, ordered, False, tuple(names))
    return (captures if ordered else _with_dates(captures, units, rows)), rows


def captures_by_group(
    units: Units, ordered: bool, per: str = "", year_starts: int = 1
) -> dict[Any, Captures]:
    """The captures by group, and then by ``per``; one group "" if there are none."""
    of_kind = _from_records if units.tally.captured is None else _from_histories
    whole, rows = of_kind(units, ordered)
    warnings = (*units.warnings, *units.settled(whole.warnings))
    whole = replace(whole, source=units.source, covariates=_covariates(units, rows))
    whole = replace(whole, warnings=warnings, as_written=units.request.as_written)
    if not units.grid.by:
        return whole.by(per, year_starts=year_starts) if per else {"": whole}
    tables = units.tables()
    unit = units.shape.id.codes[rows] if units.shape.id else whole.records.unit
    group = units.grid.by.codes[rows]
    spans = calendar_parts(whole, per, year_starts)  # A small group does not make a year short.
    parts = {}
    members = {}
    for name, span in itertools.product(tables, spans):
        if len(own := span.rows[group[span.rows] == units.tally.groups.index(name)]):
            label = Joined.of(*parts_of(name), span.label) if per else name
            parts[label] = part_of(whole, own, span.warnings)
            members[label] = unit[own]
    return with_members(parts, [*key_names(tables), *filter(None, [per])], members)
