"""A table of cells as it came, before any header is known."""

import importlib
from typing import Any, NamedTuple

import pandas as pd

from bayes_oi._utils.validate import choice, whole
from bayes_oi.errors import InputError

MAX_BYTES = 10**9


class Raw(NamedTuple):
    """Cells, with whatever their format says of them."""

    label: str
    cells: pd.DataFrame
    names: list[str] | None = None  # Of the columns, if the format has them
    delimiter: str = ""
    quoted: bool = False  # Whether the first cell was in quotes, as R writes it
    settled: dict[str, Any] | None = None  # The options that the format itself implies
    remarks: tuple[str, ...] = ()  # For the line that says how the file was read
    doubts: tuple[str, ...] = ()  # For warnings
    labels: dict[str, dict[Any, str]] | None = None  # By column: what some of its values mean
    merged: dict[int, set[int]] | None = None  # By column: rows that continue a cell, all from 1
    part: str = ""  # Its name in a file of several tables


def from_frame(
    label: str, frame: pd.DataFrame, labels: dict[str, dict[Any, str]] | None = None
) -> Raw:
    """A data frame's cells. An index that means something becomes a column."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.shape[1] == 1 and not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(names="", allow_duplicates=True)
    numbered = list(frame.columns) == list(range(frame.shape[1]))
    return Raw(
        label, frame, [] if numbered else [str(name) for name in frame.columns], labels=labels
    )


def check_width(label: str, width: int, height: int, size: int) -> None:
    """Refuse a table whose padding would dwarf the ``size`` of its content."""
    if width * height > 20 * size + 10**6:
        raise InputError(
            f"{label} is no table: one line has {width:,} cells, and most have far fewer."
        )


def from_rows(label: str, rows: list[list[Any]]) -> pd.DataFrame:
    """The cells of rows that may differ in length."""
    width = max(map(len, rows), default=0)
    check_width(label, width, len(rows), sum(map(len, rows)))
    return pd.DataFrame([row + [None] * (width - len(row)) for row in rows], dtype=object)


def check_size(label: str, size: int, limit: int = MAX_BYTES) -> None:
    """Refuse a file that would not fit in memory."""
    if size > limit:
        raise InputError(
            f"{label} is above the limit of {limit / 1e6:,.0f} MB. Keep only the columns needed, "
            "or make a frequency table."
        )


def choose_parts(names: list[str], sheet: str | int | None, shown: list[str]) -> list[str]:
    """The sheet, member or object that was asked for; else all those that are shown."""
    if sheet is None:
        return shown
    named = {name.casefold(): name for name in names}.get(str(sheet).casefold())
    if named is None and str(sheet).isdecimal():
        named = names[whole(int(sheet), "The sheet's number", 1, len(names)) - 1]
    return [choice(named or sheet, names, "sheet")]


def optional_library(name: str, label: str, kind: str) -> Any:
    """Import a heavy reader, or say how to get it."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        raise InputError(
            f"{label} is {kind}, which needs {package}. "
            "Install the 'formats' extra with pip install '.[formats]' in the project's folder, "
            f"or run: pip install {package}"
        ) from error
