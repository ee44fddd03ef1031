"""What defines some groups: one column for each key, and which of them is the time."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from bayes_oi.data.calendar import MONTHS_IN
from bayes_oi.data.grouped import as_years


class Keys(NamedTuple):
    """The keys' names, and each group's values."""

    names: list[str]
    values: dict[Any, tuple[Any, ...]]  # By label

    @property
    def time(self) -> int | None:
        """The place of the key that is a year, quarter or month, if it has several values."""
        for place, name in enumerate(self.names):
            distinct = list(dict.fromkeys(values[place] for values in self.values.values()))
            if len(distinct) > 1 and (name in MONTHS_IN or as_years(distinct)):
                return place
        return None

    def by(self, places: Iterable[int]) -> dict[tuple[Any, ...], list[Any]]:
        """The labels that share each combination of some keys."""
        places = list(places)
        found: dict[tuple[Any, ...], list[Any]] = {}
        for label, values in self.values.items():
            found.setdefault(tuple(values[place] for place in places), []).append(label)
        return found

    def but(self, place: int) -> list[int]:
        """The places of the other keys."""
        return [other for other in range(len(self.names)) if other != place]


def keys_of(labels: Iterable[Any], heading: str) -> Keys:
    """Labels are tuples, or texts that join with commas what the heading does, or single values."""
    names = heading.split(", ")
    values = {
        label: label if isinstance(label, tuple) else tuple(str(label).split(", "))
        for label in labels
    }
    if len(names) > 1 and all(len(own) == len(names) for own in values.values()):
        return Keys(names, values)
    return Keys([heading], {label: (label,) for label in values})
