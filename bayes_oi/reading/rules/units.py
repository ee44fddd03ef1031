"""Rules for one row a unit, and for frequency tables."""

import math
from collections.abc import Iterator

import numpy as np

from bayes_oi._utils.mends import spelled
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
from bayes_oi.reading.columns import Column, twin_rows
from bayes_oi.reading.headers import (
    COUNT,
    EITHER,
    FREQUENCY,
    ID,
    MARKED,
    OCCASION,
    PLACE,
    stem,
)
from bayes_oi.reading.occasions import state_columns
from bayes_oi.reading.rules.trial import Trial
from bayes_oi.reading.shapes import listed

_NOT_UNITS = "not units. Totals by occasion do not say how often each unit was seen."


def unexplained_numbers(trial: Trial) -> Iterator[str]:
    grid = trial.grid
    # Rows with the same count are refused later, with the column that may tell them apart.
    if len(grid.rows) <= LONGEST_TABLE and not grid.has_repeats(trial.count):
        for column in (c for c in trial.others if is_whole(grid, c)):
            if not is_derived(grid, column, trial.count, trial.frequency):
                yield f"column {column} holds numbers that a frequency table does not explain."


def numbered_list(trial: Trial) -> Iterator[str]:
    """A table's counts have gaps in the tail, and its rows have no names."""
    if len(trial.grid.rows) > 12 and is_serial(trial.count):
        table = (trial.grid, trial.count, trial.frequency)
        has_names = any(column.is_distinct and not is_numeric(column) for column in trial.others)
        is_uneven = as_classes(trial.frequency).all() and not is_table(*table, 0)
        if is_uneven or (has_names and is_ranked_list(*table)):
            yield f"column {trial.count} may only number the rows, each of which is one unit."


def either_way_round(trial: Trial) -> Iterator[str]:
    """Unnamed columns that make a table in both orders, with counts about as close together."""
    count = trial.count
    frequency = trial.frequency
    if count.role or frequency.role or not is_table(trial.grid, frequency, count):
        return
    if np.nanmax(as_classes(frequency)) < 1.5 * np.nanmax(as_classes(count)):
        mend = f"If it is, add {spelled(count=frequency.key, frequency=count.key)}."
        yield f"Column {count} was read as the counts, yet column {frequency} could be. {mend}"


def _labels(trial: Trial) -> list[Column]:
    return [c for c in (trial.shape.id, *trial.others) if c and not is_numeric(c)]


def rows_are_occasions(trial: Trial) -> Iterator[str]:
    if trial.count.role == COUNT:
        return
    unnamed = [] if trial.shape.id else trial.others
    times = [*(c for c in unnamed if c.says(OCCASION)), *filter(is_dates, _labels(trial)[:1])]
    for column in (c for c in times if c.is_distinct):
        yield f"column {column} suggests that the rows are dates (occasions), {_NOT_UNITS}"
    for column in unnamed if len(trial.grid.rows) <= 100 else ():
        # Schnabel's m: none at first, and never more than were caught
        marked = np.nan_to_num(trial.grid.numbers(column))
        fits = marked[0] == 0 and (marked <= as_classes(trial.count)).all()
        if fits and column.says(MARKED) and is_whole(trial.grid, column):
            yield f"column {column} suggests that the rows are occasions, {_NOT_UNITS}"


def no_low_counts(trial: Trial) -> Iterator[str]:
    least = np.nanmin(as_classes(trial.count), initial=np.inf)
    if trial.count.role != COUNT and least > (3 if _labels(trial) else 10):
        doubt = "the rows may be occasions or kinds of unit with their totals, not units"
        yield f"column {trial.count} has no low counts, so {doubt}."


def identifier_is_a_frequency(trial: Trial) -> Iterator[str]:
    is_pair = is_serial(trial.count) and is_numeric(trial.id)
    if is_pair and is_table(trial.grid, trial.count, trial.id):
        yield f"columns {trial.count} and {trial.id} could be a frequency table."


def counts_number_the_rows(trial: Trial) -> Iterator[str]:
    if len(trial.grid.rows) > 3 and is_serial(trial.count):
        yield f"column {trial.count} runs 1, 2, 3, as a table's counts or row numbers do."


def could_be_a_table(trial: Trial) -> Iterator[str]:
    count = trial.count
    for column in filter(is_numeric, trial.others):
        is_pair = count.is_distinct and len(trial.others) == 1 and not is_serial(column)
        is_reversed = count.role != COUNT and is_table(trial.grid, column, count, 1)
        if is_pair or is_reversed or is_table(trial.grid, count, column):
            readings = "a frequency table, f1, f2, ... or one count a unit"
            yield f"columns {count} and {column} could be {readings}."


def unnamed_identifier(trial: Trial) -> Iterator[str]:
    if not trial.shape.id or is_serial(trial.shape.id):
        for column in filter(may_identify, trial.others):
            yield f"column {column} may identify units that have several rows."


def repeated_identifier(trial: Trial) -> Iterator[str]:
    for column in trial.others:
        if column.role == ID and not column.says(PLACE) and trial.grid.has_repeats(column):
            yield f"identifiers repeat in column {column}, so a row may not be a whole unit."


def unused_frequency(trial: Trial) -> Iterator[str]:
    for column in trial.others if trial.count.role in (COUNT, EITHER) else ():
        is_named = column.is_plainly(FREQUENCY, EITHER) and is_whole(trial.grid, column)
        if is_named or (column.role != ID and may_weigh(trial.grid, trial.count, column)):
            yield f"column {column} may say how many units each row stands for."


def summed_states(trial: Trial) -> Iterator[str]:
    """Among units, some share a history. In a table of histories with their totals, none do."""
    states = [c for c in state_columns(trial.others) if stem(c.name) and "0" in c.texts]
    if trial.count.role == EITHER and len(states) > 2 and not twin_rows(states).any():
        yield f"columns {listed(states)} may be histories, and {trial.count} their frequency."


def numbered_units_fall_like_a_table(trial: Trial) -> Iterator[str]:
    table = (trial.grid, trial.id, trial.count)
    is_numbered = is_serial(trial.id) and len(trial.grid.rows) > 1
    if is_numbered and is_table(*table) and not is_ranked_list(*table):
        yield (
            f"Each row was read as one unit, yet columns {trial.id} and {trial.count} "
            "look like a frequency table. "
            f"If they are one, add {spelled(count=trial.id.key, frequency=trial.count.key)}. "
            f"If each row is a unit, add {spelled(id=trial.id.key, count=trial.count.key)}."
        )


def _is_a_factor(column: Column) -> bool:
    """Numbers are levels only if about equally common, as years are and amounts are not."""
    times = np.bincount(column.codes)
    is_even = times.max() <= 1.5 * times.min()
    return 1 < len(times) <= times.sum() / 2 and (is_even or not is_numeric(column))


def cross_tabulation(trial: Trial) -> Iterator[str]:
    """Among units, some share all their traits. Among the cells of a table, none do."""
    rows = len(trial.grid.rows)
    factors = list(filter(_is_a_factor, [*trial.others, *trial.grid.by_columns]))
    is_full = rows >= max(8, 0.6 * math.prod(len(column.texts) for column in factors))
    if len(factors) > 1 and is_full and rows <= LONGEST_TABLE and not twin_rows(factors).any():
        yield (
            f"Each combination of columns {listed(factors)} occurs once, as in a cross-tabulation, "
            f"so column {trial.count} may be the size of a cell. That does not say how often each "
            f"unit was seen. If each row is one unit, add {spelled(count=trial.count.key)}."
        )
