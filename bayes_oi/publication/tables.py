"""The rows of a publication, and the changes over time."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.types import Floats
from bayes_oi.data.calendar import MONTHS_IN
from bayes_oi.data.keys import Keys, Row, as_years
from bayes_oi.results.groups import Groups
from bayes_oi.results.tables import ALL, CHANGES, key_columns

FIRST_TO_LAST = "first to last"


def every_row(keys: Keys, margins: list[tuple[int, ...]]) -> dict[Row, list[Any]]:
    """The groups behind each row of some tables, year by year. Empty combinations have one too."""
    members = keys.rows(margins)
    time = keys.time
    levels = [[value for (value,) in keys.by([place])] for place in range(len(keys.names))]
    years = [None] if time is None else sorted(levels[time], key=str)
    rows: list[Row] = []
    for year, kept in itertools.product(years, margins):
        each = (
            [year] if i == time else own if i in kept else [None] for i, own in enumerate(levels)
        )
        rows += itertools.product(*each)
    return {row: members.get(row, []) for row in rows}


def _pairs(
    per: str, times: list[Any], incomplete: list[str]
) -> Iterator[tuple[str, Any, Any, float]]:
    """Each change's kind, its two times, and the years over which it is spread."""
    per = per.casefold() if per.casefold() in MONTHS_IN else "year"
    for first, second in itertools.pairwise(times):
        yield f"{per} on {per}", first, second, 1
    whole = [time for time in times if str(time) not in incomplete]
    if len(whole) > 1:
        yield FIRST_TO_LAST, whole[0], whole[-1], 1
    if len(whole) > 1 and (years := as_years(whole)):  # Shorter spans would mistake the seasons.
        yield "mean yearly", whole[0], whole[-1], years[-1] - years[0]


def _change(before: Floats, after: Floats, years: float, level: float) -> list[float]:
    percent = 100 * ((after / np.maximum(before, 1)) ** (1 / years) - 1)
    rise = np.clip(np.mean(after > before), 0.001, 0.999)  # Draws cannot show a certainty.
    return [*np.round(median_and_interval(percent, level), 1), round(float(rise), 3)]


def changes_table(cells: Groups, rows: dict[Row, list[Any]]) -> pd.DataFrame:
    """For the total and each key alone. From first to last, incomplete years are passed over."""
    keys = cells.keys
    time = keys.time
    others = keys.but(time)
    series: dict[Row, dict[Any, Row]] = {}
    for row in rows:
        subgroup = tuple(row[place] for place in others)
        if time is not None and len(subgroup) - subgroup.count(None) < 2:
            series.setdefault(subgroup, {})[row[time]] = row
    records = []
    for subgroup, own in series.items():
        sizes = {year: cells.shown(row, rows[row]) for year, row in own.items()}
        labels = [ALL if value is None else value for value in subgroup]
        for kind, first, second, years in _pairs(
            keys.names[time or 0], list(own), cells.incomplete
        ):
            figures = [math.nan] * 4
            if (before := sizes[first]) is not None and (after := sizes[second]) is not None:
                figures = _change(before, after, years, cells.level)
            is_short = bool({str(first), str(second)} & set(cells.incomplete))
            records.append([*labels, kind, first, second, *figures, is_short])
    names = key_columns([keys.names[place] for place in others])
    table = pd.DataFrame(records, columns=[*names, *CHANGES, "incomplete"])
    return table if cells.incomplete else table.drop(columns="incomplete")
