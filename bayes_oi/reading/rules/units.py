"""Rules for one row a unit, and for frequency tables."""

import math
from collections.abc import Iterator

import numpy as np

from bayes_oi.reading.column_types import (
    LONGEST_TABLE,
    as_classes,
    is_dates,
    is_derived,
    is_numeric,
    is_ranked_list,
    is_serial,
    is_table,
    is_whole,
    may_identify,
    may_weigh,
)
from bayes_oi.reading.columns import Column
from bayes_oi.reading.headers import (
    COUNT,
    EITHER,
    FREQUENCY,
    ID,
    MARKED,
    OCCASION,
    PLACE,
    VAGUE,
)
from bayes_oi.reading.rules.trial import Trial
from bayes_oi.reading.shapes import listed, spelled

_BY_OCCASION = "Totals by occasion do not say how often each unit was seen."


def unexplained_numbers(trial: Trial) -> Iterator[str]:
    grid = trial.grid
    frequency = trial.shape.frequency
    # Rows with the same count are refused later, with the column that may tell them apart.
    if not frequency or len(grid.rows) > LONGEST_TABLE or grid.has_repeats(trial.count):
        return
    for column in trial.others:
        if is_whole(grid, column) and not is_derived(grid, column, trial.count, frequency):
            yield f"column {column} holds numbers that a frequency table does not explain."


def numbered_list(trial: Trial) -> Iterator[str]:
    """A table's counts have gaps in the tail, and its rows have no names."""
    frequency = trial.shape.frequency
    if frequency and len(trial.grid.rows) > 12 and is_serial(trial.count):
        has_names = any(column.is_distinct and not is_numeric(column) for column in trial.others)
        is_listed = is_ranked_list(trial.grid, trial.count, frequency) and has_names
        if is_listed or (
            as_classes(frequency).all() and not is_table(trial.grid, trial.count, frequency, 0)
        ):
            yield f"column {trial.count} may only number the rows, each of which is one unit."


def either_way_round(trial: Trial) -> Iterator[str]:
    """Unnamed columns that make a table in both orders, with counts about as close together."""
    count = trial.count
    frequency = trial.shape.frequency
    if not frequency or count.role or frequency.role:
        return
    is_as_close = np.nanmax(as_classes(frequency)) < 1.5 * np.nanmax(as_classes(count))
    if is_as_close and is_table(trial.grid, frequency, count):
        yield (
            f"Column {count} was read as the counts, yet column {frequency} could be. "
            f"If it is, add {spelled(count=frequency, frequency=count)}."
        )


def _labels(trial: Trial) -> list[Column]:
    return [c for c in (trial.shape.id, *trial.others) if c and not is_numeric(c)]


def _counts_the_marked(trial: Trial, column: Column) -> bool:
    """Whether a column is Schnabel's m: none at first, and never more than were caught."""
    if not (column.says(MARKED) and is_whole(trial.grid, column)):
        return False
    marked = np.nan_to_num(trial.grid.numbers(column))
    return bool(marked[0] == 0 and (marked <= as_classes(trial.count)).all())


def rows_are_occasions(trial: Trial) -> Iterator[str]:
    if trial.count.role == COUNT:
        return
    dates = [c for c in _labels(trial)[:1] if is_dates(c) and c.is_distinct]
    unnamed = [] if trial.shape.id else trial.others
    named = [c for c in unnamed if c.is_distinct and c.says(OCCASION)]
    for column in named + dates:
        rows = "the rows are dates (occasions), not units"
        yield f"column {column} suggests that {rows}. {_BY_OCCASION}"
    for column in unnamed if len(trial.grid.rows) <= 100 else ():
        if _counts_the_marked(trial, column):
            yield f"column {column} suggests that the rows are occasions, not units. {_BY_OCCASION}"


def no_low_counts(trial: Trial) -> Iterator[str]:
    if trial.count.role == COUNT or trial.shape.id:
        return
    if np.nanmin(as_classes(trial.count), initial=np.inf) > (3 if _labels(trial) else 10):
        yield (
            f"column {trial.count} has no low counts, "
            "so the rows may be occasions or kinds of unit with their totals, not units."
        )


def identifier_is_a_frequency(trial: Trial) -> Iterator[str]:
    identifier = trial.shape.id
    if not (identifier and is_serial(trial.count) and is_numeric(identifier)):
        return
    if is_table(trial.grid, trial.count, identifier):
        yield f"columns {trial.count} and {identifier} could be a frequency table."


def counts_number_the_rows(trial: Trial) -> Iterator[str]:
    if not trial.shape.id and len(trial.grid.rows) > 3 and is_serial(trial.count):
        yield f"column {trial.count} runs 1, 2, 3, as a table's counts or row numbers do."


def could_be_a_table(trial: Trial) -> Iterator[str]:
    count = trial.count
    for column in () if trial.shape.id else filter(is_numeric, trial.others):
        is_pair = count.is_distinct and len(trial.others) == 1 and not is_serial(column)
        is_reversed = count.role != COUNT and is_table(trial.grid, column, count, 1)
        if is_pair or is_reversed or is_table(trial.grid, count, column):
            yield (
                f"columns {count} and {column} could be a frequency table, f1, f2, ... "
                "or one count a unit."
            )


def unnamed_identifier(trial: Trial) -> Iterator[str]:
    if not trial.shape.id or is_serial(trial.shape.id):
        for column in filter(may_identify, trial.others):
            yield f"column {column} may identify units that have several rows."


def repeated_identifier(trial: Trial) -> Iterator[str]:
    for column in () if trial.shape.id else trial.others:
        is_named = column.role == ID and not column.says(PLACE)
        if is_named and trial.grid.has_repeats(column):
            yield f"identifiers repeat in column {column}, so a row may not be a whole unit."


def unused_frequency(trial: Trial) -> Iterator[str]:
    if trial.shape.id or trial.count.role not in (COUNT, EITHER):
        return
    for column in (column for column in trial.others if column.role != ID):
        is_named = column.role in (FREQUENCY, EITHER) and not column.says(VAGUE)
        if (is_named and is_whole(trial.grid, column)) or may_weigh(
            trial.grid, trial.count, column
        ):
            yield f"column {column} may say how many units each row stands for."


def numbered_units_fall_like_a_table(trial: Trial) -> Iterator[str]:
    grid = trial.grid
    identifier = trial.shape.id
    count = trial.count
    if not (identifier and is_serial(identifier) and len(grid.rows) > 1):
        return
    if is_table(grid, identifier, count) and not is_ranked_list(grid, identifier, count):
        yield (
            f"Each row was read as one unit, yet columns {identifier} and {count} "
            "look like a frequency table. "
            f"If they are one, add {spelled(count=identifier, frequency=count)}. "
            f"If each row is a unit, add {spelled(id=identifier, count=count)}."
        )


def _is_even(column: Column) -> bool:
    """Whether its values are about equally common, as a table's years are and amounts are not."""
    times = np.unique(column.codes, return_counts=True)[1]
    return bool(times.max() <= 1.5 * times.min())


def cross_tabulation(trial: Trial) -> Iterator[str]:
    """Among units, some share all their traits. Among the cells of a table, none do."""
    rows = len(trial.grid.rows)
    if trial.shape.id or not 8 <= rows <= LONGEST_TABLE:
        return
    levels = {c: len(np.unique(c.codes)) for c in (*trial.others, *trial.grid.by_columns)}
    factors = [column for column, number in levels.items() if 1 < number <= rows / 2]
    factors = [column for column in factors if not is_numeric(column) or _is_even(column)]
    if len(factors) < 2 or rows < 0.6 * math.prod(levels[column] for column in factors):
        return
    if np.unique([column.codes for column in factors], axis=1).shape[1] == rows:
        yield (
            f"Each combination of columns {listed(factors)} occurs once, as in a cross-tabulation, "
            f"so column {trial.count} may be the size of a cell. That does not say how often each "
            f"unit was seen. If each row is one unit, add {spelled(count=trial.count)}."
        )
