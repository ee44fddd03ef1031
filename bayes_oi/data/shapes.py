"""Decide which of the four shapes a table has, or refuse to guess."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from bayes_oi.data import cells, headers
from bayes_oi.data.grid import Column, Grid
from bayes_oi.data.headers import COUNT, EITHER, FREQUENCY, HISTORY, ID, role
from bayes_oi.errors import InputError

_OPTIONS = (
    "Name the columns, by header or position: --id for one row a capture, --count for one row a unit, or "
    "--count and --frequency for a frequency table (in Python: id=, count=, frequency=)."
)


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


def _unclear(grid: Grid, doubt: str) -> InputError:
    return InputError(f"{grid.label}: {doubt} {_OPTIONS}")


def _is_numeric(column: Column) -> bool:
    return column.share(headers.names_a_class) >= 0.5


def _may_hold_counts(column: Column) -> bool:
    """A column named for counts but full of gaps or typos is at fault, not beside the point."""
    fitting = column.share(lambda text: headers.names_a_class(text) or cells.is_missing(text))
    return fitting >= 0.5 or headers.plain(column.name) in ("count", "frequency", "freq")


def _falls_like_a_table(counts: list[float], units: list[float]) -> bool:
    """Whether distinct counts start low with the most units, as no list of units would."""
    pairs = sorted(
        (k, f) for k, f in zip(counts, units, strict=True) if k > 0 and not math.isnan(f)
    )
    if not pairs or len({k for k, _ in pairs}) < len(pairs) or pairs[0][0] > 3:
        return False
    units, gaps = [f for _, f in pairs], pairs[-1][0] > len(pairs)
    peak = units.index(max(units))
    return (
        peak <= len(units) // 2
        and max(units) >= (2 - gaps) * len(units)
        and (peak < len(units) - 1 or peak == 0)
    )


def _is_table(grid: Grid, count: Column, frequency: Column) -> bool:
    if len(count.codes) > 5000:
        return False
    return _falls_like_a_table(
        count.each(lambda text: cells.count_class(text)[0]).tolist(),
        grid.numbers(frequency).tolist(),
    )


def _is_occasion(column: Column) -> bool:
    """Mostly 0 and 1. A stray value is then a bad cell, not a reason to pass the column by."""
    known = column.share(lambda text: not math.isnan(cells.binary(text)))
    return known == 1 or (known >= 0.7 and column.share(lambda text: cells.binary(text) == 0) > 0)


def _histories(grid: Grid, columns: list[Column]) -> list[Column]:
    strings = [column for column in columns if role(column.name) == HISTORY] or [
        column
        for column in columns
        if role(column.name) is None
        and column.share(lambda text: re.fullmatch("[01]{2,}", text)) >= 0.8
        and column.share(lambda text: text.startswith("0")) > 0
    ]
    if strings:
        return [_only(grid, strings, "histories")]
    found = [
        c
        for c in columns
        if not headers.is_trait(c.name) and role(c.name) is None and _is_occasion(c)
    ]
    stems = {headers.stem(column.name) for column in found}
    if len(found) < 2:
        return []
    if (
        None in stems
        and len(stems) > 1
        and sum(headers.stem(column.name) is not None for column in found) > 1
    ):
        raise InputError(
            f"{grid.label}: it is unclear which of the 0/1 columns {', '.join(map(str, found))} are occasions. "
            "List those with --count a,b,c (in Python: count=[...])."
        )
    if not grid.has_header and any(c not in found and _is_numeric(c) for c in columns[1:]):
        raise _unclear(grid, "without a header, the columns beside the 0/1 ones are unclear.")
    return [
        column
        for column in columns
        if column in found or headers.stem(column.name) in stems - {None}
    ]


def _wide(grid: Grid, columns: list[Column]) -> Shape | None:
    if not grid.has_header:
        units = [cells.number(column[0]) for column in columns]
        if (
            len(grid.rows) == 1
            and len(columns) > 2
            and _falls_like_a_table(list(range(1, len(units) + 1)), units)
        ):
            return Shape(classes=[(str(k), column) for k, column in enumerate(columns, 1)])
        if (
            len(grid.rows) == len(columns) == 2
            and units == [1, 2]
            and not _is_table(grid, *columns)
        ):
            grid.drop(np.array([True, False]), "")
            return Shape(classes=[("1", columns[0]), ("2", columns[1])])
        return None
    classes = [column for column in columns if headers.names_a_class(column.name)]
    classes.sort(key=lambda column: cells.count_class(column.name))
    if (
        len(classes) < 2
        or cells.count_class(classes[0].name)[0] > 2
        or (len(grid.rows) > 1 and all(map(_is_occasion, classes)))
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


def _only(grid: Grid, columns: list[Column], what: str) -> Column:
    if len(columns) > 1:
        raise _unclear(
            grid, f"columns {' and '.join(map(str, columns))} could each hold the {what}."
        )
    return columns[0]


def _with_identifier(grid: Grid, identifier: Column, others: list[Column], given: bool) -> Shape:
    counts = [
        column
        for column in others
        if role(column.name) in (COUNT, EITHER, FREQUENCY) and _may_hold_counts(column)
    ]
    clear = [column for column in counts if not headers.is_vague(column.name)] or counts * (
        len(others) == 1
    )
    if grid.first_repeat(identifier.codes, identifier.where(cells.is_missing)) is not None:
        if clear and not given:
            raise InputError(
                f"{grid.label}: identifiers repeat in column {identifier}, yet column {clear[0]} looks like a count. Give "
                "--id alone if each row is one capture, or --id and --count to add up each unit's rows."
            )
        return Shape(id=identifier)
    if histories := _histories(grid, others):
        return Shape(id=identifier, histories=histories)
    if clear or len(counts) == 1:
        return Shape(id=identifier, count=_only(grid, clear or counts, "count"))
    if not given and any(map(_is_numeric, others)):
        raise _unclear(
            grid,
            f"no identifier in column {identifier} repeats, and no other column is named as a count.",
        )
    return Shape(id=identifier)


def _by_headers(grid: Grid, columns: list[Column]) -> Shape | None:
    named = {
        part: [c for c in columns if role(c.name) == part and _may_hold_counts(c)]
        for part in (COUNT, EITHER, FREQUENCY)
    }
    if histories := _histories(grid, columns):
        weights = named[FREQUENCY] + named[EITHER]
        if len(histories) > 1:  # A column of row sums is no weight.
            sums = sum(column.each(cells.binary) for column in histories)
            weights = [
                column for column in weights if not np.array_equal(column.each(cells.number), sums)
            ]
        return Shape(
            histories=histories, frequency=_only(grid, weights, "frequency") if weights else None
        )
    counts, either = (
        [c for c in named[COUNT] if not headers.is_vague(c.name)] or named[COUNT],
        named[EITHER],
    )
    if named[FREQUENCY] and (counts or either):
        return Shape(
            count=_only(grid, counts or either[:1], "count"),
            frequency=_only(grid, named[FREQUENCY], "frequency"),
        )
    if len(counts) + len(either) == 2 and either:
        count, frequency = counts + either
        return Shape(count=count, frequency=frequency)
    if not counts and not either:
        return None
    count = _only(grid, counts or either, "count")
    for other in columns:
        if other is not count and _is_numeric(other):
            if _is_table(grid, count, other) and len(columns) == 2:
                return Shape(count=count, frequency=other)
            if (
                _is_table(grid, count, other)
                or (either and _is_table(grid, other, count))
                or (count.is_distinct and len(columns) == 2)
            ):
                raise _unclear(
                    grid,
                    f"columns {count} and {other} could be a frequency table, or one row a unit.",
                )
    if (
        headers.is_vague(count.name)
        and len(columns) > 2
        and any(not c.is_distinct and not _is_numeric(c) and len(c.texts) > 20 for c in columns)
    ):
        raise _unclear(grid, f"column {count} may or may not be a count.")
    return Shape(count=count)


def _by_content(grid: Grid, columns: list[Column]) -> Shape:
    numeric = [column for column in columns if _is_numeric(column) and column.name != "row name"]
    if len(numeric) == 2 and (len(columns) == 2 or grid.has_header):
        count, frequency = sorted(numeric, key=lambda column: role(column.name) == FREQUENCY)
        if _is_table(grid, count, frequency):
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
    raise _unclear(grid, f"{found} what the rows are.")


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
            "id and frequency do not go together: a row is a unit, a capture or a class. Use count with id."
        )
    if identifier and not counts:
        return _with_identifier(grid, identifier, others, given=True)
    if not counts:
        assert frequency is not None
        if not others:
            return Shape(frequency=frequency)  # f1, f2, ... down one column
        counts = _histories(grid, others) or [
            _only(grid, [c for c in others if role(c.name) in (COUNT, EITHER)] or others, "count")
        ]
    stated = frequency is not None
    if not (frequency or identifier) and (
        named := [c for c in others if role(c.name) == FREQUENCY and not headers.is_vague(c.name)]
    ):
        frequency = _only(grid, named, "frequency")
    if len(counts) > 1 or _histories(grid, counts):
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
        chosen = _only(grid, bare or identifiers, "identifier")
        return _with_identifier(
            grid, chosen, [column for column in columns if column is not chosen], given=False
        )
    return _wide(grid, columns) or _by_headers(grid, columns) or _by_content(grid, columns)
