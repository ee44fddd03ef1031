"""The rows to leave blank, so that no small one can be worked out from the rest.

A small row is safe if another table of whole numbers agrees with every figure that is shown, and
has at least ``min_seen`` units in that row. The hypercube method (Repsilber) makes one. In each key
it takes the row's level and one other, or the margin. Units can move around the corners of that
cube without changing any row outside it, so it is enough to blank the corners. Zeros are shown, so
a corner must hold at least one unit, before and after.
"""

import itertools
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.types import Ints
from bayes_oi.errors import InputError

MIN_SEEN = 5
BLANK = "[c]"
"""What stands for a confidential figure, as in British official statistics."""
_MOST_ROWS = 2_000_000
_MOST_CORNERS = 8000  # Of all the cubes that are tried for one row
_NEAR = 30  # The levels on either side from which another is chosen


class Cross(NamedTuple):
    """The units seen for each combination of all the keys that one result can be published by."""

    names: list[str]
    time: int | None  # The place of the year. No sum over the years is shown.
    cells: list[list[str]]
    seen: list[int]


class _Table:
    """One year's cells and all their margins. Levels count from 1, and 0 is the margin."""

    def __init__(self, cells: Ints, seen: Ints) -> None:
        keys = cells.shape[1]
        self.sizes = cells.max(axis=0, initial=0) + 1
        if len(cells) << keys > _MOST_ROWS or np.prod(self.sizes, dtype=float) > 1e18:
            raise InputError(
                f"{keys} keys have too many combinations for their small cells to be protected. "
                "Estimate with fewer, or cut numbers into bands(...)."
            )
        self.strides = np.cumprod(self.sizes) // self.sizes
        self.corners = np.array(list(itertools.product((0, 1), repeat=keys)), np.int64)
        ids = (self.corners * self.strides) @ cells.T
        self.ids, first, row = np.unique(ids, return_index=True, return_inverse=True)
        self.seen = np.bincount(row.ravel(), np.tile(seen, len(self.corners)))
        self.levels = self.ids[:, None] // self.strides % self.sizes
        self.cell = cells[first % len(cells)]  # One of those in each row
        # Few rows should be lost: rather a small one than a large, and a cell than a margin.
        self.cost = 5.0 ** (self.levels == 0).sum(axis=1) * (1 + self.seen / self.seen.max())

    def find(self, levels: Ints) -> Ints:
        """The row that has some levels; -1 if nobody was seen there."""
        ids = levels @ self.strides
        row = np.searchsorted(self.ids, ids).clip(max=len(self.ids) - 1)
        return np.where(self.ids[row] == ids, row, -1)

    def _opposites(self, row: int, key: int, shift: int) -> list[int]:
        """The margin, and the cheapest other levels that have units to spare."""
        level = self.levels[row, key]
        if level == 0:
            return [0]
        near = np.arange(max(level - _NEAR, 1), min(level + _NEAR, self.sizes[key]))
        line = np.tile(self.cell[row], (len(near), 1))
        line[:, key] = near
        rows = self.find(line)
        is_fit = (rows >= 0) & (self.seen[rows] > shift) & (near != level)
        most = int(_MOST_CORNERS ** (1 / len(self.sizes)) / 2) - 1
        return [*near[is_fit][np.argsort(self.cost[rows[is_fit]], kind="stable")[:most]], 0]

    def blank_a_cube(self, row: int, shift: int) -> Ints:
        """Blank the cheapest that lets a row rise by ``shift``. Return the rows that rise."""
        each = (self._opposites(row, key, shift) for key in range(len(self.sizes)))
        opposite = np.array(list(itertools.product(*each)), np.int64)[:, None]
        corners = self.find(np.where(self.corners, opposite, self.cell[row]))
        falls = (self.corners * (opposite > 0)).sum(axis=-1) % 2 == 1
        is_fit = (corners >= 0) & (self.seen[corners] > shift * falls)
        # The cube of all the margins has no corner that falls, so there is always one that fits.
        best = np.where(is_fit, self.cost[corners], np.inf).sum(axis=1).argmin()
        self.cost[corners[best]] = 0
        return np.asarray(corners[best][~falls[best]])


def _blank_levels(table: _Table, min_seen: int) -> Ints:
    """The smallest rows first, to 5, 10, 20 units in turn; so a higher limit only adds blanks."""
    goal = MIN_SEEN
    while goal == MIN_SEEN or goal < 2 * min_seen:
        reach = table.seen.copy()  # The most that each row is known to be able to hold
        small = np.flatnonzero(table.seen < min(goal, min_seen))
        for row in small[np.argsort(table.seen[small], kind="stable")]:
            if reach[row] < goal:
                shift = int(goal - table.seen[row])
                risen = table.blank_a_cube(row, shift)
                reach[risen] = np.maximum(reach[risen], table.seen[risen] + shift)
        goal *= 2
    return np.asarray(table.levels[table.cost == 0])


def blank_rows(cross: Cross, min_seen: int) -> list[dict[str, str]]:
    """Among the cells and all their margins, each as its level of the keys that it has."""
    if min(cross.seen) >= min_seen:
        return []
    columns = [np.unique(own, return_inverse=True) for own in zip(*cross.cells, strict=True)]
    codes = np.column_stack([own + 1 for _, own in columns])
    years = np.zeros(len(codes), np.int64) if cross.time is None else codes[:, cross.time]
    others = [place for place in range(len(columns)) if place != cross.time]
    blank = []
    for year in np.unique(years):
        table = _Table(codes[years == year][:, others], np.array(cross.seen)[years == year])
        for levels in _blank_levels(table, min_seen):
            row = np.full(len(columns), year)
            row[others] = levels
            each = zip(cross.names, columns, row, strict=True)
            blank.append({name: str(own[code - 1]) for name, (own, _), code in each if code})
    return blank
