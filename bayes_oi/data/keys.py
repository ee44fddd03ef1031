"""What defines some groups: one column for each key, and which of them is the time."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from bayes_oi._utils.text import label_text
from bayes_oi._utils.validate import choice
from bayes_oi.data.calendar import MONTHS_IN
from bayes_oi.data.grouped import as_years

Row: TypeAlias = tuple[Any, ...]
"""A value of each key, with None for one that is summed over."""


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
        """The place of the key that is a year, quarter or month."""
        for place, name in enumerate(self.names):
            distinct = list(dict.fromkeys(values[place] for values in self.values.values()))
            if name in MONTHS_IN or as_years(distinct):
                return place
        return None

    def by(self, places: Iterable[int]) -> dict[tuple[Any, ...], list[Any]]:
        """The labels that share each combination of some keys."""
        places = list(places)
        found: dict[tuple[Any, ...], list[Any]] = {}
        for label, values in self.values.items():
            found.setdefault(tuple(values[place] for place in places), []).append(label)
        return found

    def tables(self) -> list[dict[Row, list[Any]]]:
        """For each year, the labels behind each row: the groups, their margins, and their total."""
        time = self.time
        others = self.but(time)
        kept = dict.fromkeys([tuple(others), *((place,) for place in others), ()])
        found: dict[Any, dict[Row, list[Any]]] = {}
        for places in kept:
            for label, values in self.values.items():
                row = tuple(v if i in places or i == time else None for i, v in enumerate(values))
                year = found.setdefault(None if time is None else values[time], {})
                year.setdefault(row, []).append(label)
        return list(found.values())

    def find(self, label: object) -> tuple[str, list[Any]]:
        """The text of a group or of a year, given that or its label; and the groups in it."""
        texts = {label_text(own): [own] for own in self.values}
        years = {} if self.time is None else self.by([self.time])
        texts = {label_text(year): labels for year, labels in years.items()} | texts
        offered = [label_text(year) for year in years if label_text(label) not in texts]
        text = choice(label_text(label), offered or texts, "group")
        return text, texts[text]

    def but(self, place: int | None) -> list[int]:
        """The places of the other keys."""
        return [other for other in range(len(self.names)) if other != place]


def keys_of(labels: Iterable[Any], names: Sequence[str]) -> Keys:
    """The keys of some labels. Under one name, each label is a single value."""
    values = {label: parts_of(label) if len(names) > 1 else (label,) for label in labels}
    return Keys(list(names), values)
