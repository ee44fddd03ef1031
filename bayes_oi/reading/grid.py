"""A table of text, with what its format and the options say of it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_oi._utils.mends import missing_option
from bayes_oi._utils.types import Bools, Floats, Ints
from bayes_oi._utils.validate import choice, whole
from bayes_oi.data.keys import Joined
from bayes_oi.data.numbers import mark_of_counts, number
from bayes_oi.errors import InputError
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column, joined, joined_codes, twin_rows
from bayes_oi.reading.headers import plain
from bayes_oi.reading.refusals import DataRefused


@dataclass
class Grid:
    """At first every row of a table; once `layout` has seen it, the rows of data."""

    label: str
    columns: list[Column]
    rows: Ints  # As the user's editor numbers them
    header: list[str] | None = None  # None while it is still to be looked for among the rows
    delimiter: str = ""
    quoted: bool = False  # Whether the first cell was in quotes, as R writes it
    was_one_row: bool = False  # Whether its one column was written across
    header_is_open: bool = False  # Whether nothing showed if the first row is a header
    settled: dict[str, Any] = field(default_factory=dict)  # The options that the format implies
    remarks: tuple[str, ...] = ()  # For the line that says how the file was read
    caveats: tuple[str, ...] = ()  # For warnings that no option could settle
    doubts: list[str] = field(default_factory=list)  # For those that one can
    left_out: Counter[str] = field(default_factory=Counter)
    by: Column | None = None  # All the grouping columns as one
    by_columns: list[Column] = field(default_factory=list)
    time_columns: list[Column] = field(default_factory=list)  # Those named as the time
    list_column: Column | None = None  # That which names each record's list

    def free(self, covariates: Sequence[str]) -> list[Column]:
        """The columns that no group, time, list or formula has claimed."""
        claimed = {*self.by_columns, *self.time_columns, self.list_column}
        return [own for own in self.columns if own not in claimed and own.name not in covariates]

    def drop(self, unwanted: Bools, reason: str) -> None:
        """Leave rows out, and remember why."""
        if unwanted.all():
            cause = f" (rows left out: {len(unwanted):,} {reason})" if reason else ""
            raise InputError(f"{self.label} is empty: it has no rows of data{cause}.")
        if unwanted.any():
            self.left_out[reason] += int(np.count_nonzero(unwanted))
            self.rows = self.rows[~unwanted]
            for column in {*self.columns, self.by or self.columns[0]}:
                column.keep(~unwanted)

    def group_by(self, columns: list[Column]) -> None:
        """Make the combinations of some columns the groups."""
        self.by_columns = columns
        columns = [column.labelled() for column in columns]
        self.by = joined(columns, Joined.of) if len(columns) > 1 else next(iter(columns), None)
        if self.by and len(self.by.texts) <= joined_codes(columns).max():
            problem = "commas in the labels make two groups look alike. Remove them."
            raise InputError(f"{self.label}: {problem}")

    def split_keys(self, given: object) -> list[object]:
        """One key or several. "a,b" lists two, unless a column has that very name."""
        if isinstance(given, list | tuple):
            return [key for own in given for key in self.split_keys(own)]
        if not isinstance(given, str) or any(column.name == given for column in self.columns):
            return [given]
        return [key.strip() for key in given.split(",")]

    def find_all(self, keys: Sequence[object]) -> list[Column]:
        """Some columns."""
        return list(map(self.find, self.split_keys(keys)))

    def find(self, key: object) -> Column:
        """A column by name, in any case, or by its position from 1."""
        named = [column for column in self.columns if column.name]
        for same in (str.strip, plain):
            found = [c for c in named if isinstance(key, str) and same(c.name) == same(key)]
            if len(found) > 1:
                mend = "Give the position of one."
                raise InputError(f"{self.label} has two columns named {key!r}. {mend}")
            if found:
                return found[0]
        place = {column.number: column for column in self.columns}
        if str(key).isdecimal() and int(str(key)) in place:
            return place[int(str(key))]
        if not named:
            mend = f"Give its position, from 1 to {max(place)}."
            raise InputError(f"{self.label} has no header with a column {key!r}. {mend}")
        if str(key).isdecimal():
            whole(int(str(key)), "A column's position", 1, max(place))
        return self.find(choice(key, [column.name for column in named], "column"))

    @property
    def groups(self) -> Ints:
        """Each row's group."""
        for column in self.by_columns:
            self.refuse(column.equals(""), column, "names no group")
        return self.by.codes if self.by else np.zeros(len(self.rows), np.int64)

    @property
    def group_labels(self) -> list[str]:
        """The label of each code in `groups`."""
        return self.by.texts if self.by else [""]

    def repeats(self, column: Column) -> Bools:
        """The rows whose value has been seen before in their group, missing ones aside."""
        return twin_rows([column, *self.by_columns]) & ~column.missing

    def has_repeats(self, column: Column) -> bool:
        """Whether there are any."""
        return bool(self.repeats(column).any()) if self.by else not column.is_distinct

    def numbers(self, column: Column) -> Floats:
        """A column of whole numbers as people write them, with NaN for the rest."""
        mark = mark_of_counts(column.texts, self.delimiter)
        return column.each(lambda text: number(text, mark))

    def require_values(self, column: Column) -> None:
        """Refuse a column that is needed, if its cells are lists or a spreadsheet's errors."""
        if column.texts == [cells.LIST]:
            problem = "holds lists; each cell must be one value"
            raise DataRefused(f"{self.label}: column {column} {problem}.")
        broken = column.where(cells.ERROR.fullmatch, needs="#")
        self.refuse(broken, column, "is a spreadsheet's error. Mend the formula in that cell")

    def refuse(self, bad: Bools, column: Column, problem: str, missing_if: str = "") -> None:
        """Point at the first bad cell, if any. ``missing_if`` says when --missing is the mend."""
        if bad.any():
            row = int(bad.argmax())
            shown = repr(column[row][:40]) if column[row] else "the empty cell"
            mend = f". {missing_if}, add {missing_option(column[row])}" if missing_if else ""
            where = f"{self.label}, row {self.rows[row]}, column {column}"
            raise DataRefused(f"{where}: {shown} {problem}{mend}.")
