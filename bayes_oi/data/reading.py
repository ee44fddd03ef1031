"""Read counts from a user's own file or table."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from bayes_oi._text import several
from bayes_oi.data import cells
from bayes_oi.data.counts import Counts, with_source
from bayes_oi.data.grid import Column, Grid, build_grid
from bayes_oi.data.headers import plain
from bayes_oi.data.shapes import Shape, decide
from bayes_oi.data.sources import open_source
from bayes_oi.data.tallying import NO_IDENTIFIER, entries, to_counts
from bayes_oi.errors import InputError

Key = str | int
T = TypeVar("T")


def _from_one_sheet(
    source: Any, sheet: Key | None, keys: Sequence[object], read: Callable[[Grid], T]
) -> T:
    """Read the only table of the source that can be read."""
    wanted = {plain(key) for key in keys if isinstance(key, str) and not key.isdecimal()}
    tables, found, errors = open_source(source, sheet, wanted), [], []
    while tables:
        try:
            grid = build_grid(tables.pop(0), wanted)
            found.append((grid.label, read(grid)))
        except InputError as error:
            errors.append(error)
    # A sheet with a bad cell holds data too, so another sheet must not stand in for it.
    rivals = [label for label, _ in found] + [
        str(error).split(", row ")[0] for error in errors if ", row " in str(error)
    ]
    if len(rivals) > 1:
        raise InputError(
            f"Several sheets hold data: {'; '.join(rivals)}. Choose one with --sheet (sheet=)."
        )
    if not found:
        raise max(errors, key=lambda error: ", row " in str(error))
    return found[0][1]


def _left_out(grid: Grid) -> str:
    parts = [f"{rows:,} {reason}" for reason, rows in grid.left_out.items() if reason and rows]
    return f"rows left out: {', '.join(parts)}" if parts else "no rows left out"


def _describe(grid: Grid, shape: Shape, groups: dict[str, Counts]) -> str:
    units, captures = (
        sum(getattr(data, name) for data in groups.values()) for name in ("n", "captures")
    )
    least = "at least " * any(data.open_top for data in groups.values())
    split = f" in {several(len(groups), 'group')} by column {grid.by}" if grid.by else ""
    found = f"{several(units, 'unit')}, {least}{several(captures, 'capture')}{split}"
    return f"Read {grid.label} as {shape}: {found}; {_left_out(grid)}."


def _natural(label: str) -> tuple[float, str]:
    return (cells.number(label) if cells.is_number(label) else math.inf), label


def _read(
    source: Any,
    by: Key | None,
    id: Key | None,
    count: Key | Sequence[Key] | None,
    frequency: Key | None,
    sheet: Key | None,
) -> dict[str, Counts]:
    counts = [] if count is None else list(count) if isinstance(count, list | tuple) else [count]

    def read(grid: Grid) -> tuple[dict[str, Counts], int]:
        group, identifier, weight = (
            None if key is None else grid.find(key) for key in (by, id, frequency)
        )
        grid.by = group
        shape = decide(grid, identifier, [grid.find(key) for key in counts], weight)
        found = entries(grid, shape)
        order = np.argsort(found.group, kind="stable")
        groups = {}
        for rows in np.split(order, np.flatnonzero(np.diff(found.group[order])) + 1):
            name = group.texts[found.group[rows[0]]] if group and len(rows) else ""
            if not group or found.units[rows].any():
                groups[name] = to_counts(
                    grid.label + f", group {name!r}" * bool(group),
                    found.take(rows),
                )
            else:
                grid.left_out[f"of the empty group {name!r}"] += len(rows)
        if not groups:
            raise InputError(f"{grid.label} is empty: no unit was seen.")
        line = _describe(grid, shape, groups)
        return {
            name: with_source(groups[name], line) for name in sorted(groups, key=_natural)
        }, grid.left_out[NO_IDENTIFIER]

    groups, nameless = _from_one_sheet(source, sheet, [by, id, *counts, frequency], read)
    if nameless:
        warnings.warn(
            f"Left out {nameless:,} rows with a missing identifier, such as NA or a blank.",
            stacklevel=3,
        )
    return groups


def read_counts(
    path: Any,
    *,
    id: Key | None = None,
    count: Key | Sequence[Key] | None = None,
    frequency: Key | None = None,
    sheet: Key | None = None,
) -> Counts:
    """Read a frequency table, one row a unit, one row a capture, or capture histories.

    The headers decide the shape. Where two readings remain, an error names the option to give.

    Parameters
    ----------
    path : path, file, pandas object or array
        Delimited text or a workbook; ``"-"`` is standard input.
    id, count, frequency : str or int, optional
        Columns, by name or by position from 1. A list for ``count`` names 0/1 occasions.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from 1.

    Returns
    -------
    Counts
        Its ``source`` says in one line how the data were read.

    Examples
    --------
    >>> import pandas as pd
    >>> read_counts(pd.DataFrame({"id": [1, 2, 3], "count": [1, 4, 1]})).frequencies
    {1: 2, 4: 1}
    """
    return _read(path, None, id, count, frequency, sheet)[""]


def read_groups(
    path: Any,
    *,
    by: Key,
    id: Key | None = None,
    count: Key | Sequence[Key] | None = None,
    frequency: Key | None = None,
    sheet: Key | None = None,
) -> dict[str, Counts]:
    """Read one table of counts for each value of a column. A unit counts anew in each.

    Parameters
    ----------
    path, id, count, frequency, sheet
        As in `read_counts`.
    by : str or int
        The column that names the groups.

    Returns
    -------
    dict of Counts
        By group, in natural order.
    """
    if by is None:
        raise InputError("by must name the column that holds the groups.")
    return _read(path, by, id, count, frequency, sheet)


def _values(grid: Grid, column: Column) -> Any:
    """A column as numbers if it holds them. Words such as "unknown" are levels, not gaps."""
    absent = column.each(
        lambda text: cells.is_missing(text) and len(text) < 5 and text.casefold() != "none"
    )
    mark = ",000" if grid.delimiter == ";" else ""  # Measurements have decimals, not thousands.
    numbers = column.each(lambda text: cells.number(text, mark)).astype(float)
    if (absent | ~np.isnan(numbers)).all():
        return numbers
    return pd.Series(column.each(str).astype(object)).mask(absent).to_numpy()


def read_frame(source: Any, sheet: Key | None, words: Sequence[str]) -> tuple[pd.DataFrame, str]:
    """Read a table with covariates, and say how. ``words`` are likely names of its columns."""

    def read(grid: Grid) -> tuple[pd.DataFrame, str]:
        if not grid.has_header or not {plain(column.name) for column in grid.columns} & set(
            map(plain, words)
        ):
            raise InputError(f"{grid.label} has no header with the columns of the formula.")
        grid.drop(
            (np.arange(len(grid.rows)) == len(grid.rows) - 1) & cells.is_total(grid.columns[0][-1]),
            "total",
        )
        for column in grid.columns:
            if column.name in words and 0.9 <= column.share(cells.is_number) < 1:
                bad = column.each(
                    lambda text: not (cells.is_number(text) or cells.is_missing(text))
                )
                if bad.any():
                    raise grid.fault(
                        int(bad.argmax()), column, "is not a number, as the rest of its column is"
                    )
        frame = pd.concat(
            [
                pd.Series(_values(grid, column), grid.rows, name=column.name)
                for column in grid.columns
            ],
            axis=1,
        )
        return (
            frame,
            f"Read {grid.label} as {len(frame):,} rows with covariates; {_left_out(grid)}.",
        )

    return _from_one_sheet(source, sheet, words, read)
