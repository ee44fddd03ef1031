"""Layouts that are first rearranged into a plainer table."""

import dataclasses

import numpy as np

from bayes_oi._utils.mends import missing_option
from bayes_oi.data.numbers import number
from bayes_oi.errors import InputError
from bayes_oi.reading import cells
from bayes_oi.reading.column_types import is_history, is_numeric, is_serial
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.histories import capture_matrix
from bayes_oi.reading.marks import is_occasion, marks
from bayes_oi.reading.request import Request
from bayes_oi.reading.shapes import Shape
from bayes_oi.reading.tallying import count_classes


def _pairs(grid: Grid, request: Request) -> tuple[Grid, Shape, Request]:
    """SpadeR's list: each count and then its frequency, perhaps after the number of occasions."""
    if len(grid.columns) > 1 or len(grid.rows) < 2:
        raise InputError(f"{grid.label}: layout 'pairs' needs one row or one column of numbers.")
    column = grid.columns[0]
    skip = len(grid.rows) % 2
    count, frequency = (Column(i + 1, column.texts, column.codes[skip + i :: 2]) for i in (0, 1))
    if skip:
        request = dataclasses.replace(
            request, occasions=request.occasions or int(np.nan_to_num(number(column[0])))
        )
    paired = dataclasses.replace(grid, columns=[count, frequency], rows=grid.rows[skip::2])
    if not (np.diff(paired.numbers(count)) > 0).all():
        raise InputError(
            f"{grid.label}: every other number should be a count, "
            "in rising order, for layout 'pairs'."
        )
    return paired, Shape(count=count, frequency=frequency), request


def _column_of(number: int, values: list[str], name: str) -> Column:
    return Column(number, values, np.arange(len(values)), name).rename(values)


def _ragged(grid: Grid, request: Request) -> tuple[Grid, Shape, Request]:
    """Each row is a unit's name, and then the time of each of its captures."""
    if (
        len(grid.columns) < 2
        or grid.by
        or request.count
        or request.frequency
        or request.time
        or request.lists
    ):
        raise InputError("Layout 'ragged' needs a name and then times in each row, and no columns.")
    name, *others = grid.columns
    if name.share(cells.is_time) == 1 and not name.is_distinct:
        raise InputError(f"{grid.label}: the first column holds times. Begin each row with a name.")
    grid.drop(name.where(cells.is_total), "total")
    for column in others:
        column.replaced(request.calls_missing, "")
        if (is_bad := ~(column.missing | column.where(cells.is_time))).any():
            row = int(is_bad.argmax())
            mend = f"If it stands for none, add {missing_option(column[row])}"
            raise grid.fault(row, column, f"is no year or date. {mend}")
    rows, places = np.nonzero(np.transpose([~column.missing for column in others]))
    times = [others[place][int(row)] for row, place in zip(rows, places, strict=True)]
    time = _column_of(2, times, "time")
    unit = Column(1, name.texts, name.codes[rows], name.name)
    long = dataclasses.replace(
        grid, columns=[unit, time], rows=grid.rows[rows], time_columns=[time]
    )
    return long, Shape(id=unit), request


def columns_of_units(grid: Grid) -> list[Column]:
    """Those that could each be a unit. Of other numbers, only a stray cell may be no count."""

    def has_counts(column: Column) -> bool:
        is_low = column.share(lambda text: text in ("", "0", "1")) > 0
        is_whole = column.share(lambda text: not text or text.isdecimal()) > 0.7
        return is_numeric(column) and is_low and is_whole and not is_serial(column)

    return [c for c in grid.columns if is_occasion(c) or is_history(c) or has_counts(c)]


def _transposed(grid: Grid, request: Request) -> tuple[Grid, Shape, Request]:
    """Each column is a unit, and its cells are 0 and 1 or else counts to be added up."""
    if grid.by or request.id is not None or request.frequency:
        raise InputError("Layout 'transposed' does not go with by, id or frequency.")
    if not (units := grid.find_all(request.count) or columns_of_units(grid)):
        raise InputError(f"{grid.label} has no columns of 0 and 1, or of counts, to be units.")
    if sum(np.isnan(marks(column)).any() for column in units) > 1:
        totals = [f"{count_classes(grid, column, blank=0)[0].sum():.0f}" for column in units]
        count = _column_of(1, totals, "sum")
        rows = np.arange(1, len(units) + 1)
        turned = dataclasses.replace(grid, columns=[count], rows=rows, time_columns=[])
        return turned, Shape(count=count, transposed=True), request
    captured = capture_matrix(grid, Shape(histories=units)).astype(np.int64)
    occasions = [
        Column(number, ["0", "1"], row, f"row {name}")
        for number, (name, row) in enumerate(zip(grid.rows, captured, strict=True), 1)
    ]
    if len(occasions) < 2:
        raise InputError(f"{grid.label} has one row, so layout 'transposed' leaves one occasion.")
    rows = np.arange(1, captured.shape[1] + 1)
    turned = dataclasses.replace(grid, columns=occasions, rows=rows, time_columns=[])
    return turned, Shape(histories=occasions, transposed=True), request


RESHAPE = {"pairs": _pairs, "ragged": _ragged, "transposed": _transposed}
