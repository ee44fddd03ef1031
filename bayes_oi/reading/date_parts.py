"""A date that is spread over several columns, such as year, month and day."""

import re
from collections.abc import Iterator, Sequence

from bayes_oi.data.numbers import number
from bayes_oi.errors import InputError
from bayes_oi.reading.cells import is_missing
from bayes_oi.reading.column_types import is_years
from bayes_oi.reading.columns import Column, joined
from bayes_oi.reading.headers import plain

_PARTS = {
    "year": "year|yr|yyyy|yy|y|jahr|jaar|a[nñ]o|anio|anno|ann[eé]e",
    "quarter": "quarter|qtr|quartal|trimestre",
    "month": "month|mon|mo|mm|m|monat|maand|m[eê]s|mese|mois",
    "week": "week|wk|woche|semana|semaine",
    "day": "day|dd|d|tag|dag|d[ií]a|giorno|jour|doy",
}
_FORMS = {
    ("year", "month", "day"): "{}-{}-{}",
    ("year", "month"): "{}-{}-1",
    ("year", "week"): "{}-W{}",
    ("year", "quarter"): "{}-Q{}",
    ("year", "day"): "{}-{:0>3}",
}


def _part(column: Column) -> tuple[str, str] | None:
    """The part of a date that a header names, and the rest of that header."""
    for part, pattern in _PARTS.items():
        if found := re.fullmatch(rf"(?:(.*) )?(?:{pattern})(?: (.*))?", plain(column.name)):
            return part, f"{found[1] or ''} {found[2] or ''}".strip()
    return None


def in_form(columns: Sequence[Column], form: str) -> Column:
    """The columns as one, with their cells put into a form. It is blank where any of them is."""
    return joined(columns, lambda *own: "" if any(map(is_missing, own)) else form.format(*own))


def _date(parts: dict[str, Column], names: tuple[str, ...]) -> Column:
    date = in_form([parts[name] for name in names], _FORMS[names])
    return date.recode([re.sub("(?i)(?<=-[wq])[wq]+", "", text) for text in date.texts])  # As in Q3


def _lacks_a_month(parts: dict[str, Column], names: tuple[str, ...]) -> bool:
    return names == ("year", "day") and not any(number(text) > 31 for text in parts["day"].texts)


def joined_date(columns: list[Column]) -> Column:
    """The columns as one. Their headers say which is which; failing that, their values must."""
    if len(columns) == 1:
        return columns[0]
    parts = {part[0]: column for column in columns if (part := _part(column))}
    year, occasion = columns[:2]
    is_numbered = occasion.share(lambda text: text.isdecimal() and len(text) < 4) > 0.9
    if len(columns) == 2 and is_years(year) and is_numbered and not _part(occasion):
        return in_form(columns, "{}.{:0>3}")
    for names in (own for own in _FORMS if len(own) == len(columns) and set(own) == set(parts)):
        if _lacks_a_month(parts, names):
            raise InputError(f"Column {parts['day']} seems to need its month. Name that too.")
        return _date(parts, names)
    return in_form(columns, " ".join(["{}"] * len(columns)))


def dates_in_parts(columns: list[Column]) -> Iterator[Column]:
    """Each date whose parts the headers name."""
    families: dict[str, dict[str, Column]] = {}
    for column in columns:
        is_short = len(column.texts) <= 400 and column.share(lambda text: len(text) < 10) > 0.9
        if is_short and (part := _part(column)):
            families.setdefault(part[1], {}).setdefault(part[0], column)
    for parts in families.values():
        names = next((names for names in _FORMS if set(names) <= set(parts)), ())
        if names and is_years(parts["year"]) and not _lacks_a_month(parts, names):
            yield _date(parts, names)


def is_day_of_the_month(column: Column, columns: list[Column]) -> bool:
    """Whether a column counts days, and another beside it has their month."""
    parts = (part[0] for part in map(_part, columns[:200]) if part)
    is_a_day = (_part(column) or [""])[0] == "day" and "month" in parts
    return is_a_day and not column.share(lambda text: number(text) > 31)
