"""The reading that the headers or the contents point to.

A proposal is only a candidate: the `rules` then ask whether it explains the whole file.
"""

import numpy as np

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
from bayes_oi.reading.columns import Column, twin_rows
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

_ONE_ROW = (
    "The one row of numbers was read as the units seen once, twice, and so on. --frequency 1 "
    "(frequency=1) confirms that; if each is one unit's count, add --count 1 (count=1)."
)


def headed_as(columns: list[Column], *roles: str) -> list[Column]:
    """The columns whose headers have one of these roles, and whose values allow it."""
    named = (column for column in columns if column.role in roles)
    return [c for c in named if may_hold_counts(c) and not is_a_list(c, columns)]


def unambiguous(columns: list[Column]) -> list[Column]:
    """Those whose headers could hardly mean anything else."""
    return [column for column in columns if not column.says(VAGUE)]


def not_sums(columns: list[Column], histories: list[Column]) -> list[Column]:
    """Those that do not merely restate how often each history was seen."""
    if len(histories) == 1:
        sums = histories[0].each(lambda text: len(text.replace("0", "").replace(".", "")))
    else:
        sums = np.sum([marks(column) for column in histories], axis=0)
    return [c for c in columns if not np.array_equal(c.each(number), sums)]


def _outranks_histories(counts: list[Column], histories: list[Column]) -> bool:
    """Whether a column named as the count makes the 0/1 columns mere traits of the units."""
    rivals = not_sums(counts, histories) if len(histories) > 1 else []
    if rivals and all(map(is_in_digits, histories)):  # Yes and no, beside a count, are answers.
        doubt = f"it is not the sum of the 0/1 columns {listed(histories)}"
        raise Doubt(f"column {rivals[0]} is named as a count, yet {doubt}.")
    return bool(rivals)


def _wide(grid: Grid, columns: list[Column]) -> Shape | None:
    is_square = not grid.header and len(grid.rows) == 2 and [c[0] for c in columns] == ["1", "2"]
    if is_square and not is_table(grid, columns[0], columns[1]):
        for column in columns:
            column.name = column[0]
        grid.drop(np.array([True, False]), "")
    named = [column for column in columns if headers.names_a_class(column.name)]
    classes = sorted(named, key=lambda column: cells.count_class(column.name))
    roles = {column.role for column in columns} - {None}
    if len(classes) < 2 or cells.count_class(classes[0].name)[0] > 2 or ID in roles:
        return None
    are_variables = classes[0].name[0] in "xX" and roles
    if len(grid.rows) > 1 and (are_variables or all(map(is_occasion, classes))):
        return None
    totals = [c for c in columns if cells.is_total(c.name) or headers.plain(c.name) == "n"]
    known = {*classes, *totals}
    for column in (c for c in columns[columns.index(named[0]) :] if c not in known):
        if headers.stem(column.name) or (is_numeric(column) and not column.says(DERIVED)):
            problem = "is not one count, such as f3, 3-4 or 6+. Rename or remove it."
            raise InputError(f"{grid.label}: the header {column} {problem}")
    return Shape(classes=classes, total=next(iter(totals), None))


def with_identifier(grid: Grid, identifier: Column, columns: list[Column], given: bool) -> Shape:
    """One row a capture or one row a unit. ``given`` says that an option named the identifier."""
    others = [column for column in columns if column is not identifier]
    counts = headed_as(others, COUNT, EITHER, FREQUENCY)
    clear = unambiguous(counts) or (counts if len(others) == 1 else [])
    if grid.has_repeats(identifier):
        if clear and not given:
            doubt = f"column {clear[0]} looks like a count"
            raise Doubt(f"identifiers repeat in column {identifier}, yet {doubt}.")
        return Shape(id=identifier)
    histories = find_histories(grid, others)
    if histories and not _outranks_histories(unambiguous(counts), histories):
        return Shape(id=identifier, histories=histories)
    if clear or len(counts) == 1:
        return Shape(id=identifier, count=only(clear or counts, "count"))
    if not given and any(map(is_numeric, others)):
        doubt = "no other column is named as a count"
        raise Doubt(f"no identifier in column {identifier} repeats, and {doubt}.")
    return Shape(id=identifier)


def _by_identifier(grid: Grid, columns: list[Column]) -> Shape | None:
    named = [c for c in columns if c.role == ID and not is_a_list(c, columns)]
    # Of several, a bare "id" that never repeats may only number the rows.
    repeating = [column for column in named if not column.is_distinct]
    bare = [column for column in repeating or named if column.says("id")]
    chosen = only(bare or named, "identifier")
    return with_identifier(grid, chosen, columns, given=False) if chosen else None


def weights_and_counts(
    grid: Grid, columns: list[Column], histories: list[Column]
) -> tuple[list[Column], list[Column]]:
    """Beside histories: the columns of how many units a row is, and of how often one was seen."""
    weights = headed_as(columns, FREQUENCY, EITHER)
    counts = unambiguous(headed_as(columns, COUNT))
    if len(histories) > 1 and (weights := not_sums(weights, histories)):
        # In a summed table no row comes twice. Where rows do, "count" is each unit's own.
        few = [c for c in grid.columns[:60] if len(c.texts) < 30 and not is_serial(c)]
        if len(weights) > 1 or twin_rows([*histories[:60], *set(few) - set(weights)]).any():
            counts += [column for column in weights if column.is_plainly(EITHER)]
    return weights, counts


def _by_histories(grid: Grid, columns: list[Column]) -> Shape | None:
    histories = find_histories(grid, columns)
    weights, counts = weights_and_counts(grid, columns, histories)
    if not histories or _outranks_histories(counts, histories):
        return None
    return Shape(histories=histories, frequency=only(weights, "frequency"))


def side_by_side(grid: Grid, columns: list[Column]) -> Shape | None:
    """Several columns of frequencies beside the counts, or of counts beside the units' names."""
    named = [c for c in columns if c.name not in ("", "row name") and c.role != ID]
    numeric = sorted(filter(is_numeric, named), key=lambda c: c.role not in (COUNT, EITHER))
    key = next((c for c in numeric[:1] if c.is_distinct and (c.role or c in columns[:2])), None)
    if key and key.role not in (COUNT, EITHER):
        key = key if all(is_table(grid, key, column, 1) for column in numeric[1:]) else None
    beside = [c for c in numeric if not (c is key or cells.is_total(c.name) or c.says(DERIVED))]
    if len(beside) < 2 or not all(is_whole(grid, column) for column in beside):
        return None
    beside.sort(key=lambda column: column.number)
    has_names = not is_numeric(columns[0]) or columns[0].role == ID or len(beside) > 2
    binary = sum(all(map(cells.is_mark, column.texts)) for column in beside)
    alike = len({column.role for column in beside}) == 1
    return Shape(count=key, beside=beside) if key or (has_names and alike and binary < 2) else None


def _by_headers(grid: Grid, columns: list[Column]) -> Shape | None:
    counts, either, frequencies = (headed_as(columns, part) for part in (COUNT, EITHER, FREQUENCY))
    counts = unambiguous(counts) or counts
    if frequencies and (count := only(counts or either[:1], "count")):
        return Shape(count=count, frequency=only(frequencies, "frequency"))
    if len(counts) + len(either) == 2 and either:
        by_content = None if counts else _unnamed_table(grid, either)
        return by_content or Shape(count=(counts + either)[0], frequency=either[-1])
    if not (count := only(counts or either, "count")):
        return None
    if len(columns) == 2 and (shape := _unnamed_table(grid, columns)):
        return shape
    shape = side_by_side(grid, columns)
    if shape and shape.count is count and all(is_table(grid, count, c, 1) for c in shape.beside):
        return shape
    return Shape(count=count)


def _makes_a_table(grid: Grid, count: Column, frequency: Column) -> bool:
    numbers_rows = grid.header and (not count.name or count.says(ROW_NUMBER))
    is_a_count = frequency.is_plainly(COUNT) and not count.says(PIVOT_LABELS)
    is_a_count = is_a_count or (frequency.role in (COUNT, EITHER) and is_serial(frequency))
    if count.role == FREQUENCY or numbers_rows or is_a_count or frequency.says(PIVOT_LABELS):
        return False
    falls = is_table(grid, count, frequency, 1 if frequency.is_plainly(FREQUENCY) else 2)
    return falls and (count.role in (COUNT, EITHER) or not is_ranked_list(grid, count, frequency))


def _unnamed_table(grid: Grid, pair: list[Column]) -> Shape | None:
    """Two columns as a table, in the one order in which they fall as a table does."""
    orders = [order for order in (pair, pair[::-1]) if _makes_a_table(grid, *order)]
    # An uneven tail can fall by chance. Counts lie closer together.
    tops = [np.nanmax(as_classes(count)) for count, _ in orders]
    orders = [order for order, top in zip(orders, tops, strict=True) if top == min(tops)]
    return Shape(count=orders[0][0], frequency=orders[0][1]) if len(orders) == 1 else None


def _by_content(grid: Grid, columns: list[Column]) -> Shape | None:
    first = columns[0]
    numeric = [c for c in columns if is_numeric(c) and c.name != "row name" and not c.says(DERIVED)]
    if len(numeric) == 2 and (len(columns) == 2 or grid.header):
        return _unnamed_table(grid, numeric)
    if is_numeric(first):
        return None
    if len(numeric) == 1 and first.is_distinct and not grid.by:
        are_coded = not grid.header and len(columns) == 2 and first.share(headers.stem) == 1
        are_tallied = numeric[0].is_plainly(FREQUENCY) and len(grid.rows) > 10
        return Shape(id=first, count=numeric[0]) if are_coded or are_tallied else None
    is_bare = not grid.header and len(columns) == 1
    return Shape(id=first) if is_bare and begins_like_the_rest(first) else None


def _doubt(grid: Grid, columns: list[Column]) -> str:
    are_numbers = all(map(is_numeric, columns))
    if len(columns) == 1 and are_numbers:
        return "a bare list of numbers could be f1, f2, ... or one count a unit."
    if side_by_side(grid, columns):
        return "there are several count columns: choose one with --count, or take each as a group."
    if len(columns) == 2 and are_numbers:
        rows = f"column {columns[0]} may only number the rows"
        cause = rows if is_serial(columns[0]) else "either column could be the count"
        return f"{cause}, so this could be a frequency table, f1, f2, ... or one count a unit."
    cause = f"the headers {listed(columns)} do not say" if grid.header else "no header says"
    return f"{cause} what the rows are."


def propose(grid: Grid, columns: list[Column]) -> Shape:
    """The reading that the headers or, failing those, the contents point to."""
    for source in (_by_identifier, _wide, _by_histories, _by_headers, _by_content):
        if shape := source(grid, columns):
            return shape
    if grid.was_one_row and len(grid.rows) <= 12:
        f = grid.numbers(columns[0])
        # As counts, numbers this steep would be of too few units.
        if falls_like_a_table(np.arange(1.0, len(f) + 1), f) and f[0] >= 2 * f[1] >= 2 * len(f):
            grid.doubts.append(_ONE_ROW)
            return Shape(frequency=columns[0])
    raise Doubt(_doubt(grid, columns))
