"""What a column's contents say that it can hold."""

import math
import re

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.dates import is_date
from bayes_oi.data.grouped import rows_by_group
from bayes_oi.data.numbers import is_number, number
from bayes_oi.data.times import is_period
from bayes_oi.reading import cells, headers
from bayes_oi.reading.columns import Column, twin_rows
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import DERIVED, HISTORY, TIME
from bayes_oi.reading.preamble import is_like

LONGEST_TABLE = 5000
_DATE = re.compile(
    r"\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}.*"
    r"|(\d\d?[- ])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*([- ,]+\d{1,4})*",
    re.IGNORECASE,
)


def is_numeric(column: Column) -> bool:
    """Whether most cells are numbers or classes of counts."""
    return column.share(headers.names_a_class) >= 0.5


def _is_spelled_date(text: str) -> bool:
    return not text.isdecimal() and (is_date(text) or is_period(text))


def is_dates(column: Column) -> bool:
    """Whether most cells are dates."""
    return column.share(_DATE.fullmatch) > 0.5 or column.share(_is_spelled_date, 500) > 0.5


def may_hold_counts(column: Column) -> bool:
    """A column named for counts but full of gaps or typos is at fault, not beside the point."""
    fitting = column.share(lambda text: headers.names_a_class(text) or cells.is_missing(text))
    return fitting >= 0.5 or headers.plain(column.name) in ("count", "frequency", "freq")


def as_classes(column: Column) -> Floats:
    """The least count of each cell's class, with NaN for the rest."""
    return column.each(lambda text: cells.count_class(text)[0]).astype(float)


def is_whole(grid: Grid, column: Column) -> bool:
    """Whether its numbers are all whole and not negative."""
    values = np.nan_to_num(grid.numbers(column)) if is_numeric(column) else -1
    return bool(np.all(values == np.floor(np.abs(values))))


def is_serial(column: Column) -> bool:
    """Whether it runs 1, 2, 3 or 0, 1, 2, as row numbers do. A last label may be a total's."""
    head = column.head(LONGEST_TABLE)
    head = head if is_number(head[-1]) else head[:-1]
    return head[:1] in (["0"], ["1"]) and head == [str(int(head[0]) + i) for i in range(len(head))]


def falls_like_a_table(counts: Floats, units: Floats, least_peak: float = 2.0) -> bool:
    """Whether distinct counts start low, and their units rise to an early peak and fall away."""
    known = (counts > 0) & ~np.isnan(units)
    k = counts[known][np.argsort(counts[known])]
    f = units[known][np.argsort(counts[known])]
    if len(k) == 0 or (np.diff(k) == 0).any() or k[0] > 3 or f.min() < 0:
        return False
    peak = int(f.argmax())
    gaps = k[-1] > len(k)
    early = peak <= len(f) // 2 and (peak < len(f) - 1 or peak == 0)
    # Before the peak no step may fall, nor after it rise, by more than chance allows.
    steps = np.diff(f) / np.sqrt(f[1:] + f[:-1] + 1) * np.where(np.arange(1, len(f)) > peak, 1, -1)
    return bool(early and f.max() >= min(least_peak, 2 - gaps) * len(f) and (steps < 3).all())


def is_table(grid: Grid, count: Column, frequency: Column, least_peak: float = 2.0) -> bool:
    """Whether two columns look like a frequency table, in each group."""
    if len(count.codes) > LONGEST_TABLE:
        return False
    counts = as_classes(count)
    units = grid.numbers(frequency)
    groups = rows_by_group(grid.groups)
    return all(falls_like_a_table(counts[rows], units[rows], least_peak) for rows in groups)


def is_ranked_list(grid: Grid, ranks: Column, values: Column) -> bool:
    """Whether a seeming table could be units sorted by count: its tail has ties but no gap."""
    steps = np.diff(grid.numbers(values))
    has_a_tail = (steps == 0).sum() >= 3 or len(steps) >= 15
    return is_serial(ranks) and not (steps > 0).any() and has_a_tail


def may_weigh(grid: Grid, count: Column, weight: Column) -> bool:
    """Whether a column could say how many units a row stands for: it falls as the count rises."""
    if len(count.codes) > LONGEST_TABLE or not is_whole(grid, weight) or is_serial(weight):
        return False
    traits = [column for column in grid.columns[:50] if not (column is weight or is_serial(column))]
    counts = as_classes(count)
    units = np.nan_to_num(grid.numbers(weight))
    lowest = counts == np.nanmin(counts, initial=math.inf)
    if twin_rows([count, *traits]).any() or not 0 < lowest.mean() <= 0.5:
        return False
    return bool(units[lowest].mean() > 1.5 * units[~lowest].mean())


def is_derived(grid: Grid, column: Column, count: Column, frequency: Column) -> bool:
    """Whether a column only restates a table: shares, running totals, captures, row numbers."""
    values = column.each(lambda text: number(text.rstrip("% "), "," if "%" in text else "."))
    table = np.array([values, grid.numbers(frequency), as_classes(count)])
    values, units, counts = table[:, ~np.isnan(table[1:]).any(axis=0)]
    if is_serial(column) or column.says(DERIVED) or len(np.unique(values)) < 2:
        return True
    for series in (units, np.cumsum(units), np.cumsum(units[::-1])[::-1], units * counts):
        forms = ((series, 0), (100 * series / units.sum(), 0.51), (series / units.sum(), 0.0051))
        if any(abs(values - form).max() <= slack for form, slack in forms):
            return True
    return False


def holds_times(column: Column) -> bool:
    """Whether it has dates, or numbers under a header that speaks of time."""
    if column.says(TIME) and column.share(is_number) > 0.5:
        return True
    return is_dates(column) and column.role is None


def is_history(column: Column) -> bool:
    """Whether its cells are strings with one mark an occasion."""
    if column.role is not None:
        return column.role == HISTORY
    if column.share(re.compile("[01]{2,}").fullmatch) >= 0.8:
        zero_first = column.share(lambda text: text.startswith("0")) > 0
        return zero_first or column.share(re.compile("[01]{3,}").fullmatch) == 1
    sample = column.head(500)
    if len(set(map(len, sample))) > 1 or not all(map(re.compile("[0A-Z]{2,}").fullmatch, sample)):
        return False
    # States as letters: unlike the letters of a code, they turn up in every place.
    return all("0" in marks and len(set(marks)) > 1 for marks in zip(*sample, strict=True))


def may_identify(column: Column) -> bool:
    """Whether a column has too many different words to be a factor, and yet some repeat."""
    many = len(column.texts) > max(10, 0.3 * len(column.codes))
    return many and not (is_dates(column) or is_numeric(column) or column.is_distinct)


def varies_within(column: Column, identifier: Column) -> bool:
    """Whether a column differs between the rows of some unit."""
    last = np.empty(len(identifier.texts), np.int64)
    last[identifier.codes] = column.codes
    known = ~identifier.missing
    if all(column.texts):  # Otherwise it may be a mark against a blank.
        known &= ~column.missing
    return bool((known & (last[identifier.codes] != column.codes)).any())


def is_years(column: Column) -> bool:
    """Whether it holds calendar years."""
    return column.share(re.compile(r"(18|19|20)\d\d").fullmatch) > 0.9


def begins_like_the_rest(column: Column) -> bool:
    """Whether the first cell is no header."""
    return column.equals(column[0]).sum() > 1 or is_like(column[0], column.head(5000)[1:])
