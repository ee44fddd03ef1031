"""The figures of a publication: each year's total, margins and cells, and their changes."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval, rounded
from bayes_oi._utils.types import Floats
from bayes_oi.data.grouped import as_years
from bayes_oi.data.keys import Keys, Row
from bayes_oi.results.denominators import denominators, per_1000
from bayes_oi.results.groups import Groups

ALL = "all"
SIZES = ESTIMATE_COLUMNS
RATES = [f"{name}_per_1000" for name in ESTIMATE_COLUMNS]
CHANGES = ["change", "first", "second", "percent", "lower", "upper", "probability_of_rise"]


def every_row(keys: Keys) -> dict[Row, list[Any]]:
    """The groups behind each row: year by year the total, each key alone, and all keys crossed."""
    members = {row: labels for rows in keys.tables() for row, labels in rows.items()}
    levels = [[value for (value,) in keys.by([place])] for place in range(len(keys.names))]
    others = keys.but(keys.time)
    rows: list[Row] = []
    for year in [None] if keys.time is None else sorted(levels[keys.time], key=str):
        for kept in dict.fromkeys([(), *((place,) for place in others), tuple(others)]):
            each = (
                [year] if i == keys.time else own if i in kept else [None]
                for i, own in enumerate(levels)
            )
            rows += itertools.product(*each)
    return {row: members.get(row, []) for row in rows}


def _has_figures(cells: Groups, row: Row, labels: list[Any]) -> bool:
    return bool(labels) and row not in cells.hidden and set(labels) <= cells.draws.keys()


def _keyed(keys: Keys, row: Row) -> dict[str, Any]:
    return {
        name: ALL if value is None else value for name, value in zip(keys.names, row, strict=True)
    }


def sizes_table(cells: Groups, rows: dict[Row, list[Any]], residents: Any) -> pd.DataFrame:
    """Rates come from the rounded sizes, so that a reader can work them out again."""
    keys = cells.keys
    records = []
    for row, labels in rows.items():
        seen = math.nan if row in cells.hidden else sum(cells.seen[label] for label in labels)
        record = _keyed(keys, row) | {"seen": seen}
        if _has_figures(cells, row, labels):
            sizes = median_and_interval(cells.sum_of(labels), cells.level)
            record |= zip(SIZES, rounded(seen, *sizes), strict=True)
        records.append(record)
    table = pd.DataFrame(records, columns=[*keys.names, "seen", *SIZES])
    table = table.astype(dict.fromkeys(["seen", *SIZES], float))
    if residents is not None:
        people = denominators(residents, Keys(keys.names, {row: row for row in rows}))
        table["residents"] = list(people.values())
        rates = table[ESTIMATE_COLUMNS].apply(per_1000, people=table["residents"])
        table[RATES] = rates.map(lambda rate: float(f"{rate:.3g}"))
    if cells.incomplete:
        table["incomplete"] = table[keys.names[keys.time or 0]].astype(str).isin(cells.incomplete)
    return table


def _pairs(years: list[Any], incomplete: list[str]) -> Iterator[tuple[str, Any, Any, float]]:
    """Each change's kind, its two years, and the years over which it is spread."""
    for first, second in itertools.pairwise(years):
        yield "year on year", first, second, 1
    whole = [year for year in years if str(year) not in incomplete]
    if len(whole) > 1:
        numbers = as_years(years) or list(range(len(years)))
        apart = numbers[years.index(whole[-1])] - numbers[years.index(whole[0])]
        yield "first to last", whole[0], whole[-1], 1
        yield "mean yearly", whole[0], whole[-1], apart


def changes_table(cells: Groups, rows: dict[Row, list[Any]]) -> pd.DataFrame:
    """For the total and each key alone. From first to last, incomplete years are passed over."""
    keys = cells.keys
    time = keys.time
    others = keys.but(time)
    series: dict[Row, dict[Any, Floats | None]] = {}
    for row, labels in rows.items():
        subgroup = tuple(row[place] for place in others)
        if time is not None and len(subgroup) - subgroup.count(None) < 2:
            sizes = cells.sum_of(labels) if _has_figures(cells, row, labels) else None
            series.setdefault(subgroup, {})[row[time]] = sizes
    records = []
    for subgroup, years in series.items():
        for kind, first, second, apart in _pairs(list(years), cells.incomplete):
            figures = [math.nan] * 4
            if (before := years[first]) is not None and (after := years[second]) is not None:
                percent = 100 * ((after / np.maximum(before, 1)) ** (1 / apart) - 1)
                figures[:3] = np.round(median_and_interval(percent, cells.level), 1)
                figures[3] = round(float(np.mean(after > before)), 2)
            is_short = bool({str(first), str(second)} & set(cells.incomplete))
            labels = [ALL if value is None else value for value in subgroup]
            records.append([*labels, kind, first, second, *figures, is_short])
    columns = [*(keys.names[place] for place in others), *CHANGES, "incomplete"]
    table = pd.DataFrame(records, columns=columns)
    return table if cells.incomplete else table.drop(columns="incomplete")
