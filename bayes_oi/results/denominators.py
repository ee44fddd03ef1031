"""The wider population of each group, however a user gives it."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayes_oi._utils.text import label_text
from bayes_oi._utils.validate import real
from bayes_oi.data.keys import Keys
from bayes_oi.errors import InputError
from bayes_oi.results.suppression import Cross


def denominators(given: Any, keys: Keys, cross: Cross) -> dict[Any, float]:
    """By label, from one number for all, a mapping, a frame or a file."""
    if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
        from bayes_oi.reading.denominators import read_denominators

        levels = zip(cross.names, map(set, zip(*cross.cells, strict=True)), strict=True)
        return read_denominators(given, keys, dict(levels))
    each = {label_text(k): v for k, v in given.items()} if hasattr(given, "items") else None
    found = {}
    for label in keys.values:
        what = f"The denominator of {label_text(label)}"
        found[label] = real(given if each is None else each.get(label_text(label)), what)
        if found[label] <= 0:
            raise InputError(f"{what} is {found[label]:g}; it must be positive.")
    return found


def per_1000(sizes: Any, people: Any) -> Any:
    """Sizes as rates. Dividing last rounds only once, so that 731 of 5,000 is 146.2."""
    return np.multiply(sizes, 1000) / people


def require_enough_people(
    labels: Sequence[Any], people: Sequence[float], sizes: Sequence[float]
) -> None:
    """Refuse a group that is larger than the population that it is part of."""
    for label, wider, size in zip(labels, people, sizes, strict=True):
        if size > wider:
            raise InputError(
                f"The estimate for {label_text(label).replace('None', 'all')} is above its "
                f"denominator, {wider:,g}. If those are in thousands, write them in full."
            )
