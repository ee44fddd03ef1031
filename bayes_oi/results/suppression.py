"""What a published table needs: sensible rounding, and small cells left blank."""

import math
from collections.abc import Mapping
from typing import Any

from bayes_oi.data.keys import Keys


def rounded(seen: float, median: float, lower: float, upper: float, wider: float) -> list[float]:
    """To at most a tenth of the interval's width. Limits go outwards, but never below the seen."""
    if math.isnan(median):
        return [math.nan] * 4
    step = 10 ** math.floor(math.log10(max(min((upper - lower) / 10, median / 20), 1)))
    least = min(seen, lower)
    return [
        max(step * round(median / step), least),
        max(step * math.floor(lower / step), least),
        step * math.ceil(upper / step),
        step * math.ceil(wider / step),
    ]


def small_cells(seen: Mapping[Any, int], keys: Keys, min_seen: int) -> frozenset[Any]:
    """The groups with too few units seen, and those that would let a total give one away.

    Along each key, the blank cells of a line must be at least two, and hold ``min_seen`` together.
    """
    blank = {label for label, units in seen.items() if units < min_seen}
    # Beside other keys, no total over the years is printed.
    along = (
        keys.but(keys.time)
        if keys.time is not None and len(keys.names) > 1
        else range(len(keys.names))
    )
    lines = [line for place in along for line in keys.by(keys.but(place)).values()]
    while True:
        for line in lines:
            hidden = [seen[label] for label in line if label in blank]
            shown = [label for label in line if label not in blank]
            if hidden and shown and (len(hidden) == 1 or sum(hidden) < min_seen):
                blank.add(min(shown, key=seen.__getitem__))
                break
        else:
            return frozenset(blank)
