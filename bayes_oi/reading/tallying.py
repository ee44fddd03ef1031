"""Turn the rows of a table of known shape into units, checking every cell."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_oi._utils.mends import flags
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.counts import MAX_COUNT, MAX_UNITS
from bayes_oi.data.numbers import mark_of_counts
from bayes_oi.errors import InputError
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column, joined_codes
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.histories import capture_matrix
from bayes_oi.reading.marks import is_binary, marks
from bayes_oi.reading.request import Request
from bayes_oi.reading.set_aside import set_aside
from bayes_oi.reading.shapes import Shape

_DOTTED = "is a fraction, or has a dot for thousands; write it as a plain whole number"


class Tally(NamedTuple):
    """All that the rows hold.

    Each entry is some ``units`` of one ``group``, seen from ``least`` to ``most`` times. Its
    index is the first row of the grid that it comes from.
    """

    entries: pd.DataFrame
    groups: list[str]
    unit_of_row: Ints | None = None  # If units have several rows
    captured: Floats | None = None  # For histories: 0 or 1 as (row, occasion)


def _entries(group: Any, least: Any, most: Any, units: Any, rows: Any = None) -> pd.DataFrame:
    return pd.DataFrame({"group": group, "least": least, "most": most, "units": units}, rows)


def _require_whole(grid: Grid, column: Column, values: Floats, what: str, limit: int) -> None:
    is_count = what == "count"
    is_broken = values != np.floor(values)
    gaps = is_broken & column.missing
    grid.refuse(gaps, column, f"is a missing {what}", "To leave such rows out" * is_count)
    grid.refuse(is_broken & column.where(re.compile(r"\d+\.\d{3}").fullmatch), column, _DOTTED)
    grid.refuse(np.isnan(values), column, "is not a number")
    grid.refuse(values > limit, column, f"is above the limit of {limit:,} for a {what}")
    rule = f"a {what} must be a whole number"
    grid.refuse(values < 0, column, f"is negative; {rule}", "If it stands for no value" * is_count)
    grid.refuse(is_broken, column, f"is a fraction; {rule}")


def count_classes(grid: Grid, column: Column, blank: float = math.nan) -> tuple[Floats, Floats]:
    """The least and the greatest count in each cell."""
    if is_binary(column) and not np.isnan(values := marks(column)).any():
        return values, values
    mark = mark_of_counts(column.texts, grid.delimiter)
    least, most = column.each(lambda t: cells.count_class(t, mark) if t else (blank, blank)).T
    _require_whole(grid, column, least, "count", MAX_COUNT)
    return least, most


def _frequencies(grid: Grid, column: Column, least: Any, none: Any, line: str = "row") -> Floats:
    """The units of each row. ``none`` marks the cells whose blank means that there are none."""
    units = np.where(none | (column.missing & (least == 0)), 0, grid.numbers(column))
    _require_whole(grid, column, units, "frequency", MAX_UNITS)
    problem = f"counts units never seen, which are what is estimated. Remove the {line}"
    grid.refuse((least == 0) & (units > 0), column, problem)
    return units


def _by_option(grid: Grid, shape: Shape) -> str:
    """The option that names the likeliest column of groups."""
    label = next((c for c in grid.columns if c not in (*shape.columns, *grid.by_columns)), None)
    if label is None:
        return "--by (after adding such a column)"
    return f"{flags(by=label.key)} (in Python: read_groups(..., by={label.key!r}))"


def _require_each_count_once(grid: Grid, shape: Shape, least: Floats) -> None:
    if shape.count and (shape.frequency or shape.beside) and not shape.may_repeat:
        adding = flags(count=shape.count.key, frequency=(shape.frequency or shape.beside[0]).key)
        mend = f"Use {_by_option(grid, shape)} for separate tables, or {adding} to add rows up"
        is_twice = pd.MultiIndex.from_arrays([grid.groups, least]).duplicated()
        grid.refuse(is_twice, shape.count, f"is there twice. {mend}")


def _wide(grid: Grid, shape: Shape, strata: bool) -> Tally:
    if len(grid.rows) > 1 and not (grid.by or strata):
        mend = f"Name the column that tells them apart with {_by_option(grid, shape)}."
        raise InputError(f"{grid.label} holds {len(grid.rows)} wide tables, one a row. {mend}")
    if len({cells.count_class(column.name)[0] for column in shape.classes}) < len(shape.classes):
        raise InputError(f"{grid.label} has two columns for the same count.")
    parts = []
    trailing = np.ones(len(grid.rows), bool)
    for column in reversed(shape.classes):
        least, most = cells.count_class(column.name)
        trailing &= column.equals("")
        units = _frequencies(grid, column, least, trailing, "column")
        parts.append(_entries(grid.groups, least, most, units))
    if shape.total:
        is_wrong = abs(grid.numbers(shape.total) - sum(part.units.to_numpy() for part in parts)) > 0
        problem = "is given as the total, but the row adds up to something else"
        grid.refuse(is_wrong, shape.total, problem)
    return Tally(pd.concat(parts), grid.group_labels)


def _side_by_side(grid: Grid, shape: Shape) -> Tally:
    """Each column is a group, and a blank in it means none."""
    parts = []
    for group, column in enumerate(shape.beside):
        least, most = count_classes(grid, shape.count or column, math.nan if shape.count else 0)
        _require_each_count_once(grid, shape, least)
        none = column.where(lambda text: text in ("", "-", "\u2013"))
        units = _frequencies(grid, column, least, none) if shape.count else 1.0
        parts.append(_entries(group, least, most, units))
    return Tally(pd.concat(parts), [column.title for column in shape.beside])


def _by_row(grid: Grid, shape: Shape, strata: bool) -> Tally:
    groups = grid.groups
    captured = capture_matrix(grid, shape) if shape.histories else None
    least = most = np.ones(len(grid.rows)) if captured is None else captured.sum(1, dtype=float)
    if shape.count:
        least, most = count_classes(grid, shape.count)
    elif shape.kind == "frequencies" and not strata:  # f1, f2, ... down a lone column
        least = most = pd.Series(groups).groupby(groups).cumcount().to_numpy(float) + 1
    if shape.id and shape.adds_up:
        unit = joined_codes([shape.id, grid.by]) if grid.by else shape.id.codes
        first = np.empty(unit.max() + 1, np.int64)
        first[unit[::-1]] = np.arange(len(unit))[::-1]
        least, most = np.bincount(unit, least).astype(float), np.bincount(unit, most).astype(float)
        return Tally(_entries(groups[first], least, most, 1.0, first), grid.group_labels, unit)
    units = _frequencies(grid, shape.frequency, least, False) if shape.frequency else 1.0
    if not strata:
        _require_each_count_once(grid, shape, least)
    if shape.id and shape.histories:
        mend = "Merge them, or leave --id out if these are two units"
        grid.refuse(grid.repeats(shape.id), shape.id, f"has two histories. {mend}")
    return Tally(_entries(groups, least, most, units), grid.group_labels, None, captured)


def tally(grid: Grid, shape: Shape, request: Request, strata: bool = False) -> Tally:
    """Read every row. With ``strata``, rows that differ in covariates may share a count."""
    set_aside(grid, shape, request)
    if shape.classes:
        found = _wide(grid, shape, strata)
    elif shape.beside:
        found = _side_by_side(grid, shape)
    else:
        found = _by_row(grid, shape, strata)
        grid.left_out["never seen"] += int((found.entries.least == 0).sum())
    return found._replace(entries=found.entries[found.entries.least > 0])
