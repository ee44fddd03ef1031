"""Years, quarters and months, and how much of each some dates cover."""

from typing import NamedTuple

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.dates import day_text

MONTHS_IN = {"year": 12, "quarter": 3, "month": 1}
_UNCOVERED = 0.1  # The share of a period that may lack records, at either end of the data


class Span(NamedTuple):
    """One year, quarter or month."""

    label: int | str
    start: float
    end: float  # The first day after it


def span_numbers(days: Floats, per: str) -> Ints:
    """The span in which each day falls, counted from 1970."""
    months = np.floor(days).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return months // MONTHS_IN[per]


def span_of(number: int, per: str) -> Span:
    """The span with this number."""
    first = number * MONTHS_IN[per]
    year, month = divmod(first, 12)
    labels: dict[str, int | str] = {
        "year": 1970 + year,
        "quarter": f"{1970 + year}Q{month // 3 + 1}",
        "month": f"{1970 + year}-{month + 1:02}",
    }
    months = np.array([first, first + MONTHS_IN[per]], "datetime64[M]")
    start, end = months.astype("datetime64[D]").astype(np.int64).tolist()
    return Span(labels[per], start, end)


def partial_cover(span: Span, days: Floats, per: str) -> str | None:
    """Say so if the data, which have these distinct days, begin or end well inside a span."""
    usual_gap = float(np.median(np.diff(days))) if len(days) > 1 else 0.0
    slack = max(_UNCOVERED * (span.end - span.start), 2 * usual_gap, 3)
    first = max(days[0], span.start)
    last = min(days[-1], span.end - 1)
    if first - span.start <= slack and span.end - 1 - last <= slack:
        return None
    return (
        f"The records cover {span.label} only in part, from {day_text(first)} to {day_text(last)}. "
        f"Its N is of those who were there in that time, so it may be lower than a whole {per}'s."
    )
