"""Which columns are occasions or lists. A header is only a hint: the values decide."""

import re
from collections import Counter

import numpy as np

from bayes_oi.reading.column_types import is_history, is_numeric
from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import EITHER, FREQUENCY, ID, TRAIT, stem
from bayes_oi.reading.marks import is_binary, is_in_digits, is_occasion, marks
from bayes_oi.reading.refusals import Doubt
from bayes_oi.reading.shapes import listed, only

_ENOUGH_ROWS = 6  # In fewer, a true count or frequency may well be all 0 and 1.


def is_a_list(column: Column, columns: list[Column]) -> bool:
    """Whether a column named as a count or an id, such as K or arrests, is one list of several."""
    if len(column.codes) < _ENOUGH_ROWS or not is_binary(column):
        return False
    others = (c for c in columns[:200] if c is not column and not c.says(TRAIT))
    return any(map(is_binary, others))


def occasion_columns(columns: list[Column]) -> list[Column]:
    """The 0/1 columns that are not named as a trait of the units."""
    return [
        column
        for column in columns
        if not column.says(TRAIT)
        and is_occasion(column)
        and (column.role is None or is_a_list(column, columns))
    ]


def _in_order(occasions: list[Column]) -> list[Column]:
    """A cross-tabulation puts t10 before t2. But weeks 51, 52, 1 and 2 are in their order."""
    parts = [re.fullmatch(r"(\D*)(\d+)", column.name) for column in occasions]
    if not all(part and parts[0] and part[1] == parts[0][1] for part in parts):
        return occasions
    numbers = np.array([int(part[2]) for part in parts if part])
    falls = (numbers > np.roll(numbers, -1)).sum()  # Once, from the last to the first, is in order.
    return occasions if falls < 2 else [occasions[place] for place in numbers.argsort()]


def find_histories(grid: Grid, columns: list[Column]) -> list[Column]:
    """The one column of strings, or the 0/1 columns that are occasions, or none."""
    if strings := list(filter(is_history, columns)):
        return list(filter(None, [only([c for c in strings if c.role] or strings, "histories")]))
    if len(found := occasion_columns(columns)) < 2:
        return []
    if len(in_digits := list(filter(is_in_digits, found))) > 1:
        found = in_digits  # Yes and no beside 0 and 1 answer some other question.
    stems = [stem(column.name) for column in found]
    chosen = set(found)
    if None in stems and len(stems) - stems.count(None) > 1:
        raise Doubt(f"it is unclear which of the 0/1 columns {listed(found)} are occasions.")
    if not grid.header and any(c not in chosen and is_numeric(c) for c in columns[1:]):
        raise Doubt("without a header, the columns beside the 0/1 ones are unclear.")
    numbered = set(stems) - {None}
    occasions = [c for c in columns if c in chosen or stem(c.name) in numbered]
    strays = sum(
        int(np.isnan(marks(column))[:-1].sum()) for column in occasions if not column.missing.any()
    )
    # A few other values are bad cells, to be pointed out. Many make these columns of counts.
    return _in_order(occasions) if strays <= max(1, 0.01 * len(grid.rows)) else []


def state_columns(columns: list[Column]) -> list[Column]:
    """The columns that could be occasions with a state in each cell; the numbered ones, if any."""
    found = [
        column
        for column in columns
        if column.role not in (ID, FREQUENCY, EITHER)
        and not column.says(TRAIT)
        and column.share(lambda text: len(text) <= 2) == 1
        and (len(column.texts) <= 12 or not column.is_distinct)
    ]
    stems = Counter(filter(None, (stem(column.name) for column in found)))
    for commonest, times in stems.most_common(1):
        if times > 1:
            return [column for column in columns if stem(column.name) == commonest]
    return found if len(found) > 1 else []
