"""Every reading of a table that its columns allow, listed once and likeliest first."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from bayes_oi.reading import cells
from bayes_oi.reading.column_types import (
    as_classes,
    is_dates,
    is_history,
    is_serial,
    is_table,
    is_whole,
    is_years,
    may_identify,
)
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import (
    COUNT,
    DETECTION,
    EITHER,
    FREQUENCY,
    ID,
    MEASURE,
    TRAIT,
    is_like_an_id,
    stem,
)
from bayes_oi.reading.marks import is_binary, is_occasion
from bayes_oi.reading.occasions import occasion_columns, state_columns
from bayes_oi.reading.proposals import side_by_side
from bayes_oi.reading.reshape import columns_of_units
from bayes_oi.reading.shapes import keys

_MOST_COLUMNS = 6
_MANY_UNITS = 10  # Fewer columns of counts are likelier groups or measurements.
_TIME = re.compile(r"|(18|19|20)\d\d|\d+[-/.]\w+[-/.]\d+")
_MEASURED = re.compile(r"[-+]?\d{1,7}[.,]\d{1,20}|.*\d:\d\d.*|.{60,}", re.DOTALL)


Supported = Iterator[tuple[float, dict[str, Any]]]
"""The options of some readings, each with how well the headers and the contents bear it out."""


def _could_identify(grid: Grid, column: Column) -> bool:
    """Whether its values repeat as units' names do, and are no dates, sizes or counts."""
    if column.role not in (ID, None) or is_dates(column) or not grid.has_repeats(column):
        return False
    if column.role == ID or len(grid.free(())) == 1:
        return True
    is_other = column.share(_MEASURED.fullmatch) > 0.5 or column.share(_TIME.fullmatch) == 1
    is_likely = is_like_an_id(column.name) or not (is_other or column.says(MEASURE))
    return is_likely and column.share(bool) > 0.5


def _labels(grid: Grid, columns: list[Column]) -> list[Column]:
    found = (column for column in columns[:200] if _could_identify(grid, column))
    return sorted(found, key=lambda column: -column.distinct)


def identifiers(grid: Grid, columns: list[Column]) -> Iterator[Column]:
    """The columns that could tell units apart: many values, some of them in one row only."""
    for column in _labels(grid, columns):
        singles = (np.bincount(column.codes[~column.missing]) == 1).sum()
        if min(10, len(column.codes) / 3) <= column.distinct <= 10 * singles:
            yield column


def _as(column: Column, part: str) -> float:
    """The support that a header gives to a column as the count or the frequency."""
    return 1.0 if column.role in (part, EITHER) else -0.5


def _starts_low(column: Column) -> bool:
    """As counts do, and client numbers do not."""
    return bool(np.mean(as_classes(column) <= 3) > (0.1 if len(column.codes) > 100 else 0))


class Readings:
    """The parts that each column could play, and the readings that follow."""

    def __init__(self, grid: Grid, columns: list[Column]) -> None:
        self.grid = grid
        self.columns = columns
        self.binary = list(filter(is_binary, columns[:200]))
        whole = [c for c in columns[:200] if c.role != ID and is_whole(grid, c)]
        whole = [c for c in whole if c.role or not (is_years(c) and len(c.codes) > 2)]
        whole = sorted(whole, key=lambda c: c.role not in (COUNT, EITHER))[:_MOST_COLUMNS]
        self.amounts = [c for c in whole if c not in self.binary or len(self.binary) == 1]
        self.counts = [c for c in self.amounts if c.role == COUNT or _starts_low(c)]

    def _histories(self) -> Supported:
        occasions = occasion_columns(self.columns)
        numbered = [c for c in occasions if stem(c.name)]
        with_traits = [c for c in self.columns if c in occasions or c in self.binary]
        weights = [c for c in self.amounts if not is_serial(c) and c not in self.binary]
        weights = [c for c in weights if c.role or not c.says(TRAIT)]
        strings = [[column] for column in self.columns[:200] if is_history(column)]
        marked = [own for own in (numbered, occasions, with_traits, self.binary) if len(own) > 1]
        for histories in (*strings, *marked):
            yield 2, {"count": keys(histories)}
            for own in (c for c in weights if c not in histories):
                yield 2 + _as(own, FREQUENCY), {"count": keys(histories), "frequency": own.key}
        states = state_columns(self.columns)
        has_gaps = all({"0", "", ".", "-"} & set(column.texts) for column in states)
        if has_gaps and any(column not in occasions for column in states):
            yield 1.5, {"layout": "states"}
        for column in self.columns[:200]:  # States as letters, under a header that says nothing
            if cells.are_lettered(column.head(500)):
                yield 1.5 + _as(column, COUNT), {"count": column.key, "layout": "states"}

    def _rearranged(self) -> Supported:
        rest = self.columns[1:200]
        if len(rest) > 1 and all(column.share(_TIME.fullmatch) == 1 for column in rest):
            yield 3, {"layout": "ragged"}
        units = columns_of_units(self.grid)
        if len(units) >= _MANY_UNITS and not all(map(is_occasion, units)):
            yield 3, {"layout": "transposed"}

    def _tables(self) -> Supported:
        grid = self.grid
        beside = side_by_side(grid, self.columns)
        if beside and not any(column.role == ID for column in _labels(grid, self.columns)):
            yield 1.5, {"layout": "columns"}
        for count, frequency in itertools.product(self.counts, self.amounts):
            is_key = count is not frequency and (count.is_distinct or count.role in (COUNT, EITHER))
            falls = is_key and is_table(grid, count, frequency, 1)
            if falls or (is_key and not (beside and count in beside.beside)):
                support = _as(count, COUNT) + _as(frequency, FREQUENCY) + 2.5 * falls
                yield support, {"count": count.key, "frequency": frequency.key}
        if len(self.columns) == 1:
            yield 0, {"frequency": self.columns[0].key}
            # A list of pairs may begin with one more number, that of the occasions.
            if len(grid.rows) > 1 and self.columns[0][len(grid.rows) % 2] in ("1", "2"):
                yield 1.5, {"layout": "pairs"}

    def _units(self) -> Supported:
        for count in self.counts:
            if not (is_serial(count) and len(self.columns) > 1 and len(self.grid.rows) > 2):
                yield _as(count, COUNT), {"count": count.key}
                yield _as(count, COUNT), {"count": count.key, "layout": "units"}

    def _captures(self) -> Supported:
        labels = _labels(self.grid, self.columns)
        credible = list(identifiers(self.grid, self.columns))
        likely = [c for c in credible if is_like_an_id(c.name)]
        likely += [c for c in labels if c.role == ID or len(self.columns) == 1]
        likely += [c for c in credible if c not in self.counts]
        likely += [c for c in labels if c is self.columns[0] or may_identify(c)]
        for identifier in list(dict.fromkeys(likely))[:3]:
            support = 1.5 * (is_like_an_id(identifier.name) + (identifier in credible))
            yield support, {"id": identifier.key}
            yield support, {"id": identifier.key, "layout": "captures"}
            for count in dict.fromkeys([*self.binary[:2], *self.counts[:2]]):
                more = _as(count, COUNT) + (count in self.binary and count.says(DETECTION))
                yield support + more, {"id": identifier.key, "count": count.key}

    def ranked(self) -> list[dict[str, Any]]:
        """The options of them all, the best supported first."""
        kinds = (self._rearranged, self._histories, self._tables, self._units, self._captures)
        found = [reading for kind in kinds for reading in kind()]
        return [options for _, options in sorted(found, key=lambda reading: -reading[0])]
