"""Before data become counts, see whether what is thrown away contradicts the counts' model."""

import shlex

import numpy as np
import pandas as pd

from bayes_oi.checks.timing import MOST_CAPTURES, run_checks
from bayes_oi.checks.timing_warnings import lists_warning, timing_warning
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts, with_warnings
from bayes_oi.data.dates import AmbiguousDates
from bayes_oi.data.histories import MOST_LISTS
from bayes_oi.data.records import Records, history_records
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.reading import headers
from bayes_oi.reading.timed import capture_rows, read_times, time_columns
from bayes_oi.reading.units import Units

_SEED = 0  # The same file always gets the same warnings.
_MOST_GROUPS = 10  # The largest are checked, one by one: each has its own course of effort.


def screen_times(captures: Captures, key: object, is_sample: bool = False) -> list[FitWarning]:
    """The warning for records whose column of times has this key."""
    findings = run_checks(captures, _SEED)
    findings = findings._replace(is_sample=findings.is_sample or is_sample)
    mend = (
        f"To allow for it, run estimate with --time {shlex.quote(str(key))} "
        f"(in Python: estimate(read_captures(..., time={key!r})))."
    )
    day = "on the same day" if captures.are_dates else "at the same time"
    return timing_warning(findings, day, mend)


def _screen_records(units: Units, group: int) -> list[FitWarning]:
    unit = units.tally.unit_of_row
    if unit is None or not (columns := time_columns(units)):
        return []
    try:
        rows = capture_rows(units)
        if units.grid.by:
            rows = rows[units.grid.by.codes[rows] == group]
        share = MOST_CAPTURES / len(rows)
        if share < 1:  # Only these rows' dates are then read.
            chosen = np.random.default_rng(_SEED).random(int(unit.max()) + 1) < share
            rows = rows[chosen[unit[rows]]]
        times = read_times(units, columns[0], rows) if len(rows) else None
    except AmbiguousDates as error:
        times = error.first  # The test holds under any order of the days.
    except InputError:
        return []  # Nobody asked for these dates, so a bad one must not stop the reading.
    if times is None:
        return []
    records = Records(unit[rows], times.values, np.ones(int(unit.max()) + 1))
    return screen_times(Captures(records, True, times.are_dates), columns[0].key, share < 1)


def _screen_histories(units: Units, group: int) -> list[FitWarning]:
    captured = units.tally.captured
    if captured is None or not 3 <= captured.shape[1] <= 1000:
        return []
    entries = units.tally.entries.take(np.flatnonzero(units.tally.entries.group == group))
    columns = units.shape.histories
    names = tuple(column.name or str(column.number) for column in columns)
    are_named = len(columns) > 1 and not all(headers.stem(name) for name in names)
    are_lists = are_named and len(columns) <= MOST_LISTS
    records = history_records(captured[entries.row], entries.units)
    findings = run_checks(Captures(records, not are_lists, False, names), _SEED)
    lists = "--histories lists (in Python: estimate(read_captures(..., ordered=False)))"
    ordered = "--histories ordered (in Python: estimate(read_captures(...)))"
    if are_lists:
        return lists_warning(findings, f"To allow for it, run estimate with {lists}.")
    mend = (
        f"To allow for it, run estimate with {ordered}; or if the columns have no order, {lists}."
    )
    return timing_warning(findings, "on one occasion", mend)


def screen(units: Units) -> dict[str, list[FitWarning]]:
    """The warnings of timing and of dependent lists, by group."""
    entries = units.tally.entries
    sizes = np.bincount(entries.group, entries.units)
    largest = [int(group) for group in np.argsort(-sizes)[:_MOST_GROUPS] if sizes[group]]
    return {
        units.tally.groups[group]: _screen_records(units, group) + _screen_histories(units, group)
        for group in largest
    }


def screened_tables(units: Units) -> dict[str, Counts]:
    """The counts by group, each with its own such warnings."""
    tables = units.tables()
    for name, warnings in screen(units).items():
        tables[name] = with_warnings(tables[name], warnings)
    return tables


def screen_frame(units: Units, frame: pd.DataFrame) -> list[FitWarning]:
    """The same for a regression's rows. They are also kept with the frame."""
    warnings = screen(units)[""]
    frame.attrs["warnings"] += [[warning.code, warning.message] for warning in warnings]
    return warnings
