"""Rules for capture histories. A list has units that are on no other, and a trait has none."""

from collections.abc import Iterator

import numpy as np

from bayes_oi._utils.text import several
from bayes_oi._utils.types import Bools, Floats
from bayes_oi.reading import headers
from bayes_oi.reading.column_types import (
    LONGEST_TABLE,
    as_classes,
    is_numeric,
    is_serial,
    is_table,
    is_whole,
)
from bayes_oi.reading.columns import Column
from bayes_oi.reading.headers import EITHER, FREQUENCY, TRAIT, stem
from bayes_oi.reading.marks import is_binary, marks
from bayes_oi.reading.proposals import headed_as, not_sums
from bayes_oi.reading.rules.trial import Trial
from bayes_oi.reading.shapes import listed, spelled

_MANY = 8  # If about this many units should be on a list alone, that none is, is no accident.


def _unnamed_frequencies(trial: Trial) -> Iterator[Column]:
    grid = trial.grid
    shape = trial.shape
    if shape.id or shape.frequency or len(grid.rows) > LONGEST_TABLE:
        return
    labels = [c for c in (*grid.by_columns, *trial.others) if not is_numeric(c)]
    rows = np.array([column.codes for column in (*shape.histories[:60], *labels)])
    if np.unique(rows, axis=1).shape[1] < len(grid.rows):
        return
    for column in trial.others:
        is_explained = is_serial(column) or column.says(TRAIT) or column.role
        if is_whole(grid, column) and not is_explained:
            yield column


def unnamed_frequency(trial: Trial) -> Iterator[str]:
    for column in _unnamed_frequencies(trial):
        yield f"no history repeats, so column {column} may say how many units have each."


def unused_frequency(trial: Trial) -> Iterator[str]:
    shape = trial.shape
    if shape.id or shape.frequency:
        return
    named = not_sums(headed_as(trial.others, FREQUENCY, EITHER), shape.histories)
    for column in [*named, *_unnamed_frequencies(trial)][:1]:
        yield (
            f"Each row counts as one unit, whatever column {column} holds. If it says how many "
            f"units the row stands for, add {spelled(frequency=column)}. "
            f"If not, add {spelled(layout='units')}."
        )


def _has_columns(trial: Trial) -> bool:
    """Whether each occasion is a column of 0 and 1."""
    return len(trial.shape.histories) > 1 and not trial.shape.states


def _may_be_traits(trial: Trial) -> bool:
    """Numbered columns are occasions beyond doubt."""
    is_numbered = stem(trial.shape.histories[0].name) or not trial.grid.header
    return _has_columns(trial) and not is_numbered


def _seen_and_units(trial: Trial) -> tuple[Bools, Floats]:
    """The marks as (list, row), and the units in each row."""
    seen = np.nan_to_num([marks(column) for column in trial.shape.histories]) > 0
    frequency = trial.shape.frequency
    units = trial.grid.numbers(frequency) if frequency else np.ones(seen.shape[1])
    return seen, np.nan_to_num(units)


def _on_no_list(trial: Trial) -> Bools:
    seen, units = _seen_and_units(trial)
    return np.asarray(~seen.any(axis=0) & (units > 0))


def missed_list(trial: Trial) -> Iterator[str]:
    for column in filter(is_binary, trial.others) if _has_columns(trial) else ():
        on_none = _on_no_list(trial)
        if _seen_and_units(trial)[1][on_none].sum() >= 3 and (marks(column)[on_none] == 1).all():
            yield f"every row that is on no list has a 1 in column {column}, so it may be one."


def table_with_traits(trial: Trial) -> Iterator[str]:
    if not _may_be_traits(trial) or len(trial.grid.rows) > 30:
        return
    frequency = trial.shape.frequency
    numeric = [column for column in (*trial.others, frequency) if column and is_numeric(column)]
    for column in filter(is_numeric, trial.others):
        if any(is_table(trial.grid, column, other) for other in numeric if other is not column):
            yield f"column {column} could hold the counts of a frequency table."
    if frequency and is_serial(frequency):
        yield f"column {frequency} runs 1, 2, 3, as a table's counts do."


def count_with_traits(trial: Trial) -> Iterator[str]:
    if not (_may_be_traits(trial) and _on_no_list(trial).any()):
        return
    for column in trial.others:
        if not is_whole(trial.grid, column) or is_binary(column):
            continue
        numbers_rows = is_serial(column) and len(trial.grid.rows) > 30
        if np.nanmin(as_classes(column), initial=np.inf) == 1 and not numbers_rows:
            yield f"some rows are on no list, and column {column} could be the count."


def rows_on_no_list(trial: Trial) -> Iterator[str]:
    if _may_be_traits(trial) and (rows := int(_on_no_list(trial).sum())):
        yield (
            f"The 0/1 columns {listed(trial.shape.histories)} were read as lists, "
            f"yet {several(rows, 'row')} are on none, and are left out. "
            "If some of these columns only describe the units, "
            "name the lists or the count with --count (count=)."
        )


def treatment_as_a_list(trial: Trial) -> Iterator[str]:
    for column in trial.others if _may_be_traits(trial) else ():
        if headers.plain(column.name) == "treatment" and is_binary(column):
            yield (
                f"Column {column} is taken to describe the units. If it is a list, "
                f"add {spelled(count=[*trial.shape.histories, column])}."
            )


def nobody_on_a_list_alone(trial: Trial) -> Iterator[str]:
    columns = trial.shape.histories
    if len(columns) < 3 or not _may_be_traits(trial):
        return
    seen, units = _seen_and_units(trial)
    lists = seen.sum(axis=0)
    for column, own in zip(columns, seen, strict=True):
        others_on = lists - own
        alone = units[own & (others_on == 0)].sum()
        with_one_other = units[own & (others_on == 1)].sum()
        # As many as would be on it alone, if it overlapped as the other lists do
        captures_elsewhere = max(units @ others_on, 1)
        expected = units[own].sum() * units[lists == 1].sum() / captures_elsewhere
        if alone == 0 and max(with_one_other, expected) >= _MANY:
            rest = [other for other in columns if other is not column]
            yield (
                f"Column {column} counts as a list, yet no unit is on it alone, "
                f"so it may describe the units instead. If it does, add {spelled(count=rest)}."
            )
