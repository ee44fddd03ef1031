"""A column as the values that a formula can use, or the reason why it has none."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from bayes_oi._utils.types import Ints
from bayes_oi.data.numbers import UNSETTLED, decimal_mark, is_number, number
from bayes_oi.errors import InputError
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid

_CODE = re.compile(r"0\d+|\d{16,}")


def _is_absent(text: str) -> bool:
    """Words such as "unknown" are levels, not gaps."""
    return cells.is_missing(text) and len(text) < 5 and text.casefold() != "none"


def _typed(
    grid: Grid, column: Column, is_label: bool, is_declared: Callable[[str], bool]
) -> pd.Series | str:
    absent = column.where(_is_absent) | column.where(is_declared)
    try:
        grid.require_values(column)
    except InputError as error:
        return str(error)
    if not is_label:
        column = column.labelled()
    mark = decimal_mark(column.texts, grid.delimiter)
    numbers = np.where(absent, np.nan, column.each(lambda text: number(text, mark)))
    bad = ~absent & ~column.where(is_number)
    if is_label or column.where(_CODE.fullmatch).any() or bad.mean() > 0.1:
        return pd.Series(np.array(column.texts, dtype=object)[column.codes]).mask(absent)
    if bad.any():
        problem = "is not a number, as the rest of its column is"
        return str(grid.fault(int(bad.argmax()), column, problem))
    if (unsettled := ~absent & np.isnan(numbers)).any():
        return str(grid.fault(int(unsettled.argmax()), column, UNSETTLED))
    is_whole = (numbers == np.floor(numbers)).all() and abs(numbers).max() < 2**53
    return pd.Series(numbers.astype(np.int64) if is_whole else numbers)


def _with_levels(values: pd.Series, column: Column) -> pd.Series:
    """A factor stays one, in its own order, even if its labels are numbers."""
    if not column.levels:
        return values
    order = np.argsort(pd.Index(column.levels).unique().get_indexer(column.texts)[column.codes])
    return values.astype(pd.CategoricalDtype(values.iloc[order].dropna().unique()))


def typed(grid: Grid, column: Column, is_declared: Callable[[str], bool]) -> pd.Series:
    """Each row's value, or a refusal."""
    values = _typed(grid, column, False, is_declared)
    if isinstance(values, str):
        raise InputError(values)
    return _with_levels(values, column)


def covariate(
    grid: Grid,
    column: Column,
    identifier: Column | None,
    unit_of_row: Ints | None,
    is_declared: Callable[[str], bool],
) -> pd.Series | str:
    """Each row's value. A unit with several rows has one value, which some may leave blank."""
    values = _typed(grid, column, column is identifier, is_declared)
    if isinstance(values, str):
        return values
    values = _with_levels(values, column)
    if identifier is None or unit_of_row is None:
        return values
    first = values.groupby(unit_of_row).transform("first")
    if (differs := (values.notna() & (values != first)).to_numpy()).any():
        row = int(differs.argmax())
        problem = (
            "changes between the rows of one unit: "
            f"unit {identifier[row]!r} also has {str(first.iloc[row])!r}. Give each unit one value"
        )
        return str(grid.fault(row, column, problem))
    return first
