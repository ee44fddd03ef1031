"""Columns that say seen or not seen: 0 and 1, yes and no, or a mark against a blank."""

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.numbers import is_number
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column

_MOST_SPELLINGS = 50  # A column with more distinct cells is not worth trying.
_AS_IN_R = (["T", "F"], ["F", "T"])


def marks(column: Column) -> Floats:
    """Each cell as 0 or 1, or NaN."""
    if column.texts in _AS_IN_R:
        return column.equals("T").astype(float)
    values = np.array(list(map(cells.binary, column.texts)))
    if not (values == 0).any():  # Beside explicit zeros, a blank is a gap.
        values[[text in ("", "-") for text in column.texts]] = 0.0
    return values[column.codes]


def _has_both(values: Floats) -> bool:
    return bool((values == 0).any() and (values == 1).any())


def is_occasion(column: Column) -> bool:
    """Mostly 0 and 1. A stray value is then a bad cell, not a reason to pass the column by."""
    if not any(column.texts) or len(set(column.head(5000))) > _MOST_SPELLINGS:
        return False
    values = marks(column)[:5000]
    known = np.mean(~np.isnan(values))
    return bool(known == 1 or (known >= 0.7 and _has_both(values)) or is_binary(column))


def is_binary(column: Column) -> bool:
    """Whether it has both marks, and nothing else but gaps."""
    may_be = all(cells.is_mark(text) or cells.is_missing(text) for text in column.texts)
    return (may_be or column.texts in _AS_IN_R) and _has_both(marks(column))


def is_in_digits(column: Column) -> bool:
    """Whether its marks are 0 and 1, or true and false, as only histories' usually are."""
    digits = column.share(lambda text: text.casefold() in ("true", "false") or is_number(text))
    gaps = column.share(lambda text: bool(text) and cells.is_missing(text))
    return digits > 0.7 * (1 - gaps)
