"""What was read, as frequency tables or as rows with covariates."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pandas as pd

from bayes_oi._utils.text import several
from bayes_oi.data.counts import Counts, with_source, with_warnings
from bayes_oi.data.grouped import with_members
from bayes_oi.data.numbers import is_number, number
from bayes_oi.errors import FitWarning, InputError, Unsettled, as_warnings
from bayes_oi.reading.column_types import is_numeric
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.oddities import oddities
from bayes_oi.reading.request import Request
from bayes_oi.reading.shapes import Shape, listed
from bayes_oi.reading.spellings import spellings
from bayes_oi.reading.tallying import Tally


def _natural(label: str) -> tuple[float, str]:
    return (number(label) if is_number(label) else math.inf), label


def _class_name(least: float, most: float) -> int | str:
    if least == most:
        return int(least)
    return f"{least:.0f}+" if math.isinf(most) else f"{least:.0f}-{most:.0f}"


@dataclass
class Units:
    """One table's units."""

    grid: Grid
    shape: Shape
    tally: Tally
    request: Request
    strata: bool  # Whether the rows are wanted for their covariates

    @functools.cached_property
    def seen(self) -> pd.DataFrame:
        """The entries that hold some units."""
        return self.tally.entries[self.tally.entries.units > 0]

    @property
    def others(self) -> list[Column]:
        """The named columns that do not give the counts."""
        used = set(self.shape.columns) - {self.shape.id}
        return [c for c in self.grid.columns if c not in used and c.name not in ("", "row name")]

    @functools.cached_property
    def occasions(self) -> int | None:
        """As given, or as the histories have them."""
        captured = self.tally.captured
        given = self.request.occasions or self.grid.settled.get("occasions")
        if captured is None or captured.shape[1] < 2:
            return given
        if given is not None and given < captured.any(axis=0).sum():
            problem = f"has histories over {captured.shape[1]} occasions, not {given}"
            raise InputError(f"{self.grid.label} {problem}. Leave occasions out.")
        return given or int(captured.shape[1])

    @functools.cached_property
    def _tables(self) -> dict[str, Counts]:
        if self.seen.empty:
            raise InputError(f"{self.grid.label} is empty: no unit was seen.")
        captured = self.tally.captured
        occasions = self.occasions
        tables = {}
        for group, own in self.tally.entries.groupby("group"):
            name = self.tally.groups[group]
            classes = own.groupby(["least", "most"]).units.sum()
            if not classes.any():
                self.grid.left_out["of an empty group"] += len(own)
                continue
            try:
                data = Counts({_class_name(*k): f for k, f in classes.items()}, occasions=occasions)
            except InputError as error:
                where = f"{self.grid.label}, group {name!r}" if name else self.grid.label
                raise InputError(f"{where}: {error}") from error
            if captured is not None and captured.shape[1] == occasions:
                data = with_source(data, data.source, own.units.to_numpy() @ captured[own.index])
            tables[name] = data
        return tables

    @property
    def count_is_computed(self) -> bool:
        """Whether a formula works the count out, so that the rows were not counted here."""
        return bool(self.request.responses) and self.shape.kind == "frequencies"

    def _account(self) -> Iterator[str]:
        grid = self.grid
        tables = self._tables.values()
        found = several(sum(data.n for data in tables), "unit")
        if not self.count_is_computed:
            found += ", at least " if any(data.open_top for data in tables) else ", "
            found += several(sum(data.captures for data in tables), "capture")
        if self.occasions:
            found += f" over {several(self.occasions, 'occasion')}"
        if grid.by or self.shape.beside:
            found += f" in {several(len(tables), 'group')}"
        yield f"{found} by column {grid.by}" if grid.by else found
        if grid.time_columns:
            yield f"time in column {listed(grid.time_columns)}"
        if grid.list_column:
            yield f"lists in column {grid.list_column}"
        rows = ", ".join(f"{n:,} {reason}" for reason, n in grid.left_out.items() if reason and n)
        yield f"rows left out: {rows}" if rows else "no rows left out"
        keeps_all = self.strata and not self.request.responses
        if (unused := self.unused) and not (keeps_all or self.count_is_computed):
            fate = "kept as covariates" if self.request.keeps_columns else "left out"
            yield f"columns {fate}: {listed(unused)}"
        yield from grid.remarks

    @property
    def unused(self) -> list[Column]:
        """The columns that neither the reading nor an option has claimed."""
        used = set(self.shape.columns)
        return [column for column in self.grid.free(self.request.covariates) if column not in used]

    @property
    def source(self) -> str:
        """One line that says how the data were read."""
        line = f"Read {self.grid.label} as {self.shape}: {'; '.join(self._account())}."
        pooled = dict.fromkeys(data.source for data in self._tables.values() if data.source)
        return " ".join([line, *pooled])

    def tables(self) -> dict[str, Counts]:
        """The counts by group, in natural order; one group "" if there are none."""
        source = self.source
        tables = {}
        for name in sorted(self._tables, key=_natural):
            tables[name] = with_warnings(with_source(self._tables[name], source), self.warnings)
        by = self.grid.by_columns
        members = {}
        if self.shape.id and by:
            named = self.seen[~self.shape.id.missing[self.seen.index]]
            for group, rows in named.groupby("group").groups.items():
                members[self.tally.groups[group]] = self.shape.id.codes[rows]
        return with_members(tables, [c.title for c in by if c.name or len(by) > 1], members)

    def _is_covariate(self, column: Column) -> bool:
        if self.request.responses:
            return column.name in self.request.covariates
        return self.strata and column not in self.shape.columns and not is_numeric(column)

    @functools.cached_property
    def warnings(self) -> list[FitWarning]:
        """What may have gone wrong before the file came here."""
        grid = self.grid
        found = list(grid.doubts)
        for column in (*grid.by_columns, *filter(self._is_covariate, grid.columns)):
            found += spellings(column)
        if not self.count_is_computed:
            found += oddities(grid, self.shape, self.tally, self.request.layout)
        doubts = [Unsettled("reading", doubt) for doubt in dict.fromkeys(found)]
        return [*(FitWarning("reading", own) for own in grid.caveats), *self.settled(doubts)]

    def settled(self, doubts: Iterable[FitWarning]) -> list[FitWarning]:
        """As mere warnings, if the user vouched for the file."""
        return as_warnings(doubts) if self.request.as_written else list(doubts)
