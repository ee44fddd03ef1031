"""What a column's contents suggest that it holds."""

import math
import re

from bayes_oi.data import cells, headers
from bayes_oi.data.grid import Column, Grid
from bayes_oi.data.headers import HISTORY, role
from bayes_oi.errors import InputError

_OPTIONS = (
    "Name the columns, by header or position: --id for one row a capture, --count for one row a "
    "unit, or --count and --frequency for a frequency table (in Python: id=, count=, frequency=)."
)


def unclear(grid: Grid, doubt: str) -> InputError:
    """An error that names the options that would settle a doubt."""
    return InputError(f"{grid.label}: {doubt} {_OPTIONS}")


def is_numeric(column: Column) -> bool:
    """Whether most cells are numbers or classes of counts."""
    return column.share(headers.names_a_class) >= 0.5


def may_hold_counts(column: Column) -> bool:
    """A column named for counts but full of gaps or typos is at fault, not beside the point."""
    fitting = column.share(lambda text: headers.names_a_class(text) or cells.is_missing(text))
    return fitting >= 0.5 or headers.plain(column.name) in ("count", "frequency", "freq")


def falls_like_a_table(counts: list[float], units: list[float]) -> bool:
    """Whether distinct counts start low with the most units, as no list of units would."""
    pairs = sorted(
        (k, f) for k, f in zip(counts, units, strict=True) if k > 0 and not math.isnan(f)
    )
    if not pairs or len({k for k, _ in pairs}) < len(pairs) or pairs[0][0] > 3:
        return False
    units, gaps = [f for _, f in pairs], pairs[-1][0] > len(pairs)
    peak = units.index(max(units))
    return (
        peak <= len(units) // 2
        and max(units) >= (2 - gaps) * len(units)
        and (peak < len(units) - 1 or peak == 0)
    )


def is_table(grid: Grid, count: Column, frequency: Column) -> bool:
    """Whether two columns can only be a frequency table."""
    if len(count.codes) > 5000:
        return False
    return falls_like_a_table(
        count.each(lambda text: cells.count_class(text)[0]).tolist(),
        grid.numbers(frequency).tolist(),
    )


def is_occasion(column: Column) -> bool:
    """Mostly 0 and 1. A stray value is then a bad cell, not a reason to pass the column by."""
    known = column.share(lambda text: not math.isnan(cells.binary(text)))
    return known == 1 or (known >= 0.7 and column.share(lambda text: cells.binary(text) == 0) > 0)


def find_histories(grid: Grid, columns: list[Column]) -> list[Column]:
    """The one column of 0/1 strings, or the 0/1 columns that are occasions, or none."""
    strings = [column for column in columns if role(column.name) == HISTORY] or [
        column
        for column in columns
        if role(column.name) is None
        and column.share(lambda text: re.fullmatch("[01]{2,}", text)) >= 0.8
        and (
            column.share(lambda text: text.startswith("0")) > 0
            or (len(column[0]) > 2 and column.share(re.compile("[01]{3,}").fullmatch) == 1)
        )
    ]
    if strings:
        return [only(grid, strings, "histories")]
    found = [
        c
        for c in columns
        if not headers.is_trait(c.name) and role(c.name) is None and is_occasion(c)
    ]
    stems = {headers.stem(column.name) for column in found}
    if len(found) < 2:
        return []
    if (
        None in stems
        and len(stems) > 1
        and sum(headers.stem(column.name) is not None for column in found) > 1
    ):
        raise InputError(
            f"{grid.label}: it is unclear which of the 0/1 columns {', '.join(map(str, found))} "
            "are occasions. List those with --count a,b,c (in Python: count=[...])."
        )
    if not grid.has_header and any(c not in found and is_numeric(c) for c in columns[1:]):
        raise unclear(grid, "without a header, the columns beside the 0/1 ones are unclear.")
    return [
        column
        for column in columns
        if column in found or headers.stem(column.name) in stems - {None}
    ]


def may_identify(column: Column) -> bool:
    """Whether a column has too many different words to be a factor, and yet some repeat."""
    many = len(column.texts) > max(10, 0.3 * len(column.codes))
    dates = column.share(re.compile(r"\d+[-/.]\w+[-/.]\d+").match) > 0.5
    return many and not (dates or is_numeric(column) or column.is_distinct)


def only(grid: Grid, columns: list[Column], what: str) -> Column:
    """The one candidate for a part."""
    if len(columns) > 1:
        raise unclear(
            grid, f"columns {' and '.join(map(str, columns))} could each hold the {what}."
        )
    return columns[0]
