"""A column as the values that a formula can use, or the reason why it has none."""

import re

import numpy as np
import pandas as pd

from bayes_oi._utils.types import Ints
from bayes_oi.reading import cells
from bayes_oi.reading.grid import Column, Grid

_CODE = re.compile(r"0\d+|\d{16,}")
CHANGES = "changes between the rows of one unit"


def _is_absent(text: str) -> bool:
    """Words such as "unknown" are levels, not gaps."""
    return cells.is_missing(text) and len(text) < 5 and text.casefold() != "none"


def _typed(grid: Grid, column: Column, is_label: bool) -> pd.Series | str:
    absent = column.where(_is_absent)
    if (broken := column.where(cells.is_error)).any():
        return str(
            grid.fault(
                int(broken.argmax()),
                column,
                "is a spreadsheet's error. Mend the formula in that cell",
            )
        )
    mark = ",000" if grid.delimiter == ";" else ""  # Measurements have decimals, not thousands.
    numbers = column.each(lambda text: cells.number(text, mark)).astype(float)
    bad = ~absent & np.isnan(numbers)
    if not (is_label or bad.any() or column.where(_CODE.fullmatch).any()):
        whole = (
            not absent.any() and (numbers == np.floor(numbers)).all() and abs(numbers).max() < 2**53
        )
        return pd.Series(numbers.astype(np.int64) if whole else numbers)
    if not is_label and bad.any() and bad.mean() <= 0.1 and not absent.all():
        return str(
            grid.fault(int(bad.argmax()), column, "is not a number, as the rest of its column is")
        )
    return pd.Series(np.array(column.texts, dtype=object)[column.codes]).mask(absent)


def covariate(
    grid: Grid, column: Column, identifier: Column | None, unit_of_row: Ints | None
) -> pd.Series | str:
    """Each row's value. A unit with several rows has one value, which some may leave blank."""
    values = _typed(grid, column, column is identifier)
    if isinstance(values, str) or identifier is None or unit_of_row is None:
        return values
    first = values.groupby(unit_of_row).transform("first")
    if (differs := (values.notna() & (values != first)).to_numpy()).any():
        row = int(differs.argmax())
        problem = (
            f"{CHANGES}: unit {identifier[row]!r} also has "
            f"{str(first.iloc[row])!r}. Give each unit one value"
        )
        return str(grid.fault(row, column, problem))
    return first
