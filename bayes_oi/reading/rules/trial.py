"""A reading as the rules see it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.shapes import Shape

GUESSED = 0
ID_NAMED = 1  # Or the frequency
NAMED = 2  # The count or the occasions
CONFIRMED = 3  # By a layout


@dataclass
class Trial:
    """One reading of a table."""

    grid: Grid
    shape: Shape
    columns: list[Column]  # Those that no group, time or formula has claimed
    said: int  # How much of the reading the user stated, from GUESSED to CONFIRMED
    identifiers: Callable[[], list[Column]]  # Every column that could tell the units apart

    @functools.cached_property
    def others(self) -> list[Column]:
        """The columns that the reading leaves out."""
        used = set(self.shape.columns)
        return [column for column in self.columns if column not in used][:200]

    @property
    def count(self) -> Column:
        """The column of counts, in a reading that has one."""
        assert self.shape.count
        return self.shape.count

    @property
    def id(self) -> Column:
        """The column of identifiers, in a reading that has one."""
        assert self.shape.id
        return self.shape.id
