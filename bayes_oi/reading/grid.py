"""The rows of data, as columns of text."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_oi._utils.types import Floats, Ints
from bayes_oi._utils.validate import choice, whole
from bayes_oi.data.keys import Joined
from bayes_oi.data.numbers import mark_of_counts, number
from bayes_oi.errors import InputError
from bayes_oi.reading import cells
from bayes_oi.reading.columns import Column
from bayes_oi.reading.headers import plain
from bayes_oi.reading.refusals import DataRefused


@dataclass
class Grid:
    """The rows of data."""

    label: str
    delimiter: str
    columns: list[Column]
    rows: Ints  # As the user's editor numbers them
    has_header: bool = False
    header_is_open: bool = False  # Whether nothing showed if the first row is a header
    was_one_row: bool = False  # Whether its one column was written across
    by: Column | None = None  # All the grouping columns as one
    by_columns: list[Column] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    doubts: list[str] = field(default_factory=list)  # For warnings
    time_columns: list[Column] = field(default_factory=list)  # Those named as the time
    list_column: Column | None = None  # That which names each record's list

    def drop(self, unwanted: NDArray[np.bool_], reason: str) -> None:
        """Leave rows out, and remember why."""
        if unwanted.any():
            self.left_out[reason] += int(unwanted.sum())
            self.rows = self.rows[~unwanted]
            for column in {*self.columns, *filter(None, [self.by])}:
                column.codes = column.codes[~unwanted]
        if len(self.rows) == 0:
            raise InputError(f"{self.label} is empty: it has no rows of data.")

    def copy(self) -> Grid:
        """A grid from which rows can be dropped without touching this one."""
        twins = {c: dataclasses.replace(c) for c in (*self.columns, *filter(None, [self.by]))}
        return dataclasses.replace(
            self,
            columns=[twins[column] for column in self.columns],
            by=self.by and twins[self.by],
            by_columns=[twins[column] for column in self.by_columns],
            left_out=self.left_out.copy(),
            doubts=list(self.doubts),
            time_columns=[twins[column] for column in self.time_columns],
            list_column=self.list_column and twins[self.list_column],
        )

    def group_by(self, columns: list[Column]) -> None:
        """Make the combinations of some columns the groups."""
        self.by_columns = columns
        columns = [column.labelled() for column in columns]
        self.by = next(iter(columns), None)
        if len(columns) > 1:
            keys, codes = np.unique(
                np.array([c.codes for c in columns]), axis=1, return_inverse=True
            )
            labels: list[str] = [
                Joined.of(*(c.texts[code] for c, code in zip(columns, key, strict=True)))
                for key in keys.T
            ]
            if len(set(labels)) < len(labels):
                raise InputError(
                    f"{self.label}: commas in the labels make two groups look alike. Remove them."
                )
            self.by = Column(
                0, labels, codes.ravel(), ", ".join(c.name or str(c.number) for c in columns)
            )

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
        names = [column.name for column in self.columns if column.name]
        for same in (str.strip, plain):
            found = [
                column
                for column in self.columns
                if isinstance(key, str) and column.name and same(column.name) == same(key)
            ]
            if len(found) > 1:
                raise InputError(
                    f"{self.label} has two columns named {key!r}. Give the position of one."
                )
            if found:
                return found[0]
        if str(key).isdecimal():
            place = {column.number: column for column in self.columns}
            number = whole(int(str(key)), "A column's position", 1, max(place))
            if number in place:
                return place[number]
        if not names:
            raise InputError(
                f"{self.label} has no header with a column {key!r}. Give its position, from 1."
            )
        return self.find(choice(key, names, "column"))

    @property
    def groups(self) -> Ints:
        """Each row's group."""
        for column in self.by_columns:
            if (blank := ~column.where(bool)).any():
                raise self.fault(int(blank.argmax()), column, "names no group")
        return self.by.codes if self.by else np.zeros(len(self.rows), np.int64)

    @property
    def group_labels(self) -> list[str]:
        """The label of each code in `groups`."""
        return self.by.texts if self.by else [""]

    def has_repeats(self, column: Column) -> bool:
        """Whether a value recurs within a group, missing ones aside."""
        if self.by is None:
            return not column.is_distinct
        return self.first_repeat(column.codes, column.missing) is not None

    def first_repeat(self, codes: Ints, ignored: NDArray[np.bool_] | bool = False) -> int | None:
        """The first row whose code has been seen before in its group."""
        keys = codes + (self.by.codes * (codes.max() + 1) if self.by else 0)
        again = pd.Series(keys).duplicated().to_numpy() & ~np.asarray(ignored)
        return int(again.argmax()) if again.any() else None

    def numbers(self, column: Column) -> Floats:
        """A column of whole numbers as people write them, with NaN for the rest."""
        mark = mark_of_counts(column.texts, self.delimiter)
        return column.each(lambda text: number(text, mark)).astype(float)

    def require_values(self, column: Column) -> None:
        """Refuse a column that is needed, if its cells are lists or a spreadsheet's errors."""
        if column.holds_lists:
            raise DataRefused(
                f"{self.label}: column {column} holds lists; each cell must be one value."
            )
        broken = column.where(cells.is_error, needs="#")
        broken |= column.where(cells.is_error, needs="(error)")
        if broken.any():
            problem = "is a spreadsheet's error. Mend the formula in that cell"
            raise self.fault(int(broken.argmax()), column, problem)

    def fault(self, row: int, column: Column, problem: str) -> InputError:
        """An error that points at one cell."""
        shown = repr(column[row][:40]) if column[row] else "the empty cell"
        return DataRefused(
            f"{self.label}, row {self.rows[row]}, column {column}: {shown} {problem}."
        )
