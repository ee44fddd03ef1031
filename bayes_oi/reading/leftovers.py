"""Columns that a reading leaves out, although they could change the counts.

Where the evidence is strong, the reading is refused. Where it is weak, the reading stands, and a
warning names the other one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.text import several
from bayes_oi.reading import headers
from bayes_oi.reading.column_types import (
    as_classes,
    is_numeric,
    is_ranked_list,
    is_serial,
    is_table,
    is_whole,
)
from bayes_oi.reading.grid import Column, Grid
from bayes_oi.reading.headers import COUNT, EITHER, FREQUENCY, role
from bayes_oi.reading.marks import is_binary, marks
from bayes_oi.reading.shapes import Shape, listed

_MANY = 8  # If about this many units should be on a list alone, that none is, is no accident.


class Leftover(NamedTuple):
    """Why a column may matter."""

    reason: str
    is_strong: bool


def _varies_within_units(column: Column, identifier: Column) -> bool:
    last = np.empty(len(identifier.texts), np.int64)
    last[identifier.codes] = column.codes
    known = ~column.missing & ~identifier.missing
    if not column.where(bool).all():  # A mark against a blank
        known = ~identifier.missing
    return bool((known & (last[identifier.codes] != column.codes)).any())


def _is_balanced(identifier: Column) -> bool:
    """Whether nearly every unit has the same number of rows, as one row an occasion gives."""
    rows = np.bincount(np.bincount(identifier.codes))[1:]
    return bool(rows[1:].max(initial=0) > 0.8 * rows.sum() and rows.sum() >= 5)


def _beside_captures(grid: Grid, identifier: Column, others: list[Column]) -> Iterator[Leftover]:
    keep = "If every row is a capture, add --layout captures (layout='captures')."
    binary = [c for c in others if not headers.is_trait(c.name) and is_binary(c)]
    if not grid.has_repeats(identifier):
        return
    binary = [column for column in binary if _varies_within_units(column, identifier)]
    if len(binary) > 1:
        numbered = len({headers.stem(column.name) for column in binary}) < len(binary) and all(
            headers.stem(column.name) for column in binary
        )
        all_marked = np.nansum([marks(column) for column in binary], axis=0).min() > 0
        if numbered or all_marked:
            yield Leftover(
                f"identifiers repeat in column {identifier}, "
                f"yet the 0/1 columns {listed(binary)} look like histories.",
                numbered or len(grid.rows) >= 20,
            )
    for column in binary:
        if headers.names_a_detection(column.name) or _is_balanced(identifier):
            yield Leftover(f"the 0/1 column {column} may say which rows are captures.", True)
    for column in binary[:1]:
        yield Leftover(
            f"Every row counts as a capture, whatever the 0/1 column {column} holds. "
            f"If only its 1s are captures, add --id {identifier.key} --count {column.key} "
            f"(id={identifier.key!r}, count={column.key!r}). {keep}",
            False,
        )
    for column in others:
        is_named = role(column.name) in (COUNT, EITHER, FREQUENCY)
        if not is_named or headers.is_vague(column.name) or column in binary:
            continue
        if is_whole(grid, column) and (grid.numbers(column) != 1).any():
            yield Leftover(
                f"Every row counts as one capture, whatever column {column} holds. "
                f"To add it up for each unit, add --count {column.key} (count={column.key!r}). "
                f"{keep}",
                False,
            )


def _looks_like_counts(grid: Grid, column: Column) -> bool:
    if not is_whole(grid, column) or is_binary(column):
        return False
    values = as_classes(column)
    numbers_rows = is_serial(column) and len(values) > 30
    return bool(np.nanmin(values, initial=np.inf) == 1 and not numbers_rows)


def _beside_histories(grid: Grid, shape: Shape, others: list[Column]) -> Iterator[Leftover]:
    """A list has units that are on no other, and a trait has none."""
    seen = np.nan_to_num([marks(column) for column in shape.histories]) > 0
    units = (
        np.nan_to_num(grid.numbers(shape.frequency)) if shape.frequency else np.ones(seen.shape[1])
    )
    lists = seen.sum(axis=0)
    on_none = (lists == 0) & (units > 0)
    for column in filter(is_binary, others):
        if units[on_none].sum() >= 3 and (marks(column)[on_none] == 1).all():
            reason = f"every row that is on no list has a 1 in column {column}, so it may be one."
            yield Leftover(reason, True)
    if headers.stem(shape.histories[0].name) or not grid.has_header:
        return  # Numbered columns are occasions beyond doubt.
    for column in others if len(grid.rows) <= 30 else ():
        amounts = [c for c in (*others, shape.frequency) if c and c is not column and is_numeric(c)]
        if is_numeric(column) and any(is_table(grid, column, amount) for amount in amounts):
            yield Leftover(f"column {column} could hold the counts of a frequency table.", True)
    if shape.frequency and len(grid.rows) <= 30 and is_serial(shape.frequency):
        yield Leftover(f"column {shape.frequency} runs 1, 2, 3, as a table's counts do.", True)
    if on_none.any():
        for column in others:
            if _looks_like_counts(grid, column):
                reason = f"some rows are on no list, and column {column} could be the count."
                yield Leftover(reason, True)
        yield Leftover(
            f"The 0/1 columns {listed(shape.histories)} were read as lists, "
            f"yet {several(int(on_none.sum()), 'row')} are on none, and are left out. "
            "If some of these columns only describe the units, "
            "name the lists or the count with --count (count=).",
            False,
        )
    for column in filter(is_binary, others):
        if headers.plain(column.name) == "treatment":
            keys = [c.key for c in (*shape.histories, column)]
            yield Leftover(
                f"Column {column} is taken to describe the units. If it is a list, "
                f"add --count {','.join(map(str, keys))} (count={keys!r}).",
                False,
            )
    if len(shape.histories) < 3:
        return
    for column, own in zip(shape.histories, seen, strict=True):
        others_on = lists - own
        alone = units[own & (others_on == 0)].sum()
        with_one_other = units[own & (others_on == 1)].sum()
        # As many as would be on it alone, if it overlapped as the other lists do
        captures_elsewhere = max(units @ others_on, 1)
        expected = units[own].sum() * units[lists == 1].sum() / captures_elsewhere
        if alone == 0 and max(with_one_other, expected) >= _MANY:
            rest = [c.key for c in shape.histories if c is not column]
            yield Leftover(
                f"Column {column} counts as a list, yet no unit is on it alone, "
                "so it may describe the units instead. "
                f"If it does, add --count {','.join(map(str, rest))} (count={rest!r}).",
                False,
            )


def _numbered_units(grid: Grid, identifier: Column, count: Column) -> Iterator[Leftover]:
    """Units 1, 2, 3 whose counts fall steeply may be the rows of a frequency table."""
    if not (is_serial(identifier) and len(grid.rows) > 1 and is_table(grid, identifier, count)):
        return
    if not is_ranked_list(grid, identifier, count):
        yield Leftover(
            f"Each row was read as one unit, yet columns {identifier} and {count} "
            "look like a frequency table. "
            f"If they are one, add --count {identifier.key} --frequency {count.key} "
            f"(count={identifier.key!r}, frequency={count.key!r}). "
            f"If each row is a unit, add --id {identifier.key} --count {count.key} "
            f"(id={identifier.key!r}, count={count.key!r}).",
            False,
        )


def leftovers(grid: Grid, shape: Shape, columns: list[Column]) -> Iterator[Leftover]:
    """What the columns that a reading does not use say against it."""
    used = set(shape.columns)
    others = [column for column in columns if column not in used][:200]
    if len(shape.histories) > 1 and not shape.states:
        yield from _beside_histories(grid, shape, others)
    elif shape.id and not (shape.count or shape.histories):
        yield from _beside_captures(grid, shape.id, others)
    elif shape.id and shape.count:
        yield from _numbered_units(grid, shape.id, shape.count)
