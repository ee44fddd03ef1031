"""An identifier in several columns, and rows that are one capture."""

import dataclasses

import numpy as np
import pandas as pd

from bayes_oi.data import calendar
from bayes_oi.data.times import parse_times
from bayes_oi.reading import cells
from bayes_oi.reading.column_types import is_dates
from bayes_oi.reading.columns import Column
from bayes_oi.reading.date_parts import joined
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import plain
from bayes_oi.reading.request import Request

_RESTARTING = 0.25  # The share of the events' numbers that are found in several years


def year_of_rows(grid: Grid, request: Request) -> Column | None:
    """The column headed year; or else the year of the one column of dates."""
    dated = grid.time_columns or list(filter(is_dates, grid.columns[:200]))
    named = next((column for column in grid.columns if plain(column.name) == "year"), None)
    if named or len(dated) != 1:
        return named
    used = set(dated[0].codes.tolist())
    each = enumerate(dated[0].texts)
    texts = [
        t * (i in used and not (cells.is_missing(t) or request.calls_missing(t))) for i, t in each
    ]
    times = parse_times(texts, request.date_format)
    if not times.are_dates:
        return None
    years = 1970 + calendar.span_numbers(np.nan_to_num(times.values), "year", request.year_starts)
    names = np.where(np.isnan(times.values), "", years.astype(str)).tolist()
    return Column(0, names, dated[0].codes, "year").recode(names)


def with_one_identifier(grid: Grid, request: Request) -> Request:
    """Join the columns of an identifier in parts, as a further column that the request names."""
    if request.id is None or len(keys := grid.split_keys(request.id)) == 1:
        return request
    parts = [(key == "year" and year_of_rows(grid, request)) or grid.find(key) for key in keys]
    column = joined([part.replaced(request.calls_missing, "") for part in parts], " | ")
    column.number = grid.columns[-1].number + 1
    grid.columns.append(column)
    return dataclasses.replace(request, id=column.name)


def repeats_of(*keys: Column) -> np.typing.NDArray[np.bool_]:
    """The rows that repeat an earlier one in all these columns, and have a value in each."""
    again = pd.DataFrame({place: key.codes for place, key in enumerate(keys)}).duplicated()
    return np.asarray(again.to_numpy() & ~np.any([key.missing for key in keys], axis=0))


def drop_repeats(grid: Grid, request: Request) -> None:
    """Keep one row for each unit in each event. Numbers that restart each year tell of new ones."""
    event = grid.find(request.event).replaced(request.calls_missing, "")
    keys = [grid.find(request.id), event, *grid.by_columns]
    year = year_of_rows(grid, request)
    if year and (pd.Series(year.codes).groupby(event.codes).nunique() > 1).mean() > _RESTARTING:
        keys.append(year)
    grid.drop(repeats_of(*keys), f"that repeat a unit within one {event}")
