"""What was read, as frequency tables or as rows with covariates."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_oi._utils.text import several
from bayes_oi.data.counts import Counts, with_source
from bayes_oi.data.grouped import Grouped
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.reading import cells
from bayes_oi.reading.column_types import is_numeric, lookalikes
from bayes_oi.reading.covariates import covariate
from bayes_oi.reading.grid import Column, Grid
from bayes_oi.reading.headers import ID, role
from bayes_oi.reading.request import Request
from bayes_oi.reading.shapes import Shape
from bayes_oi.reading.tallying import NO_IDENTIFIER, Entries, Tally

_ROUNDED = re.compile(r"\d\.\d+[eE]\+?(1[1-9]|[2-9]\d)")


def _natural(label: str) -> tuple[float, str]:
    return (cells.number(label) if cells.is_number(label) else math.inf), label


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
    """One table's units. ``remarks`` and ``doubts`` are its format's."""

    grid: Grid
    shape: Shape
    tally: Tally
    request: Request
    remarks: tuple[str, ...]
    doubts: tuple[str, ...]
    strata: bool  # Whether the rows are wanted for their covariates

    @property
    def occasions(self) -> int | None:
        """As given, or as the histories have them."""
        captured, given = self.tally.captured, self.request.occasions
        if captured is None or captured.shape[1] < 2:
            return given
        if given is not None and given < captured.any(axis=0).sum():
            raise InputError(
                f"{self.grid.label} has histories over {captured.shape[1]} "
                f"occasions, not {given}. Leave occasions out."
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
        entries, grid, tables = self.tally.entries, self.grid, {}
        order = np.argsort(entries.group, kind="stable")
        for rows in (
            np.split(order, np.flatnonzero(np.diff(entries.group[order])) + 1) if len(order) else ()
        ):
            name = self.tally.groups[entries.group[rows[0]]]
            if entries.units[rows].any():
                tables[name] = self._counts(
                    grid.label + f", group {name!r}" * bool(name), entries.take(rows)
                )
            else:
                grid.left_out[f"of the empty group {name!r}"] += len(rows)
        if not tables:
            raise InputError(f"{grid.label} is empty: no unit was seen.")
        return tables

    @property
    def source(self) -> str:
        """One line that says how the data were read."""
        grid, tables = self.grid, self._tables.values()
        found = several(sum(data.n for data in tables), "unit")
        if (
            self.shape.count
            or self.shape.histories
            or not self.request.responses
            or self.shape.id
            or self.shape.classes
        ):
            found += (
                ", "
                f"{'at least ' * any(d.open_top for d in tables)}"
                f"{several(sum(d.captures for d in tables), 'capture')}"
            )
        if self.occasions:
            found += f" over {several(self.occasions, 'occasion')}"
        if grid.by or self.shape.beside:
            found += f" in {several(len(tables), 'group')}" + f" by column {grid.by}" * bool(
                grid.by
            )
        dropped = ", ".join(
            f"{rows:,} {reason}" for reason, rows in grid.left_out.items() if reason and rows
        )
        parts = [
            found,
            f"rows left out: {dropped}" if dropped else "no rows left out",
            *self.remarks,
        ]
        pooled = dict.fromkeys(data.source for data in tables if data.source)
        return " ".join([f"Read {grid.label} as {self.shape}: {'; '.join(parts)}.", *pooled])

    def tables(self) -> dict[str, Counts]:
        """The counts by group, in natural order; one group "" if there are none."""
        source = self.source
        names = sorted(self._tables, key=_natural)
        heading = self.grid.by.name if self.grid.by else ""
        return Grouped({name: with_source(self._tables[name], source) for name in names}, heading)

    def _is_covariate(self, column: Column) -> bool:
        if self.request.responses:
            return column.name in self.request.covariates
        return self.strata and column not in self.shape.columns and not is_numeric(column)

    def _doubts(self) -> Iterator[str]:
        grid, identifier = self.grid, self.shape.id
        yield from self.doubts
        if nameless := grid.left_out[NO_IDENTIFIER]:
            yield f"Left out {nameless:,} rows with a missing identifier, such as NA or a blank."
        covariates = (c for c in grid.columns if self._is_covariate(c))
        for column in (*filter(None, [identifier]), *grid.by_columns, *covariates):
            if pair := lookalikes(column):
                yield (
                    f"Column {column} has labels that differ only in letter case, spaces or a "
                    f"full stop, such as {pair[0]!r} and {pair[1]!r}. They count as different."
                )
        if identifier and (identifier.has_long_floats or identifier.share(_ROUNDED.fullmatch) > 0):
            yield (
                f"Column {identifier} has identifiers too long for a number to hold, "
                "so different ones may have been rounded to the same. Export them as text."
            )

    @property
    def warnings(self) -> list[FitWarning]:
        """What may have gone wrong before the file came here."""
        return [FitWarning("reading", doubt) for doubt in self._doubts()]

    def weighted_frame(self) -> tuple[pd.DataFrame, str | None]:
        """One row for each unit or class with its covariates, and any column of weights.

        ``attrs["unusable"]`` says why a column is missing, to be raised if a formula wants it.
        """
        shape, grid, (whole,) = self.shape, self.grid, self._tables.values()
        entries = self.tally.entries.take(np.flatnonzero(self.tally.entries.units > 0))
        used, data, unusable = set(shape.columns) - {shape.id}, {}, {}
        for column in (
            c for c in grid.columns if c not in used and c.name and c.name != "row name"
        ):
            if column.name in data:
                unusable[column.name] = f"Two columns are named {column.name!r}. Rename one."
            values = covariate(grid, column, shape.id, self.tally.unit_of_row)
            if isinstance(values, str):
                unusable[column.name] = values
            else:
                data[column.name] = values.iloc[entries.row].reset_index(drop=True)
        counts: Any = entries.least.astype(np.int64)
        if whole.open_top:  # As text, so that it cannot be taken for an exact count
            top = max(whole.frequencies)
            counts = np.where(counts >= top, f"{top}+", counts.astype(str)).astype(object)
        computed = (
            not (shape.count or shape.histories or shape.id or shape.classes)
            and self.request.responses
        )
        names = (
            []
            if computed
            else list(self.request.responses)
            or ["count", *[c.name for c in [shape.count] if c and c.name]]
        )
        if "count" in data and "count" in names:
            data["count (as in the file)"] = data.pop("count")
        frame = pd.DataFrame(
            {k: v for k, v in data.items() if k not in unusable} | dict.fromkeys(names, counts)
        )
        frame.index = pd.Index(grid.rows[entries.row], name="row")
        weights = None if (entries.units == 1).all() else "units (as read)"
        if weights:
            frame[weights] = entries.units.astype(np.int64)
        identifiers = [
            c.name for c in grid.columns if c is shape.id or (role(c.name) == ID and c.is_distinct)
        ]
        frame.attrs = {
            "source": self.source,
            "unusable": unusable,
            "not_covariates": [*names, *identifiers],
        }
        if self.occasions:
            frame.attrs |= {
                "occasions": self.occasions,
                "occasion_totals": list(whole.occasion_totals),
            }
        return frame, weights
