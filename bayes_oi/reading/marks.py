"""Columns that say seen or not seen: 0 and 1, yes and no, or a mark against a blank."""

import math

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.numbers import is_number
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column

_MOST_SPELLINGS = 50  # A column with more distinct cells is not worth trying.


def _meanings(column: Column) -> Floats:
    """0, 1 or NaN for each distinct text."""
    if len(column.texts) > _MOST_SPELLINGS + 0.3 * len(column.codes):
        return np.full(len(column.texts), math.nan)
    texts = column.texts
    used = np.bincount(column.codes, minlength=len(texts)) > 0
    values = np.array(
        [cells.binary(text) if own else math.nan for text, own in zip(texts, used, strict=True)]
    )
    present = {text for text, own in zip(texts, used, strict=True) if own}
    if present == {"T", "F"}:  # As R prints them
        return np.array([float(text == "T") for text in texts])
    if not (values == 0).any():  # Beside explicit zeros, a blank is a gap.
        values[[text in ("", "-") for text in texts]] = 0.0
    return values


def marks(column: Column) -> Floats:
    """Each cell as 0 or 1, or NaN."""
    return _meanings(column)[column.codes]


def _first_marks(column: Column) -> Floats:
    head = column.codes[:5000]
    if len(column.texts) > _MOST_SPELLINGS and len(np.unique(head)) > _MOST_SPELLINGS:
        return np.full(len(head), math.nan)
    return _meanings(column)[head]


def is_occasion(column: Column) -> bool:
    """Mostly 0 and 1. A stray value is then a bad cell, not a reason to pass the column by."""
    values = _first_marks(column)
    known = np.mean(~np.isnan(values))
    if not any(column.texts):
        return False
    has_both = (values == 0).any() and (values == 1).any()
    return bool(known == 1 or (known >= 0.7 and has_both) or is_binary(column))


def is_binary(column: Column) -> bool:
    """Whether it has both marks, and nothing else but gaps."""
    values = _first_marks(column)
    if not ((values == 0).any() and (values == 1).any()):
        return False
    return bool((~np.isnan(marks(column)) | column.missing).all())


def is_in_digits(column: Column) -> bool:
    """Whether its marks are 0 and 1, or true and false, as only histories' usually are."""
    digits = column.share(lambda text: text.casefold() in ("true", "false") or is_number(text))
    gaps = column.share(lambda text: bool(text) and cells.is_missing(text))
    return digits > 0.7 * (1 - gaps)
