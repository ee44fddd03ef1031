"""Data in groups, and what the groups are."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from bayes_oi._utils.types import Ints
from bayes_oi.data.keys import as_years, keys_of
from bayes_oi.errors import FitWarning

T = TypeVar("T")
_FEW = 0.01  # As many as typing errors would put in two groups


class Grouped(dict[Any, T]):
    """A dict by group that also knows what its keys are, such as "district".

    ``shared`` is the number of units known to be in more than one group. The groups ``overlap``
    if more than a few are in two groups of the same year, and then they cannot be added up.
    """

    def __init__(
        self,
        groups: Mapping[Any, T],
        names: Sequence[str] = (),
        shared: int = 0,
        overlap: bool = False,
    ) -> None:
        super().__init__(groups)
        self.names = list(names)
        self.shared = shared
        self.overlap = overlap


def with_members(
    groups: Mapping[Any, T], names: Sequence[str], members: Mapping[Any, Ints]
) -> Grouped[T]:
    """Groups that know what they share, from the units in each."""
    if not members:
        return Grouped(groups, names)
    keys = keys_of(members, key_names(Grouped(groups, names)))
    distinct = {label: np.unique(units) for label, units in members.items()}

    def times_listed(labels: Iterable[Any]) -> Ints:
        return np.unique(np.concatenate([distinct[k] for k in labels]), return_counts=True)[1]

    years = map(times_listed, keys.by([] if keys.time is None else [keys.time]).values())
    overlap = any(own.mean() > 1 + _FEW for own in years)
    return Grouped(groups, names, int((times_listed(members) > 1).sum()), overlap)


def count_shared(unit: Ints, group: Ints) -> int:
    """The number of units whose rows are not all in one group."""
    some_group = np.empty(unit.max() + 1, np.int64)
    some_group[unit] = group
    return len(np.unique(unit[some_group[unit] != group]))


def rows_by_group(group: Ints) -> list[Ints]:
    """The places of each number that occurs, in the numbers' order."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(order) else []


def like(groups: Mapping[Any, Any], others: Mapping[Any, T]) -> Grouped[T]:
    """Other data for the same groups."""
    shared = getattr(groups, "shared", 0)
    return Grouped(others, key_names(groups), shared, getattr(groups, "overlap", False))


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
                first[warning.code] = type(warning)(warning.code, message, warning.kind)
    return [*shared, *first.values()]
