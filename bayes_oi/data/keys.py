"""What defines some groups: one column for each key, and which of them is the time."""

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from bayes_oi._utils.text import label_text
from bayes_oi._utils.validate import choice
from bayes_oi.data.calendar import MONTHS_IN

Row: TypeAlias = tuple[Any, ...]
"""A value of each key, with None for one that is summed over."""


_OF_A_PERSON = re.compile("birth|born|cohort|decade|generation|yob", re.IGNORECASE)


def as_years(labels: Sequence[Any]) -> list[int] | None:
    """The labels as years, if they are such as 2022 or 2022/23."""
    years = []
    for label in labels:
        found = re.fullmatch(r"((?:1[6-9]|20|21)\d\d)(?:[-/](?:\d\d)?(\d\d))?", str(label))
        if not found or (found[2] and int(found[2]) != (int(found[1]) + 1) % 100):
            return None
        years.append(int(found[1]))
    return years if len(set(years)) == len(labels) > 1 else None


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
        """The place of the key that is a year, quarter or month. A year of birth is none."""
        for place, name in enumerate(self.names):
            if name.casefold() in MONTHS_IN:
                return place
        for place, name in enumerate(self.names):
            distinct = list(dict.fromkeys(values[place] for values in self.values.values()))
            if as_years(distinct) and not _OF_A_PERSON.search(name):
                return place
        return None

    def by(self, places: Iterable[int]) -> dict[tuple[Any, ...], list[Any]]:
        """The labels that share each combination of some keys."""
        places = list(places)
        found: dict[tuple[Any, ...], list[Any]] = {}
        for label, values in self.values.items():
            found.setdefault(tuple(values[place] for place in places), []).append(label)
        return found

    @property
    def cells(self) -> dict[Row, list[Any]]:
        """The one label behind each row that is no margin."""
        return {values: [label] for label, values in self.values.items()}

    def margins(self) -> list[tuple[int, ...]]:
        """The keys of each table beside the year: none, each alone, each pair, and so on."""
        others = self.but(self.time)
        sizes = range(len(others) + 1)
        return [kept for size in sizes for kept in itertools.combinations(others, size)]

    def rows(self, margins: Iterable[tuple[int, ...]]) -> dict[Row, list[Any]]:
        """The labels behind each row of some tables."""
        time = self.time
        found: dict[Row, list[Any]] = {}
        for kept, (label, values) in itertools.product(margins, self.values.items()):
            row = tuple(v if i in kept or i == time else None for i, v in enumerate(values))
            found.setdefault(row, []).append(label)
        return found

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
