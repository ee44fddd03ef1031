"""Layouts that are first rearranged, in place, into a plainer table."""

import re

import numpy as np

from bayes_oi.data.numbers import number
from bayes_oi.errors import InputError
from bayes_oi.reading import cells
from bayes_oi.reading.column_types import is_history, is_numeric, is_serial
from bayes_oi.reading.columns import Column, column_of
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import names_a_class
from bayes_oi.reading.histories import capture_matrix
from bayes_oi.reading.marks import is_occasion, marks
from bayes_oi.reading.request import Request
from bayes_oi.reading.shapes import Shape
from bayes_oi.reading.tallying import count_classes


def _pairs(grid: Grid, request: Request) -> Shape:
    """SpadeR's list: each count and then its frequency, perhaps after the number of occasions."""
    if len(grid.columns) > 1 or len(grid.rows) < 2:
        raise InputError(f"{grid.label}: layout 'pairs' needs one row or one column of numbers.")
    texts = grid.columns[0].head(len(grid.rows))
    if len(texts) % 2:
        grid.settled["occasions"] = int(np.nan_to_num(number(texts.pop(0))))
    count = column_of(1, texts[::2])
    frequency = column_of(2, texts[1::2])
    grid.columns = [count, frequency]
    grid.rows = grid.rows[-len(texts) :: 2]
    if not (np.diff(grid.numbers(count)) > 0).all():
        problem = "every other number should be a count, in rising order, for layout 'pairs'"
        raise InputError(f"{grid.label}: {problem}.")
    return Shape(count=count, frequency=frequency)


def _ragged(grid: Grid, request: Request) -> Shape:
    """Each row is a unit's name, and then the time of each of its captures."""
    name, *others = grid.columns
    if not others or any((grid.by, request.count, request.frequency, request.time, request.lists)):
        raise InputError("Layout 'ragged' needs a name and then times in each row, and no columns.")
    if name.share(cells.is_time) == 1 and not name.is_distinct:
        raise InputError(f"{grid.label}: the first column holds times. Begin each row with a name.")
    grid.drop(name.where(cells.is_total), "total")
    for column in others:
        is_bad = ~(column.replaced(request.calls_missing, "").missing | column.where(cells.is_time))
        grid.refuse(is_bad, column, "is no year or date", "If it stands for none")
    rows, places = np.nonzero(np.transpose([~column.missing for column in others]))
    time = column_of(2, [others[j][int(i)] for i, j in zip(rows, places, strict=True)], "time")
    grid.columns = [name.keep(rows), time]
    grid.rows = grid.rows[rows]
    grid.time_columns = [time]
    return Shape(id=name)


def columns_of_units(grid: Grid) -> list[Column]:
    """Those that could each be a unit. Of other numbers, only a stray cell may be no count."""

    def has_counts(column: Column) -> bool:
        is_low = column.share(lambda text: text in ("", "0", "1")) > 0
        is_whole = column.share(lambda text: not text or text.isdecimal()) > 0.7
        return is_numeric(column) and is_low and is_whole and not is_serial(column)

    return [c for c in grid.columns if is_occasion(c) or is_history(c) or has_counts(c)]


def _transposed(grid: Grid, request: Request) -> Shape:
    """Each column is a unit, and its cells are 0 and 1 or else counts to be added up."""
    if grid.by or request.id is not None or request.frequency:
        raise InputError("Layout 'transposed' does not go with by, id or frequency.")
    if not (units := grid.find_all(request.count) or columns_of_units(grid)):
        raise InputError(f"{grid.label} has no columns of 0 and 1, or of counts, to be units.")
    if sum(np.isnan(marks(column)).any() for column in units) > 1:
        totals = [f"{count_classes(grid, column, blank=0)[0].sum():.0f}" for column in units]
        shape = Shape(count=column_of(1, totals, "sum"), transposed=True)
    elif len(grid.rows) < 2:
        raise InputError(f"{grid.label} has one row, so layout 'transposed' leaves one occasion.")
    else:
        captured = np.where(capture_matrix(grid, Shape(histories=units)), "1", "0").tolist()
        occasions = map(column_of, grid.rows, captured, [f"row {row}" for row in grid.rows])
        shape = Shape(histories=list(occasions), transposed=True)
    grid.columns = shape.columns
    grid.rows = np.arange(1, len(grid.columns[0].codes) + 1)
    grid.time_columns = []
    return shape


def stack_histories(grid: Grid) -> None:
    """Headers such as 001, 010 and 011 are histories, and their cells say how many have each."""
    found = {c: re.fullmatch(r"[A-Za-z]?[_.]?([01]{2,})", c.name) for c in grid.columns}
    patterns = {column: match[1] for column, match in found.items() if match}
    others = [column for column in grid.columns if column not in patterns]
    texts = list(patterns.values())
    height = len(grid.rows)
    are_histories = len(set(texts)) == len(texts) > 2 and len(set(map(len, texts))) == 1
    if are_histories and height <= 200 and not any(names_a_class(c.name) for c in others):
        number = grid.columns[-1].number
        history = column_of(number + 1, np.repeat(texts, height).tolist(), "history")
        amounts = [text for column in patterns for text in column.head(height)]
        rows = np.tile(np.arange(height), len(texts))
        others = [c.keep(rows) for c in others if not (cells.is_total(c.name) or c.role)]
        grid.columns = [history, column_of(number + 2, amounts, "frequency"), *others]
        grid.rows = grid.rows[rows]


RESHAPE = {"pairs": _pairs, "ragged": _ragged, "transposed": _transposed}
