"""A data frame's columns, checked and given the types that a formula needs."""

import datetime
import decimal
import fractions
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bayes_oi._utils.types import Ints
from bayes_oi._utils.validate import choice
from bayes_oi.data.dates import is_date
from bayes_oi.data.design import Factor
from bayes_oi.data.times import parse_times
from bayes_oi.errors import InputError

MAX_LEVELS = 20_000
_KEPT_LEVELS = 1000
_SPELLED = re.compile(r"\w\W+\w+\W+\w")  # A month alone, such as 2021-03, is a label.
_DECIMAL = re.compile(r"[+-]?\d*[.,]\d+")


def _distinct_objects(column: pd.Series) -> Any:
    return column.unique() if column.dtype.kind == "O" and column.dtype != "category" else []


def as_days(column: pd.Series) -> pd.Series | None:
    """The column as days since 1970, if it holds dates."""
    values = _distinct_objects(column)
    if len(values) and all(isinstance(value, datetime.date) for value in values):
        column = pd.to_datetime(column.map(lambda value: pd.Timestamp(value).tz_localize(None)))
    if column.dtype.kind == "M":  # By the clock on the wall, as the dates of captures are
        return (column.dt.tz_localize(None) - pd.Timestamp(0)) / pd.Timedelta(days=1)
    if not len(values) or not all(_SPELLED.search(str(v)) and is_date(str(v)) for v in values):
        return None
    try:
        days = parse_times(list(map(str, values))).values
    except InputError as error:
        raise InputError(
            f"The dates in column {column.name!r} are unclear. Write them as 2001-02-28."
        ) from error
    return column.map(dict(zip(values, days, strict=True))).astype(float)


def as_numbers(column: pd.Series) -> pd.Series | None:
    """The column as numbers if it is a measurement. Dates count in days."""
    values = _distinct_objects(column)
    if len(values) and all(
        isinstance(v, decimal.Decimal | fractions.Fraction | int | float) for v in values
    ):
        return column.astype(float)
    if (days := as_days(column)) is not None:
        return days
    if column.dtype.kind == "m":
        return column / pd.Timedelta(days=1)
    if (
        len(values) > 10
        and np.mean([bool(_DECIMAL.fullmatch(str(v).strip())) for v in values]) > 0.5
    ):
        raise InputError(
            f"Column {column.name!r} holds numbers written as text, such as {values[0]!r}. "
            "Convert it to numbers if it is a measurement, "
            "or to the category type if these are labels."
        )
    if pd.api.types.is_numeric_dtype(column):
        return pd.Series(column.to_numpy().tolist(), column.index)
    return None


def typed_columns(frame: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """The columns in use, complete, as numbers or categories."""
    used = {}
    for name in names:
        if name not in frame and name in frame.attrs.get("unusable", ()):  # From the reader
            raise InputError(frame.attrs["unusable"][name])
        column = frame[choice(name, list(frame.columns), "column")]
        if column.ndim > 1:
            raise InputError(f"Two columns are named {name!r}. Rename one.")
        column = column.infer_objects()
        absent = column.isna()
        numbers = None if absent.any() else as_numbers(column)
        if numbers is None:
            column = column.astype("category").cat.remove_unused_categories()
            absent |= column.isin(
                [level for level in column.cat.categories if not str(level).strip()]
            )
        if absent.any():
            raise InputError(
                f"Column {name!r} has {absent.sum():,} missing values, "
                f"the first in row {absent.idxmax()}. "
                "Fill them in or give them a level of their own; dropping units would shrink N."
            )
        used[name] = (column if numbers is None else numbers).reset_index(drop=True)
    return pd.DataFrame(used, index=range(len(frame)))


def whole_numbers(column: pd.Series, low: int, high: int, what: str) -> Ints:
    """A column of whole numbers between two limits."""
    values = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float)
    if (bad := ~((values >= low) & (values <= high) & (values == np.floor(values)))).any():
        raise InputError(
            f"Column {column.name!r} holds {column[bad].iloc[0]}; "
            f"{what} must be whole numbers from {low} to {high:,}."
        )
    return np.asarray(values, dtype=np.int64)


def as_factor(column: pd.Series) -> Factor:
    """A column's distinct values, in order, and each row's."""
    codes, levels = pd.factorize(column, sort=True, use_na_sentinel=False)
    taken = {str(level) for level in levels}
    empty = "missing"
    while empty in taken:
        empty = f"({empty})"
    names = [empty if pd.isna(level) else str(level) for level in levels]
    return Factor(names, codes.astype(np.int64))


def crossed(factors: list[Factor]) -> Factor:
    """The combinations of some factors that occur."""
    keys, codes = np.unique(
        np.column_stack([f.codes for f in factors]), axis=0, return_inverse=True
    )
    levels = [
        ":".join(f.levels[code] for f, code in zip(factors, key, strict=True)) for key in keys
    ]
    return Factor(levels, codes.ravel().astype(np.int64))


def grouping_columns(
    frame: pd.DataFrame, used: Iterable[str], pooled: Iterable[str]
) -> dict[str, Factor]:
    """Columns that could define subgroups. Identifiers are left behind, so are never saved."""
    limits = dict.fromkeys(used, _KEPT_LEVELS) | dict.fromkeys(pooled, MAX_LEVELS)
    factors = {}
    for name, column in frame.items():
        try:
            if column.nunique(dropna=False) <= limits.get(
                name, min(_KEPT_LEVELS, max(len(frame) / 2, 20))
            ):
                factors[name] = as_factor(column)
        except TypeError:  # Its values cannot be hashed or ordered.
            continue
    return factors
