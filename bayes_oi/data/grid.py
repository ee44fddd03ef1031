"""A table with its header found, and its titles, blank rows and footnotes set aside."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_oi._types import Floats, Ints
from bayes_oi._validate import choice, whole
from bayes_oi.data import cells
from bayes_oi.data.headers import plain
from bayes_oi.data.preamble import find_header
from bayes_oi.data.sources import Raw
from bayes_oi.errors import InputError

_HEAD = 200
_NOTE = re.compile(r"(sources?|notes?)\b.*[: ].*|#\s.*|\*.*", re.IGNORECASE)


@dataclass(eq=False)
class Column:
    """Each distinct text once, so that parsing costs little however long the file."""

    number: int
    texts: list[str]
    codes: Ints
    name: str = ""
    _passes: dict[object, NDArray[np.bool_]] = field(default_factory=dict)

    def __str__(self) -> str:
        return repr(self.name) if self.name else str(self.number)

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def each(self, parse: Callable[[str], Any]) -> NDArray[Any]:
        """Apply a function to every cell."""
        return np.array([parse(text) for text in self.texts])[self.codes]

    def where(self, test: Callable[[str], Any]) -> NDArray[np.bool_]:
        """Which cells pass a test. The answers are kept, as identifiers can be millions."""
        if test not in self._passes:
            self._passes[test] = np.fromiter(map(test, self.texts), bool, len(self.texts))
        return self._passes[test][self.codes]

    def share(self, test: Callable[[str], Any]) -> float:
        """The share of the first cells that pass a test."""
        seen = Counter(self.codes[:5000].tolist())
        return sum(times for code, times in seen.items() if test(self.texts[code])) / seen.total()

    @property
    def is_distinct(self) -> bool:
        """Whether no value repeats, missing ones aside."""
        return bool(np.bincount(self.codes[~self.where(cells.is_missing)]).max(initial=0) <= 1)


@dataclass
class Grid:
    """The rows of data."""

    label: str
    delimiter: str
    columns: list[Column]
    rows: Ints  # As the user's editor numbers them
    has_header: bool = False
    by: Column | None = None
    left_out: Counter[str] = field(default_factory=Counter)

    def drop(self, unwanted: NDArray[np.bool_], reason: str) -> None:
        """Leave rows out, and remember why."""
        if unwanted.any():
            self.left_out[reason] += int(unwanted.sum())
            self.rows = self.rows[~unwanted]
            for column in self.columns:
                column.codes = column.codes[~unwanted]
        if len(self.rows) == 0:
            raise InputError(f"{self.label} is empty: it has no rows of data.")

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
        if self.by and (blank := ~self.by.where(bool)).any():
            raise self.fault(int(blank.argmax()), self.by, "names no group")
        return self.by.codes if self.by else np.zeros(len(self.rows), np.int64)

    def first_repeat(self, codes: Ints, ignored: NDArray[np.bool_] | bool = False) -> int | None:
        """The first row whose code has been seen before in its group."""
        keys = codes + (self.by.codes * (codes.max() + 1) if self.by else 0)
        again = pd.Series(keys).duplicated().to_numpy() & ~np.asarray(ignored)
        return int(again.argmax()) if again.any() else None

    def numbers(self, column: Column) -> Floats:
        """A column of whole numbers as people write them, with NaN for the rest."""
        mark = cells.decimal_mark(column.texts, self.delimiter)
        return column.each(lambda text: cells.number(text, mark)).astype(float)

    def fault(self, row: int, column: Column, problem: str) -> InputError:
        """An error that points at one cell."""
        shown = repr(column[row][:40]) if column[row] else "the empty cell"
        return InputError(
            f"{self.label}, row {self.rows[row]}, column {column}: {shown} {problem}."
        )


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.strip() if value.isascii() else unicodedata.normalize("NFC", value).strip()
    if pd.isna(value) is True:
        return ""
    return (
        str(int(value))
        if isinstance(value, float | np.floating) and value.is_integer()
        else str(value)
    )


def _column(number: int, values: pd.Series) -> Column:
    try:
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
    except TypeError as error:
        raise InputError(f"Column {number} holds lists; each cell must be one value.") from error
    before = distinct.tolist()
    texts = list(map(_text, before))
    if texts != before:
        merged, distinct = pd.factorize(np.array(texts, dtype=object))
        codes, texts = merged[codes], distinct.tolist()
    return Column(number, texts, codes)


def _name_columns(grid: Grid, header: list[str], quoted: bool) -> None:
    """Name the columns, allowing for R's header without a cell over the row names."""
    columns = grid.columns
    filled = [column.where(bool) for column in columns]
    last = max(i for i, used in enumerate(filled) if used.any())
    named = max(i for i, name in enumerate(header) if name)
    if last == named + 1 and header[0] and filled[last].all() and columns[0].is_distinct:
        thousands = (
            grid.delimiter in (",", " ")
            and not quoted
            and columns[last].share(lambda text: len(text) == 3) == 1
        )
        if not thousands and (
            quoted
            or [columns[0][i] for i in range(min(3, len(grid.rows)))]
            == ["1", "2", "3"][: len(grid.rows)]
        ):
            header, named = ["", *header], last
    for column, name, used in zip(columns, header, filled, strict=False):
        column.name = name.removeprefix("# ").lstrip("#") or name
        if column.number > named + 1 and used.any():
            raise grid.fault(
                int(used.argmax()),
                column,
                "lies beyond the header. Quote any number that holds the delimiter",
            )
    repeats = np.logical_and.reduce(
        [column.where(name.__eq__) for column, name in zip(columns, header, strict=False)]
    )
    grid.drop(repeats, "repeated header")


def _last_before_footnotes(grid: Grid, filled: NDArray[np.int32], first: int) -> int:
    """The last row of the table itself. ``filled`` counts each row's cells."""
    columns = grid.columns
    for row in range(len(filled) - 1, first, -1):
        after_gap = grid.rows[row] - grid.rows[row - 1] > 1
        alone = filled[row] == 1 and len(columns) > 1 and after_gap and " " in columns[0][row]
        if not (alone or _NOTE.fullmatch(" ".join(column[row] for column in columns).strip())):
            return row
    return first


def build_grid(raw: Raw, wanted: Collection[str]) -> Grid:
    """Find the rows of data in a source."""
    columns = [_column(i + 1, raw.cells.iloc[:, i]) for i in range(raw.cells.shape[1])]
    grid = Grid(raw.label, raw.delimiter, columns, np.arange(1, len(raw.cells) + 1))
    filled = sum(
        (column.where(bool).astype(np.int32) for column in columns),
        np.zeros(len(grid.rows), np.int32),
    )
    if (raw.names is None and len(columns) > 1) or not filled.any():
        grid.drop(filled == 0, "")
    elif raw.names is None:  # In one column, a gap between values may be a missing one.
        grid.drop(filled == 0, "empty")
    filled, header = filled[grid.rows - 1], raw.names
    if header is None:
        head = [[column[row] for column in columns] for row in range(min(len(grid.rows), _HEAD))]
        titles, has_header = find_header(
            head,
            (np.diff(grid.rows[:_HEAD], append=0) > 1).tolist(),
            wanted,
            raw.quoted,
            raw.delimiter == " ",
        )
        header = head[titles] if has_header else []
        header = header[1:] if header[:1] == ["#"] and raw.delimiter == " " else header
        place = np.arange(len(filled))
        comments = columns[0].where(lambda text: text.startswith("# ")) & (place > titles)
        notes = comments | (place > _last_before_footnotes(grid, filled, titles))
        grid.left_out.update({"title": titles, "note": int(notes.sum())})
        grid.drop((place < titles + has_header) | notes, "")
    if any(header):
        grid.has_header = True
        _name_columns(grid, header, raw.quoted)
    grid.columns = [column for column in columns if column.name or column.where(bool).any()]
    if (
        grid.has_header
        and len(grid.columns) > 2
        and not grid.columns[0].name
        and grid.columns[0].is_distinct
    ):
        grid.columns[0].name = "row name"
    return grid
