"""Dates as people write them, read by one format for a whole column.

A date becomes days since 1 January 1970, by the clock on the wall: a time zone is left aside, so
that a capture stays on the day on which it was written down.
"""

import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.mends import CHOOSE, offer
from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_DAY = 86_400
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTHS = (
    "january januar januari janvier enero gennaio janeiro",
    "february februar februari fevrier febrero febbraio fevereiro",
    "march marz maerz mrz maart mrt mars marzo marco",
    "april avril abril aprile",
    "may mai mei mayo maggio maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august augustus aout agosto augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_CLOCK = re.compile(
    r"(?:T|,?\s+(?:at\s+)?|(?<=\d{4}):)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap])?\.?m?\.?"
    r"\s*(?:Z|[A-Z]{2,5}|(?:UTC|GMT)?\s*[+-]\d\d?(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b|(?<=\d)z$"
)


class Times(NamedTuple):
    """A column of times, NaN where there is none."""

    values: Floats
    are_dates: bool


class BadTime(InputError):
    """One value that does not fit the format of its column."""

    def __init__(self, place: int, text: str, problem: str) -> None:
        super().__init__(f"The time {text!r} {problem}.")
        self.place = place
        self.problem = problem


class AmbiguousDates(InputError):
    """Dates that several formats fit. ``orders`` are those formats."""

    def __init__(self, message: str, orders: list[str]) -> None:
        super().__init__(message)
        self.orders = orders


@functools.lru_cache(maxsize=1024)
def _month(word: str) -> int | None:
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 and len(word) >= 3 else None


def _fields(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    return re.findall(r"\d+|[a-z]+", _FILLER.sub(" ", plain))


def _year(text: str) -> int:
    if len(text) != 2:
        return int(text) if len(text) == 4 else 0
    # A register holds nothing from the future.
    return int(text) + (2000 if 2000 + int(text) <= datetime.date.today().year + 1 else 1900)


def _date(text: str, order: str) -> datetime.date | None:
    """The date that some text is in this order. A month alone is its first day."""
    fields = _fields(text)
    if len(fields) == 1 and len(fields[0]) in (7, 8) and fields[0].isdecimal():
        digits = fields[0].zfill(8)
        cuts = (0, 4, 6, 8) if order == "ymd" else (0, 2, 4, 8)
        fields = [digits[cuts[i] : cuts[i + 1]] for i in range(3)]
        if not 1800 <= _year(max(fields, key=len)) <= 2200:
            return None
    elif len(fields) == 1 and len(fields[0]) in (5, 6) and fields[0].isdecimal():
        fields = re.findall("..", fields[0].zfill(6))
    if len(fields) == 2 and (max(map(len, fields)) >= 4 or fields[0].isalpha()):
        fields.insert(order.index("d"), "1")
    if len(fields) != 3:
        return None
    part = dict(zip(order, fields, strict=True))
    month = int(part["m"]) if part["m"].isdecimal() else _month(part["m"])
    if not (month and part["d"].isdecimal() and part["y"].isdecimal() and len(part["d"]) < 3):
        return None
    try:
        return datetime.date(_year(part["y"]), month, int(part["d"]))
    except (ValueError, OverflowError):
        return None


def _split_clock(text: str) -> tuple[str, float]:
    """The date's own text, and the part of the day that has passed."""
    found = _CLOCK.search(text) if ":" in text else None
    if not found or int(found[1]) > 23 or int(found[2]) > 59:
        return text, 0.0
    hour = int(found[1])
    if found[4]:
        hour = hour % 12 + (12 if found[4] in "pP" else 0)
    seconds = 3600 * hour + 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))
    return text[: found.start()], min(seconds / _DAY, 0.999999)


def is_date(text: str) -> bool:
    """Whether some text is a date in any order."""
    if not 5 < len(text) < 50 or re.fullmatch(r"[\d\s]*[.,]\d*|\d{6}", text):
        return False
    day = _split_clock(text)[0]
    return any(_date(day, order) for order in ORDERS)


def are_packed_dates(texts: list[str]) -> bool:
    """Whether nine in ten of some distinct runs of digits are dates in one order."""
    if max(map(len, texts), default=0) < 6 or (len(texts) < 5 and max(map(len, texts)) == 6):
        return False
    fitting = max(sum(bool(_date(text, order)) for text in texts) for order in ORDERS)
    return fitting > 0.9 * len(texts)


def _is_regular_series(order: str, days: Collection[datetime.date]) -> bool:
    """Whether the years run without a gap, and mostly have the same months."""
    years = {day.year for day in days}
    months = {day.month for day in days}
    filled = len({(day.year, day.month) for day in days}) / (len(years) * len(months))
    has_no_gap = len(years) == max(years) - min(years) + 1
    return has_no_gap and filled > 0.6 and (len(months) >= 4 or order != "ymd")


def _is_plausible(order: str, days: dict[str, datetime.date]) -> bool:
    """Whether two-digit years were not taken from the place of the days."""
    if any(re.search(r"\d{4}", text) and not re.fullmatch(r"\d{5,6}", text) for text in days):
        return True
    if order == "ymd" and any(re.search(r"[^\W\d]", text) for text in days):
        return False  # As in 03-Jul-22, where the day comes first by custom
    years = len({day.year for day in days.values()})
    if years < 8 or years < len({day.day for day in days.values()}):
        return True
    lacks_days = all(len(_fields(text)) == 2 for text in days)  # Jul-21 may be 21 July.
    has_few_months = len({day.month for day in days.values()}) < 4
    return _is_regular_series(order, days.values()) and not (lacks_days and has_few_months)


def _readings(texts: list[str], orders: Sequence[str]) -> dict[str, dict[str, datetime.date]]:
    """Each order that fits all of some distinct dates, with the day of each."""
    found = {}
    for order in orders:
        days = {}
        for text in texts:
            if (day := _date(text, order)) is None:
                break
            days[text] = day
        if len(days) == len(texts):
            found[order] = days
    return found


def _misfit(texts: Sequence[str], dates: list[str], orders: Sequence[str]) -> BadTime:
    """The first value that fails under the order that suits the most."""
    distinct = list(dict.fromkeys(filter(None, dates)))[:20_000]
    best = max(orders, key=lambda order: sum(bool(_date(text, order)) for text in distinct))
    place = next((i for i, text in enumerate(dates) if text and not _date(text, best)), 0)
    problem = "is not a date or a number"
    if any(_date(text, best) for text in distinct):
        problem = f"is not a date with the {ORDERS[best]}, as others in its column are"
    mend = "Correct it, or name it with --missing (missing=) if it stands for no date"
    return BadTime(place, texts[place], f"{problem}. {mend}")


def from_dates(texts: Sequence[str], orders: Sequence[str]) -> Times:
    """Read dates by the one of these orders that fits them all."""
    split = [_split_clock(text) for text in texts]
    dates = [date for date, _ in split]
    clock = np.array([part for _, part in split])
    fitting = _readings(list(dict.fromkeys(filter(None, dates))), orders)
    if not fitting:
        raise _misfit(texts, dates, orders)
    plausible = [o for o, days in fitting.items() if len(orders) == 1 or _is_plausible(o, days)]
    readings: dict[str, dict[str, int]] = {}
    for order in plausible or fitting:
        numbered = {text: day_number(day) for text, day in fitting[order].items()}
        if numbered not in readings.values():
            readings[order] = numbered
    days, *rivals = readings.values()
    times = Times(np.array([days.get(date, math.nan) for date in dates]) + clock, True)
    if plausible and not rivals:
        return times

    example = next(iter(days))
    doubt = f"In dates such as {example!r}, the two digits of the year may be a day instead."
    if rivals:
        example = next(text for text in days if days[text] != rivals[0][text])
        doubt = f"The dates can be read in more than one order, as {example!r} can."
    message = f"{doubt}\n{CHOOSE}"
    for order, own in readings.items():
        message += offer(f"{ORDERS[order]}: {day_text(own[example])}", date_format=order)
    if example.isdecimal():
        message += offer("plain numbers", date_format="number")
    raise AmbiguousDates(message, list(readings))


def day_number(date: datetime.date) -> int:
    """The days since 1970."""
    return date.toordinal() - _EPOCH


def day_text(day: float) -> str:
    """A day in ISO form."""
    return str(np.datetime64(math.floor(day), "D"))
