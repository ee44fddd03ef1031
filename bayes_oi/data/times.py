"""A column of times of any kind: dates, weeks and quarters, packed digits, or plain numbers."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.dates import (
    CORRECT_IT,
    DAY,
    ORDERS,
    BadTime,
    Times,
    are_packed_dates,
    day_number,
    from_dates,
    is_date,
)
from bayes_oi.data.numbers import UNSETTLED, decimal_mark, number
from bayes_oi.errors import InputError

SERIALS = {
    "excel": (-25_569, 1),
    "stata": (-3653, 1),
    "sas": (-3653, 1),
    "r": (0, 1),
    "spss": (-141_428, DAY),
    "unix": (0, DAY),
    "unix-ms": (0, 1000 * DAY),
    "stata-tc": (-3653, 1000 * DAY),
    "sas-datetime": (-3653, DAY),
}
"""For programs that count time: their day zero, and their units in a day."""
_YEAR = r"(?P<year>(?:18|19|20|21)\d\d)"
_SPELLED = (
    rf"{_YEAR}[-/ ]?w(?:k|eek)? ?(?P<week>\d\d?)(?:-?(?P<weekday>[1-7]))?",
    rf"w(?:k|eek)? ?(?P<week>\d\d?)[-/ ,]+{_YEAR}",
    rf"{_YEAR}[-/ ]?q(?P<quarter>\d)",
    rf"q(?P<quarter>\d)[-/ ]?{_YEAR}",
    rf"{_YEAR}[- ]?m(?P<month>\d\d?)",
    rf"{_YEAR}-(?P<yearday>\d{{3}})",
)
_PACKED = (
    rf"{_YEAR}(?P<month>\d\d)",
    rf"{_YEAR}(?P<week>\d\d)",
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)T?(?P<clock>(?:\d\d){{1,3}})Z?",
    rf"{_YEAR}(?P<yearday>\d{{3}})",
)
_PACKED_OVER_YEARS = (
    rf"{_YEAR}(?P<quarter>\d)",
    rf"{_YEAR}\.(?P<month>\d\d|1)",
    rf"(?P<month>\d\d?){_YEAR}",
)
"""Within one year these are evenly spaced, so nothing is lost by leaving them as numbers."""


def _first_day(parts: dict[str, str]) -> datetime.date:
    """The day on which a week, month or quarter begins. A week is kept within its own year."""
    given = {name: int(text) for name, text in parts.items() if text}
    new_year = datetime.date(given["year"], 1, 1)
    if "weekday" in given:
        return datetime.date.fromisocalendar(given["year"], given["week"], given["weekday"])
    if "week" in given and 0 <= given["week"] <= 53:
        first_monday = datetime.date.fromisocalendar(given["year"], 1, 1)
        monday = first_monday + datetime.timedelta(weeks=given["week"] - 1)
        return min(max(monday, new_year), new_year.replace(month=12, day=31))
    if "yearday" in given:
        day = new_year + datetime.timedelta(given["yearday"] - 1)
        if day.year == new_year.year:
            return day
    month = 3 * given["quarter"] - 2 if "quarter" in given else given.get("month", 0)
    return datetime.date(given["year"], month, given.get("day", 1))


def _by_parts(pattern: str, text: str) -> float:
    """The day of a text in one of the forms above, or NaN."""
    if not (found := re.fullmatch(pattern, text, re.IGNORECASE)):
        return math.nan
    parts = found.groupdict()
    if re.fullmatch(r"\d{4}\.1", text):  # October, once a program has dropped its zero
        parts["month"] = "10"
    clock = parts.pop("clock", "").ljust(6, "0")
    try:
        time = datetime.time(int(clock[:2]), int(clock[2:4]), int(clock[4:]))
        day = day_number(_first_day(parts))
    except ValueError:
        return math.nan
    return day + (3600 * time.hour + 60 * time.minute + time.second) / DAY


def spelled_time(value: Any) -> str:
    """A value as text. pandas names a fiscal period by the year of its end, so take its start."""
    is_fiscal = re.match("[QYA]-(?!DEC)", str(getattr(value, "freqstr", "")))
    return str(value.start_time.date() if is_fiscal else value)


def is_period(text: str) -> bool:
    """Whether some text spells a week, a quarter or the like, such as 2024-W37."""
    return len(text) < 20 and any(not math.isnan(_by_parts(form, text)) for form in _SPELLED)


def _form_of(sample: list[str]) -> str | None:
    """The first of the forms above that nine in ten of some texts have."""
    for form in (*_SPELLED, *_PACKED, *_PACKED_OVER_YEARS):
        days = [_by_parts(form, text) for text in sample]
        known = np.array([day for day in days if not math.isnan(day)])
        years = np.unique(known.astype("datetime64[D]").astype("datetime64[Y]"))
        if len(known) > 0.9 * len(sample) and (len(years) > 1 or form not in _PACKED_OVER_YEARS):
            return form
    return None


def _each(texts: Sequence[str], parse: Callable[[str], float], problem: str) -> Floats:
    values = np.array([parse(text) if text else math.nan for text in texts], float)
    for place in np.flatnonzero(~np.isfinite(values)).tolist():
        if texts[place]:
            raise BadTime(place, texts[place], problem)
    return values


def _as_typed(texts: Sequence[str]) -> Sequence[str]:
    """Undo what a column of floats did to packed dates, as in 20230105.0."""
    if all(re.fullmatch(r"(\d+(\.0+)?)?", text) for text in texts):
        return [text.partition(".")[0] for text in texts]
    return texts


def _by_pattern(pattern: str, text: str) -> float:
    """As strptime, which ignores a week unless it is also given a day of the week."""
    if text.isdecimal() and re.fullmatch("(%[YymdjHMSUWV])+", pattern):  # It may have lost a zero.
        width = len(datetime.datetime(2000, 1, 1).strftime(pattern))
        text = text.zfill(width) if len(text) == width - 1 and pattern[1] != "Y" else text
    lacks_a_day = re.search("%[UWV]", pattern) and not re.search("%[aAuwdj]", pattern)
    if "%V" in pattern:
        pattern = pattern.replace("%Y", "%G")

    def on(weekday: int) -> datetime.datetime:
        return datetime.datetime.strptime(f"{text}|{weekday}", f"{pattern}|%u")

    try:
        if lacks_a_day:  # Its first day within its own year
            found = on(7 if "%U" in pattern else 1)
            new_year = datetime.datetime((found + datetime.timedelta(6)).year, 1, 1)
            if str(new_year.year) in text:
                found = max(found, new_year)
        else:
            found = datetime.datetime.strptime(text, pattern).replace(tzinfo=None)
    except (ValueError, re.error):
        return math.nan
    return (found - datetime.datetime(1970, 1, 1)) / datetime.timedelta(days=1)


def _numbers(texts: Sequence[str], problem: str) -> Floats:
    _each(texts, number, problem)
    mark = decimal_mark(texts, None)
    return _each(texts, lambda text: number(text, mark), UNSETTLED)


def _are_credible(days: Floats) -> bool:
    """Whether most days are from 1700 to thirty years from now, and none is absurdly far."""
    latest = day_number(datetime.date.today()) + 30 * 365
    is_credible = (days > day_number(datetime.date(1700, 1, 1))) & (days < latest)
    return bool(is_credible.mean() > 0.5 and np.ptp(days) < 3e6)


def _from_serials(texts: Sequence[str], program: str) -> Times:
    numbers = _each(texts, lambda text: number(text, ""), "is not a number")
    known = numbers[~np.isnan(numbers)]

    def fits(name: str) -> bool:
        zero, in_a_day = SERIALS[name]
        is_day_zero = in_a_day > 1 and abs(known).max() < 30 * in_a_day
        return _are_credible(zero + known / in_a_day) and not is_day_zero

    if len(known) and not fits(program):
        place = int(np.nanargmax(abs(numbers)))
        mend = CORRECT_IT
        if others := list(filter(fits, SERIALS)):
            mend = f"These fit --date-format (date_format=): {', '.join(others)}"
        raise BadTime(place, texts[place], f"gives no credible date as {program!r}. {mend}")
    zero, in_a_day = SERIALS[program]
    return Times(zero + numbers / in_a_day, True)


def _unstated(texts: Sequence[str]) -> Times:
    typed = _as_typed(texts)
    sample = list(dict.fromkeys(text for text in typed[:2000] if text))
    if form := _form_of(sample[:: 1 + len(sample) // 200]):
        problem = f"is not a date of the same form as the rest of its column. {CORRECT_IT}"
        return Times(_each(typed, lambda text: _by_parts(form, text), problem), True)
    if all(text.isdecimal() for text in sample):
        are_dates = are_packed_dates(sample)
    else:
        are_dates = any(map(is_date, sample))
    if are_dates:
        return from_dates(typed, list(ORDERS))
    problem = "is not a date or a number. Give its format with --date-format (date_format=)"
    return Times(_numbers(texts, problem), False)


def parse_times(texts: Sequence[str], date_format: str | None = None) -> Times:
    """Read a column of dates or numbers, in which "" is no time.

    ``date_format`` is one of `ORDERS` or of `SERIALS`, "number", or a pattern such as "%d/%m/%Y".
    """
    if date_format is None:
        return _unstated(texts)
    if date_format in ORDERS:
        return from_dates(_as_typed(texts), [date_format])
    if date_format in SERIALS:
        return _from_serials(texts, date_format)
    if date_format == "number":
        return Times(_numbers(texts, "is not a finite number"), False)
    if isinstance(date_format, str) and "%" in date_format:
        problem = f"does not have the format {date_format}"
        typed = texts if "." in date_format else _as_typed(texts)
        return Times(_each(typed, lambda text: _by_pattern(date_format, text), problem), True)
    known = ", ".join([*ORDERS, *SERIALS, "number"])
    raise InputError(
        f"Unknown date format {date_format!r}. "
        f"Give a pattern such as '%d/%m/%Y', or one of: {known}."
    )
