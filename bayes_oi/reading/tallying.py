"""Turn the rows of a table of known shape into units, checking every cell."""

import functools
import math
import re
import shlex
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_oi._utils.mends import flags, missing_option
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.counts import MAX_COUNT, MAX_UNITS
from bayes_oi.data.numbers import mark_of_counts
from bayes_oi.errors import InputError
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.histories import capture_matrix
from bayes_oi.reading.marks import is_binary, marks
from bayes_oi.reading.request import Request
from bayes_oi.reading.set_aside import drop_declared, drop_merged
from bayes_oi.reading.shapes import Shape
from bayes_oi.reading.totals import drop_totals

NO_IDENTIFIER = "with no identifier"


class Entries(NamedTuple):
    """Units that share a group and a class of counts."""

    group: Ints
    least: Floats
    most: Floats  # Infinite for an open class
    units: Floats
    row: Ints  # The first row of the grid that each comes from

    def take(self, chosen: Ints) -> "Entries":
        """Some of the entries."""
        return Entries._make(values[chosen] for values in self)


class Tally(NamedTuple):
    """All that the rows hold."""

    entries: Entries
    groups: list[str]
    unit_of_row: Ints | None = None  # If units have several rows
    captured: Floats | None = None  # For histories: 0 or 1 as (row, occasion)


def _check(grid: Grid, column: Column, values: Floats, what: str, limit: int) -> Floats:
    good = (values >= 0) & (values <= limit) & (values == np.floor(values))
    if good.all():
        return values
    row = int(good.argmin())
    if cells.is_missing(column[row]):
        problem = f"is a missing {what}"
        if what == "count":
            problem += f". To leave such rows out, add {missing_option(column[row])}"
    elif re.fullmatch(r"\d+\.\d{3}", column[row]):
        problem = "is a fraction, or has a dot for thousands; write it as a plain whole number"
    elif math.isnan(values[row]):
        problem = "is not a number"
    elif values[row] > limit:
        problem = f"is above the limit of {limit:,} for a {what}"
    else:
        problem = (
            f"is {'negative' if values[row] < 0 else 'a fraction'}; a {what} must be a whole number"
        )
    if what == "count" and values[row] < 0:
        problem += f". If it stands for no value, add {missing_option(column[row])}"
    raise grid.fault(row, column, problem)


def count_classes(grid: Grid, column: Column, blank: float = math.nan) -> tuple[Floats, Floats]:
    """The least and the greatest count in each cell."""
    if is_binary(column) and not np.isnan(values := marks(column)).any():
        return values, values
    parse = functools.partial(
        cells.count_class, decimal=mark_of_counts(column.texts, grid.delimiter)
    )
    least, most = column.each(lambda text: parse(text) if text else (blank, blank)).T
    return _check(grid, column, least, "count", MAX_COUNT), most


def _frequencies(grid: Grid, column: Column, none: np.typing.NDArray[np.bool_]) -> Floats:
    return _check(grid, column, np.where(none, 0, grid.numbers(column)), "frequency", MAX_UNITS)


def _stacked(
    parts: list[tuple[Ints | int, Floats | float, Floats | float, Floats | float]], rows: int
) -> Entries:
    """Entries from some columns, each with one for every row."""
    fields = (np.concatenate([np.broadcast_to(part[i], rows) for part in parts]) for i in range(4))
    return Entries._make([*fields, np.tile(np.arange(rows), len(parts))])


def _wide(grid: Grid, shape: Shape, strata: bool) -> Entries:
    if len(grid.rows) > 1 and not (grid.by or strata):
        label = next((c for c in grid.columns if c not in shape.columns), None)
        mend = (
            f"--by {shlex.quote(str(label.key))} (in Python: read_groups(..., by={label.key!r}))"
            if label
            else "--by, after adding one"
        )
        raise InputError(
            f"{grid.label} holds {len(grid.rows)} wide tables, one a row. "
            f"Name the column that tells them apart with {mend}."
        )
    units = []
    trailing = np.ones(len(grid.rows), bool)
    classes = [cells.count_class(k) for k, _ in shape.classes[::-1]]
    for (least, _), (_, column) in zip(classes, shape.classes[::-1], strict=True):
        trailing = trailing & column.equals("")
        units.append(_frequencies(grid, column, trailing | (column.missing & (least == 0))))
        if least == 0 and units[-1].any():
            raise grid.fault(
                int(units[-1].argmax()),
                column,
                "counts units never seen, which are what is estimated. Remove the column",
            )
    if len({least for least, _ in classes}) < len(classes):
        raise InputError(f"{grid.label} has two columns for the same count.")
    if shape.total and (wrong := abs(grid.numbers(shape.total) - sum(units)) > 0).any():
        raise grid.fault(
            int(wrong.argmax()),
            shape.total,
            "is given as the total, but the row adds up to something else",
        )
    groups = grid.groups
    return _stacked(
        [(groups, *limits, own) for limits, own in zip(classes, units, strict=True)], len(grid.rows)
    )


def _table(grid: Grid, shape: Shape, column: Column, least: Floats, strata: bool) -> Floats:
    """The units of each row of a table. Side by side, a blank means none."""
    blank = column.where(lambda text: text in ("", "-", "\u2013")) & bool(shape.beside)
    units = _frequencies(grid, column, blank | ((least == 0) & column.missing))
    if (known := (least == 0) & (units > 0)).any():
        raise grid.fault(
            int(known.argmax()),
            column,
            "counts units never seen, which are what is estimated. Remove the row",
        )
    if (
        shape.count
        and not (shape.may_repeat or strata)
        and (row := grid.first_repeat(least.astype(np.int64))) is not None
    ):
        label = next(
            (c for c in grid.columns if c not in shape.columns and c not in grid.by_columns), None
        )
        by = f"--by {shlex.quote(str(label.key))}" if label else "--by"
        raise grid.fault(
            row,
            shape.count,
            "is there twice. "
            f"Use {by} for separate tables, "
            f"or {flags(count=shape.count.key, frequency=column.key)} to add rows up",
        )
    return units


def _side_by_side(grid: Grid, shape: Shape) -> Tally:
    if shape.count:
        least, most = count_classes(grid, shape.count)
        parts = [
            (i, least, most, _table(grid, shape, c, least, False))
            for i, c in enumerate(shape.beside)
        ]
        return Tally(
            _stacked(list(parts), len(grid.rows)), [c.name or str(c.number) for c in shape.beside]
        )
    counts = [
        (i, *count_classes(grid, column, blank=0), 1.0) for i, column in enumerate(shape.beside)
    ]
    return Tally(
        _stacked(list(counts), len(grid.rows)), [c.name or str(c.number) for c in shape.beside]
    )


def _drop_unusable(grid: Grid, shape: Shape, merging: bool) -> None:
    for column in (*shape.columns, *grid.by_columns):
        grid.require_values(column)
    if shape.id and merging:
        grid.drop(shape.id.missing, NO_IDENTIFIER)
        if (broken := shape.id.where(lambda text: "\n" in text, needs="\n")).any():
            raise grid.fault(
                int(broken.argmax()), shape.id, "runs over several lines; look for a stray quote"
            )
    if shape.count and shape.frequency:
        unseen = shape.count.each(lambda text: cells.count_class(text)[0]) == 0
        grid.drop(unseen & shape.frequency.missing, "for the unseen")
        grid.drop(shape.count.missing & shape.frequency.equals(""), "empty")


def _by_row(grid: Grid, shape: Shape, merging: bool, strata: bool) -> Tally:
    ones = np.ones(len(grid.rows))
    captured = None
    rows = np.arange(len(grid.rows))
    if shape.count:
        least, most = count_classes(grid, shape.count)
    elif shape.histories:
        captured = capture_matrix(grid, shape)
        least = most = captured.sum(axis=1, dtype=float)
    elif shape.frequency and not strata:  # f1, f2, ... down a lone column
        least = most = pd.Series(grid.groups).groupby(grid.groups).cumcount().to_numpy(float) + 1
    else:
        least = most = ones
    units = _table(grid, shape, shape.frequency, least, strata) if shape.frequency else ones
    if not (shape.id and merging):
        if (
            shape.id
            and shape.histories
            and (row := grid.first_repeat(shape.id.codes, shape.id.missing)) is not None
        ):
            raise grid.fault(
                row,
                shape.id,
                "has two histories. Merge them, or leave --id out if these are two units",
            )
        return Tally(
            Entries(grid.groups, least, most, units, rows),
            (grid.by.texts if grid.by else [""]),
            None,
            captured,
        )
    unit, keys = pd.factorize(grid.groups * len(shape.id.texts) + shape.id.codes)
    first = np.empty(len(keys), np.int64)
    first[unit[::-1]] = rows[::-1]
    least, most = (np.bincount(unit, values).astype(float) for values in (least, most))
    entries = Entries(keys // len(shape.id.texts), least, most, np.ones(len(keys)), first)
    return Tally(entries, (grid.by.texts if grid.by else [""]), unit)


def tally(grid: Grid, shape: Shape, request: Request, strata: bool = False) -> Tally:
    """Read every row. With ``strata``, rows that differ in covariates may share a count."""
    merging = shape.may_repeat or not (shape.count or shape.histories)
    drop_merged(grid, shape)
    drop_declared(grid, shape, request, merging)
    drop_totals(grid, shape, request.last_row)
    _drop_unusable(grid, shape, merging)
    if shape.classes:
        found = Tally(_wide(grid, shape, strata), (grid.by.texts if grid.by else [""]))
    else:
        found = (
            _side_by_side(grid, shape) if shape.beside else _by_row(grid, shape, merging, strata)
        )
    seen = found.entries.least > 0
    if not (shape.beside or shape.classes):
        grid.left_out["never seen"] += int((~seen).sum())
    return found._replace(entries=found.entries.take(np.flatnonzero(seen)))
