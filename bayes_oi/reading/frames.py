"""Cells of any type, from a format's library or from memory, as a grid of text."""

import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_oi.data.frames import as_pandas
from bayes_oi.data.numbers import is_number
from bayes_oi.data.times import spelled_time
from bayes_oi.errors import InputError
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column, column_of
from bayes_oi.reading.grid import Grid

# Full-width letters become their ASCII twins, and the NUL with which some formats pad goes.
_PLAINER = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0: None}


def _text(value: object) -> str:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.translate(_PLAINER)).strip()
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    return spelled_time(value)


def _column(number: int, values: Any, kind: object) -> Column:
    """Values with the same text become one."""
    try:
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
    except TypeError:  # It matters only if the column is used.
        return column_of(number, [cells.LIST] * len(values))
    found = np.asarray(distinct, object).tolist()
    whole = "".join(found) if set(map(type, found)) == {str} else "\0"
    is_plain = whole.isascii() and "\0" not in whole
    column = Column(number, list(map(str.strip if is_plain else _text, found)), codes)
    column.levels = tuple(map(_text, getattr(kind, "categories", ())))
    exact = 2**24 + 1 if str(kind).lower().startswith("float32") else 1e15
    floats = () if is_plain else (value for value in found if isinstance(value, float))
    column.has_long_floats = any(exact <= abs(value) < np.inf for value in floats)
    return column if column.texts == found else column.recode(column.texts)


def _lone_row(table: pd.DataFrame) -> list[str]:
    """The cells of a table that is only one row of three or more numbers."""
    rows = [texts for row in table[:21].to_numpy(object) if any(texts := list(map(_text, row)))]
    texts = rows[0] if len(rows) == 1 and len(table) <= 20 else []
    while texts and not texts[-1]:
        texts.pop()
    return texts if len(texts) > 2 and all(map(is_number, texts)) else []


def from_cells(label: str, table: pd.DataFrame, header: Any = None, **facts: Any) -> Grid:
    """A lone row of numbers becomes a column. ``facts`` are further fields of the grid."""
    if across := not header and _lone_row(table):
        table = pd.DataFrame(across, dtype=object)
    if len(table) < 1000:  # Taking columns from pandas one by one is slow when they are many.
        arrays = table.to_numpy(object).T
    else:
        arrays = (c if c.dtype.kind == "U" else c.to_numpy(object) for _, c in table.items())
    columns = list(map(_column, range(1, table.shape[1] + 1), arrays, table.dtypes))
    rows = np.arange(1, len(table) + 1)
    return Grid(label, columns, rows, header, was_one_row=bool(across), **facts)


def from_rows(label: str, rows: Sequence[Any], header: Any = None, **facts: Any) -> Grid:
    """The same for rows that may differ in length, unless the padding would dwarf them."""
    width = max(map(len, rows), default=0)
    if width * len(rows) > 20 * sum(map(len, rows)) + 10**6:
        problem = f"one line has {width:,} cells, and most have far fewer"
        raise InputError(f"{label} is no table: {problem}.")
    padded = [row if len(row) == width else row + [""] * (width - len(row)) for row in rows]
    return from_cells(label, pd.DataFrame(padded, dtype=object), header, **facts)


def from_frame(label: str, frame: pd.DataFrame, labels: Mapping[str, Any] | None = None) -> Grid:
    """An index that means something becomes a column. ``labels`` are by column and then value."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.shape[1] == 1 and not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(names="", allow_duplicates=True)
    header = [] if list(frame) == list(range(frame.shape[1])) else list(map(str, frame))
    grid = from_cells(label, frame, header)
    for column, name in zip(grid.columns, header, strict=False):
        own = (labels or {}).get(name) or {}
        column.labels = {_text(value): _text(text) for value, text in own.items()}
    return grid


def in_memory(source: Any) -> Grid:
    """A frame, a column, an array or a list."""
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = pd.DataFrame({name: source[name] for name in source.dtype.names})
    elif isinstance(source, np.ma.MaskedArray):
        source = source.tolist()  # What is masked becomes None.
    if isinstance(source, np.ndarray | list | tuple):
        is_typed = isinstance(source, np.ndarray) and source.dtype.kind in "fM"
        if 1 <= (array := np.array(source, None if is_typed else object)).ndim <= 2:
            return from_cells("the array", pd.DataFrame(array))
    elif (frame := as_pandas(source)) is not None:
        return from_frame("the data frame", frame)
    mend = "Give a path, a file, a data frame or an array."
    raise InputError(f"Cannot read counts from a {type(source).__name__}. {mend}")
