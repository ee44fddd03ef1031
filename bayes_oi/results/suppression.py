"""The rows to leave blank, so that no small one can be worked out from the rest.

A small row is safe if another table of counts agrees with every figure that is shown, and has at
least ``min_seen`` units in that row. For each in turn, a linear programme finds the cheapest change
to the table that does so, and the rows that it changes are left blank (Kelly, Golden and Assad
1992). Zeros are shown, so a blank row is known to hold at least one unit.
"""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.keys import Keys, Row

BLANK = "[c]"
"""What stands for a confidential figure, as in British official statistics."""

_FIGURE = re.compile(r"\d[\d,.:/-]*\d|\d")


def _blank_in_a_year(members: Floats, seen: Floats, cost: Floats, min_seen: int) -> Any:
    """``members`` says which cells add up to each row, and ``seen`` counts each row's units."""
    from scipy import optimize, sparse

    is_blank = (seen > 0) & (seen < min_seen)
    at_risk = is_blank.copy()
    cells = members.shape[1]  # They are the first rows.
    sums = sparse.hstack([members[cells:], -sparse.eye(len(seen) - cells)])
    constraints = sparse.hstack([sums, -sums]).tocsc()  # A change is a rise less a fall.
    while at_risk.any():
        row = int(at_risk.argmax())
        least = np.zeros(2 * len(seen))
        least[row] = min_seen - seen[row]
        most = np.append(np.full(len(seen), float(min_seen)), seen - 1)
        most[len(seen) + row] = 0
        costs = np.tile(np.where(is_blank, 1e-4, cost), 2)
        found = optimize.linprog(
            costs,
            A_eq=constraints,
            b_eq=np.zeros(sums.shape[0]),
            bounds=np.column_stack([least, most]),
        )
        change = np.subtract(*found.x.reshape(2, -1))
        is_blank |= abs(change) > 1e-6
        at_risk &= seen + change < min_seen - 1e-6
    return is_blank


def blank_rows(seen: Mapping[Any, int], keys: Keys, min_seen: int) -> frozenset[Row]:
    """Among the groups and their margins. No sum over the years is shown, so each stands alone."""
    blank: set[Row] = set()
    for rows in keys.tables() if min(seen.values()) < min_seen else ():
        labels = [own[0] for row, own in rows.items() if None not in row]
        members = np.array([[label in own for label in labels] for own in map(set, rows.values())])
        units = members @ np.array([seen[label] for label in labels], float)
        # Few rows should be lost: rather a small one than a large, and a cell than a margin.
        summed = np.array([row.count(None) for row in rows])
        cost = 5.0**summed * (1 + units / units.max())
        chosen = _blank_in_a_year(1.0 * members, units, cost, min_seen)
        blank.update(row for row, is_blank in zip(rows, chosen, strict=True) if is_blank)
    return frozenset(blank)


def without_figures(text: str, labels: Collection[str] = ()) -> str:
    """Blank the numbers and dates in a message, but for those that are labels."""
    return _FIGURE.sub(lambda found: found[0] if found[0] in labels else BLANK, text)
