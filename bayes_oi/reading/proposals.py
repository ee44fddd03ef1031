"""The reading that the options state, or that the headers or the contents point to.

A proposal is only a candidate: `objections` then asks whether it explains the whole file.
"""

import re

import numpy as np

from bayes_oi.errors import InputError
from bayes_oi.reading import cells, headers
from bayes_oi.reading.column_types import (
    is_history,
    is_numeric,
    is_occasion,
    is_ranked_list,
    is_serial,
    is_table,
    is_whole,
    may_hold_counts,
)
from bayes_oi.reading.grid import Column, Grid
from bayes_oi.reading.headers import COUNT, EITHER, FREQUENCY, ID, role
from bayes_oi.reading.request import Request
from bayes_oi.reading.shapes import Shape, listed


class Doubt(Exception):
    """Why no one reading can be taken. It becomes a refusal that lists those possible."""


def _only(columns: list[Column], what: str) -> Column:
    if len(columns) > 1:
        raise Doubt(f"columns {listed(columns)} could each hold the {what}.")
    return columns[0]


def _named(columns: list[Column], *roles: str) -> list[Column]:
    return [column for column in columns if role(column.name) in roles and may_hold_counts(column)]


def _clear(columns: list[Column]) -> list[Column]:
    return [column for column in columns if not headers.is_vague(column.name)]


def occasion_columns(columns: list[Column]) -> list[Column]:
    """The 0/1 columns that are not named as something else."""
    return [
        c
        for c in columns
        if not headers.is_trait(c.name) and role(c.name) is None and is_occasion(c)
    ]


def _histories(grid: Grid, columns: list[Column]) -> list[Column]:
    """The one column of strings, or the 0/1 columns that are occasions, or none."""
    if strings := list(filter(is_history, columns)):
        return [_only([c for c in strings if role(c.name)] or strings, "histories")]
    if len(found := occasion_columns(columns)) < 2:
        return []
    stems, chosen = [headers.stem(column.name) for column in found], set(found)
    if None in stems and len(stems) - stems.count(None) > 1:
        raise Doubt(f"it is unclear which of the 0/1 columns {listed(found)} are occasions.")
    if not grid.has_header and any(c not in chosen and is_numeric(c) for c in columns[1:]):
        raise Doubt("without a header, the columns beside the 0/1 ones are unclear.")
    numbered = set(stems) - {None}
    occasions = [c for c in columns if c in chosen or headers.stem(c.name) in numbered]
    strays = sum(
        int(np.isnan(column.each(cells.binary))[:-1].sum())
        for column in occasions
        if not column.where(cells.is_missing).any()
    )
    # A few other values are bad cells, to be pointed out. Many make these columns of counts.
    return occasions if strays <= max(1, 0.01 * len(grid.rows)) else []


def _wide(grid: Grid, columns: list[Column]) -> Shape | None:
    if not grid.has_header:
        first_row = [column[0] for column in columns]
        if (
            len(grid.rows) == 2
            and first_row == ["1", "2"]
            and not is_table(grid, columns[0], columns[1])
        ):
            grid.drop(np.array([True, False]), "")
            return Shape(classes=[("1", columns[0]), ("2", columns[1])])
        return None
    classes = [column for column in columns if headers.names_a_class(column.name)]
    first, several_rows = next(iter(classes), None), len(grid.rows) > 1
    classes.sort(key=lambda column: cells.count_class(column.name))
    if (
        len(classes) < 2
        or cells.count_class(classes[0].name)[0] > 2
        or (several_rows and all(map(is_occasion, classes)))
    ):
        return None
    roles = {role(column.name) for column in columns} - {None}
    if ID in roles or (several_rows and classes[0].name[0] in "xX" and roles):
        return None
    totals = [c for c in columns if cells.is_total(c.name) or headers.plain(c.name) == "n"]
    known = {*classes, *totals}
    for column in columns[columns.index(first or classes[0]) :]:
        if column not in known and (
            re.search(r"\d", column.name)
            or (is_numeric(column) and not headers.is_derived(column.name))
        ):
            raise InputError(
                f"{grid.label}: the header {column} is not one count, "
                "such as f3, 3-4 or 6+. Rename or remove it."
            )
    return Shape(
        classes=[(column.name, column) for column in classes], total=next(iter(totals), None)
    )


def _with_identifier(grid: Grid, identifier: Column, others: list[Column], given: bool) -> Shape:
    counts = _named(others, COUNT, EITHER, FREQUENCY)
    clear = _clear(counts) or counts * (len(others) == 1)
    if grid.has_repeats(identifier):
        if clear and not given:
            raise Doubt(
                f"identifiers repeat in column {identifier}, "
                f"yet column {clear[0]} looks like a count."
            )
        return Shape(id=identifier)
    if histories := _histories(grid, others):
        return Shape(id=identifier, histories=histories)
    if clear or len(counts) == 1:
        return Shape(id=identifier, count=_only(clear or counts, "count"))
    if not given and any(map(is_numeric, others)):
        raise Doubt(
            f"no identifier in column {identifier} repeats, "
            "and no other column is named as a count."
        )
    return Shape(id=identifier)


def _by_identifier(grid: Grid, columns: list[Column]) -> Shape | None:
    if not (identifiers := [column for column in columns if role(column.name) == ID]):
        return None
    # Of several, a bare "id" that never repeats may only number the rows.
    all_distinct = all(column.is_distinct for column in identifiers)
    bare = [
        c
        for c in identifiers
        if headers.plain(c.name) == "id" and (all_distinct or not c.is_distinct)
    ]
    chosen = _only(bare or identifiers, "identifier")
    return _with_identifier(
        grid, chosen, [column for column in columns if column is not chosen], given=False
    )


def _by_histories(grid: Grid, columns: list[Column]) -> Shape | None:
    if not (histories := _histories(grid, columns)):
        return None
    weights = _named(columns, FREQUENCY, EITHER)
    if len(histories) > 1 and weights:  # A column of row sums is no weight.
        sums = sum(column.each(cells.binary) for column in histories)
        weights = [
            column for column in weights if not np.array_equal(column.each(cells.number), sums)
        ]
    return Shape(histories=histories, frequency=_only(weights, "frequency") if weights else None)


def side_by_side(grid: Grid, columns: list[Column]) -> Shape | None:
    """Several columns of frequencies beside the counts, or of counts beside the units' names."""
    numeric = [
        c
        for c in columns
        if c.name and c.name != "row name" and role(c.name) != ID and is_numeric(c)
    ]
    first = sorted(numeric, key=lambda column: role(column.name) not in (COUNT, EITHER))[:1]
    key = next((c for c in first if c.is_distinct and (role(c.name) or c in columns[:2])), None)
    if key and not (
        role(key.name) in (COUNT, EITHER)
        or all(is_table(grid, key, c, 1) for c in numeric if c is not key)
    ):
        key = None
    beside = [
        c
        for c in numeric
        if c is not key and not cells.is_total(c.name) and not headers.is_derived(c.name)
    ]
    if len(beside) < 2 or not all(is_whole(grid, column) for column in beside):
        return None
    has_names = not is_numeric(columns[0]) or role(columns[0].name) == ID or len(beside) > 2
    binary = sum(not np.isnan(column.each(cells.binary)).any() for column in beside)
    alike = len({role(column.name) for column in beside}) == 1
    return Shape(count=key, beside=beside) if key or (has_names and alike and binary < 2) else None


def _by_headers(grid: Grid, columns: list[Column]) -> Shape | None:
    counts, either, frequencies = (_named(columns, part) for part in (COUNT, EITHER, FREQUENCY))
    counts = _clear(counts) or counts
    if frequencies and (counts or either):
        return Shape(
            count=_only(counts or either[:1], "count"), frequency=_only(frequencies, "frequency")
        )
    if len(counts) + len(either) == 2 and either:
        return Shape(count=(counts + either)[0], frequency=either[-1])
    if not counts and not either:
        return None
    count = _only(counts or either, "count")
    if len(columns) == 2 and (shape := _unnamed_table(grid, columns)):
        return shape
    beside = side_by_side(grid, columns)
    if (
        beside
        and beside.count is count
        and all(is_table(grid, count, column, 1) for column in beside.beside)
    ):
        return beside
    return Shape(count=count)


def _unnamed_table(grid: Grid, numeric: list[Column]) -> Shape | None:
    """Two columns as a table, in the one order in which they fall as a table does."""
    shapes = []
    for count, frequency in (numeric, numeric[::-1]):
        named = role(count.name) in (COUNT, EITHER)
        numbers_rows = grid.has_header and (not count.name or headers.numbers_rows(count.name))
        if (
            role(count.name) == FREQUENCY
            or (role(frequency.name) == COUNT and not headers.is_vague(frequency.name))
            or numbers_rows
        ):
            continue
        peak = (
            1.0
            if role(frequency.name) == FREQUENCY and not headers.is_vague(frequency.name)
            else 2.0
        )
        if is_table(grid, count, frequency, peak) and (
            named or not is_ranked_list(grid, count, frequency)
        ):
            shapes.append(Shape(count=count, frequency=frequency))
    return shapes[0] if len(shapes) == 1 else None


def _by_content(grid: Grid, columns: list[Column]) -> Shape | None:
    first = columns[0]
    numeric = [
        c
        for c in columns
        if is_numeric(c) and c.name != "row name" and not headers.is_derived(c.name)
    ]
    if len(numeric) == 2 and (len(columns) == 2 or grid.has_header):
        return _unnamed_table(grid, numeric)
    if is_numeric(first):
        return None
    if len(numeric) == 1 and first.is_distinct and not grid.by:
        coded = (
            not grid.has_header and len(columns) == 2 and first.share(re.compile(r"\d").search) == 1
        )
        tallied = (
            role(numeric[0].name) == FREQUENCY
            and len(grid.rows) > 10
            and not headers.is_vague(numeric[0].name)
        )
        return Shape(id=first, count=numeric[0]) if coded or tallied else None
    if not grid.has_header and len(columns) == 1 and first.begins_like_the_rest:
        return Shape(id=first)
    return None


def propose(grid: Grid, columns: list[Column]) -> Shape:
    """The reading that the headers or, failing those, the contents point to."""
    for source in (_by_identifier, _wide, _by_histories, _by_headers, _by_content):
        if shape := source(grid, columns):
            return shape
    if len(columns) == 1 and is_numeric(columns[0]):
        raise Doubt("a bare list of numbers could be f1, f2, ... or one count a unit.")
    if side_by_side(grid, columns):
        raise Doubt(
            "there are several count columns: choose one with --count, or take each as a group."
        )
    if len(columns) == 2 and all(map(is_numeric, columns)):
        doubt = (
            f"column {columns[0]} may only number the rows"
            if is_serial(columns[0])
            else "either column could be the count"
        )
        raise Doubt(
            f"{doubt}, so this could be a frequency table, f1, f2, ... or one count a unit."
        )
    raise Doubt(
        f"{f'the headers {listed(columns)} do not say' if grid.has_header else 'no header says'} "
        "what the rows are."
    )


def stated(grid: Grid, columns: list[Column], request: Request) -> Shape:
    """The reading that the options state, completed from the headers."""
    identifier = None if request.id is None else grid.find(request.id)
    counts, frequencies = grid.find_all(request.count), grid.find_all(request.frequency)
    given = [*filter(None, [identifier]), *counts, *frequencies]
    if len({*given, *grid.by_columns}) < len(given) + len(grid.by_columns):
        raise InputError(f"{grid.label}: one column cannot play two parts.")
    for column in (column for column in given if not column.where(bool).any()):
        raise InputError(f"{grid.label}: column {column} is empty. Fill it in, or name another.")
    taken = set(given)
    others, frequency = (
        [column for column in columns if column not in taken],
        next(iter(frequencies), None),
    )
    if identifier and frequency:
        raise InputError(
            "id and frequency do not go together: "
            "a row is a unit, a capture or a class. Use count with id."
        )
    if request.layout == "columns" and len(counts) > 1:
        return Shape(beside=counts)
    if identifier and not counts:
        return _with_identifier(grid, identifier, others, given=True)
    if not counts:
        if not others or (
            len(others) == 1
            and is_serial(others[0])
            and others[0].name in ("", "row name")
            and grid.has_header
        ):
            return Shape(frequency=frequency)  # f1, f2, ... down one column
        counts = _histories(grid, others) or [
            _only([c for c in others if role(c.name) in (COUNT, EITHER)] or others, "count")
        ]
    if len(frequencies) > 1:
        return Shape(count=counts[0], beside=frequencies)
    if not (frequency or identifier or request.layout == "units"):
        named = _clear(_named(others, FREQUENCY))
        frequency = _only(named, "frequency") if named else None
    states = request.layout == "states"
    if len(counts) > 1 or states or is_history(counts[0]):
        return Shape(id=identifier, histories=counts, frequency=frequency, states=states)
    return Shape(
        id=identifier,
        count=counts[0],
        frequency=frequency,
        may_repeat=bool(frequencies or identifier),
    )
