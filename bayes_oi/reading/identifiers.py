"""An identifier in several columns, and rows that are one capture."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_oi._utils.types import Bools
from bayes_oi.data import calendar
from bayes_oi.data.dates import AmbiguousDates, is_date
from bayes_oi.data.times import is_period
from bayes_oi.errors import InputError
from bayes_oi.reading.column_types import is_dates, is_years
from bayes_oi.reading.columns import Column, twin_rows
from bayes_oi.reading.date_parts import in_form, joined_date
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import plain
from bayes_oi.reading.request import Request
from bayes_oi.reading.times import read_times

_RESTARTING = 0.25  # The share of the events' numbers that are found in several years


def _years(grid: Grid, dates: Column, request: Request) -> Column | None:
    """It does not matter whether the day or the month comes first, if the years are the same."""
    try:
        times = read_times(grid, dates, request, slice(None))
    except AmbiguousDates as error:
        each = [_years(grid, dates, replace(request, date_format=own)) for own in error.orders]
        if len(each) < 2 or len({own and own.codes.tobytes() for own in each}) > 1:
            raise
        return each[0]
    if not times.are_dates:
        return dates if is_years(dates) else None
    spans = calendar.span_numbers(np.nan_to_num(times.values), "year", request.year_starts)
    codes, years = pd.factorize(np.where(np.isnan(times.values), 0, 1970 + spans))
    return Column(0, [str(year or "") for year in years], codes, "year")


def year_of_rows(grid: Grid, request: Request, is_asked: bool = False) -> Column | None:
    """The column headed year; or else the year of the one column of dates.

    Unless the user asked for the year, a cell that is no date has none, and is no fault.
    """
    named = next((column for column in grid.columns if plain(column.name) == "year"), None)
    dated = list(filter(is_dates, grid.columns[:200]))
    if named or not (grid.time_columns or len(dated) == 1):
        return named
    dates = copy.copy(joined_date(grid.time_columns or dated))
    if not (is_asked or grid.time_columns or request.date_format):
        dates.replaced(lambda text: not (is_date(text) or is_period(text)), "")
    return _years(grid, dates, request)


def with_one_identifier(grid: Grid, request: Request) -> Request:
    """Join the columns of an identifier in parts, as a further column that the request names."""
    if len(keys := grid.split_keys(request.id)) < 2:
        return replace(request, id=next(iter(keys), None))
    parts = [(k == "year" and year_of_rows(grid, request, True)) or grid.find(k) for k in keys]
    parts = [part.replaced(request.calls_missing, "") for part in parts]
    column = in_form(parts, " | ".join(["{}"] * len(parts)))
    column.number = grid.columns[-1].number + 1
    grid.columns.append(column)
    return replace(request, id=column.name)


def repeats_of(*keys: Column) -> Bools:
    """The rows that repeat an earlier one in all these columns, and have a value in each."""
    return np.asarray(twin_rows(keys) & ~np.any([key.missing for key in keys], axis=0))


def drop_repeats(grid: Grid, request: Request) -> None:
    """Keep one row for each unit in each event. Numbers that restart each year tell of new ones."""
    if request.id is None:
        raise InputError("event (--event) needs the column of identifiers too. Add id (--id).")
    event = grid.find(request.event).replaced(request.calls_missing, "")
    keys = [grid.find(request.id), event, *grid.by_columns]
    if year := year_of_rows(grid, request):
        years = pd.Series(year.codes).mask(year.missing).groupby(event.codes).nunique()
        keys += [year] if (years > 1).mean() > _RESTARTING else []
    grid.drop(repeats_of(*keys), f"that repeat a unit within one {event}")
