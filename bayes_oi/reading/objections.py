"""What a proposed reading leaves unexplained. Any objection means that the user must choose."""

from collections.abc import Iterator

import numpy as np

from bayes_oi.reading import headers
from bayes_oi.reading.column_types import (
    LONGEST_TABLE,
    as_classes,
    is_dates,
    is_derived,
    is_numeric,
    is_serial,
    is_table,
    is_whole,
    may_identify,
    may_weigh,
)
from bayes_oi.reading.grid import Column, Grid
from bayes_oi.reading.headers import COUNT, EITHER, FREQUENCY, ID, role
from bayes_oi.reading.shapes import Shape


def _to_a_table(
    grid: Grid, count: Column, frequency: Column, others: list[Column]
) -> Iterator[str]:
    # Rows with the same count are refused later, with the column that may tell them apart.
    if len(grid.rows) > LONGEST_TABLE or grid.has_repeats(count):
        return
    for column in filter(is_numeric, others):
        if is_whole(grid, column) and not is_derived(grid, column, count, frequency):
            yield f"column {column} holds numbers that a frequency table does not explain."


def _to_histories(grid: Grid, shape: Shape, others: list[Column]) -> Iterator[str]:
    if shape.id or shape.frequency or len(grid.rows) > LONGEST_TABLE:
        return
    rows = np.array(
        [
            column.codes
            for column in (*shape.histories, *grid.by_columns, *others)
            if column in shape.histories[:60] or not is_numeric(column)
        ]
    )
    if np.unique(rows, axis=1).shape[1] < len(grid.rows):
        return
    for column in others:
        if is_whole(grid, column) and not (
            is_serial(column) or headers.is_trait(column.name) or role(column.name)
        ):
            yield f"no history repeats, so column {column} may say how many units have each."


def to_rows_as_units(grid: Grid, count: Column, others: list[Column]) -> Iterator[str]:
    """Signs that rows are classes or captures, which hold even if the count was named."""
    for column in others:
        if (
            role(column.name) == ID
            and grid.has_repeats(column)
            and not headers.names_a_place(column.name)
        ):
            yield f"identifiers repeat in column {column}, so a row may not be a whole unit."
        is_named = (
            role(column.name) in (FREQUENCY, EITHER)
            and is_whole(grid, column)
            and not headers.is_vague(column.name)
        )
        if (
            role(count.name) in (COUNT, EITHER)
            and role(column.name) != ID
            and (is_named or may_weigh(grid, count, column))
        ):
            yield f"column {column} may say how many units each row stands for."


def _to_units(grid: Grid, shape: Shape, count: Column, others: list[Column]) -> Iterator[str]:
    labels = [column for column in (shape.id, *others) if column and not is_numeric(column)]
    if role(count.name) != COUNT:
        occasions = (
            [c for c in others if c.is_distinct and headers.names_an_occasion(c.name)]
            if not shape.id
            else []
        )
        for column in occasions or [c for c in labels[:1] if is_dates(c) and c.is_distinct]:
            yield (
                f"column {column} suggests that the rows are dates (occasions), not units. "
                "Totals by occasion do not say how often each unit was seen."
            )
        if not shape.id and labels and np.nanmin(as_classes(count), initial=np.inf) > 3:
            yield (
                f"column {count} has no low counts, "
                "so the rows may be kinds of unit with their totals."
            )
    if shape.id and is_serial(count) and is_numeric(shape.id) and is_table(grid, count, shape.id):
        yield f"columns {count} and {shape.id} could be a frequency table."
    if shape.id and headers.names_an_event(shape.id.name):
        yield f"column {shape.id} seems to number the observations, not the units."
    if not shape.id and len(grid.rows) > 3 and is_serial(count):
        yield f"column {count} runs 1, 2, 3, as a table's counts or row numbers do."
    for column in others:
        if not shape.id and is_numeric(column):
            pair = count.is_distinct and len(others) == 1 and not is_serial(column)
            if (
                pair
                or is_table(grid, count, column)
                or (role(count.name) != COUNT and is_table(grid, column, count, 1))
            ):
                yield (
                    f"columns {count} and {column} could be a frequency table, f1, f2, ... "
                    "or one count a unit."
                )
        if may_identify(column) and (not shape.id or is_serial(shape.id)):
            yield f"column {column} may identify units that have several rows."
    if not shape.id:
        yield from to_rows_as_units(grid, count, others)


def objections(grid: Grid, shape: Shape, columns: list[Column]) -> Iterator[str]:
    """Why a reading that no option stated may be the wrong one."""
    used = set(shape.columns)
    others = [column for column in columns if column not in used]
    if shape.histories:
        yield from _to_histories(grid, shape, others)
    elif shape.count and shape.frequency:
        yield from _to_a_table(grid, shape.count, shape.frequency, others)
    elif shape.count and not shape.beside:
        yield from _to_units(grid, shape, shape.count, others)
    elif shape.id and not shape.beside and headers.names_an_event(shape.id.name):
        yield f"column {shape.id} seems to number the observations, not the units."
