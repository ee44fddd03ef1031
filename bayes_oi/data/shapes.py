"""Decide which of the four shapes a table has, or refuse to guess."""

import re
from dataclasses import dataclass, field

import numpy as np

from bayes_oi.data import cells, headers
from bayes_oi.data.clues import (
    falls_like_a_table,
    find_histories,
    is_numeric,
    is_occasion,
    is_table,
    may_hold_counts,
    may_identify,
    only,
    unclear,
)
from bayes_oi.data.grid import Column, Grid
from bayes_oi.data.headers import COUNT, EITHER, FREQUENCY, ID, role
from bayes_oi.errors import InputError


@dataclass
class Shape:
    """The columns that matter. Those that are set make the shape."""

    id: Column | None = None
    count: Column | None = None
    frequency: Column | None = None
    histories: list[Column] = field(default_factory=list)
    classes: list[tuple[str, Column]] = field(default_factory=list)
    total: Column | None = None
    may_repeat: bool = False  # Whether rows with the same count or identifier add up

    def __str__(self) -> str:
        if self.classes:
            return f"a wide frequency table (columns {self.classes[0][1]} to {self.classes[-1][1]})"
        named = [
            f"{part} in column {column}"
            for part, column in (
                ("id", self.id),
                ("count", self.count),
                ("frequency", self.frequency),
            )
            if column
        ]
        if self.histories:
            named.insert(
                0, f"column{'s' * (len(self.histories) > 1)} {', '.join(map(str, self.histories))}"
            )
        kind = (
            "a frequency table"
            if self.frequency
            else "one row a unit"
            if self.count
            else "one row a capture"
        )
        return f"{'capture histories' if self.histories else kind} ({', '.join(named)})"


def _wide(grid: Grid, columns: list[Column]) -> Shape | None:
    if not grid.has_header:
        units = [cells.number(column[0]) for column in columns]
        if (
            len(grid.rows) == 1
            and len(columns) > 2
            and falls_like_a_table(list(range(1, len(units) + 1)), units)
        ):
            return Shape(classes=[(str(k), column) for k, column in enumerate(columns, 1)])
        if len(grid.rows) == len(columns) == 2 and units == [1, 2] and not is_table(grid, *columns):
            grid.drop(np.array([True, False]), "")
            return Shape(classes=[("1", columns[0]), ("2", columns[1])])
        return None
    classes = [column for column in columns if headers.names_a_class(column.name)]
    classes.sort(key=lambda column: cells.count_class(column.name))
    if (
        len(classes) < 2
        or cells.count_class(classes[0].name)[0] > 2
        or (len(grid.rows) > 1 and all(map(is_occasion, classes)))
    ):
        return None
    if any(role(column.name) == ID for column in columns) or (
        len(grid.rows) > 1 and classes[0].name[0] in "xX" and any(role(c.name) for c in columns)
    ):
        return None
    totals = [
        column
        for column in columns
        if cells.is_total(column.name) or headers.plain(column.name) == "n"
    ]
    for column in columns[min(map(columns.index, classes)) :]:
        if column not in classes and column not in totals and re.search(r"\d", column.name):
            raise InputError(
                f"{grid.label}: the header {column} is not one count, such as f3 or 6+."
            )
    return Shape(
        classes=[(column.name, column) for column in classes], total=next(iter(totals), None)
    )


def _with_identifier(grid: Grid, identifier: Column, others: list[Column], given: bool) -> Shape:
    counts = [
        column
        for column in others
        if role(column.name) in (COUNT, EITHER, FREQUENCY) and may_hold_counts(column)
    ]
    clear = [column for column in counts if not headers.is_vague(column.name)] or counts * (
        len(others) == 1
    )
    if grid.first_repeat(identifier.codes, identifier.where(cells.is_missing)) is not None:
        if clear and not given:
            raise InputError(
                f"{grid.label}: identifiers repeat in column {identifier}, yet column {clear[0]} "
                "looks like a count. Give --id alone if each row is one capture, or --id and "
                "--count to add up each unit's rows."
            )
        return Shape(id=identifier)
    if histories := find_histories(grid, others):
        return Shape(id=identifier, histories=histories)
    if clear or len(counts) == 1:
        return Shape(id=identifier, count=only(grid, clear or counts, "count"))
    if not given and any(map(is_numeric, others)):
        raise unclear(
            grid,
            f"no identifier in column {identifier} repeats, and no other column is named as a "
            "count.",
        )
    return Shape(id=identifier)


def _by_headers(grid: Grid, columns: list[Column]) -> Shape | None:
    named = {
        part: [c for c in columns if role(c.name) == part and may_hold_counts(c)]
        for part in (COUNT, EITHER, FREQUENCY)
    }
    if histories := find_histories(grid, columns):
        weights = named[FREQUENCY] + named[EITHER]
        if len(histories) > 1:  # A column of row sums is no weight.
            sums = sum(column.each(cells.binary) for column in histories)
            weights = [
                column for column in weights if not np.array_equal(column.each(cells.number), sums)
            ]
        return Shape(
            histories=histories, frequency=only(grid, weights, "frequency") if weights else None
        )
    counts, either = (
        [c for c in named[COUNT] if not headers.is_vague(c.name)] or named[COUNT],
        named[EITHER],
    )
    if named[FREQUENCY] and (counts or either):
        return Shape(
            count=only(grid, counts or either[:1], "count"),
            frequency=only(grid, named[FREQUENCY], "frequency"),
        )
    if len(counts) + len(either) == 2 and either:
        count, frequency = counts + either
        return Shape(count=count, frequency=frequency)
    if not counts and not either:
        return None
    count = only(grid, counts or either, "count")
    for other in columns:
        if other is not count and is_numeric(other):
            if is_table(grid, count, other) and len(columns) == 2:
                return Shape(count=count, frequency=other)
            if (
                is_table(grid, count, other)
                or (either and is_table(grid, other, count))
                or (count.is_distinct and len(columns) == 2)
            ):
                raise unclear(
                    grid,
                    f"columns {count} and {other} could be a frequency table, or one row a unit.",
                )
    for other in filter(may_identify, columns):
        raise unclear(grid, f"column {other} may identify units that have several rows.")
    return Shape(count=count)


def _by_content(grid: Grid, columns: list[Column]) -> Shape:
    numeric = [column for column in columns if is_numeric(column) and column.name != "row name"]
    if len(numeric) == 2 and (len(columns) == 2 or grid.has_header):
        count, frequency = sorted(numeric, key=lambda column: role(column.name) == FREQUENCY)
        if is_table(grid, count, frequency):
            return Shape(count=count, frequency=frequency)
    first = columns[0]
    if not grid.has_header and first not in numeric:
        if (
            len(columns) == 2
            and numeric
            and first.is_distinct
            and first.share(lambda text: re.search(r"\d", text)) == 1
        ):
            return Shape(id=first, count=numeric[0])
        # A first cell like the rest is no header.
        like_rest = first.share(
            lambda text: headers.stem(text) == headers.stem(first[0])
        ) > 0.5 and headers.stem(first[0])
        if len(columns) == 1 and (like_rest or (first.codes == first.codes[0]).sum() > 1):
            return Shape(id=first)
    found = (
        f"the headers {', '.join(map(str, columns[:8]))} do not say"
        if grid.has_header
        else "no header says"
    )
    raise unclear(grid, f"{found} what the rows are.")


def _stated(
    grid: Grid,
    columns: list[Column],
    identifier: Column | None,
    counts: list[Column],
    frequency: Column | None,
) -> Shape:
    others = [column for column in columns if column not in (identifier, *counts, frequency)]
    if identifier and frequency:
        raise InputError(
            "id and frequency do not go together: a row is a unit, a capture or a class. Use "
            "count with id."
        )
    if identifier and not counts:
        return _with_identifier(grid, identifier, others, given=True)
    if not counts:
        assert frequency is not None
        if not others:
            return Shape(frequency=frequency)  # f1, f2, ... down one column
        counts = find_histories(grid, others) or [
            only(grid, [c for c in others if role(c.name) in (COUNT, EITHER)] or others, "count")
        ]
    stated = frequency is not None
    if not (frequency or identifier) and (
        named := [c for c in others if role(c.name) == FREQUENCY and not headers.is_vague(c.name)]
    ):
        frequency = only(grid, named, "frequency")
    if len(counts) > 1 or find_histories(grid, counts):
        return Shape(id=identifier, histories=counts, frequency=frequency)
    return Shape(
        id=identifier,
        count=counts[0],
        frequency=frequency,
        may_repeat=stated or identifier is not None,
    )


def decide(
    grid: Grid,
    identifier: Column | None,
    counts: list[Column],
    frequency: Column | None,
) -> Shape:
    """The one reading that the options, the headers or, failing those, the contents allow."""
    columns = [column for column in grid.columns if column is not grid.by]
    given = [column for column in (grid.by, identifier, *counts, frequency) if column]
    if len(set(given)) < len(given) or not columns:
        raise InputError(f"{grid.label}: one column cannot play two parts.")
    if identifier or counts or frequency:
        return _stated(grid, columns, identifier, counts, frequency)
    identifiers = [column for column in columns if role(column.name) == ID]
    if identifiers:
        # Of several, a bare "id" that never repeats may only number the rows.
        bare = [
            c
            for c in identifiers
            if headers.plain(c.name) == "id"
            and not (c.is_distinct and not all(i.is_distinct for i in identifiers))
        ]
        chosen = only(grid, bare or identifiers, "identifier")
        return _with_identifier(
            grid, chosen, [column for column in columns if column is not chosen], given=False
        )
    return _wide(grid, columns) or _by_headers(grid, columns) or _by_content(grid, columns)
