"""Rules for capture histories. A list has units that are on no other, and a trait has none."""

import itertools
from collections.abc import Iterator

import numpy as np

from bayes_oi._utils.mends import spelled
from bayes_oi._utils.text import several
from bayes_oi._utils.types import Bools, Floats
from bayes_oi.reading.column_types import (
    LONGEST_TABLE,
    as_classes,
    is_numeric,
    is_serial,
    is_table,
    is_whole,
)
from bayes_oi.reading.columns import Column, twin_rows
from bayes_oi.reading.headers import EITHER, FREQUENCY, TRAIT
from bayes_oi.reading.marks import is_binary, marks
from bayes_oi.reading.proposals import headed_as, not_sums
from bayes_oi.reading.rules.trial import Trial
from bayes_oi.reading.shapes import keys, listed

_MANY = 8  # If about this many units should be on a list alone, that none is, is no accident.


def _unnamed_frequencies(trial: Trial) -> Iterator[Column]:
    grid = trial.grid
    labels = [c for c in (*grid.by_columns, *trial.others) if not is_numeric(c)]
    is_short = not trial.shape.frequency and len(grid.rows) <= LONGEST_TABLE
    if is_short and not twin_rows([*trial.shape.histories[:60], *labels]).any():
        unexplained = (c for c in trial.others if not (is_serial(c) or c.says(TRAIT) or c.role))
        yield from (column for column in unexplained if is_whole(grid, column))


def unnamed_frequency(trial: Trial) -> Iterator[str]:
    for column in _unnamed_frequencies(trial):
        yield f"no history repeats, so column {column} may say how many units have each."


def unused_frequency(trial: Trial) -> Iterator[str]:
    named = [] if trial.shape.frequency else headed_as(trial.others, FREQUENCY, EITHER)
    for column in [*not_sums(named, trial.shape.histories), *_unnamed_frequencies(trial)][:1]:
        yield (
            f"Each row counts as one unit, whatever column {column} holds. If it says how many "
            f"units the row stands for, add {spelled(frequency=column.key)}. "
            f"If not, add {spelled(layout='units')}."
        )


def _seen_and_units(trial: Trial) -> tuple[Bools, Floats]:
    """The marks as (list, row), and the units in each row."""
    seen = np.array([marks(column) == 1 for column in trial.shape.histories])
    units = trial.grid.numbers(trial.frequency) if trial.shape.frequency else np.ones(seen.shape[1])
    return seen, np.nan_to_num(units)


def _on_no_list(trial: Trial) -> Floats:
    """The units of each row that are."""
    seen, units = _seen_and_units(trial)
    return np.where(seen.any(axis=0), 0, units)


def missed_list(trial: Trial) -> Iterator[str]:
    for column in filter(is_binary, trial.others):
        on_none = _on_no_list(trial)
        if on_none.sum() >= 3 and (marks(column)[on_none > 0] == 1).all():
            yield f"every row that is on no list has a 1 in column {column}, so it may be one."


def table_with_traits(trial: Trial) -> Iterator[str]:
    if len(trial.grid.rows) > 30:
        return
    numeric = [c for c in (*trial.others, trial.shape.frequency) if c and is_numeric(c)]
    for column, other in itertools.permutations(numeric, 2):
        if column in trial.others and is_table(trial.grid, column, other):
            yield f"column {column} could hold the counts of a frequency table."
    if trial.shape.frequency and is_serial(trial.frequency):
        yield f"column {trial.frequency} runs 1, 2, 3, as a table's counts do."


def count_with_traits(trial: Trial) -> Iterator[str]:
    for column in trial.others if _on_no_list(trial).any() else ():
        is_other = is_binary(column) or (is_serial(column) and len(trial.grid.rows) > 30)
        starts_at_one = np.nanmin(as_classes(column), initial=np.inf) == 1
        if is_whole(trial.grid, column) and starts_at_one and not is_other:
            yield f"some rows are on no list, and column {column} could be the count."


def rows_on_no_list(trial: Trial) -> Iterator[str]:
    if rows := int((_on_no_list(trial) > 0).sum()):
        yield (
            f"The 0/1 columns {listed(trial.shape.histories)} were read as lists, "
            f"yet {several(rows, 'row')} are on none, and are left out. If some of these columns "
            "only describe the units, name the lists or the count with --count (count=)."
        )


def treatment_as_a_list(trial: Trial) -> Iterator[str]:
    for column in (c for c in trial.others if c.says("treatment") and is_binary(c)):
        mend = f"If it is a list, add {spelled(count=keys([*trial.shape.histories, column]))}."
        yield f"Column {column} is taken to describe the units. {mend}"


def nobody_on_a_list_alone(trial: Trial) -> Iterator[str]:
    columns = trial.shape.histories
    seen, units = _seen_and_units(trial)
    lists = seen.sum(axis=0)
    for column, own in zip(columns, seen, strict=True) if len(columns) > 2 else ():
        alone = units[own & (lists == 1)].sum()
        with_one_other = units[own & (lists == 2)].sum()
        # As many as would be on it alone, if it overlapped as the other lists do
        expected = units[own].sum() * units[lists == 1].sum() / max(units @ (lists - own), 1)
        if alone == 0 and max(with_one_other, expected) >= _MANY:
            rest = keys([other for other in columns if other is not column])
            yield (
                f"Column {column} counts as a list, yet no unit is on it alone, "
                f"so it may describe the units instead. If it does, add {spelled(count=rest)}."
            )
