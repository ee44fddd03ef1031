"""A whole register as plain numbers: histories, with covariates and in several years.

Its unit is a person in a year, so one who was seen in three years is three units. "Year" here
stands for quarters and months too.
"""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.design import Design
from bayes_oi.data.histories import Histories


class HistoryCells(NamedTuple):
    """The units that share a pattern and a history, sorted by pattern."""

    pattern: Ints
    history: Ints
    units: Floats
    of_row: Ints  # -1 for the rows of units that have no date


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
