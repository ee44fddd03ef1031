"""Turn the rows of a table of known shape into counts, checking every cell."""

import functools
import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_oi._types import Floats, Ints
from bayes_oi.data import cells
from bayes_oi.data.counts import MAX_COUNT, MAX_UNITS, Counts
from bayes_oi.data.grid import Column, Grid
from bayes_oi.data.shapes import Shape
from bayes_oi.errors import InputError

NO_IDENTIFIER = "with no identifier"


class Entries(NamedTuple):
    """Units that share a group and a count."""

    group: Ints
    times: Floats
    units: Floats
    is_open: NDArray[np.bool_]

    def take(self, rows: Ints) -> "Entries":
        """Some of the entries."""
        return Entries(self.group[rows], self.times[rows], self.units[rows], self.is_open[rows])


def _check(grid: Grid, column: Column, values: Floats, what: str, limit: int) -> Floats:
    good = (values >= 0) & (values <= limit) & (values == np.floor(values))
    if good.all():
        return values
    row = int(good.argmin())
    if cells.is_missing(column[row]):
        problem = f"is a missing {what}"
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
    raise grid.fault(row, column, problem)


def _classes(grid: Grid, column: Column) -> tuple[Floats, NDArray[np.bool_]]:
    parsed = column.each(
        functools.partial(
            cells.count_class, decimal=cells.decimal_mark(column.texts, grid.delimiter)
        )
    )
    return _check(grid, column, parsed[:, 0], "count", MAX_COUNT), parsed[:, 1] > 0


def _drop_totals(grid: Grid, shape: Shape) -> None:
    """Leave out total rows. A frequency table's must agree, which catches a lost row."""
    totals = np.zeros(len(grid.rows), bool)
    totals[-1] = any(cells.is_total(column[-1]) for column in grid.columns)
    if grid.by:
        totals |= grid.by.where(cells.is_total)
    amount = shape.frequency or shape.count
    if amount and len(grid.columns) > 1:
        values = grid.numbers(amount)
        if shape.frequency and shape.count:
            totals |= shape.count.each(
                lambda text: (
                    cells.is_total(text.partition(" ")[0])
                    or cells.is_total(text)
                    or text.casefold() in ("all", "n")
                )
            )
        rest = np.nansum(values[~totals])
        if (
            not any(column[-1] for column in grid.columns if column is not amount)
            and 2 * values[-1] == rest
        ):
            totals[-1] = True
        elif (
            shape.frequency
            and not grid.by
            and totals.sum() == 1
            and not math.isnan(stated := values[totals][0])
        ):
            seen = (
                values[~totals]
                if not shape.count
                else values[
                    ~totals & shape.count.each(lambda text: cells.count_class(text)[0] != 0)
                ]
            )
            if (
                stated != rest
                and not np.isnan(seen).any()
                and (seen == np.floor(seen)).all()
                and seen.min() >= 0
            ):
                raise grid.fault(
                    int(totals.argmax()),
                    amount,
                    f"is given as the total, but the rows add up to {rest:,.0f}",
                )
    grid.drop(totals, "total")


def _wide(grid: Grid, shape: Shape) -> Entries:
    if len(grid.rows) > 1 and not grid.by:
        raise InputError(
            f"{grid.label} holds {len(grid.rows)} wide tables, one a row. Name the column that "
            "tells them apart with --by (read_groups)."
        )
    parts, trailing = [], np.ones(len(grid.rows), bool)
    for label, column in reversed(shape.classes):
        count, is_open = cells.count_class(label)
        values, trailing = grid.numbers(column), trailing & ~column.where(bool)
        values[trailing | (column.where(cells.is_missing) & (count == 0))] = 0
        units = _check(grid, column, values, "frequency", MAX_UNITS)
        parts.append((grid.groups, np.full(len(units), count), units, np.full(len(units), is_open)))
    if len({part[1][0] for part in parts}) < len(parts):
        raise InputError(f"{grid.label} has two columns for the same count.")
    if (
        shape.total
        and (wrong := abs(grid.numbers(shape.total) - sum(part[2] for part in parts)) > 0).any()
    ):
        raise grid.fault(
            int(wrong.argmax()),
            shape.total,
            "is given as the total, but the row adds up to something else",
        )
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


def _captures_in(grid: Grid, histories: list[Column]) -> Floats:
    total = np.zeros(len(grid.rows))
    for column in histories:
        values = column.each(
            cells.binary
            if len(histories) > 1
            else lambda text: text.count("1") if re.fullmatch("[01]+", text) else math.nan
        )
        if np.isnan(values).any():
            raise grid.fault(int(np.isnan(values).argmax()), column, "is not made of 0 and 1")
        total += values
    return total


def entries(grid: Grid, shape: Shape) -> Entries:
    """Read every row."""
    _drop_totals(grid, shape)
    if shape.classes:
        return _wide(grid, shape)
    rows_add_up = shape.may_repeat or not (shape.count or shape.histories)
    if shape.id and rows_add_up:
        grid.drop(shape.id.where(cells.is_missing), NO_IDENTIFIER)
        if (broken := shape.id.where(lambda text: "\n" in text)).any():
            raise grid.fault(
                int(broken.argmax()), shape.id, "runs over several lines; look for a stray quote"
            )
    if shape.count and shape.frequency:
        grid.drop(
            (shape.count.each(lambda text: cells.count_class(text)[0]) == 0)
            & shape.frequency.where(cells.is_missing),
            "for the unseen",
        )
    group, units, is_open = (
        grid.groups,
        np.ones(len(grid.rows)),
        np.zeros(len(grid.rows), bool),
    )
    if shape.count:
        count, is_open = _classes(grid, shape.count)
    elif shape.histories:
        count = _captures_in(grid, shape.histories)
    else:  # One capture a row, or f1, f2, ... down a lone column
        count = units if shape.id else np.cumsum(units)
    if shape.frequency:
        units = grid.numbers(shape.frequency)
        units[(count == 0) & shape.frequency.where(cells.is_missing)] = 0
        _check(grid, shape.frequency, units, "frequency", MAX_UNITS)
        if (known := (count == 0) & (units > 0)).any():
            raise grid.fault(
                int(known.argmax()),
                shape.frequency,
                "counts units never seen, which are what is estimated. Remove the row",
            )
        if (
            shape.count
            and not shape.may_repeat
            and (row := grid.first_repeat(count.astype(np.int64))) is not None
        ):
            raise grid.fault(
                row,
                shape.count,
                "is there twice. Use --by for separate tables, or give --count and --frequency "
                "to add rows up",
            )
    elif shape.id and rows_add_up:
        unit, keys = pd.factorize(group * len(shape.id.texts) + shape.id.codes)
        group, count, is_open = (
            keys // len(shape.id.texts),
            np.bincount(unit, count).astype(float),
            np.bincount(unit, is_open) > 0,
        )
        units = np.ones(len(keys))
    seen = count > 0
    grid.left_out["never seen"] += int((~seen).sum())
    return Entries(group, count, units, is_open).take(np.flatnonzero(seen))


def to_counts(label: str, found: Entries) -> Counts:
    """Add up the entries of one group."""
    counts, place = np.unique(found.times, return_inverse=True)
    if found.is_open.any() and (lowest := found.times[found.is_open].min()) < counts[-1]:
        raise InputError(
            f"{label}: the class {lowest:.0f}+ is open, yet {counts[-1]:.0f} appears too. Only "
            "the last class can be open."
        )
    table = dict(zip(counts.tolist(), np.bincount(place, found.units).tolist(), strict=True))
    try:
        return Counts(table, open_top=bool(found.is_open.any()))
    except InputError as error:
        raise InputError(f"{label}: {error}") from error
