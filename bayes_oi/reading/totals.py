"""Rows that total the others, in whatever language."""

import math

import numpy as np
from numpy.typing import NDArray

from bayes_oi._utils.mends import CHOOSE, offer
from bayes_oi._utils.types import Floats
from bayes_oi.reading import cells, headers
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.refusals import LastRowUnclear
from bayes_oi.reading.shapes import Shape


def _labelled(grid: Grid, shape: Shape) -> NDArray[np.bool_]:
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


def _last_row_is(grid: Grid, shape: Shape, amounts: list[Column]) -> str | None:
    """Whether a last row that equals the sum of the others is a "total" or "data", by its label."""
    labels = [
        column for column in grid.columns if column not in amounts and column not in shape.histories
    ]
    key = (
        shape.count
        if shape.count in labels
        else shape.id or next(iter(labels + shape.histories[:1]), None)
    )
    if key is None:
        return None if len(grid.rows) > 3 else "data"
    if not key[-1] or (key is shape.count and not headers.names_a_class(key[-1])):
        return "total"
    if key is shape.count or (key.codes[:-1] == key.codes[-1]).any():
        return "data"
    form = headers.stem(key[0])
    if form and all(headers.stem(key[row]) for row in range(min(len(grid.rows) - 1, 500))):
        return "data" if headers.stem(key[-1]) else "total"
    return None if len(grid.rows) > 2 else "data"


def _sums_up(values: Floats, rest: NDArray[np.bool_]) -> bool:
    return bool(values[-1] > 0 and values[-1] == np.nansum(values[:-1][rest[:-1]]))


def _check_stated_total(grid: Grid, frequency: Column, totals: NDArray[np.bool_]) -> None:
    """A frequency table's total must agree, which catches a lost row."""
    values = grid.numbers(frequency)
    stated = values[totals][0]
    rest = values[~totals & ~frequency.missing]
    valid = not np.isnan(rest).any() and (rest == np.floor(rest)).all() and rest.min(initial=0) >= 0
    if valid and not math.isnan(stated) and stated != rest.sum():
        raise grid.fault(
            int(totals.argmax()),
            frequency,
            f"is given as the total, but the rows add up to {rest.sum():,.0f}",
        )


def drop_totals(grid: Grid, shape: Shape, last_row: str | None) -> None:
    """Leave out total rows. ``last_row`` is what the user said that the last one is."""
    totals = _labelled(grid, shape)
    amounts = (
        shape.beside
        or [column for _, column in shape.classes]
        or list(filter(None, [shape.frequency or shape.count]))
    )
    if last_row is None and amounts and not totals[-1]:
        is_sum = all(_sums_up(grid.numbers(column), ~totals) for column in amounts)
        if (last_row := _last_row_is(grid, shape, amounts) if is_sum else "data") is None:
            doubt = "the last row equals the sum of the others, so it may be their total."
            mends = offer("it is left out", last_row="total")
            mends += offer("it is a row like the rest", last_row="data")
            raise LastRowUnclear(f"{grid.label}, row {grid.rows[-1]}: {doubt}\n{CHOOSE}{mends}")
    if last_row is not None:
        totals[-1] = last_row == "total"
    if shape.frequency and not grid.by and totals.sum() == 1:
        _check_stated_total(grid, shape.frequency, totals)
    grid.drop(totals, "total")
