"""A date that is spread over several columns, such as year, month and day."""

import re

import numpy as np
import pandas as pd

from bayes_oi.data.numbers import number
from bayes_oi.errors import InputError
from bayes_oi.reading import cells
from bayes_oi.reading.column_types import is_years
from bayes_oi.reading.columns import Column
from bayes_oi.reading.headers import plain

_PARTS = {
    "year": "year|yr|yyyy|yy|y|jahr|jaar|a[nñ]o|anio|anno|ann[eé]e",
    "quarter": "quarter|qtr|quartal|trimestre",
    "month": "month|mon|mo|mm|m|monat|maand|m[eê]s|mese|mois",
    "week": "week|wk|woche|semana|semaine",
    "day": "day|dd|d|tag|dag|d[ií]a|giorno|jour|doy",
}
_FORMS = {
    ("year", "month", "day"): "{year}-{month}-{day}",
    ("year", "month"): "{year}-{month}-1",
    ("year", "week"): "{year}-W{week}",
    ("year", "quarter"): "{year}-Q{quarter}",
    ("year", "day"): "{year}-{day:0>3}",
}


def _part(column: Column) -> tuple[str, str] | None:
    """The part of a date that a header names, and the rest of that header."""
    for part, pattern in _PARTS.items():
        if found := re.fullmatch(rf"(?:(.*) )?(?:{pattern})(?: (.*))?", plain(column.name)):
            return part, f"{found[1] or ''} {found[2] or ''}".strip()
    return None


def _joined(parts: dict[str, Column], form: str) -> Column:
    columns = tuple(parts.values())
    codes = np.zeros(len(columns[0].codes), np.int64)
    for column in columns:
        codes = pd.factorize(codes * len(column.texts) + column.codes)[0]
    texts = []
    for row in np.unique(codes, return_index=True)[1].tolist():
        own = {name: column[row] for name, column in parts.items()}
        if "quarter" in own:
            own["quarter"] = own["quarter"].lstrip("Qq")
        if "week" in own:
            own["week"] = own["week"].lstrip("Ww")
        texts.append("" if any(map(cells.is_missing, own.values())) else form.format(**own))
    name = ", ".join(column.name or str(column.number) for column in columns)
    return Column(columns[0].number, texts, codes, name, parts=columns).recode(texts)


def joined(columns: list[Column], separator: str) -> Column:
    """The columns side by side as one, which is blank where any of them is."""
    parts = {f"part{i}": column for i, column in enumerate(columns)}
    return _joined(parts, separator.join(f"{{{name}}}" for name in parts))


def joined_date(columns: list[Column]) -> Column:
    """The columns as one. Their headers say which is which; failing that, their values must."""
    if len(columns) == 1:
        return columns[0]
    named = {part[0]: column for column in columns if (part := _part(column))}
    year, occasion = columns[:2]
    is_numbered = occasion.share(lambda text: text.isdecimal() and len(text) < 4) > 0.9
    if len(columns) == 2 and is_years(year) and is_numbered and not _part(occasion):
        return _joined({"year": year, "occasion": occasion}, "{year}.{occasion:0>3}")
    for names, form in _FORMS.items():
        if len(columns) == len(names) and set(names) == set(named):
            if names == ("year", "day") and np.nanmax(named["day"].each(number)) <= 31:
                raise InputError(f"Column {named['day']} seems to need its month. Name that too.")
            return _joined({name: named[name] for name in names}, form)
    return joined(columns, " ")


def dates_in_parts(columns: list[Column]) -> list[Column]:
    """Each date whose parts the headers name."""
    families: dict[str, dict[str, Column]] = {}
    for column in columns:
        is_short = len(column.texts) <= 400 and column.share(lambda text: len(text) < 10) > 0.9
        if is_short and (part := _part(column)):
            families.setdefault(part[1], {}).setdefault(part[0], column)
    found = []
    for parts in families.values():
        names = next((names for names in _FORMS if set(names) <= set(parts)), ())
        if names and is_years(parts["year"]):
            is_yearday = names == ("year", "day")
            if not is_yearday or np.nanmax(parts["day"].each(number), initial=0) > 31:
                found.append(_joined({name: parts[name] for name in names}, _FORMS[names]))
    return found


def is_day_of_the_month(column: Column, columns: list[Column]) -> bool:
    """Whether a column counts days, and another beside it has their month."""
    parts = {part[0] for other in columns if (part := _part(other))}
    own = _part(column)
    if not (own and own[0] == "day" and "month" in parts):
        return False
    return column.share(lambda text: number(text) > 31) == 0
