"""Capture histories as a matrix of 0 and 1."""

import math
import re

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.numbers import number
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.marks import marks
from bayes_oi.reading.shapes import Shape

_DIGITS_KEPT = 15
_ROUNDED = (
    f"was held as a number, which a spreadsheet rounds to {_DIGITS_KEPT} digits, so the "
    "last occasions are lost. Export the histories again from their source, as text"
)
_NO_MARK = "is not made of 0 and 1"
_STATES = "If every other digit is a capture in some state, add --layout states (layout='states')"


def _from_strings(grid: Grid, column: Column, states: bool) -> Floats:
    """A letter is a capture in some state. So is a digit above 1, but it might be a count."""
    lengths = column.each(len)
    width = int(lengths.max())
    ends_in_zeros = column.share(lambda text: not text[_DIGITS_KEPT:].strip("0")) == 1
    was_a_number = lengths.min() < width > _DIGITS_KEPT and ends_in_zeros
    if was_a_number or column.has_long_floats or column.share(cells.ROUNDED.fullmatch):
        grid.refuse(lengths == width, column, _ROUNDED)
    has_zero = column.share(lambda text: "0" in text) > 0
    pattern = re.compile("[0-9A-Za-z.]+" if states else "[01A-Za-z]+" if has_zero else "[01]+")
    bad = ~column.where(pattern.fullmatch) | (column.missing & (not states))
    grid.refuse(bad & ~column.where(str.isdecimal), column, _NO_MARK)
    grid.refuse(bad, column, f"{_NO_MARK}. {_STATES}")
    # A spreadsheet drops the leading zeros of a number, but of nothing else.
    may_pad = column.where(re.compile("1[01]*|0").fullmatch) & (width * len(column.texts) < 1e9)
    problem = f"is shorter than the {width} occasions of the others"
    grid.refuse((lengths < width) & ~may_pad, column, problem)
    padded = "".join(text.zfill(width) for text in column.texts)
    letters = np.frombuffer(padded.encode(), np.uint8).reshape(-1, width)
    return np.asarray(~np.isin(letters, list(b"0."))[column.codes])


def _state(text: str) -> float:
    """Any state is a capture. A negative number is likelier a code for a gap."""
    if text in ("", ".", "-"):
        return 0.0
    return math.nan if number(text) < 0 or cells.is_missing(text) else cells.binary(text) != 0


def capture_matrix(grid: Grid, shape: Shape) -> Floats:
    """Whether each row was seen on each occasion."""
    if len(shape.histories) == 1:
        return _from_strings(grid, shape.histories[0], shape.states)
    captured = np.empty((len(grid.rows), len(shape.histories)), bool)
    for i, column in enumerate(shape.histories):
        values = column.each(_state) if shape.states else marks(column)
        grid.refuse(np.isnan(values), column, _NO_MARK, "If it means not seen")
        captured[:, i] = values
    return np.asarray(captured)
