"""What defines some groups: one column for each key, and which of them is the time."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from bayes_oi._utils.text import label_text
from bayes_oi.data.calendar import MONTHS_IN
from bayes_oi.data.grouped import as_years


class Joined(str):
    """A label of several columns, as a reader spells it, which still knows its ``parts``."""

    parts: tuple[Any, ...]

    @classmethod
    def of(cls, *parts: Any) -> "Joined":
        """Join them with commas."""
        label = cls(label_text(parts))
        label.parts = parts
        return label


def parts_of(label: Any) -> tuple[Any, ...]:
    """The value of each key."""
    if isinstance(label, Joined):
        return label.parts
    return label if isinstance(label, tuple) else (label,)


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


def keys_of(labels: Iterable[Any], names: Sequence[str]) -> Keys:
    """The keys of some labels. Under one name, each label is a single value."""
    values = {label: parts_of(label) if len(names) > 1 else (label,) for label in labels}
    return Keys(list(names), values)
