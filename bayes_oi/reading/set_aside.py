"""Rows that hold no unit of their own: totals, the rest of a merged cell, and those missing."""

import numpy as np

from bayes_oi.reading import cells
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.request import Request
from bayes_oi.reading.shapes import Shape
from bayes_oi.reading.totals import drop_totals

NO_IDENTIFIER = "with no identifier"
_MERGED = (
    "is merged with the cell above, so it may hold for each row or for all together. "
    "Unmerge the cells, and give each row its own number"
)


def _drop_merged(grid: Grid, shape: Shape) -> None:
    """A number merged over several rows is one number, which must not be counted in each."""
    for column in (own for own in (shape.count, *shape.amounts) if own and own.merged_rows):
        continued = np.isin(grid.rows, column.merged_rows)
        continued[0] = False  # A header's own cell, merged downwards, ends above the data.
        is_new_unit = np.diff(shape.id.codes, prepend=-1) != 0 if shape.id else True
        grid.refuse(continued & is_new_unit, column, _MERGED)
        grid.drop(continued, "that continue a merged count")


def _drop_declared(grid: Grid, shape: Shape, request: Request) -> None:
    """Leave out the rows whose identifier, count or group is called missing; a mark is then 0."""
    for occasion in shape.histories if len(shape.histories) > 1 else ():
        occasion.replaced(request.calls_missing, "F" if "T" in occasion.texts else "0")
    parts = [("count", shape.count), *(("group", column) for column in grid.by_columns)]
    # Where each row is a whole unit its identifier plays no part, and may be 999 by chance.
    if shape.id and shape.adds_up and grid.has_repeats(shape.id):
        parts.insert(0, ("identifier", shape.id))
    for part, column in parts:
        if column:
            grid.drop(column.where(request.calls_missing), f"whose {part} was called missing")


def set_aside(grid: Grid, shape: Shape, request: Request) -> None:
    """Drop them all, and refuse cells that hold no value at all."""
    _drop_merged(grid, shape)
    if request.missing:
        _drop_declared(grid, shape, request)
    drop_totals(grid, shape, request.last_row)
    for column in (*shape.columns, *grid.by_columns):
        grid.require_values(column)
    if shape.id and shape.adds_up:
        grid.drop(shape.id.missing, NO_IDENTIFIER)
        is_broken = shape.id.where(lambda text: "\n" in text, needs="\n")
        grid.refuse(is_broken, shape.id, "runs over several lines; look for a stray quote")
    if shape.count and shape.frequency:
        is_zero = shape.count.where(lambda text: cells.count_class(text)[0] == 0)
        grid.drop(is_zero & shape.frequency.missing, "for the unseen")
        grid.drop(shape.count.missing & shape.frequency.equals(""), "empty")
