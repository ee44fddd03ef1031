"""The frequency table that every estimator takes."""

from __future__ import annotations

import copy
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bayes_oi._text import paragraphs, several
from bayes_oi._types import Floats
from bayes_oi._validate import whole
from bayes_oi.errors import InputError

MAX_COUNT = 10**6
MAX_UNITS = 10**12
MAX_CAPTURES = 10**13


class Counts:
    """How many units were seen once, twice, and so on.

    Build one with `from_frequencies`, `from_counts`, `from_records`, `read_counts` or
    `load_dataset`. It cannot be changed afterwards.

    Examples
    --------
    >>> Counts.from_counts([1, 1, 2, 5])
    Counts({1: 2, 2: 1, 5: 1}): 4 units, 9 captures
    """

    def __init__(self, frequencies: Mapping[Any, Any], *, open_top: bool = False) -> None:
        if not isinstance(frequencies, Mapping):
            raise _bare(frequencies)
        if open_top not in (True, False):
            raise InputError(f"open_top is {open_top!r}; it must be True or False.")
        table: dict[int, int] = {}
        for key, value in frequencies.items():
            digits = isinstance(key, str) and key.isdecimal()  # Keys that came through JSON.
            count = whole(int(key) if digits else key, "A count", 0, MAX_COUNT)
            if count in table:
                raise InputError(f"Count {count} is given twice; keep one entry for it.")
            table[count] = whole(value, f"The frequency of count {count}", 0, MAX_UNITS)
        if table.get(0):
            raise InputError(
                "The data hold units with a count of zero. Units never seen are what is being "
                "estimated: leave them out."
            )
        self._table = {count: units for count, units in sorted(table.items()) if units}
        if not self._table:
            raise InputError("The data are empty: no unit was seen.")
        whole(self.n, "The number of units", 1, MAX_UNITS)
        whole(self.captures, "The number of captures", 1, MAX_CAPTURES)
        # An open class with nobody in it censors nothing.
        self._open_top = bool(open_top) and table[max(table)] > 0
        self._source = ""

    @classmethod
    def from_frequencies(
        cls, frequencies: Mapping[Any, Any] | Iterable[float], *, open_top: bool = False
    ) -> Counts:
        """Build from a frequency table.

        Parameters
        ----------
        frequencies : mapping, pandas.Series or sequence
            ``{count: units}``, or the units seen once, twice, and so on, in that order.
        open_top : bool
            Whether the last count means "this many or more".

        Returns
        -------
        Counts
        """
        given: Any = frequencies
        if hasattr(given, "index") and hasattr(given, "to_dict") and given.ndim == 1:
            labelled = list(given.index) != list(range(len(given))) or given.name == "count"
            if labelled and not given.index.is_unique:
                raise InputError("A count appears twice in the index; keep one entry for it.")
            given = given.to_dict() if labelled else given
        if not isinstance(given, Mapping):
            given = dict(enumerate(_items(given, "frequencies"), start=1))
        return cls(given, open_top=open_top)

    @classmethod
    def from_counts(cls, counts: Iterable[float], *, open_top: bool = False) -> Counts:
        """Build from one count for each unit seen.

        Parameters
        ----------
        counts : sequence of int
            The number of times each unit was seen.
        open_top : bool
            Whether the largest count means "this many or more".

        Returns
        -------
        Counts
        """
        return cls(Counter(_items(counts, "counts")), open_top=open_top)

    @classmethod
    def from_records(cls, identifiers: Iterable[object]) -> Counts:
        """Build from one identifier for each capture.

        Parameters
        ----------
        identifiers : sequence
            Equal identifiers are the same unit. None may be missing or blank.

        Returns
        -------
        Counts
        """
        seen = Counter(_items(identifiers, "identifiers"))
        pandas = sys.modules.get("pandas")
        for name in seen:
            absent = name is None or (pandas is not None and name is pandas.NA) or name != name
            if absent or (isinstance(name, str) and not name.strip()):
                raise InputError(
                    f"An identifier is missing ({name!r}). Drop those captures or identify "
                    "them; they must not count as one unit."
                )
        return cls(Counter(seen.values()))

    @property
    def frequencies(self) -> dict[int, int]:
        """``{count: units}`` in rising order, with no zero entries."""
        return dict(self._table)

    @property
    def n(self) -> int:
        """The number of units seen."""
        return sum(self._table.values())

    @property
    def captures(self) -> int:
        """The number of captures; a lower bound if the top class is open."""
        return sum(count * units for count, units in self._table.items())

    @property
    def open_top(self) -> bool:
        """Whether the largest count means "this many or more"."""
        return self._open_top

    @property
    def source(self) -> str:
        """Where bundled data come from, or how a file was read."""
        return self._source

    def pool_tail(self, count: int) -> Counts:
        """Merge the large counts into one open class.

        Parameters
        ----------
        count : int
            Units seen this often or more become "``count`` or more". At least 2.

        Returns
        -------
        Counts
        """
        count = whole(count, "The count at which to pool", 2)
        if self.open_top and count > max(self._table):
            raise InputError(
                f"Cannot pool at {count}: the data are already pooled at {max(self._table)}."
            )
        table = {k: units for k, units in self._table.items() if k < count}
        if len(table) == len(self._table):
            return self
        table[count] = self.n - sum(table.values())
        return with_source(Counts(table, open_top=True), self.source)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Counts):
            return NotImplemented
        return (self._table, self.open_top) == (other._table, other.open_top)

    def __hash__(self) -> int:
        return hash((tuple(self._table.items()), self.open_top))

    def __repr__(self) -> str:
        cells = [f"{count}: {units}" for count, units in self._table.items()]
        if self.open_top:
            cells[-1] = cells[-1].replace(":", "+:")
        if len(cells) > 8:
            cells[6:-1] = ["..."]
        return (
            f"Counts({{{', '.join(cells)}}}): {totals(self)}\n{paragraphs([self.source])}".strip()
        )


def columns(data: Counts) -> tuple[Floats, Floats]:
    """The distinct counts, rising, and the units that have each."""
    table = data.frequencies
    return np.array(list(table), dtype=float), np.array(list(table.values()), dtype=float)


def totals(data: Counts) -> str:
    """Describe the units and captures in a few words."""
    captures = "at least " * data.open_top + several(data.captures, "capture")
    return f"{several(data.n, 'unit')}, {captures}"


def with_source(data: Counts, source: str) -> Counts:
    """Return a copy that records where it came from."""
    labelled = copy.copy(data)
    labelled._source = source
    return labelled


def require_counts(data: object) -> Counts:
    """Refuse anything but a Counts, so that a bare list is never guessed at."""
    if not isinstance(data, Counts):
        raise _bare(data)
    return data


def require_recaptures(data: object) -> Counts:
    """Refuse data that say nothing about the unseen."""
    counts = require_counts(data)
    if counts.captures == counts.n:
        raise InputError(
            f"There are no recaptures: none of the {counts.n:,} units is known to have been seen "
            "twice, so the data set no upper limit on N. Lengthen the period of observation, or "
            "check that identifiers match between captures."
        )
    return counts


def _bare(data: object) -> InputError:
    return InputError(
        f"Expected a Counts, not a {type(data).__name__}. Say what the data are with "
        "Counts.from_counts (one count a unit), Counts.from_frequencies (units for each count), "
        "read_counts (a file) or load_dataset (a bundled name)."
    )


def _items(values: Any, what: str) -> list[Any]:
    scalar = isinstance(values, str | bytes | Mapping | set) or not isinstance(values, Iterable)
    if not scalar and getattr(values, "ndim", 1) == 1:
        items = list(values.tolist() if hasattr(values, "tolist") else values)
        kinds = set(map(type, items))
        if what != "identifiers" and kinds & {bool, np.bool_}:
            raise InputError(f"The {what} hold True or False; they must be whole numbers.")
        if all(kind.__hash__ is not None for kind in kinds):
            return items
    raise InputError(f"The {what} must be a flat sequence, such as a list or one column.")
