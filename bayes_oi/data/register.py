"""A whole register as plain numbers: histories, with covariates and in several years.

Its unit is a person in a year, so one who was seen in three years is three units. "Year" here
stands for quarters and months too.
"""

import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.design import INTERCEPT, Design, Factor
from bayes_oi.data.histories import Histories, marks_of

_MOST_LEVELS = 12  # A column with more, unless it is pooled, is a measurement.


class HistoryCells(NamedTuple):
    """The units that share a pattern and a history, sorted by pattern."""

    pattern: Ints
    history: Ints
    units: Floats
    of_row: Ints  # -1 for the rows of units that have no date


class Apart(NamedTuple):
    """A year, or a subgroup in a year, whose effort may be unlike the others'."""

    year: int  # These are places among the labels.
    column: str
    level: int
    gap: float  # How far its number seen is from the usual, in the log


@dataclass(frozen=True, eq=False)
class Register:
    """A row of the design is some units that are alike in their year, covariates and history."""

    design: Design  # No pattern is in two years. A count is the periods that saw the unit.
    histories: Histories  # Of all the years, period by period
    row_history: Ints
    year_of_pattern: Ints
    middles: Floats  # (year, period)
    years: list[Any]  # Their labels
    per: str  # "year", "quarter" or "month"; empty if the time is not split
    power: float = 1.0  # To which the likelihood is raised, since the years share people
    shared: int = 0  # The people who are in more than one year
    people: int = 0  # In all. Only a file of format 5 has it.
    left_out: list[tuple[Any, int, str]] = field(default_factory=list)  # Year, seen, and why
    mean_one: bool = False  # Whether u has a mean of 1, as one year's had up to format 4
    years_alike: bool = True  # Whether their efforts share a mean, which up to format 4 none did
    incomplete: list[int] = field(default_factory=list)  # The years that the records cover in part
    apart: list[Apart] = field(default_factory=list)
    # If the years are linked, the design also has rows, with no units, for a year unseen.
    lives: Ints | None = None  # (life, year): the row of each distinct life in each year
    life_units: Floats | None = None
    covered: list[float] = field(default_factory=list)  # The share of each year that has records
    has_days: bool = True  # Whether the periods are stretches of time, and not occasions or lists

    @functools.cached_property
    def kind_of_row(self) -> Ints:
        """The rows that differ only in their histories are of one kind."""
        design = self.design
        codes = [design.row_pattern, *(factor.codes for factor in design.keys.values())]
        return np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel()

    @functools.cached_property
    def subgroups(self) -> dict[str, Factor]:
        """The factors of the formula, by pattern."""
        design = self.design
        first = np.unique(design.row_pattern, return_index=True)[1]
        return {
            name: Factor(own.levels, own.codes[first])
            for name, own in design.factors.items()
            if name in (design.columns or ())
            and name != self.per
            and (name in design.pooled or len(own.levels) <= _MOST_LEVELS)
            and (own.codes[first][design.row_pattern] == own.codes).all()
        }

    def patterns_of(self, apart: Apart) -> NDArray[np.bool_]:
        """Which patterns are in it."""
        is_in: NDArray[np.bool_] = self.year_of_pattern == apart.year
        return (
            is_in & (self.subgroups[apart.column].codes == apart.level) if apart.column else is_in
        )

    def name_of(self, apart: Apart) -> str:
        """Such as "2022" or "region = North in 2022"."""
        year = str(self.years[apart.year])
        if not apart.column:
            return year
        return f"{apart.column} = {self.subgroups[apart.column].levels[apart.level]} in {year}"

    @property
    def is_plain(self) -> bool:
        """Whether it is one year without covariates."""
        return len(self.design.x) == 1 and not self.per

    @property
    def observations(self) -> bytes:
        """The units by year and history. Two likelihoods are of the same data if these agree."""
        keys = self.year_of_pattern[self.design.row_pattern] << self.histories.periods
        keys, place = np.unique(keys + self.row_history, return_inverse=True)
        return keys.tobytes() + np.bincount(place, self.design.row_units).tobytes()

    @functools.cached_property
    def cells(self) -> HistoryCells:
        """The distinct observations."""
        design = self.design
        dated = self.row_history > 0
        span = 1 << self.histories.periods
        keys = (design.row_pattern * span + self.row_history)[dated]
        keys, place = np.unique(keys, return_inverse=True)
        of_row = np.full(len(dated), -1)
        of_row[dated] = place
        units = np.bincount(place, design.row_units[dated]).astype(float)
        return HistoryCells(keys // span, keys % span, units, of_row)


def plain_register(histories: Histories) -> Register:
    """One year without covariates. The units that have no date are a row of their own."""
    row_history = np.append(0, histories.cells)
    units = np.append(sum(histories.undated), histories.units).astype(np.int64)
    row_history = row_history[units > 0]
    ones = np.ones((1, 1))
    design = Design(
        formula="~ 1",
        inflation="~ 1",
        terms=[INTERCEPT],
        inflation_terms=[INTERCEPT],
        x=ones,
        offset=np.zeros(1),
        z=ones,
        to_beta=np.eye(1, 2),
        to_gamma=np.eye(1, 2),
        row_pattern=0 * row_history,
        row_count=np.maximum(marks_of(row_history, histories.periods).sum(axis=1), 1).astype(
            np.int64
        ),
        row_units=units[units > 0],
        factors={},
    )
    year = np.zeros(1, np.int64)
    return Register(design, histories, row_history, year, histories.middles[None], [""], "")
