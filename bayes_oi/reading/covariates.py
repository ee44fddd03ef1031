"""A column as the values that a formula can use, or the reason why it has none."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_oi._utils.types import Ints
from bayes_oi.errors import InputError
from bayes_oi.reading import cells
from bayes_oi.reading.grid import Column, Grid

_CODE = re.compile(r"0\d+|\d{16,}")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,794 may be near 2 or near 2,000.
_DECIMAL = re.compile(r"[+-]?[\d\s'.,]*?([.,])(\d{1,2}|\d{4,})|[+-]?(?:0?|\d{4,})([.,])\d{3}")
_THOUSANDS = re.compile(r"[+-]?\d{1,3}([.,])\d{3}(?:\1\d{3})+")
_OTHER_MARK = {".": ",", ",": "."}


class Decimals(NamedTuple):
    """The decimal mark of a whole column."""

    mark: str
    unsettled: str = ""  # A cell that could be read either way, where that would matter


def decimal_mark(texts: list[str], delimiter: str) -> Decimals:
    """Let the cells that can be read only one way decide for those that can be read in two."""
    shown = set()
    for text in texts:
        if found := _DECIMAL.fullmatch(text):
            shown.add(found[1] or found[3])
        elif found := _THOUSANDS.fullmatch(text):
            shown.add(_OTHER_MARK[found[1]])
    if len(shown) == 1:
        return Decimals(shown.pop())
    # Otherwise go by the custom of the delimiter, unless a wrong guess would reorder the values.
    custom = "," if delimiter == ";" else "."
    against = [t for t in texts if (found := _EITHER.fullmatch(t)) and found[1] != custom]
    others = [text for text in texts if cells.is_number(text) and not _EITHER.fullmatch(text)]
    if not against or not others:
        return Decimals("." if against else custom)
    fits_thousands = not shown and max(abs(cells.number(text)) for text in others) >= 100
    if fits_thousands or (delimiter == "," and not shown):
        return Decimals(custom)
    return Decimals(custom, against[0])


def _number(text: str, mark: str) -> float:
    if found := _EITHER.fullmatch(text):
        return float(text.replace(found[1], "." if found[1] == mark else ""))
    if mark == "," and "," in text:
        return cells.number(text.replace(".", ""), ",000")
    return cells.number(text, ",000" if _DECIMAL.fullmatch(text) and "." not in text else "")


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
    decimals = decimal_mark([text for text in column.texts if len(text) < 40], grid.delimiter)
    numbers = column.each(lambda text: _number(text, decimals.mark)).astype(float)
    numbers[absent] = np.nan
    bad = ~absent & np.isnan(numbers)
    if is_label or column.where(_CODE.fullmatch).any() or bad.mean() > 0.1:
        return pd.Series(np.array(column.texts, dtype=object)[column.codes]).mask(absent)
    if bad.any():
        problem = "is not a number, as the rest of its column is"
        return str(grid.fault(int(bad.argmax()), column, problem))
    if decimals.unsettled:
        row = int(column.where(decimals.unsettled.__eq__).argmax())
        problem = "may have decimals or thousands. Write decimals with a point, and no other mark"
        return str(grid.fault(row, column, problem))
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
