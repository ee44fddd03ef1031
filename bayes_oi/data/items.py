"""Plain values from the lists, columns and arrays that users give."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bayes_oi.errors import InputError

_TO_LIST = ("to_pylist", "tolist", "to_list")


def is_absent(value: object) -> bool:
    """Whether a value is None, NaN, pandas's NA or NaT, or blank."""
    pandas = sys.modules.get("pandas")
    if value is None or (pandas is not None and value is pandas.NA) or value != value:
        return True
    return isinstance(value, str) and not value.strip()


def require_identifiers(names: Iterable[object]) -> None:
    """Refuse a missing identifier."""
    for name in names:
        if is_absent(name):
            raise InputError(
                f"An identifier is missing ({name!r}). "
                "Drop those captures or identify them; they must not count as one unit."
            )


def flat_items(values: Any, what: str) -> list[Any]:
    """A list, a column or an array as plain values."""
    scalar = isinstance(values, str | bytes | Mapping | set) or not isinstance(values, Iterable)
    if not scalar and getattr(values, "ndim", 1) == 1:
        # Arrow's own scalars would make every null one more value like the rest.
        to_list = next(filter(None, (getattr(values, name, None) for name in _TO_LIST)), None)
        items = list(to_list() if to_list else values)
        kinds = set(map(type, items))
        if what != "identifiers" and kinds & {bool, np.bool_}:
            raise InputError(f"The {what} hold True or False; they must be whole numbers.")
        if all(kind.__hash__ is not None for kind in kinds):
            return items
    raise InputError(f"The {what} must be a flat sequence, such as a list or one column.")
