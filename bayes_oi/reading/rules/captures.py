"""Rules for one row a capture."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_oi.errors import InputError
from bayes_oi.reading import headers
from bayes_oi.reading.column_types import is_dates, is_whole, varies_within
from bayes_oi.reading.columns import Column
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
    VAGUE,
    is_like_an_id,
    stem,
)
from bayes_oi.reading.identifiers import repeats_of, year_of_rows
from bayes_oi.reading.marks import is_binary, marks
from bayes_oi.reading.request import Request
from bayes_oi.reading.rules.trial import Trial
from bayes_oi.reading.shapes import listed, spelled

_KEEP = "If every row is a capture, add --layout captures (layout='captures')."


def identifier_of_events(trial: Trial) -> Iterator[str]:
    if trial.shape.id and trial.id.says(EVENT):
        yield f"column {trial.id} seems to number the observations, not the units."


def _rivals(trial: Trial) -> list[Column]:
    """The other columns that could identify the units, and that group the rows in another way."""
    chosen = trial.id
    named = (column for column in trial.others if column.role == ID)
    return [
        column
        for column in dict.fromkeys([*trial.identifiers(), *filter(trial.grid.has_repeats, named)])
        if column is not chosen and (varies_within(column, chosen) or varies_within(chosen, column))
    ]


def identifier_never_repeats(trial: Trial) -> Iterator[str]:
    if not trial.grid.has_repeats(trial.id):
        for column in _rivals(trial):
            if is_like_an_id(column.name):
                yield f"no identifier in column {trial.id} repeats, yet those in {column} do."


def rival_identifier(trial: Trial) -> Iterator[str]:
    """A header does not settle it: an antenna, a trap or a day's first animal may be headed ID."""
    for column in (c for c in _rivals(trial) if not c.says(CASE)):
        is_named = is_like_an_id(column.name)
        least = 0.5 if is_named and not column.says(PLACE) else 1.0
        numbers_records = is_named and trial.id.distinct > 0.9 * len(trial.grid.rows)
        if column.distinct > least * trial.id.distinct or (numbers_records and least < 1):
            yield (
                f"The units were told apart by column {trial.id} ({trial.id.distinct:,} values), "
                f"yet column {column} ({column.distinct:,} values) could identify them too. "
                f"If it does, add {spelled(id=column)}. If not, add {spelled(id=trial.id)}."
            )
            return


def _changing_marks(trial: Trial) -> list[Column]:
    """The 0/1 columns that differ between the rows of one unit."""
    binary = [c for c in trial.others if not c.says(TRAIT) and is_binary(c)]
    return [column for column in binary if varies_within(column, trial.id)]


def _like_histories(trial: Trial, plainly: bool) -> Iterator[str]:
    binary = _changing_marks(trial)
    if len(binary) < 2 or not trial.grid.has_repeats(trial.id):
        return
    stems = [stem(column.name) for column in binary]
    are_numbered = all(stems) and len(set(stems)) < len(stems)
    mark_every_row = np.nansum([marks(column) for column in binary], axis=0).min() > 0
    if are_numbered or (mark_every_row and (len(trial.grid.rows) >= 20 or not plainly)):
        columns = f"the 0/1 columns {listed(binary)}"
        yield f"repeat in column {trial.id}, yet {columns} look like histories."


def plainly_histories(trial: Trial) -> Iterator[str]:
    return (f"identifiers {text}" for text in _like_histories(trial, plainly=True))


def perhaps_histories(trial: Trial) -> Iterator[str]:
    return (f"Identifiers {text}" for text in _like_histories(trial, plainly=False))


def _is_balanced(identifier: Column) -> bool:
    """Whether nearly every unit has the same number of rows, as one row an occasion gives."""
    rows = np.bincount(np.bincount(identifier.codes))[1:]
    return bool(rows[1:].max(initial=0) > 0.8 * rows.sum() and rows.sum() >= 5)


def column_of_detections(trial: Trial) -> Iterator[str]:
    for column in _changing_marks(trial):
        is_telling = column.says(DETECTION) or _is_balanced(trial.id)
        if is_telling and trial.grid.has_repeats(trial.id):
            yield f"the 0/1 column {column} may say which rows are captures."


def unused_marks(trial: Trial) -> Iterator[str]:
    for column in _changing_marks(trial)[:1]:
        if trial.grid.has_repeats(trial.id):
            yield (
                f"Every row counts as a capture, whatever the 0/1 column {column} holds. "
                f"If only its 1s are captures, add {spelled(id=trial.id, count=column)}. {_KEEP}"
            )


def unused_count(trial: Trial) -> Iterator[str]:
    grid = trial.grid
    for column in trial.others:
        if column.role not in (COUNT, EITHER, FREQUENCY) or column.says(VAGUE):
            continue
        if column in _changing_marks(trial) or not grid.has_repeats(trial.id):
            continue
        if is_whole(grid, column) and (grid.numbers(column) != 1).any():
            yield (
                f"Every row counts as one capture, whatever column {column} holds. "
                f"To add it up for each unit, add {spelled(count=column)}. {_KEEP}"
            )


def rows_of_one_case(trial: Trial) -> Iterator[str]:
    """With dates, a case's rows on one day count once in any case."""
    times = trial.grid.time_columns or list(filter(is_dates, trial.others))
    for column in (c for c in trial.others if c.says(CASE)):
        repeats = int(repeats_of(trial.id, column).sum())
        matters = not times or all(varies_within(time, column) for time in times)
        if repeats and matters and column.distinct > trial.id.distinct / 2:
            yield (
                f"Every row counts as a capture, yet {repeats:,} repeat a unit within one value "
                f"of column {column}. If such rows are one capture, "
                f"add {spelled(id=trial.id, event=column)}. {_KEEP}"
            )


def _units_with_two(trait: Column, keys: list[Column]) -> int:
    """How many units, told apart by these columns, have two values of a trait."""
    known = ~trait.missing & ~keys[0].missing
    values = pd.Series(trait.codes[known]).groupby([key.codes[known] for key in keys])
    return int((values.min() < values.max()).sum())


def identifiers_restart(trial: Trial) -> Iterator[str]:
    """Typing errors change the sex of a few units. Marks that are used again change it in many."""
    for sex in (c for c in trial.others if headers.plain(c.name) in ("sex", "gender")):
        if not varies_within(sex, trial.id):
            continue
        changes = _units_with_two(sex, [trial.id])
        if changes < max(5, 0.15 * (np.bincount(trial.id.codes) > 1).sum()):
            continue
        parts = [c for c in trial.others if c is not sex and c.distinct < trial.id.distinct / 4]
        with contextlib.suppress(InputError):
            parts[:0] = filter(None, [year_of_rows(trial.grid, Request())])
        parts = [c for c in parts if _units_with_two(sex, [trial.id, c]) < changes / 4]
        mend = "name all that tell units apart, with commas (in Python: a list)"
        yield (
            f"Column {sex} changes within {changes:,} identifiers, so those in column {trial.id} "
            "may be used again for other units. If so, "
            f"{f'add {spelled(id=[parts[0], trial.id])}' if parts else mend}. {_KEEP}"
        )
