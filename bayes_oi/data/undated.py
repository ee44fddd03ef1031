"""Units that have no dated record, and so no history."""

from typing import NamedTuple

import numpy as np

from bayes_oi.data.records import Records
from bayes_oi.errors import FitWarning, Unsettled

_FEW = 0.03  # Of one year's rows or units


class Undated(NamedTuple):
    """How many there are, by the way in which they enter N.

    If rows lose their dates at random, the dated rows are merely fewer captures of the same
    population, and a unit that lost them all is already among the model's unseen. Units beyond
    that number are taken to be seen as readily as the rest, so they bring unseen units with them.
    """

    by_chance: int = 0
    beyond_chance: int = 0


def undated_units(records: Records) -> Undated:
    """Count them, with the chance of losing a date estimated from the other units."""
    lost = np.bincount(records.unit, np.isnan(records.time))
    rows = np.bincount(records.unit)
    has_date = lost < rows
    total = round(records.copies[~has_date].sum())
    if total == 0:
        return Undated()

    # EM for a binomial that is truncated where every row is lost
    units = np.bincount(rows[has_date], records.copies[has_date])[1:]
    size = np.arange(1, len(units) + 1)
    known_lost = records.copies[has_date] @ lost[has_date]
    hidden = np.zeros(len(units))
    for _ in range(200):
        chance = (known_lost + hidden @ size) / ((units + hidden) @ size)
        hidden = units * chance**size / (1 - chance**size)
    by_chance = min(round(hidden.sum()), total)
    return Undated(by_chance, total - by_chance)


def lost_units(records: Records, per: str, spans: int) -> list[FitWarning]:
    """Doubt a split by the calendar, if many rows have no date and they crowd into some units."""
    lost = np.bincount(records.unit, np.isnan(records.time))
    rows = np.bincount(records.unit)
    if lost.sum() < _FEW * rows.sum() / spans:
        return []
    pairs = lost @ (lost - 1) / 2
    by_chance = (lost.sum() / rows.sum()) ** 2 * (rows @ (rows - 1)) / 2
    are_crowded = pairs > 1.3 * by_chance + 4 * np.sqrt(by_chance + 1)
    beyond_chance = undated_units(records).beyond_chance
    if not are_crowded and beyond_chance < _FEW * len(rows) / spans + 3 * np.sqrt(lost.sum()):
        return []
    message = (
        f"{lost.sum():,.0f} rows have no date, and they fall on the same units more than chance "
        f"would have it. Those units would be missing from their {per}, so its N would be too low. "
        f"Fill in the dates; or leave out --per, for one N of the whole time."
    )
    return [Unsettled("reading", message, "undated")]
