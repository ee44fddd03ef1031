"""What was read, as a data frame for a regression."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_oi.errors import InputError, as_attrs
from bayes_oi.reading.columns import Column
from bayes_oi.reading.covariates import typed
from bayes_oi.reading.headers import ID
from bayes_oi.reading.units import Units

_WEIGHTS = "units (as read)"


def _covariate(units: Units, column: Column) -> pd.Series:
    """Each row's value. A unit with several rows has one value, which some may leave blank."""
    identifier = units.shape.id
    if [other.name for other in units.others].count(column.name) > 1:
        raise InputError(f"Two columns are named {column.name!r}. Rename one.")
    values = typed(units.grid, column, units.request.calls_missing, column is identifier)
    if identifier is None or units.tally.unit_of_row is None:
        return values
    first = values.groupby(units.tally.unit_of_row).transform("first")
    differs = (values.notna() & (values != first)).to_numpy()
    row = int(differs.argmax())
    other = f"unit {identifier[row]!r} also has {str(first.iloc[row])!r}"
    problem = f"changes between the rows of one unit: {other}. Give each unit one value"
    units.grid.refuse(differs, column, problem)
    return first


def _names_of_the_count(units: Units) -> list[str]:
    own = units.shape.count
    usual = ["count", own.name] if own and own.name else ["count"]
    return [] if units.count_is_computed else list(units.request.responses) or usual


def weighted_frame(units: Units) -> tuple[pd.DataFrame, str | None]:
    """One row for each unit or class with its covariates, and any column of weights.

    ``attrs["unusable"]`` says why a column is missing, to be raised if a formula wants it.
    """
    (whole,) = units.tables().values()
    entries = units.seen
    columns = {}
    unusable = {}
    for column in units.others:
        try:
            columns[column.name] = _covariate(units, column)[entries.index].reset_index(drop=True)
        except InputError as error:
            unusable[column.name] = str(error)
    counts: Any = entries.least.to_numpy(np.int64)
    if whole.open_top:  # As text, so that it cannot be taken for an exact count
        top = max(whole.frequencies)
        counts = np.where(counts >= top, f"{top}+", counts.astype(str)).astype(object)
    names = _names_of_the_count(units)
    if "count" in columns and "count" in names:
        columns["count (as in the file)"] = columns.pop("count")

    frame = pd.DataFrame(columns | dict.fromkeys(names, counts), range(len(counts)))
    frame.index = pd.Index(units.grid.rows[entries.index], name="row")
    is_weighted = (entries.units != 1).any()
    if is_weighted:
        frame[_WEIGHTS] = entries.units.to_numpy(np.int64)
    named = [c for c in units.grid.columns if c.role == ID and c.is_distinct]
    identifiers = [c.name for c in units.grid.columns if c is units.shape.id or c in named]
    frame.attrs = {
        "source": units.source,
        "warnings": as_attrs(units.warnings),
        "unusable": unusable,
        "not_covariates": [*names, *identifiers],
    }
    if units.occasions:
        frame.attrs["occasions"] = units.occasions
        frame.attrs["occasion_totals"] = list(whole.occasion_totals)
    return frame, _WEIGHTS if is_weighted else None
