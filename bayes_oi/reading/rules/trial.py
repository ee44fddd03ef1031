"""A reading as the rules see it."""

from typing import cast

from bayes_oi.reading.columns import Column
from bayes_oi.reading.grid import Grid
from bayes_oi.reading.headers import stem
from bayes_oi.reading.shapes import Shape

GUESSED = 0
ID_NAMED = 1  # Or the frequency
NAMED = 2  # The count or the occasions
CONFIRMED = 3  # By a layout


class Trial:
    """One reading of a table. A rule asks only for the columns that its kind of reading has."""

    def __init__(self, grid: Grid, shape: Shape, columns: list[Column], said: int) -> None:
        self.grid = grid
        self.shape = shape
        self.said = said  # How much of the reading the user stated, from GUESSED to CONFIRMED
        self.id = cast(Column, shape.id)
        self.count = cast(Column, shape.count)
        self.frequency = cast(Column, shape.frequency)
        used = set(shape.columns)
        self.others = [column for column in columns if column not in used][:200]

    def kinds(self) -> set[str]:
        """The kind of the reading, and any narrower one that has rules of its own."""
        shape = self.shape
        kinds = {shape.kind, f"{shape.kind} {'with' if shape.id else 'without'} id"}
        if len(shape.histories) > 1 and not shape.states:
            is_numbered = stem(shape.histories[0].name) or not self.grid.header
            kinds |= {"0/1 columns"} if is_numbered else {"0/1 columns", "lists"}
        return kinds
