"""A column as the values that a formula can use, or the reason why it has none."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from bayes_oi._utils.types import Bools
from bayes_oi.data.numbers import UNSETTLED, decimal_mark, is_number, number
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid

_CODE = re.compile(r"0\d+|\d{16,}")


def _is_absent(text: str) -> bool:
    """Words such as "unknown" are levels, not gaps."""
    return cells.is_missing(text) and len(text) < 5 and text.casefold() != "none"


def _numbers(grid: Grid, column: Column, absent: Bools) -> pd.Series:
    mark = decimal_mark(column.texts, grid.delimiter)
    numbers = np.where(absent, np.nan, column.each(lambda text: number(text, mark)))
    grid.refuse(~absent & np.isnan(numbers), column, UNSETTLED)
    is_whole = (numbers == np.floor(numbers)).all() and abs(numbers).max() < 2**53
    return pd.Series(numbers.astype(np.int64) if is_whole else numbers)


def typed(
    grid: Grid, column: Column, is_declared: Callable[[str], bool], is_label: bool = False
) -> pd.Series:
    """Each row's value, or a refusal. A factor stays one, even if its labels are numbers."""
    grid.require_values(column)
    absent = column.where(_is_absent) | column.where(is_declared)
    shown = column if is_label else column.labelled()
    bad = ~absent & ~shown.where(is_number)
    if is_label or any(map(_CODE.fullmatch, shown.texts)) or bad.mean() > 0.1:
        values = pd.Series(np.array(shown.texts, dtype=object)[shown.codes]).mask(absent)
    else:
        grid.refuse(bad, shown, "is not a number, as the rest of its column is")
        values = _numbers(grid, shown, absent)
    if not column.levels:
        return values
    order = np.argsort(pd.Index(column.levels).unique().get_indexer(column.texts)[column.codes])
    return values.astype(pd.CategoricalDtype(values.iloc[order].dropna().unique()))
