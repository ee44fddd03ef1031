"""An identifier in several columns, and rows that are one capture."""

import dataclasses

import numpy as np
import pandas as pd

from bayes_oi.data import calendar
from bayes_oi.data.times import parse_times
from bayes_oi.reading import cells
from bayes_oi.reading.column_types import is_dates
from bayes_oi.reading.date_parts import joined
from bayes_oi.reading.grid import Column, Grid
from bayes_oi.reading.headers import plain
from bayes_oi.reading.request import Request


def year_of_rows(grid: Grid, date_format: str | None = None) -> Column:
    """The column headed year; or else the year of the one column of dates."""
    dated = grid.time_columns or list(filter(is_dates, grid.columns[:200]))
    if len(dated) != 1 or any(plain(column.name) == "year" for column in grid.columns):
        return grid.find("year")
    used = set(dated[0].codes.tolist())
    texts = [t * (i in used and not cells.is_missing(t)) for i, t in enumerate(dated[0].texts)]
    times = parse_times(texts, date_format)
    days = calendar.as_days(times.values, times.are_dates, "year")
    codes, years = pd.factorize(days.astype("datetime64[D]").astype("datetime64[Y]").astype(str))
    return Column(0, [year.replace("NaT", "") for year in years], codes[dated[0].codes], "year")


def with_one_identifier(grid: Grid, request: Request) -> Request:
    """Join the columns of an identifier in parts, as a further column that the request names."""
    if request.id is None or len(keys := grid.split_keys(request.id)) == 1:
        return request
    parts = [year_of_rows(grid, request.date_format) if k == "year" else grid.find(k) for k in keys]
    column = joined(parts, " | ")
    column.number = grid.columns[-1].number + 1
    grid.columns.append(column)
    return dataclasses.replace(request, id=column.name)


def repeats_of(identifier: Column, event: Column) -> np.typing.NDArray[np.bool_]:
    """The rows that repeat a unit within one event."""
    pairs = pd.Series(identifier.codes * len(event.texts) + event.codes)
    return np.asarray(pairs.duplicated().to_numpy() & ~event.missing & ~identifier.missing)


def drop_repeats(grid: Grid, request: Request) -> None:
    """Keep one row for each unit in each event."""
    event = grid.find(request.event)
    grid.drop(repeats_of(grid.find(request.id), event), f"that repeat a unit within one {event}")
