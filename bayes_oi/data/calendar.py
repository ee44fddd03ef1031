"""Years, quarters and months, and how much of each some dates cover."""

from typing import NamedTuple

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi._utils.validate import whole
from bayes_oi.data.dates import day_text
from bayes_oi.errors import InputError

MONTHS_IN = {"year": 12, "quarter": 3, "month": 1}
_UNCOVERED = 0.1  # The share of a period, or of its usual records, that may be missing


class Span(NamedTuple):
    """One year, quarter or month."""

    label: int | str
    start: float
    end: float  # The first day after it


def first_month(given: object, per: str | None) -> int:
    """Check ``year_starts``."""
    month = whole(given, "year_starts", 1, 12)
    if month > 1 and per != "year":
        raise InputError("year_starts (--year-starts) is only for a split by year (--per year).")
    return month


def as_days(times: Floats, are_dates: bool, per: str) -> Floats:
    """Times as days since 1970. Plain numbers will do only if they are years."""
    if are_dates:
        return times
    if per == "year" and ((times >= 1600) & (times < 2200)).all():
        years = (np.floor(times) - 1970).astype("datetime64[Y]")
        return years.astype("datetime64[D]").astype(float)
    raise InputError(
        f"The times are plain numbers, so they cannot be split by {per}. "
        "If they count days as a program does, say which: "
        "--date-format excel, stata, sas or r (in Python: date_format='excel')."
    )


def span_numbers(days: Floats, per: str, year_starts: int = 1) -> Ints:
    """The span in which each day falls, counted from 1970."""
    months = np.floor(days).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return (months - year_starts + 1) // MONTHS_IN[per]


def span_of(number: int, per: str, year_starts: int = 1) -> Span:
    """The span with this number."""
    first = number * MONTHS_IN[per] + year_starts - 1
    year, month = divmod(first, 12)
    labels: dict[str, int | str] = {
        "year": 1970 + year if month == 0 else f"{1970 + year}/{(1971 + year) % 100:02}",
        "quarter": f"{1970 + year}Q{month // 3 + 1}",
        "month": f"{1970 + year}-{month + 1:02}",
    }
    months = np.array([first, first + MONTHS_IN[per]], "datetime64[M]")
    start, end = months.astype("datetime64[D]").astype(np.int64).tolist()
    return Span(labels[per], start, end)


def _empty_stretches(span: Span, own: Floats, slack: float) -> Floats:
    """The last day before and the first day after each long stretch without records."""
    edges = np.concatenate([[span.start - 1], own, [span.end]])
    is_long = np.diff(edges) - 1 > slack
    return np.column_stack([edges[:-1][is_long], edges[1:][is_long]])


def _is_usually_empty(span: Span, stretches: Floats, others: Floats, own: int, per: str) -> bool:
    """Whether the other spans have few records at those times too, as outside a field season."""
    shift = int(span_numbers(np.array(span.start), "month")) % MONTHS_IN[per]
    months = span_numbers(others, per, shift + 1) * MONTHS_IN[per] + shift
    starts = months.astype("datetime64[M]").astype("datetime64[D]").astype(float)
    as_if_here = (others - starts + span.start)[:, None]
    share = ((as_if_here > stretches[:, 0]) & (as_if_here < stretches[:, 1])).any(axis=1).mean()
    return bool(share <= _UNCOVERED or (1 - share) ** own > 0.01)


def partial_cover(span: Span, days: Floats, per: str) -> str | None:
    """Say so if a span lacks records for long, at times when the other spans have them.

    ``days`` are the distinct days of all the data.
    """
    usual_gap = float(np.median(np.diff(days))) if len(days) > 1 else 0.0
    slack = max(_UNCOVERED * (span.end - span.start), 2 * usual_gap, 3)
    is_own = (days >= span.start) & (days < span.end)
    own = days[is_own]
    stretches = _empty_stretches(span, own, slack)
    if len(stretches) == 0:
        return None
    if not is_own.all() and _is_usually_empty(span, stretches, days[~is_own], len(own), per):
        return None
    covered = f"from {day_text(own[0])} to {day_text(own[-1])}"
    inner = stretches[(stretches[:, 0] >= own[0]) & (stretches[:, 1] <= own[-1])]
    if len(inner):
        before, after = inner[np.diff(inner).argmax()]
        covered += f", with none between {day_text(before)} and {day_text(after)}"
    return (
        f"The records cover {span.label} only in part, {covered}. "
        f"Its N is of those who were there in that time, so it may be lower than a whole {per}'s."
    )
