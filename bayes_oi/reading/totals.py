"""Rows that total the others, in whatever language."""

import numpy as np

from bayes_oi._utils.mends import CHOOSE, offer
from bayes_oi._utils.types import Bools
from bayes_oi.reading import cells, headers
from bayes_oi.reading.column_types import is_serial
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.refusals import LastRowUnclear
from bayes_oi.reading.shapes import Shape


def _labelled(grid: Grid, shape: Shape) -> Bools:
    """The rows that a word marks as totals."""
    totals = np.zeros(len(grid.rows), bool)
    totals[-1] = any(cells.is_total(column[-1]) for column in grid.columns)
    for column in grid.by_columns:
        totals |= column.where(cells.is_total)
    if shape.count and (shape.frequency or shape.beside):
        totals |= shape.count.where(cells.labels_a_total)
    elif shape.count or shape.beside:
        totals |= (shape.id or grid.columns[0]).where(cells.is_total)
    return totals


def _last_row_is(grid: Grid, shape: Shape) -> str | None:
    """Whether a last row that equals the sum of the others is a "total" or "data", by its label."""
    labels = [own for own in grid.columns if own not in (*shape.amounts, *shape.histories)]
    names = [own for own in labels if not (own[-1] and is_serial(own))] + shape.histories[:1]
    key = shape.count if shape.count in labels else shape.id or next(iter(names), None)
    if key is None:
        return None if len(grid.rows) > 3 else "data"
    if not key[-1] or (key is shape.count and not headers.names_a_class(key[-1])):
        return "total"
    if key is shape.count or key.equals(key[-1]).sum() > 1:
        return "data"
    if all(map(headers.stem, key.head(min(len(grid.rows) - 1, 500)))):
        return "data" if headers.stem(key[-1]) else "total"
    return None if len(grid.rows) > 2 else "data"


def _check_stated_total(grid: Grid, frequency: Column, totals: Bools) -> None:
    """A frequency table's total must agree, which catches a lost row."""
    values = grid.numbers(frequency)
    rest = values[~totals & ~frequency.missing]
    if (rest == np.floor(abs(rest))).all():  # Otherwise a bad cell is the fault to name.
        problem = f"is given as the total, but the rows add up to {rest.sum():,.0f}"
        grid.refuse(totals & (abs(values - rest.sum()) > 0), frequency, problem)


def drop_totals(grid: Grid, shape: Shape, last_row: str | None) -> None:
    """Leave out total rows. ``last_row`` is what the user said that the last one is."""
    totals = _labelled(grid, shape)
    if last_row is None and shape.amounts and not totals[-1]:
        each = (grid.numbers(column)[~totals] for column in shape.amounts)
        is_sum = all(0 < values[-1] == np.nansum(values[:-1]) for values in each)
        if is_sum and not (last_row := _last_row_is(grid, shape)):
            doubt = "the last row equals the sum of the others, so it may be their total."
            mends = offer("it is left out", last_row="total")
            mends += offer("it is a row like the rest", last_row="data")
            raise LastRowUnclear(f"{grid.label}, row {grid.rows[-1]}: {doubt}\n{CHOOSE}{mends}")
    if last_row is not None:
        totals[-1] = last_row == "total"
    if shape.frequency and not grid.by and totals.sum() == 1:
        _check_stated_total(grid, shape.frequency, totals)
    grid.drop(totals, "total")
