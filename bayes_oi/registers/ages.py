"""Ages from dates of birth, which are read as the dates of captures are."""

import contextlib
import re

import numpy as np
import pandas as pd

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.captures import Captures, by_unit, when
from bayes_oi.data.dates import day_text
from bayes_oi.data.times import parse_times
from bayes_oi.errors import InputError
from bayes_oi.formulas.columns import as_days

_OLDEST = 115


def births_as_days(name: str, values: pd.Series, captures: Captures, formula: str) -> Floats | None:
    """A banded column as days since 1970, if it holds births and the bands are of ages."""
    if as_days(pd.Series(by_unit(captures, name).coded.levels, name=name)) is not None:
        return np.asarray(values, float)
    has_large_edges = re.search(rf"bands\(\s*`?{re.escape(name)}`?\s*,[^)]*\d{{3}}", formula)
    if has_large_edges or values.dtype.kind not in "if" or abs(values).median() < 1000:
        return None
    distinct, place = np.unique(values, return_inverse=True)
    are_years = distinct[0] > 1800 and distinct[-1] < 2200
    texts = [f"{own:.0f}" + "-07-01" * bool(are_years) for own in distinct]

    # Bare numbers are taken in the one format under which the ages are those of the living.
    readings = []
    for date_format in (None, "excel", "sas", "r", "spss"):
        with contextlib.suppress(InputError):
            times = parse_times(texts, date_format)
            ages = (np.nanmax(when(captures).values) - times.values[place]) / 365.25
            if times.are_dates and (
                date_format is None or (ages.min() > 0 and np.median(ages) < 75)
            ):
                readings.append(times.values[place])
    if len(readings) != 1:
        raise InputError(
            f"Column {name!r} lies far above its bands, as in {distinct[0]:.0f}. "
            "If it holds births, write them as 2001-02-28."
        )
    return readings[0]


def ages(name: str, born: Floats, captures: Captures, middle: Floats) -> Ints:
    """Completed years at the middle of the unit's year, or else of the records."""
    times = when(captures)
    if not times.are_dates:
        raise InputError(f"An age from column {name!r} needs the dates of the captures.")
    first, last = np.nanmin(times.values), np.nanmax(times.values)
    for birth in born[(born > last + 183) | (born < first - 365.25 * _OLDEST)][:1]:
        raise InputError(
            f"Column {name!r} has a birth on {day_text(birth)}, after the last capture or over "
            f"{_OLDEST} years before the first. Correct it, and write years in full."
        )
    middle = np.nan_to_num(middle, nan=(first + last) / 2)
    day, birth = (pd.to_datetime(np.floor(own), unit="D") for own in (middle, born))
    is_to_come = 100 * birth.month + birth.day > 100 * day.month + day.day
    return np.asarray(day.year - birth.year - is_to_come)
