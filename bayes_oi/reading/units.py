"""What was read, as frequency tables or as rows with covariates."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from bayes_oi._utils.text import several
from bayes_oi.data.counts import Counts, with_source, with_warnings
from bayes_oi.data.grouped import Grouped, rows_by_group, with_members
from bayes_oi.data.numbers import is_number, number
from bayes_oi.errors import FitWarning, InputError, Unsettled, as_warnings
from bayes_oi.reading import cells
from bayes_oi.reading.column_types import is_numeric
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.oddities import oddities
from bayes_oi.reading.request import Request
from bayes_oi.reading.shapes import Shape, listed
from bayes_oi.reading.spellings import spellings
from bayes_oi.reading.tallying import NO_IDENTIFIER, Entries, Tally

_FEW = 0.1  # Rows that lose their identifiers at random are only fewer captures.


def _natural(label: str) -> tuple[float, str]:
    return (number(label) if is_number(label) else math.inf), label


def _class_name(least: float, most: float) -> int | str:
    return (
        int(least)
        if least == most
        else f"{least:.0f}+"
        if math.isinf(most)
        else f"{least:.0f}-{most:.0f}"
    )


@dataclass
class Units:
    """One table's units."""

    grid: Grid
    shape: Shape
    tally: Tally
    request: Request
    strata: bool  # Whether the rows are wanted for their covariates

    @property
    def occasions(self) -> int | None:
        """As given, or as the histories have them."""
        captured = self.tally.captured
        given = self.request.occasions
        if captured is None or captured.shape[1] < 2:
            return given
        if given is not None and given < captured.any(axis=0).sum():
            raise InputError(
                f"{self.grid.label} has histories over {captured.shape[1]} occasions, not {given}. "
                "Leave occasions out."
            )
        return given or int(captured.shape[1])

    def _occasion_totals(self, entries: Entries) -> list[int]:
        captured = self.tally.captured
        if captured is None or captured.shape[1] != self.occasions:
            return []
        return list(map(int, entries.units @ captured[entries.row]))

    def _counts(self, label: str, entries: Entries) -> Counts:
        keys, place = np.unique(
            entries.least + 1j * np.minimum(entries.most, 1e18), return_inverse=True
        )
        names = [
            _class_name(key.real, math.inf if key.imag == 1e18 else key.imag)
            for key in keys.tolist()
        ]
        try:
            data = Counts(
                dict(zip(names, np.bincount(place, entries.units).tolist(), strict=True)),
                occasions=self.occasions,
            )
        except InputError as error:
            raise InputError(f"{label}: {error}") from error
        return with_source(data, data.source, self._occasion_totals(entries))

    @functools.cached_property
    def _tables(self) -> dict[str, Counts]:
        entries = self.tally.entries
        grid = self.grid
        tables = {}
        for rows in rows_by_group(entries.group):
            name = self.tally.groups[entries.group[rows[0]]]
            if entries.units[rows].any():
                tables[name] = self._counts(
                    grid.label + (f", group {name!r}" if name else ""), entries.take(rows)
                )
            else:
                grid.left_out["of an empty group"] += len(rows)
        if not tables:
            raise InputError(f"{grid.label} is empty: no unit was seen.")
        return tables

    @property
    def count_is_computed(self) -> bool:
        """Whether a formula works the count out, so that the rows were not counted here."""
        shape = self.shape
        counted = shape.count or shape.histories or shape.id or shape.classes
        return bool(self.request.responses) and not counted

    def _found(self) -> str:
        tables = self._tables.values()
        found = several(sum(data.n for data in tables), "unit")
        if not self.count_is_computed:
            captures = several(sum(data.captures for data in tables), "capture")
            found += (
                f", at least {captures}" if any(d.open_top for d in tables) else f", {captures}"
            )
        if self.occasions:
            found += f" over {several(self.occasions, 'occasion')}"
        if self.grid.by or self.shape.beside:
            found += f" in {several(len(tables), 'group')}"
        if self.grid.by:
            found += f" by column {self.grid.by}"
        return found

    def _left_out(self) -> Iterator[str]:
        grid = self.grid
        rows = ", ".join(f"{n:,} {reason}" for reason, n in grid.left_out.items() if reason and n)
        yield f"rows left out: {rows}" if rows else "no rows left out"
        if self.strata and not self.request.responses:
            return  # Every other column is then a covariate.
        used = {*self.shape.columns, *grid.by_columns, *grid.time_columns, grid.list_column}
        unused = [
            c for c in grid.columns if c not in used and c.name not in self.request.covariates
        ]
        if unused and not self.count_is_computed:
            fate = "kept as covariates" if self.request.keeps_columns else "left out"
            yield f"columns {fate}: {listed(unused)}"

    @property
    def source(self) -> str:
        """One line that says how the data were read."""
        parts = [self._found()]
        if self.grid.time_columns:
            parts.append(f"time in column {listed(self.grid.time_columns)}")
        if self.grid.list_column:
            parts.append(f"lists in column {self.grid.list_column}")
        parts += [*self._left_out(), *self.grid.remarks]
        pooled = dict.fromkeys(data.source for data in self._tables.values() if data.source)
        return " ".join([f"Read {self.grid.label} as {self.shape}: {'; '.join(parts)}.", *pooled])

    def tables(self) -> dict[str, Counts]:
        """The counts by group, in natural order; one group "" if there are none."""
        source = self.source
        tables = {
            name: with_warnings(with_source(self._tables[name], source), self.warnings)
            for name in sorted(self._tables, key=_natural)
        }
        if not (self.shape.id and self.grid.by):
            return Grouped(tables, self.key_names)
        entries = self.tally.entries
        named = entries.take(np.flatnonzero(~self.shape.id.missing[entries.row]))
        members = {
            self.tally.groups[named.group[rows[0]]]: self.shape.id.codes[named.row[rows]]
            for rows in rows_by_group(named.group)
        }
        return with_members(tables, self.key_names, members)

    @property
    def key_names(self) -> list[str]:
        """What the groups are, if the file says."""
        columns = self.grid.by_columns
        return [c.name or str(c.number) for c in columns if c.name or len(columns) > 1]

    def _is_covariate(self, column: Column) -> bool:
        if self.request.responses:
            return column.name in self.request.covariates
        return self.strata and column not in self.shape.columns and not is_numeric(column)

    def _doubts(self) -> Iterator[str]:
        grid = self.grid
        identifier = self.shape.id
        yield from grid.doubts
        if (nameless := grid.left_out[NO_IDENTIFIER]) > _FEW * len(grid.rows):
            yield (
                f"Left out {nameless:,} rows with a missing identifier, such as NA or a blank. "
                "If they are of units that are seldom identified, N is too low. Fill them in."
            )
        covariates = (c for c in grid.columns if self._is_covariate(c))
        for column in (*grid.by_columns, *covariates):
            yield from spellings(column)
        if not self.count_is_computed:
            yield from oddities(grid, self.shape, self.tally, self.request.layout)
        if identifier and (
            identifier.has_long_floats or identifier.share(cells.ROUNDED.fullmatch) > 0
        ):
            yield (
                f"Column {identifier} has identifiers too long for a number to hold, "
                "so different ones may have been rounded to the same. Export them as text."
            )

    @functools.cached_property
    def warnings(self) -> list[FitWarning]:
        """What may have gone wrong before the file came here."""
        doubts = [Unsettled("reading", doubt) for doubt in dict.fromkeys(self._doubts())]
        return [*(FitWarning("reading", own) for own in self.grid.caveats), *self.settled(doubts)]

    def settled(self, doubts: Iterable[FitWarning]) -> list[FitWarning]:
        """As mere warnings, if the user vouched for the file."""
        return as_warnings(doubts) if self.request.as_written else list(doubts)
