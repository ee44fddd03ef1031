"""The frequency table that every estimator takes."""

from __future__ import annotations

import copy
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bayes_oi._utils.text import paragraphs, several
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import whole
from bayes_oi.data.items import flat_items, require_identifiers
from bayes_oi.errors import FitWarning, InputError

MAX_COUNT = 10**6
MAX_UNITS = 10**12
MAX_CAPTURES = 10**13
MAX_OCCASIONS = 400
"""With more occasions than this, counts are treated as having no ceiling."""
_CLASS = re.compile(r"(\d+)\s*(\+?)|(?:>=|\u2265)\s*(\d+)|(\d+)\s*[-\u2013]\s*(\d+)")


class Counts:
    """How many units were seen once, twice, and so on.

    Build one with `from_frequencies`, `from_counts`, `from_records`, `read_counts` or
    `load_dataset`. It cannot be changed afterwards. Two are equal if their tables are.

    Examples
    --------
    >>> Counts.from_counts([1, 1, 2, 5])
    Counts({1: 2, 2: 1, 5: 1}): 4 units, 9 captures
    """

    def __init__(
        self, frequencies: Mapping[Any, Any], *, open_top: bool = False, occasions: Any = None
    ) -> None:
        if not isinstance(frequencies, Mapping):
            raise _bare(frequencies)
        if open_top not in (True, False):
            raise InputError(f"open_top is {open_top!r}; it must be True or False.")
        table, pooled = _read_classes(frequencies)
        if table.get(0):
            raise InputError(
                "The data hold units with a count of zero. "
                "Units never seen are what is being estimated: leave them out."
            )
        self._table = {count: units for count, units in sorted(table.items()) if units}
        if not self._table:
            raise InputError("The data are empty: no unit was seen.")
        whole(self.n, "The number of units", 1, MAX_UNITS)
        whole(self.captures, "The number of captures", 1, MAX_CAPTURES)
        # An open class with nobody in it censors nothing.
        self._open_top = bool(open_top or pooled) and table[max(table)] > 0
        self._source = pooled if "-" in pooled else ""
        self._occasions = None if occasions is None else whole(occasions, "occasions", 1, MAX_COUNT)
        self._occasion_totals: tuple[int, ...] = ()
        self._warnings: tuple[FitWarning, ...] = ()
        if self._occasions is not None:
            if max(self._table) > self._occasions:
                raise InputError(
                    f"Some units have count {max(self._table):,}, "
                    f"which {self._occasions:,} occasions cannot give. "
                    "Count a unit once an occasion, or leave occasions out."
                )
            self._open_top &= max(self._table) < self._occasions

    @classmethod
    def from_frequencies(
        cls,
        frequencies: Mapping[Any, Any] | Iterable[float],
        *,
        open_top: bool = False,
        occasions: int | None = None,
    ) -> Counts:
        """Build from a frequency table.

        Parameters
        ----------
        frequencies : mapping, pandas.Series or sequence
            ``{count: units}``, or the units seen once, twice, and so on, in that order. A last key
            such as ``"4+"`` is an open class; ``"3-4"`` pools everything from 3 up.
        open_top : bool
            Whether the last count means "this many or more".
        occasions : int, optional
            The number of chances to be seen, such as nights or lists. No count can pass it.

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
            given = dict(enumerate(flat_items(given, "frequencies"), start=1))
        return cls(given, open_top=open_top, occasions=occasions)

    @classmethod
    def from_counts(
        cls, counts: Iterable[float], *, open_top: bool = False, occasions: int | None = None
    ) -> Counts:
        """Build from one count for each unit seen.

        Parameters
        ----------
        counts : sequence of int
            The number of times each unit was seen.
        open_top : bool
            Whether the largest count means "this many or more".
        occasions : int, optional
            The number of chances to be seen.

        Returns
        -------
        Counts
        """
        return cls(Counter(flat_items(counts, "counts")), open_top=open_top, occasions=occasions)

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
        seen = Counter(flat_items(identifiers, "identifiers"))
        require_identifiers(seen)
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
    def occasions(self) -> int | None:
        """The number of chances to be seen, if it is known."""
        return self._occasions

    @property
    def occasion_totals(self) -> tuple[int, ...]:
        """The units seen on each occasion, if the data came from capture histories."""
        return self._occasion_totals

    @property
    def is_capped(self) -> bool:
        """Whether the occasions are few enough to be modelled."""
        return self._occasions is not None and self._occasions <= MAX_OCCASIONS

    @property
    def source(self) -> str:
        """Where bundled data come from, or how a file was read."""
        return self._source

    @property
    def warnings(self) -> list[FitWarning]:
        """What the reader found doubtful. Every result from these data repeats it."""
        return list(self._warnings)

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
        if len(table) == len(self._table) or count == self.occasions:
            return self
        table[count] = self.n - sum(table.values())
        pooled = Counts(table, open_top=True, occasions=self.occasions)
        return with_warnings(with_source(pooled, self.source), self.warnings)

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


def _limits(key: Any) -> tuple[int, float]:
    """The least and the greatest count of a class."""
    match = _CLASS.fullmatch(key.strip()) if isinstance(key, str) else None
    low = whole(int(match[1] or match[3] or match[4]) if match else key, "A count", 0, MAX_COUNT)
    high = low if not match else np.inf if match[2] or match[3] else int(match[5] or low)
    if high < low:
        raise InputError(f"The class {key} runs backwards; write it as {high}-{low}.")
    return low, high


def _read_classes(frequencies: Mapping[Any, Any]) -> tuple[dict[int, int], str]:
    """The table, and a sentence if its keys pool the last class."""
    classes = []
    for key, value in frequencies.items():
        units = whole(value, f"The frequency of count {key}", 0, MAX_UNITS)
        classes.append((*_limits(key), units, key))
    classes.sort(key=lambda entry: entry[:2])
    for (_, high, _, key), (low, _, _, later) in itertools.pairwise(classes):
        if high == np.inf:
            raise InputError(
                f"The class {key} is open, yet {later} appears too. "
                "Only the last class can be open."
            )
        if low <= high:
            raise InputError(f"Count {low} is given twice; keep one entry for it.")
    top, key = next(((low, key) for low, high, _, key in classes if high > low), (np.inf, ""))
    if top < 2 and any(units for low, _, units, _ in classes if low > 1):
        raise InputError(f"The class {key} hides how many units were seen once. Split it.")
    table: Counter[int] = Counter()
    for low, _, units, _ in classes:
        table[int(min(low, top))] += units
    remark = f"Counts from {top} up are pooled, because of the class {key}." if key else ""
    return dict(table), remark


def columns(data: Counts) -> tuple[Floats, Floats]:
    """The distinct counts, rising, and the units that have each."""
    table = data.frequencies
    return np.array(list(table), dtype=float), np.array(list(table.values()), dtype=float)


def totals(data: Counts) -> str:
    """Describe the units and captures in a few words."""
    captures = ("at least " if data.open_top else "") + several(data.captures, "capture")
    occasions = f" over {several(data.occasions, 'occasion')}" if data.occasions else ""
    return f"{several(data.n, 'unit')}, {captures}{occasions}"


def with_source(data: Counts, source: str, occasion_totals: Iterable[int] = ()) -> Counts:
    """Return a copy that records where it came from, and perhaps each occasion's captures."""
    labelled = copy.copy(data)
    labelled._source = source
    labelled._occasion_totals = tuple(map(int, occasion_totals)) or data.occasion_totals
    return labelled


def with_warnings(data: Counts, warnings: Iterable[FitWarning]) -> Counts:
    """Return a copy that also carries these warnings."""
    doubted = copy.copy(data)
    doubted._warnings = tuple(dict.fromkeys([*data.warnings, *warnings]))
    return doubted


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
            "There are no recaptures: "
            f"none of the {counts.n:,} units is known to have been seen twice, "
            "so the data set no upper limit on N. "
            "Lengthen the period of observation, or check that identifiers match between captures."
        )
    return counts


def _bare(data: object) -> InputError:
    if hasattr(data, "records") and hasattr(data, "counts"):  # `Captures`, which imports this
        return InputError("This takes counts, and not dates or lists. Give it captures.counts().")
    return InputError(
        f"Expected a Counts, not a {type(data).__name__}. "
        "Say what the data are with Counts.from_counts (one count a unit), Counts.from_frequencies "
        "(units for each count), read_counts (a file) or load_dataset (a bundled name)."
    )
