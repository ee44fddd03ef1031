"""Capture histories as a matrix of 0 and 1."""

import math
import re

import numpy as np

from bayes_oi._utils.mends import missing_option
from bayes_oi._utils.types import Floats
from bayes_oi.data.numbers import number
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.marks import marks
from bayes_oi.reading.shapes import Shape

_DIGITS_KEPT = 15


def _from_strings(grid: Grid, column: Column, states: bool) -> Floats:
    """A letter is a capture in some state. So is a digit above 1, but it might be a count."""
    lengths = column.each(len)
    ends_in_zeros = column.share(lambda text: not text[_DIGITS_KEPT:].strip("0")) == 1
    was_a_number = lengths.min() < lengths.max() > _DIGITS_KEPT and ends_in_zeros
    if was_a_number or column.has_long_floats or column.share(cells.ROUNDED.fullmatch):
        raise grid.fault(
            int(lengths.argmax()),
            column,
            f"was held as a number, which a spreadsheet rounds to {_DIGITS_KEPT} digits, so the "
            "last occasions are lost. Export the histories again from their source, as text",
        )
    has_zero = column.share(lambda text: "0" in text) > 0
    pattern = re.compile("[0-9A-Za-z.]+" if states else "[01A-Za-z]+" if has_zero else "[01]+")
    bad = ~column.where(pattern.fullmatch) | column.where(
        lambda text: cells.is_missing(text) and not states
    )
    if bad.any():
        digits = column[int(bad.argmax())].isdecimal()
        mend = (
            ". If every other digit is a capture in some state, "
            "add --layout states (layout='states')"
            if digits
            else ""
        )
        raise grid.fault(int(bad.argmax()), column, f"is not made of 0 and 1{mend}")
    # A spreadsheet drops the leading zeros of a number, but of nothing else.
    short = (lengths < lengths.max()) & ~column.where(re.compile("1[01]*|0").fullmatch)
    if short.any() or lengths.max() * len(column.texts) > 1e9:
        raise grid.fault(
            int(short.argmax()),
            column,
            f"is shorter than the {lengths.max()} occasions of the others",
        )
    width = int(lengths.max())
    padded = "".join(
        text.zfill(width) if len(text) <= width and text.isascii() else "0" * width
        for text in column.texts
    )
    marks = np.frombuffer(padded.encode(), np.uint8).reshape(-1, width)
    return np.asarray(((marks != ord("0")) & (marks != ord(".")))[column.codes])


def _state(text: str) -> float:
    """Any state is a capture. A negative number is likelier a code for a gap."""
    if number(text) < 0 or (cells.is_missing(text) and text not in ("", ".", "-")):
        return math.nan
    return float(text not in ("", ".", "-") and cells.binary(text) != 0)


def capture_matrix(grid: Grid, shape: Shape) -> Floats:
    """Whether each row was seen on each occasion."""
    if len(shape.histories) == 1:
        return _from_strings(grid, shape.histories[0], shape.states)
    captured = np.empty((len(grid.rows), len(shape.histories)), bool)
    for i, column in enumerate(shape.histories):
        values = column.each(_state) if shape.states else marks(column)
        if np.isnan(values).any():
            row = int(np.isnan(values).argmax())
            mend = f"If it means not seen, add {missing_option(column[row])}"
            raise grid.fault(row, column, f"is not made of 0 and 1. {mend}")
        captured[:, i] = values
    return np.asarray(captured)
