"""Data in groups, and what the groups are."""

import datetime
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from bayes_oi._utils.types import Ints
from bayes_oi.errors import FitWarning

T = TypeVar("T")


class Grouped(dict[Any, T]):
    """A dict by group that also knows what its keys are, such as "district".

    ``shared`` is the number of units known to be in more than one group.
    """

    def __init__(self, groups: Mapping[Any, T], names: Sequence[str] = (), shared: int = 0) -> None:
        super().__init__(groups)
        self.names = list(names)
        self.shared = shared


def shared_units(groups: Mapping[Any, Any]) -> int:
    """How many units are known to be in more than one of these groups."""
    return groups.shared if isinstance(groups, Grouped) else 0


def count_shared(unit: Ints, group: Ints) -> int:
    """The number of units whose rows are not all in one group."""
    some_group = np.empty(unit.max() + 1, np.int64)
    some_group[unit] = group
    return len(np.unique(unit[some_group[unit] != group]))


def rows_by_group(group: Ints) -> list[Ints]:
    """The places of each number that occurs, in the numbers' order."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)


def as_years(labels: list[Any]) -> list[int] | None:
    """The labels as years, if they are."""
    found = [
        re.fullmatch(r"((?:1[6-9]|20|21)\d\d)(?:[-/]\d\d(?:\d\d)?)?", str(label))
        for label in labels
    ]
    years = [int(match[1]) for match in found if match]
    return years if len(set(years)) == len(labels) > 1 else None


def like(groups: Mapping[Any, Any], others: Mapping[Any, T]) -> Grouped[T]:
    """Other data for the same groups."""
    return Grouped(others, key_names(groups), shared_units(groups))


def key_names(groups: Mapping[Any, Any]) -> list[str]:
    """The words that head a table of these groups."""
    if isinstance(groups, Grouped) and groups.names:
        return groups.names
    if all(isinstance(label, datetime.date | np.datetime64) for label in groups):
        return ["date"]
    if as_years(list(groups)) and all(len(str(label)) == 4 for label in groups):
        return ["year"]
    return ["group"]


def gathered(warnings: Mapping[Any, Sequence[FitWarning]]) -> list[FitWarning]:
    """The warnings of some groups: those that all share, and of the rest the first of each kind."""
    found = list(warnings.values())
    shared = [w for w in found[0] if all(w in own for own in found)] if found else []
    first: dict[str, FitWarning] = {}
    for name, own in warnings.items():
        for warning in own:
            if warning in shared:
                continue
            if warning.code == "reading":  # Each of these says which group it means.
                shared.append(warning)
            elif warning.code not in first:
                message = f"First in group {name}. {warning.message}"
                first[warning.code] = FitWarning(warning.code, message)
    return [*shared, *first.values()]
