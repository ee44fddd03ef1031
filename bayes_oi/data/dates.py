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
DAY = 86_400
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
CORRECT_IT = "Correct it, or name it with --missing (missing=) if it stands for no date"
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
    found = [i for i, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return found[0] if len(found) == 1 and len(word) >= 3 else None


def _fields(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    return re.findall(r"\d+|[a-z]+", _FILLER.sub(" ", plain))


def _unpacked(digits: str, order: str) -> list[str]:
    """The three fields of 20220703 or 220703, which may have lost a zero in front."""
    width = 4 if len(digits) > 6 else 2
    pattern = "".join(f"(.{{{width if part == 'y' else 2}}})" for part in order)
    return list(re.findall(pattern, digits.zfill(4 + width))[0])


def _date(text: str, order: str) -> datetime.date | None:
    """The date that some text is in this order. A month alone is its first day."""
    fields = _fields(text)
    is_packed = len(fields) == 1 and re.fullmatch(r"\d{5,8}", fields[0])
    if is_packed:
        fields = _unpacked(fields[0], order)
    elif len(fields) == 2 and (max(map(len, fields)) >= 4 or fields[0].isalpha()):
        fields.insert(order.index("d"), "1")
    try:
        part = dict(zip(order, fields, strict=True))
        spelled = f"{part['d']} {_month(part['m']) or part['m']} {part['y']}"
        is_short = len(part["y"]) == 2
        date = datetime.datetime.strptime(spelled, "%d %m %y" if is_short else "%d %m %Y")
        if is_short:  # A register holds nothing from the future.
            latest = datetime.date.today().year + 1
            date = date.replace(year=latest - (latest - date.year) % 100)
    except ValueError:
        return None
    return None if is_packed and not 1800 <= date.year <= 2200 else date.date()


def _split_clock(text: str) -> tuple[str, float]:
    """The date's own text, and the part of the day that has passed."""
    found = _CLOCK.search(text) if ":" in text else None
    if not found or int(found[1]) > 23 or int(found[2]) > 59:
        return text, 0.0
    hour = int(found[1])
    if found[4]:
        hour = hour % 12 + (12 if found[4] in "pP" else 0)
    seconds = 3600 * hour + 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))
    return text[: found.start()], min(seconds / DAY, 0.999999)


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


def _misfit(texts: Sequence[str], dates: list[str], order: str, fits_some: bool) -> BadTime:
    """The first value that fails under the order that suits the most."""
    place = next(i for i, text in enumerate(dates) if text and not _date(text, order))
    unlike = f"is not a date with the {ORDERS[order]}, as others in its column are"
    problem = unlike if fits_some else "is not a date or a number"
    return BadTime(place, texts[place], f"{problem}. {CORRECT_IT}")


def from_dates(texts: Sequence[str], orders: Sequence[str]) -> Times:
    """Read dates by the one of these orders that fits them all."""
    split = [_split_clock(text) for text in texts]
    dates = [date for date, _ in split]
    clock = np.array([part for _, part in split])
    distinct = dict.fromkeys(filter(None, dates))
    read = {o: {text: day for text in distinct if (day := _date(text, o))} for o in orders}
    fitting = {order: days for order, days in read.items() if len(days) == len(distinct)}
    if not fitting:
        best = max(orders, key=lambda order: len(read[order]))
        raise _misfit(texts, dates, best, bool(read[best]))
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
