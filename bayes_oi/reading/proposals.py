"""The reading that the headers or the contents point to.

A proposal is only a candidate: the `rules` then ask whether it explains the whole file.
"""

import re

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.numbers import number
from bayes_oi.errors import InputError
from bayes_oi.reading import cells, headers
from bayes_oi.reading.column_types import (
    as_classes,
    begins_like_the_rest,
    falls_like_a_table,
    is_numeric,
    is_ranked_list,
    is_serial,
    is_table,
    is_whole,
    may_hold_counts,
)
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import (
    COUNT,
    DERIVED,
    EITHER,
    FREQUENCY,
    ID,
    PIVOT_LABELS,
    ROW_NUMBER,
    VAGUE,
)
from bayes_oi.reading.marks import is_in_digits, is_occasion, marks
from bayes_oi.reading.occasions import find_histories, is_a_list
from bayes_oi.reading.refusals import Doubt
from bayes_oi.reading.shapes import Shape, listed, only


def headed_as(columns: list[Column], *roles: str) -> list[Column]:
    """The columns whose headers have one of these roles, and whose values allow it."""
    named = (column for column in columns if column.role in roles)
    return [c for c in named if may_hold_counts(c) and not is_a_list(c, columns)]


def not_sums(columns: list[Column], histories: list[Column]) -> list[Column]:
    """Those that do not merely restate how often each history was seen."""
    if len(histories) == 1:
        sums = histories[0].each(lambda text: len(text.replace("0", "").replace(".", "")))
    else:
        sums = np.sum([marks(column) for column in histories], axis=0)
    return [c for c in columns if not np.array_equal(c.each(number), sums)]


def _outranks_histories(counts: list[Column], histories: list[Column]) -> bool:
    """Whether a column named as the count makes the 0/1 columns mere traits of the units."""
    if len(histories) == 1 or not (rivals := not_sums(counts, histories)):
        return False
    if not all(map(is_in_digits, histories)):  # Yes and no, beside a count, are answers.
        return True
    raise Doubt(
        f"column {rivals[0]} is named as a count, "
        f"yet it is not the sum of the 0/1 columns {listed(histories)}."
    )


def unambiguous(columns: list[Column]) -> list[Column]:
    """Those whose headers could hardly mean anything else."""
    return [column for column in columns if not column.says(VAGUE)]


def _wide(grid: Grid, columns: list[Column]) -> Shape | None:
    if not grid.header:
        first_row = [column[0] for column in columns]
        if (
            len(grid.rows) == 2
            and first_row == ["1", "2"]
            and not is_table(grid, columns[0], columns[1])
        ):
            grid.drop(np.array([True, False]), "")
            columns[0].name, columns[1].name = first_row
            return Shape(classes=columns)
        return None
    classes = [column for column in columns if headers.names_a_class(column.name)]
    first = next(iter(classes), None)
    several_rows = len(grid.rows) > 1
    classes.sort(key=lambda column: cells.count_class(column.name))
    if (
        len(classes) < 2
        or cells.count_class(classes[0].name)[0] > 2
        or (several_rows and all(map(is_occasion, classes)))
    ):
        return None
    roles = {column.role for column in columns} - {None}
    if ID in roles or (several_rows and classes[0].name[0] in "xX" and roles):
        return None
    totals = [c for c in columns if cells.is_total(c.name) or headers.plain(c.name) == "n"]
    known = {*classes, *totals}
    for column in columns[columns.index(first or classes[0]) :]:
        if column not in known and (
            re.search(r"\d", column.name) or (is_numeric(column) and not column.says(DERIVED))
        ):
            raise InputError(
                f"{grid.label}: the header {column} is not one count, "
                "such as f3, 3-4 or 6+. Rename or remove it."
            )
    return Shape(classes=classes, total=next(iter(totals), None))


def with_identifier(grid: Grid, identifier: Column, others: list[Column], given: bool) -> Shape:
    """One row a capture or one row a unit. ``given`` says that an option named the identifier."""
    counts = headed_as(others, COUNT, EITHER, FREQUENCY)
    clear = unambiguous(counts) or (counts if len(others) == 1 else [])
    if grid.has_repeats(identifier):
        if clear and not given:
            raise Doubt(
                f"identifiers repeat in column {identifier}, "
                f"yet column {clear[0]} looks like a count."
            )
        return Shape(id=identifier)
    histories = find_histories(grid, others)
    if histories and not _outranks_histories(unambiguous(counts), histories):
        return Shape(id=identifier, histories=histories)
    if clear or len(counts) == 1:
        return Shape(id=identifier, count=only(clear or counts, "count"))
    if not given and any(map(is_numeric, others)):
        raise Doubt(
            f"no identifier in column {identifier} repeats, "
            "and no other column is named as a count."
        )
    return Shape(id=identifier)


def _by_identifier(grid: Grid, columns: list[Column]) -> Shape | None:
    identifiers = [c for c in columns if c.role == ID and not is_a_list(c, columns)]
    if not identifiers:
        return None
    # Of several, a bare "id" that never repeats may only number the rows.
    all_distinct = all(column.is_distinct for column in identifiers)
    bare = [
        c
        for c in identifiers
        if headers.plain(c.name) == "id" and (all_distinct or not c.is_distinct)
    ]
    chosen = only(bare or identifiers, "identifier")
    return with_identifier(
        grid, chosen, [column for column in columns if column is not chosen], given=False
    )


def weights_and_counts(
    grid: Grid, columns: list[Column], histories: list[Column]
) -> tuple[list[Column], list[Column]]:
    """Beside histories: the columns of how many units a row is, and of how often one was seen."""
    weights = headed_as(columns, FREQUENCY, EITHER)
    counts = unambiguous(headed_as(columns, COUNT))
    if len(histories) > 1:
        weights = not_sums(weights, histories)
        # In a summed table no row comes twice. Where rows do, "count" is each unit's own.
        rest = [c for c in grid.columns[:60] if c not in weights and not is_serial(c)]
        if len(weights) > 1 or (weights and _has_twin_rows(rest)):
            counts += [c for c in unambiguous(weights) if c.role == EITHER]
    return weights, counts


def _by_histories(grid: Grid, columns: list[Column]) -> Shape | None:
    if not (histories := find_histories(grid, columns)):
        return None
    weights, counts = weights_and_counts(grid, columns, histories)
    if _outranks_histories(counts, histories):
        return None
    return Shape(histories=histories, frequency=only(weights, "frequency") if weights else None)


def _has_twin_rows(columns: list[Column]) -> bool:
    kinds = [column.codes[:5000] for column in columns if len(column.texts) <= 30]
    return bool(kinds) and np.unique(np.array(kinds), axis=1).shape[1] < len(kinds[0])


def side_by_side(grid: Grid, columns: list[Column]) -> Shape | None:
    """Several columns of frequencies beside the counts, or of counts beside the units' names."""
    numeric = [
        c for c in columns if c.name and c.name != "row name" and c.role != ID and is_numeric(c)
    ]
    first = sorted(numeric, key=lambda column: column.role not in (COUNT, EITHER))[:1]
    key = next((c for c in first if c.is_distinct and (c.role or c in columns[:2])), None)
    if key and not (
        key.role in (COUNT, EITHER)
        or all(is_table(grid, key, c, 1) for c in numeric if c is not key)
    ):
        key = None
    beside = [
        c for c in numeric if c is not key and not cells.is_total(c.name) and not c.says(DERIVED)
    ]
    if len(beside) < 2 or not all(is_whole(grid, column) for column in beside):
        return None
    has_names = not is_numeric(columns[0]) or columns[0].role == ID or len(beside) > 2
    binary = sum(not np.isnan(column.each(cells.binary)).any() for column in beside)
    alike = len({column.role for column in beside}) == 1
    return Shape(count=key, beside=beside) if key or (has_names and alike and binary < 2) else None


def _by_headers(grid: Grid, columns: list[Column]) -> Shape | None:
    counts, either, frequencies = (headed_as(columns, part) for part in (COUNT, EITHER, FREQUENCY))
    counts = unambiguous(counts) or counts
    if frequencies and (counts or either):
        return Shape(
            count=only(counts or either[:1], "count"), frequency=only(frequencies, "frequency")
        )
    if len(counts) + len(either) == 2 and either:
        return Shape(count=(counts + either)[0], frequency=either[-1])
    if not counts and not either:
        return None
    count = only(counts or either, "count")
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
        named = count.role in (COUNT, EITHER)
        numbers_rows = grid.header and (not count.name or count.says(ROW_NUMBER))
        is_a_count = frequency.role == COUNT and not frequency.says(VAGUE)
        is_a_count = is_a_count and not count.says(PIVOT_LABELS)
        if count.role == FREQUENCY or is_a_count or numbers_rows:
            continue
        if frequency.says(PIVOT_LABELS):
            continue
        peak = 1.0 if frequency.role == FREQUENCY and not frequency.says(VAGUE) else 2.0
        if is_table(grid, count, frequency, peak) and (
            named or not is_ranked_list(grid, count, frequency)
        ):
            shapes.append(Shape(count=count, frequency=frequency))
    if len(shapes) == 2:  # An uneven tail can fall by chance. Counts lie closer together.
        tops = [np.nanmax(as_classes(column)) for column in numeric]
        shapes = [] if tops[0] == tops[1] else [shapes[int(np.argmin(tops))]]
    return shapes[0] if len(shapes) == 1 else None


def _by_content(grid: Grid, columns: list[Column]) -> Shape | None:
    first = columns[0]
    numeric = [c for c in columns if is_numeric(c) and c.name != "row name" and not c.says(DERIVED)]
    if len(numeric) == 2 and (len(columns) == 2 or grid.header):
        return _unnamed_table(grid, numeric)
    if is_numeric(first):
        return None
    if len(numeric) == 1 and first.is_distinct and not grid.by:
        coded = not grid.header and len(columns) == 2 and first.share(re.compile(r"\d").search) == 1
        tallied = (
            numeric[0].role == FREQUENCY and len(grid.rows) > 10 and not numeric[0].says(VAGUE)
        )
        return Shape(id=first, count=numeric[0]) if coded or tallied else None
    if not grid.header and len(columns) == 1 and begins_like_the_rest(first):
        return Shape(id=first)
    return None


def _is_short_and_steep(values: Floats) -> bool:
    """Whether f1, f2, ... explains some numbers, and as counts they would be of too few units."""
    falls = falls_like_a_table(np.arange(1.0, len(values) + 1), values)
    return bool(falls and len(values) <= 12 and values[0] >= 2 * values[1] >= 2 * len(values))


def propose(grid: Grid, columns: list[Column]) -> Shape:
    """The reading that the headers or, failing those, the contents point to."""
    for source in (_by_identifier, _wide, _by_histories, _by_headers, _by_content):
        if shape := source(grid, columns):
            return shape
    if grid.was_one_row and _is_short_and_steep(grid.numbers(columns[0])):
        grid.doubts.append(
            "The one row of numbers was read as the units seen once, twice, and so on. "
            "--frequency 1 (frequency=1) confirms that; if each is one unit's count, "
            "add --count 1 (count=1)."
        )
        return Shape(frequency=columns[0])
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
        f"{f'the headers {listed(columns)} do not say' if grid.header else 'no header says'} "
        "what the rows are."
    )
