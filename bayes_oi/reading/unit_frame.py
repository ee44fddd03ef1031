"""What was read, as a data frame for a regression."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_oi.errors import as_attrs
from bayes_oi.reading.covariates import covariate
from bayes_oi.reading.headers import ID
from bayes_oi.reading.tallying import Entries
from bayes_oi.reading.units import Units

_WEIGHTS = "units (as read)"


def _covariates(units: Units, entries: Entries) -> tuple[dict[str, Any], dict[str, str]]:
    """The columns that a formula can use, and for each other one the reason why not."""
    shape = units.shape
    used = set(shape.columns) - {shape.id}
    usable: dict[str, Any] = {}
    unusable = {}
    for column in units.grid.columns:
        if column in used or column.name in ("", "row name"):
            continue
        if column.name in usable:
            unusable[column.name] = f"Two columns are named {column.name!r}. Rename one."
        is_declared = units.request.calls_missing
        values = covariate(units.grid, column, shape.id, units.tally.unit_of_row, is_declared)
        if isinstance(values, str):
            unusable[column.name] = values
        else:
            usable[column.name] = values.iloc[entries.row].reset_index(drop=True)
    return {name: values for name, values in usable.items() if name not in unusable}, unusable


def _names_of_the_count(units: Units) -> list[str]:
    if units.count_is_computed:
        return []
    if units.request.responses:
        return list(units.request.responses)
    own = units.shape.count
    return ["count", own.name] if own and own.name else ["count"]


def weighted_frame(units: Units) -> tuple[pd.DataFrame, str | None]:
    """One row for each unit or class with its covariates, and any column of weights.

    ``attrs["unusable"]`` says why a column is missing, to be raised if a formula wants it.
    """
    (whole,) = units.tables().values()
    entries = units.tally.entries.take(np.flatnonzero(units.tally.entries.units > 0))
    columns, unusable = _covariates(units, entries)
    counts: Any = entries.least.astype(np.int64)
    if whole.open_top:  # As text, so that it cannot be taken for an exact count
        top = max(whole.frequencies)
        counts = np.where(counts >= top, f"{top}+", counts.astype(str)).astype(object)
    names = _names_of_the_count(units)
    if "count" in columns and "count" in names:
        columns["count (as in the file)"] = columns.pop("count")

    frame = pd.DataFrame(columns | dict.fromkeys(names, counts), range(len(counts)))
    frame.index = pd.Index(units.grid.rows[entries.row], name="row")
    is_weighted = (entries.units != 1).any()
    if is_weighted:
        frame[_WEIGHTS] = entries.units.astype(np.int64)
    identifiers = [
        column.name
        for column in units.grid.columns
        if column is units.shape.id or (column.role == ID and column.is_distinct)
    ]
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
