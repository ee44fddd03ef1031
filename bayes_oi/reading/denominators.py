"""The wider population of each group, such as a district's residents, from a table."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_oi._utils.text import listing
from bayes_oi._utils.types import Floats
from bayes_oi.data.calendar import MONTHS_IN
from bayes_oi.data.grouped import as_years
from bayes_oi.data.keys import Keys
from bayes_oi.errors import InputError
from bayes_oi.reading.cells import is_number, number
from bayes_oi.reading.grid import Column, Grid
from bayes_oi.reading.headers import plain
from bayes_oi.reading.layout import build_grid
from bayes_oi.reading.request import Request
from bayes_oi.reading.shapes import listed
from bayes_oi.reading.sources import open_source

_AMOUNTS = re.compile("resident|population|denominator|inhabitant")
_GROUPED = re.compile(
    r"[1-9]\d{0,2}(\.\d{3})+"
)  # Where decimals have a comma, these are thousands.
_NO_LEVEL = re.compile(r"\(?missing\)?|under \d+")


def _is_amount(text: str) -> bool:
    return is_number(text) or bool(_GROUPED.fullmatch(text))


def _refuse_totals(grid: Grid, summed: pd.DataFrame) -> None:
    is_total = summed.map(lambda text: text.casefold() in ("total", "all", "both")).any(axis=1)
    for row in np.flatnonzero(is_total).tolist():
        raise InputError(f"{grid.label}, row {grid.rows[row]} is a total of other rows. Remove it.")


def _key(value: object) -> str:
    """A spreadsheet may write the year 2023 as 2023.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", str(value))


def _amounts(grid: Grid, others: list[Column], keys: Sequence[str]) -> tuple[Column, Floats]:
    """The column of denominators, and its values."""
    others = [column for column in others if column.share(_is_amount) > 0.5] or others
    others = [column for column in others if _AMOUNTS.match(plain(column.name))] or others
    if len(others) != 1:
        raise InputError(
            f"{grid.label} must have a column for each of {listing(keys)}, or some of them, and "
            f"one column of denominators. Its other columns are: {listed(others) or 'none'}. "
            "Name that of the denominators 'residents'."
        )
    (column,) = others
    values = grid.numbers(column)
    marked = [text for text in column.texts if "." in text]
    if marked and all(map(_GROUPED.fullmatch, marked)) and grid.delimiter == ";":
        values = column.each(lambda text: number(text.replace(".", ""))).astype(float)
    if not (values >= 0).all():
        raise grid.fault(int(np.argmin(values >= 0)), column, "is not a positive number")
    return column, values


def read_denominators(source: Any, keys: Keys) -> dict[Any, float]:
    """By label. A key whose value is None is summed over, as is any column that is no key.

    The table may lack the time as a key. A level that stands for no value has no denominator.
    """
    if any(getattr(getattr(source, "index", None), "names", ())):
        source = source.reset_index()
    request = Request.of(by=list(keys.names), header=True, count=[1])
    tables = open_source(source, request)
    if len(tables) > 1:
        raise InputError("The denominators must be in a file with one sheet.")
    grid = build_grid(tables[0], request)
    by_name = {plain(column.name): column for column in grid.columns}
    columns = {}
    for place, name in enumerate(keys.names):
        if column := by_name.get(plain(name), by_name.get(plain(name.removesuffix("_band")))):
            columns[place] = column
        elif place != keys.time:
            raise InputError(f"{grid.label} has no column {name!r}. Give each {name} its own row.")
    amount, amounts = _amounts(
        grid, [c for c in grid.columns if c not in columns.values()], keys.names
    )
    others = [column for column in grid.columns if column not in (amount, *columns.values())]
    for column in others:
        if len(column.texts) > 1 and (plain(column.name) in MONTHS_IN or as_years(column.texts)):
            raise InputError(
                f"{grid.label} has several times in column {column}. Keep one of them."
            )

    table = pd.DataFrame(
        {i: own.labelled().each(_key) for i, own in enumerate([*columns.values(), *others])}
    )
    for row in np.flatnonzero(table.duplicated()).tolist():
        raise InputError(
            f"{grid.label}, row {grid.rows[row]}: {', '.join(table.iloc[row])} comes twice."
        )
    sums: dict[tuple[int, ...], Any] = {}
    found = {}
    for label, values in keys.values.items():
        kept = tuple(i for i, place in enumerate(columns) if values[place] is not None)
        if kept not in sums:
            _refuse_totals(grid, table.drop(columns=list(kept)))
            sums[kept] = defaultdict(float)
            for key, people in zip(table[list(kept)].to_numpy().tolist(), amounts, strict=True):
                sums[kept][tuple(key)] += people
        key = tuple(_key(values[place]) for place in columns if values[place] is not None)
        if key not in sums[kept] and not any(map(_NO_LEVEL.fullmatch, key)):
            raise InputError(f"{grid.label} has no row for {', '.join(key)}. Add one.")
        found[label] = float(sums[kept].get(key) or np.nan)
    return found
