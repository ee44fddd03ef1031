"""Rows that hold no unit of their own: those called missing, and the rest of a merged cell."""

import numpy as np

from bayes_oi.reading.grid import Grid
from bayes_oi.reading.request import Request
from bayes_oi.reading.shapes import Shape


def drop_declared(grid: Grid, shape: Shape, request: Request, merging: bool) -> None:
    """Leave out the rows whose identifier, count or group is called missing; a mark is then 0."""
    if not request.missing:
        return
    for occasion in shape.histories if len(shape.histories) > 1 else ():
        occasion.replaced(request.calls_missing, "F" if "T" in occasion.texts else "0")
    # Where each row is a whole unit its identifier plays no part, and may be 999 by chance.
    identifier = shape.id if merging and shape.id and grid.has_repeats(shape.id) else None
    parts = [("identifier", identifier), ("count", shape.count)]
    parts += [("group", column) for column in grid.by_columns]
    for part, column in parts:
        if column:
            grid.drop(column.where(request.calls_missing), f"whose {part} was called missing")


def drop_merged(grid: Grid, shape: Shape) -> None:
    """A number merged over several rows is one number, which must not be counted in each."""
    amounts = (shape.count, shape.frequency, *shape.beside, *(c for _, c in shape.classes))
    for column in filter(None, amounts):
        if not column.merged_rows:
            continue
        continued = np.isin(grid.rows, list(column.merged_rows))
        continued[0] = False  # A header's own cell, merged downwards, ends above the data.
        same_unit = np.zeros(len(continued), bool)
        if shape.id:
            same_unit[1:] = np.diff(shape.id.codes) == 0
        if (unclear := continued & ~same_unit).any():
            raise grid.fault(
                int(unclear.argmax()),
                column,
                "is merged with the cell above, so it may hold for each row or for all together. "
                "Unmerge the cells, and give each row its own number",
            )
        grid.drop(continued, "that continue a merged count")
