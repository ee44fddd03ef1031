"""Rules for one row a capture."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_oi._utils.mends import spelled
from bayes_oi.errors import InputError
from bayes_oi.reading.column_types import is_dates, is_whole, varies_within
from bayes_oi.reading.columns import Column, joined_codes
from bayes_oi.reading.headers import (
    CASE,
    COUNT,
    DETECTION,
    EITHER,
    EVENT,
    FREQUENCY,
    ID,
    PLACE,
    TRAIT,
    is_like_an_id,
    stem,
)
from bayes_oi.reading.identifiers import repeats_of, year_of_rows
from bayes_oi.reading.marks import is_binary, marks
from bayes_oi.reading.readings import identifiers
from bayes_oi.reading.request import Request
from bayes_oi.reading.rules.trial import Trial
from bayes_oi.reading.shapes import keys, listed

_KEEP = "If every row is a capture, add --layout captures (layout='captures')."


def identifier_of_events(trial: Trial) -> Iterator[str]:
    if trial.id.says(EVENT):
        yield f"column {trial.id} seems to number the observations, not the units."


def _rivals(trial: Trial) -> list[Column]:
    """The other columns that could identify the units, and that group the rows in another way."""
    named = [c for c in trial.others if c.role == ID and trial.grid.has_repeats(c)]
    found = dict.fromkeys([*identifiers(trial.grid, trial.others), *named])
    return [c for c in found if varies_within(c, trial.id) or varies_within(trial.id, c)]


def identifier_never_repeats(trial: Trial) -> Iterator[str]:
    for column in () if trial.grid.has_repeats(trial.id) else _rivals(trial):
        if is_like_an_id(column.name):
            yield f"no identifier in column {trial.id} repeats, yet those in {column} do."


def rival_identifier(trial: Trial) -> Iterator[str]:
    """A header does not settle it: an antenna, a trap or a day's first animal may be headed ID."""
    numbers_records = trial.id.distinct > 0.9 * len(trial.grid.rows)
    for column in (c for c in _rivals(trial) if not c.says(CASE)):
        is_named = is_like_an_id(column.name) and not column.says(PLACE)
        share = column.distinct / max(trial.id.distinct, 1)
        if share > 1 or (is_named and (share > 0.5 or numbers_records)):
            yield (
                f"The units were told apart by column {trial.id} ({trial.id.distinct:,} values), "
                f"yet column {column} ({column.distinct:,} values) could identify them too. If it "
                f"does, add {spelled(id=column.key)}. If not, add {spelled(id=trial.id.key)}."
            )
            return


def _changing_marks(trial: Trial) -> list[Column]:
    """The 0/1 columns that differ between the rows of one unit."""
    binary = [c for c in trial.others if not c.says(TRAIT) and is_binary(c)]
    return [c for c in binary if varies_within(c, trial.id) and trial.grid.has_repeats(trial.id)]


def perhaps_histories(trial: Trial, least_rows: int = 0) -> Iterator[str]:
    binary = _changing_marks(trial)
    stems = [stem(column.name) for column in binary]
    are_numbered = all(stems) and len(set(stems)) < len(stems)
    mark_every_row = len(binary) > 1 and np.nansum(list(map(marks, binary)), axis=0).all()
    if are_numbered or (mark_every_row and len(trial.grid.rows) >= least_rows):
        doubt = f"the 0/1 columns {listed(binary)} look like histories"
        yield f"Identifiers repeat in column {trial.id}, yet {doubt}."


def plainly_histories(trial: Trial) -> Iterator[str]:
    return (f"i{doubt[1:]}" for doubt in perhaps_histories(trial, least_rows=20))


def column_of_detections(trial: Trial) -> Iterator[str]:
    for column in _changing_marks(trial):
        # With one row an occasion, nearly every unit has the same number of rows.
        units = np.bincount(np.bincount(trial.id.codes))
        is_balanced = units[2:].max(initial=0) > 0.8 * units.sum() and units.sum() >= 5
        if column.says(DETECTION) or is_balanced:
            yield f"the 0/1 column {column} may say which rows are captures."


def unused_marks(trial: Trial) -> Iterator[str]:
    for column in _changing_marks(trial)[:1]:
        doubt = f"Every row counts as a capture, whatever the 0/1 column {column} holds."
        mend = f"If only its 1s are captures, add {spelled(id=trial.id.key, count=column.key)}."
        yield f"{doubt} {mend} {_KEEP}"


def unused_count(trial: Trial) -> Iterator[str]:
    grid = trial.grid
    for column in (c for c in trial.others if c.is_plainly(COUNT, EITHER, FREQUENCY)):
        matters = grid.has_repeats(trial.id) and column not in _changing_marks(trial)
        if matters and is_whole(grid, column) and (grid.numbers(column) != 1).any():
            mend = f"To add it up for each unit, add {spelled(count=column.key)}. {_KEEP}"
            yield f"Every row counts as one capture, whatever column {column} holds. {mend}"


def rows_of_one_case(trial: Trial) -> Iterator[str]:
    """With dates, a case's rows on one day count once in any case."""
    times = trial.grid.time_columns or list(filter(is_dates, trial.others))
    for column in (c for c in trial.others if c.says(CASE) and c.distinct > trial.id.distinct / 2):
        repeats = int(repeats_of(trial.id, column).sum())
        if repeats and all(varies_within(time, column) for time in times):
            yield (
                f"Every row counts as a capture, yet {repeats:,} repeat a unit within one value "
                f"of column {column}. If such rows are one capture, "
                f"add {spelled(id=trial.id.key, event=column.key)}. {_KEEP}"
            )


def _units_with_two(trait: Column, parts: list[Column]) -> int:
    """How many units, told apart by these columns, have two values of a trait."""
    known = ~trait.missing & ~parts[0].missing
    values = pd.Series(trait.codes[known]).groupby(joined_codes(parts)[known])
    return int((values.min() < values.max()).sum())


def identifiers_restart(trial: Trial) -> Iterator[str]:
    """Typing errors change the sex of a few units. Marks that are used again change it in many."""
    for sex in (c for c in trial.others if c.says("sex|gender") and varies_within(c, trial.id)):
        changes = _units_with_two(sex, [trial.id])
        if changes < max(5, 0.15 * (np.bincount(trial.id.codes) > 1).sum()):
            continue
        parts = [c for c in trial.others if c is not sex and c.distinct < trial.id.distinct / 4]
        with contextlib.suppress(InputError):
            parts[:0] = filter(None, [year_of_rows(trial.grid, Request())])
        parts = [c for c in parts if _units_with_two(sex, [trial.id, c]) < changes / 4]
        mend = "name all that tell units apart, with commas (in Python: a list)"
        mend = f"add {spelled(id=keys([parts[0], trial.id]))}" if parts else mend
        yield (
            f"Column {sex} changes within {changes:,} identifiers, so those in column {trial.id} "
            f"may be used again for other units. If so, {mend}. {_KEEP}"
        )
