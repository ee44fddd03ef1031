"""A reading of a table: which columns matter, and so which of the shapes it has."""

import itertools
from dataclasses import dataclass, field
from typing import Any

from bayes_oi.reading.columns import Column
from bayes_oi.reading.refusals import Doubt

_LISTED = 8
_KINDS = {
    "histories": "capture histories",
    "tables": "frequency tables side by side",
    "columns": "one column of counts a group",
    "table": "a frequency table",
    "frequencies": "f1, f2, ... in order",
    "units": "one row a unit",
    "captures": "one row a capture",
}


def listed(columns: list[Column]) -> str:
    """Some columns; of many, the ends of each run."""
    if len(columns) <= _LISTED:
        return ", ".join(map(str, columns))
    by_run = itertools.groupby(enumerate(columns), lambda pair: pair[1].number - pair[0])
    runs = [[str(column) for _, column in run] for _, run in by_run]
    ends = [run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
    return ", ".join(ends[:_LISTED]) + " and more" * (len(ends) > _LISTED)


def keys(columns: list[Column]) -> Any:
    """How an option names one column or several."""
    return [column.key for column in columns] if len(columns) > 1 else columns[0].key


@dataclass
class Shape:
    """The columns that matter. Those that are set make the shape."""

    id: Column | None = None
    count: Column | None = None
    frequency: Column | None = None
    histories: list[Column] = field(default_factory=list)
    classes: list[Column] = field(default_factory=list)  # Of a wide table, named by their counts
    beside: list[Column] = field(default_factory=list)  # One a group: frequencies, or else counts
    total: Column | None = None
    may_repeat: bool = False  # Whether rows with the same count or identifier add up
    states: bool = False  # Whether any mark but 0 in a history is a capture
    transposed: bool = False  # Whether the file had one column a unit

    @property
    def columns(self) -> list[Column]:
        """All that it uses."""
        single = filter(None, (self.id, self.count, self.frequency, self.total))
        return [*single, *self.histories, *self.classes, *self.beside]

    @property
    def amounts(self) -> list[Column]:
        """Those whose numbers a row of totals would add up."""
        return self.beside or self.classes or list(filter(None, [self.frequency or self.count]))

    @property
    def adds_up(self) -> bool:
        """Whether the rows with one identifier are one unit's."""
        return self.may_repeat or not (self.count or self.histories)

    @property
    def kind(self) -> str:
        """Which rules apply to it."""
        if self.histories:
            return "histories"
        if self.beside or self.classes:
            return "tables" if self.count else "columns"
        if self.count:
            return "table" if self.frequency else "units"
        return "captures" if self.id else "frequencies"

    def __str__(self) -> str:
        if self.transposed:
            return f"{'counts' if self.count else 'capture histories'} (one column a unit)"
        if self.classes:
            return f"a wide frequency table (columns {self.classes[0]} to {self.classes[-1]})"
        parts = {"id": self.id, "count": self.count, "frequency": self.frequency}
        named = [f"{part} in column {column}" for part, column in parts.items() if column]
        if several := self.histories or self.beside:
            named.insert(0, f"column{'s' * (len(several) > 1)} {listed(several)}")
        return f"{_KINDS[self.kind]} ({', '.join(named)})" if named else _KINDS["units"]


def only(columns: list[Column], what: str) -> Column | None:
    """The one column that can play a part, if any can."""
    if len(columns) > 1:
        raise Doubt(f"columns {listed(columns)} could each hold the {what}.")
    return next(iter(columns), None)
