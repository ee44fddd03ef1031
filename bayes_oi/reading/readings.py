"""Every reading of a table that its columns allow, listed once and likeliest first."""

import functools
import itertools
import re
from collections.abc import Iterator

import numpy as np

from bayes_oi.reading import cells
from bayes_oi.reading.column_types import (
    as_classes,
    is_dates,
    is_history,
    is_numeric,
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
from bayes_oi.reading.shapes import Options

_MOST_COLUMNS = 6
_MANY_UNITS = 10  # Fewer columns of counts are likelier groups or measurements.
_TIME = re.compile(r"|(18|19|20)\d\d|\d+[-/.]\w+[-/.]\d+")
_MEASURED = re.compile(r"[-+]?\d{1,7}[.,]\d{1,20}|.*\d:\d\d.*|.{60,}", re.DOTALL)


class Readings:
    """The parts that each column could play, and the readings that follow."""

    def __init__(self, grid: Grid, columns: list[Column]) -> None:
        self.grid = grid
        self.columns = columns

    def _could_identify(self, column: Column) -> bool:
        """Whether its values repeat as units' names do, and are no dates, sizes or counts."""
        if column.role not in (ID, None) or is_dates(column):
            return False
        if column.role == ID or len(self.columns) == 1:
            return self.grid.has_repeats(column)
        is_other = column.share(_MEASURED.fullmatch) > 0.5 or column.share(_TIME.fullmatch) == 1
        if column.says(MEASURE) and not is_like_an_id(column.name):
            return False
        if is_other and not is_like_an_id(column.name):
            return False
        return column.share(bool) > 0.5 and self.grid.has_repeats(column)

    @functools.cached_property
    def _labels(self) -> list[Column]:
        found = filter(self._could_identify, self.columns[:200])
        return sorted(found, key=lambda column: -column.distinct)

    def identifiers(self) -> list[Column]:
        """The columns that could tell units apart: many values, some of them in one row only."""

        def is_credible(column: Column) -> bool:
            rows = np.bincount(column.codes[~column.missing])
            enough = min(10, len(column.codes) / 3)
            return bool(column.distinct >= enough and (rows == 1).sum() >= 0.1 * column.distinct)

        return list(filter(is_credible, self._labels))

    @functools.cached_property
    def _amounts(self) -> list[Column]:
        """The columns of whole numbers that are no years or identifiers, the named ones first."""
        whole = [c for c in self.columns[:200] if c.role != ID and is_whole(self.grid, c)]
        whole = [c for c in whole if c.role or not (is_years(c) and len(c.codes) > 2)]
        return sorted(whole, key=lambda c: c.role not in (COUNT, EITHER))[:_MOST_COLUMNS]

    @functools.cached_property
    def _binary(self) -> list[Column]:
        return list(filter(is_binary, self.columns[:200]))

    @functools.cached_property
    def _counts(self) -> list[Column]:
        """Those of the amounts that start low, as counts do and client numbers do not."""

        def starts_low(column: Column) -> bool:
            values = as_classes(column)
            return bool(np.mean(values <= 3) > (0.1 if len(values) > 100 else 0))

        amounts = [c for c in self._amounts if c not in self._binary or len(self._binary) == 1]
        return [c for c in amounts if c.role == COUNT or starts_low(c)]

    def _histories(self) -> Iterator[Options]:
        occasions = occasion_columns(self.columns)
        numbered = [c for c in occasions if stem(c.name)]
        with_traits = [c for c in self.columns if c in occasions or c in self._binary]
        weights = [c for c in self._amounts if not is_serial(c) and c not in self._binary]
        weights = [c for c in weights if c.role or not c.says(TRAIT)]
        strings = [[column] for column in self.columns[:200] if is_history(column)]
        marked = [own for own in (numbered, occasions, with_traits, self._binary) if len(own) > 1]
        for histories in (*strings, *marked):
            yield {"count": histories}
            for column in weights:
                if column not in histories:
                    yield {"count": histories, "frequency": column}
        states = state_columns(self.columns)
        has_gaps = all(c.where(lambda text: text in ("0", "", ".", "-")).any() for c in states)
        if has_gaps and any(column not in occasions for column in states):
            yield {"layout": "states"}

        for column in self.columns[:200]:  # States as letters, under a header that says nothing
            if cells.are_lettered([column[row] for row in range(min(len(column.codes), 500))]):
                yield {"count": column, "layout": "states"}

    def _rearranged(self) -> Iterator[Options]:
        rest = self.columns[1:200]
        if len(rest) > 1 and all(column.share(_TIME.fullmatch) == 1 for column in rest):
            yield {"layout": "ragged"}
        units = columns_of_units(self.grid)
        if len(units) >= _MANY_UNITS and not all(map(is_occasion, units)):
            yield {"layout": "transposed"}

    def _tables(self) -> Iterator[Options]:
        beside = side_by_side(self.grid, self.columns)
        if beside and not any(column.role == ID for column in self._labels):
            yield {"layout": "columns"}
        frequencies = [c for c in self._amounts if c not in self._binary or len(self._binary) == 1]
        for count, frequency in itertools.product(self._counts, frequencies):
            is_key = count.is_distinct or count.role in (COUNT, EITHER)
            is_a_group = beside and count in beside.beside
            if count is frequency or not is_key:
                continue
            if not is_a_group or is_table(self.grid, count, frequency, 1):
                yield {"count": count, "frequency": frequency}
        if len(self.columns) == 1:
            yield {"frequency": self.columns}
            # A list of pairs may begin with one more number, that of the occasions.
            rows = len(self.grid.rows)
            if self.columns[0][rows % 2 if rows > 1 else 0] in ("1", "2"):
                yield {"layout": "pairs"}

    def _units(self) -> Iterator[Options]:
        for count in self._counts:
            if not (is_serial(count) and len(self.columns) > 1 and len(self.grid.rows) > 2):
                yield {"count": count}
                yield {"count": count, "layout": "units"}

    def _captures(self) -> Iterator[Options]:
        credible = self.identifiers()
        named = [c for c in self._labels if c.role == ID or len(self.columns) == 1]
        hinted = [c for c in credible if is_like_an_id(c.name)]
        unnamed = [c for c in credible if not is_numeric(c) or c not in self._counts]
        others = [c for c in self._labels if c is self.columns[0] or may_identify(c)]
        for identifier in list(dict.fromkeys([*hinted, *named, *unnamed, *others]))[:3]:
            yield {"id": identifier}
            yield {"id": identifier, "layout": "captures"}
            summed = dict.fromkeys([*self._binary[:2], *self._counts[:2]])
            yield from ({"id": identifier, "count": c} for c in summed if c is not identifier)

    def __iter__(self) -> Iterator[Options]:
        kinds = (self._rearranged, self._histories, self._tables, self._units, self._captures)
        return itertools.chain.from_iterable(kind() for kind in kinds)

    def support(self, options: Options) -> float:
        """How well the headers and the columns' contents bear a reading out."""
        columns = {name: value for name, value in options.items() if isinstance(value, Column)}
        total = 0.0
        if identifier := columns.get("id"):
            total += 1.5 * is_like_an_id(identifier.name)
            total += 1.5 if identifier in self.identifiers() else 0
        count = columns.get("count")
        frequency = columns.get("frequency")
        if count:
            total += 1.0 if count.role in (COUNT, EITHER) else -0.5
            is_a_detection = count in self._binary and count.says(DETECTION)
            total += 1.0 if identifier and is_a_detection else 0
        if frequency:
            total += 1.0 if frequency.role in (FREQUENCY, EITHER) else -0.5
        if count and frequency and is_table(self.grid, count, frequency, 1):
            total += 2.5
        if isinstance(options.get("count"), list):
            total += 2.0
        total += 3.0 if options.get("layout") in ("ragged", "transposed") else 0
        return total + (1.5 if options.get("layout") in ("columns", "states", "pairs") else 0)
