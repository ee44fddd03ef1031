"""The wider population of each group, however a user gives it."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_oi._utils.text import label_text
from bayes_oi._utils.validate import real
from bayes_oi.data.keys import Keys
from bayes_oi.errors import FitWarning, InputError


def denominators(given: Any, keys: Keys) -> dict[Any, float]:
    """By label, from one number for all, a mapping, a frame or a file."""
    if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
        from bayes_oi.reading.denominators import read_denominators

        return read_denominators(given, keys)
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


def too_few_people(people: Mapping[Any, float], sizes: Mapping[Any, float]) -> list[FitWarning]:
    """Warn of a group that is larger than the population that it is part of."""
    for label in (label for label in people if sizes[label] > people[label]):
        message = (
            f"The estimate for {label_text(label)} is above its denominator, {people[label]:,g}. "
            "If the denominators are in thousands, write them out in full."
        )
        return [FitWarning("reading", message)]
    return []
