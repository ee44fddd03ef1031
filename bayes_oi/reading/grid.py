"""The rows of data, as columns of text."""

from __future__ import annotations

import dataclasses
import functools
import re
import shlex
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_oi._utils.types import Floats, Ints
from bayes_oi._utils.validate import choice, whole
from bayes_oi.data.keys import Joined
from bayes_oi.data.numbers import mark_of_counts, number
from bayes_oi.errors import InputError
from bayes_oi.reading import cells
from bayes_oi.reading.headers import CODE, ID, plain, role, says, stem
from bayes_oi.reading.refusals import DataRefused


@dataclass(eq=False)
class Column:
    """Each distinct text once, so that parsing costs little however long the file."""

    number: int
    texts: list[str]
    codes: Ints
    name: str = ""
    has_long_floats: bool = False  # Whole numbers with more digits than their type keeps
    labels: dict[str, str] = field(default_factory=dict)  # What a typed file calls some values
    levels: tuple[str, ...] = ()  # In order, if a typed file says that it is a factor
    merged_rows: frozenset[int] = frozenset()  # Those whose cell only continues the one above
    holds_lists: bool = False
    parts: tuple[Column, ...] = ()  # If it joins several of the file's columns
    _passes: dict[object, NDArray[np.bool_]] = field(default_factory=dict)

    def __str__(self) -> str:
        return repr(self.name) if self.name else str(self.number)

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def rename(self, texts: Sequence[str]) -> Column:
        """Give each distinct text a new one, in place. Those that are then the same become one."""
        merged, distinct = pd.factorize(np.array(texts, dtype=object))
        self.texts = distinct.tolist()
        self.codes = merged[self.codes]
        self._passes = {}
        self.__dict__.pop("_missing_texts", None)
        return self

    def labelled(self) -> Column:
        """Each cell by its label, as groups and covariates go."""
        if not self.labels:
            return self
        shown = [self.labels.get(text, text) for text in self.texts]
        return Column(self.number, shown, self.codes, self.name).rename(shown)

    def replaced(self, test: Callable[[str], Any], text: str) -> Column:
        """Put one text in the place of those that pass a test."""
        return self.rename([text if test(own) else own for own in self.texts])

    @property
    def key(self) -> str | int:
        """How an option names it: by a simple name, or else by position."""
        if self.parts:
            return ",".join(str(part.key) for part in self.parts)
        is_simple = len(self.name) <= 40 and re.fullmatch(r"\w([\w. -]*[\w.#])?", self.name)
        return self.name if is_simple else self.number

    @property
    def flag(self) -> str:
        """Its key, as a shell takes it."""
        return shlex.quote(str(self.key))

    @property
    def role(self) -> str | None:
        """The part that its name says it plays."""
        return role(self.name)

    @property
    def stem(self) -> str | None:
        """What its name shares with others that are numbered."""
        return stem(self.name)

    @property
    def is_named_like_an_id(self) -> bool:
        """Whether its name has a word such as ring, code or number."""
        return self.role == ID or (self.role is None and self.says(f"{CODE}|id.*|.*id"))

    def says(self, hint: str) -> bool:
        """Whether its name gives one of the hints in `headers`."""
        return says(self.name, hint)

    @property
    def begins_like_the_rest(self) -> bool:
        """Whether the first cell recurs, or has the form of most others, so is no header."""
        form = stem(self[0])
        recurs = (self.codes == self.codes[0]).sum() > 1
        return bool(recurs or (form and self.share(lambda text: stem(text) == form) > 0.5))

    def each(self, parse: Callable[[str], Any]) -> NDArray[Any]:
        """Apply a function to every cell."""
        return np.array([parse(text) for text in self.texts])[self.codes]

    def where(self, test: Callable[[str], Any], needs: str = "") -> NDArray[np.bool_]:
        """Which cells pass a test. The answers are kept, as identifiers can be millions.

        A test that only text with some fragment in it can pass says so with ``needs``.
        """
        if needs and needs not in self._all_text:
            return np.zeros(len(self.codes), bool)
        if test not in self._passes:
            self._passes[test] = np.fromiter(map(test, self.texts), bool, len(self.texts))
        return self._passes[test][self.codes]

    @property
    def missing(self) -> NDArray[np.bool_]:
        """Which cells say that they have no value."""
        return self._missing_texts[self.codes]

    @functools.cached_property
    def _missing_texts(self) -> NDArray[np.bool_]:
        return np.fromiter(cells.are_missing(self.texts), bool, len(self.texts))

    @functools.cached_property
    def _all_text(self) -> str:
        return "".join(self.texts)

    def share(self, test: Callable[[str], Any]) -> float:
        """The share of the first cells that pass a test."""
        seen = Counter(self.codes[:5000].tolist())
        return sum(times for code, times in seen.items() if test(self.texts[code])) / seen.total()

    @property
    def distinct(self) -> int:
        """The number of different values, missing ones aside."""
        used = np.bincount(self.codes, minlength=len(self.texts)) > 0
        return int((used & ~self._missing_texts).sum())

    @property
    def is_distinct(self) -> bool:
        """Whether no value repeats, missing ones aside."""
        return bool(np.bincount(self.codes[~self.missing]).max(initial=0) <= 1)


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
