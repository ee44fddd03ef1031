"""Before data become counts, see whether what is thrown away contradicts the counts' model."""

import dataclasses

import numpy as np

from bayes_oi._utils.mends import flags
from bayes_oi.checks.timing import MOST_CAPTURES, run_checks
from bayes_oi.checks.timing_warnings import lists_warning, timing_warning
from bayes_oi.data.captures import Captures
from bayes_oi.data.dates import AmbiguousDates
from bayes_oi.data.histories import MOST_LISTS
from bayes_oi.data.records import Records, history_records
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.reading import headers
from bayes_oi.reading.shapes import listed
from bayes_oi.reading.timed import (
    capture_rows,
    captures_by_group,
    list_column,
    time_columns,
)
from bayes_oi.reading.times import read_times
from bayes_oi.reading.units import Units

_SEED = 0  # The same file always gets the same warnings.
_MOST_GROUPS = 10  # The largest are checked, one by one: each has its own course of effort.


def _mend(flags: str, arguments: str) -> str:
    return (
        f"To allow for it, run estimate with {flags} (in Python: estimate(read_captures(..., "
        f"{arguments}))). To take the counts all the same, add --counts-only (in Python: "
        "read_data(..., counts_only=True), or the captures' counts())."
    )


def screen_times(captures: Captures, key: object, is_sample: bool = False) -> list[FitWarning]:
    """The warning for records whose column of times has this key."""
    findings = run_checks(captures, _SEED)
    findings = findings._replace(is_sample=findings.is_sample or is_sample)
    mend = _mend(flags(time=key), f"time={key!r}")
    day = "on the same day" if captures.are_dates else "at the same time"
    return timing_warning(findings, day, mend)


def _screen_records(units: Units, group: int) -> list[FitWarning]:
    unit = units.tally.unit_of_row
    if unit is not None and (lists := list_column(units)):
        captures = list(captures_by_group(units, True).values())
        mend = _mend(flags(lists=lists.key), f"lists={lists.key!r}")
        return lists_warning(run_checks(captures[0], _SEED), mend) if len(captures) == 1 else []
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
        try:
            times = read_times(units.grid, columns[0], units.request, rows)
        except AmbiguousDates as error:  # The test holds under any order of the days.
            request = dataclasses.replace(units.request, date_format=error.orders[0])
            times = read_times(units.grid, columns[0], request, rows)
    except InputError:
        return []  # Nobody asked for these dates, so a bad one must not stop the reading.
    records = Records(unit[rows], times.values, np.ones(int(unit.max()) + 1))
    return screen_times(Captures(records, True, times.are_dates), columns[0].key, share < 1)


def _named_order(units: Units) -> bool | None:
    """Whether the histories are of occasions in order; None if their names do not say."""
    names = [column.name for column in units.shape.histories]
    return len(names) == 1 or len(names) > MOST_LISTS or headers.are_in_order(names)


def _screen_histories(units: Units, group: int) -> list[FitWarning]:
    captured = units.tally.captured
    if captured is None or not 3 <= captured.shape[1] <= 1000:
        return []
    entries = units.seen[units.seen.group == group]
    names = tuple(column.title for column in units.shape.histories)
    records = history_records(captured[entries.index], entries.units.to_numpy())
    found = []
    if _named_order(units) is not False:
        findings = run_checks(Captures(records, True, False, names), _SEED)
        mend = _mend("--histories ordered", "ordered=True")
        found += timing_warning(findings, "on one occasion", mend)
    if _named_order(units) is not True:
        findings = run_checks(Captures(records, False, False, names), _SEED)
        found += lists_warning(findings, _mend("--histories lists", "ordered=False"))
    return found


def are_ordered(units: Units) -> bool:
    """Whether the times have an order. Refuse histories that do not say, if it matters."""
    if units.tally.captured is None:
        return True
    if (named := _named_order(units)) is None and any(screen(units).values()):
        raise InputError(
            f"{units.grid.label}: columns {listed(units.shape.histories)} depend on each other, so "
            "N turns on whether they are occasions or lists. Add the option of the right reading:"
            "\n    --histories ordered\n        occasions in order (in Python: ordered=True)"
            "\n    --histories lists\n        lists, with no order (in Python: ordered=False)"
        )
    return named is not False


def screen(units: Units) -> dict[str, list[FitWarning]]:
    """The warnings of timing and of dependent lists, by group."""
    largest = units.seen.groupby("group").units.sum().nlargest(_MOST_GROUPS).index
    return {
        units.tally.groups[group]: _screen_records(units, group) + _screen_histories(units, group)
        for group in largest
    }
