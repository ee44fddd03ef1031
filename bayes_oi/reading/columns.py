"""One column of a table, as text."""

from __future__ import annotations

import copy
import functools
import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_oi._utils.types import Bools, Ints
from bayes_oi.reading import cells, headers


@dataclass(eq=False)
class Column:
    """Each distinct text once, so that parsing costs little however long the file."""

    number: int
    texts: list[str]  # Those that some row holds
    codes: Ints
    name: str = ""
    has_long_floats: bool = False  # Whole numbers with more digits than their type keeps
    labels: dict[str, str] = field(default_factory=dict)  # What a typed file calls some values
    levels: tuple[str, ...] = ()  # In order, if a typed file says that it is a factor
    merged_rows: Sequence[int] = ()  # Those whose cell only continues the one above
    parts: Sequence[Column] = ()  # If it joins several of the file's columns

    def __str__(self) -> str:
        return repr(self.name) if self.name else str(self.number)

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def __deepcopy__(self, memo: object) -> Column:
        return copy.copy(self)  # Its texts and codes are replaced, and never written to.

    def recode(self, texts: Sequence[str]) -> Column:
        """Give each distinct text a new one, in place. Those that are then the same become one."""
        merged, distinct = pd.factorize(np.array(texts, dtype=object))
        self.texts = distinct.tolist()
        self.codes = merged[self.codes]
        vars(self).pop("missing", None)
        return self

    def keep(self, rows: Bools | Ints | slice) -> Column:
        """Keep only some rows, in place."""
        self.codes = self.codes[rows]
        is_used = np.bincount(self.codes, minlength=len(self.texts)) > 0
        self.texts = list(itertools.compress(self.texts, is_used.tolist()))
        self.codes = (np.cumsum(is_used) - 1)[self.codes]
        vars(self).pop("missing", None)
        return self

    def labelled(self) -> Column:
        """Each cell by its label, as groups and covariates go."""
        if not self.labels:
            return self
        return copy.copy(self).recode([self.labels.get(text, text) for text in self.texts])

    def replaced(self, test: Callable[[str], Any], text: str) -> Column:
        """Put one text in the place of those that pass a test."""
        return self.recode([text if test(own) else own for own in self.texts])

    @property
    def title(self) -> str:
        """Its name, or else its position."""
        return self.name or str(self.number)

    @property
    def key(self) -> str | int:
        """How an option names it: by a simple name, or else by position."""
        if self.parts:
            return ",".join(str(part.key) for part in self.parts)
        is_simple = len(self.name) <= 40 and re.fullmatch(r"\w([\w. -]*[\w.#])?", self.name)
        return self.name if is_simple else self.number

    @property
    def role(self) -> str | None:
        """The part that its name says it plays."""
        return headers.role(self.name)

    def is_plainly(self, *roles: str) -> bool:
        """Whether its name gives it one of these parts, and could hardly mean anything else."""
        return self.role in roles and not self.says(headers.VAGUE)

    def says(self, hint: str) -> bool:
        """Whether its name gives one of the hints in `headers`."""
        return headers.says(self.name, hint)

    def head(self, rows: int) -> list[str]:
        """The first cells."""
        return [self.texts[code] for code in self.codes[:rows].tolist()]

    def each(self, parse: Callable[[str], Any]) -> NDArray[Any]:
        """Apply a function to every cell."""
        return np.array([parse(text) for text in self.texts])[self.codes]

    def where(self, test: Callable[[str], Any], needs: str = "") -> Bools:
        """Which cells pass a test.

        Identifiers can be millions, so a test that only text with some fragment in it can pass
        says so with ``needs``.
        """
        if needs and needs not in "".join(self.texts):
            return np.zeros(len(self.codes), bool)
        return np.fromiter(map(test, self.texts), bool, len(self.texts))[self.codes]

    def share(self, test: Callable[[str], Any], rows: int = 5000) -> float:
        """The share of the first cells that pass a test."""
        seen = Counter(self.head(rows))
        return sum(times for text, times in seen.items() if test(text)) / seen.total()

    def equals(self, text: str) -> Bools:
        """Which cells hold this very text."""
        return np.asarray(self.codes == (self.texts.index(text) if text in self.texts else -1))

    @functools.cached_property
    def missing(self) -> Bools:
        """Which cells say that they have no value."""
        words = map(str.casefold, self.texts)  # So that Python is not called for each
        return np.fromiter(map(cells.MISSING.__contains__, words), bool)[self.codes]

    @property
    def distinct(self) -> int:
        """The number of different values, missing ones aside."""
        return len(self.texts) - len(pd.unique(self.codes[self.missing]))

    @property
    def is_distinct(self) -> bool:
        """Whether no value repeats, missing ones aside."""
        return self.distinct == len(self.codes) - np.count_nonzero(self.missing)


def column_of(number: int, texts: Sequence[str], name: str = "") -> Column:
    """A column with these cells."""
    return Column(number, [], np.arange(len(texts)), name).recode(texts)


def joined_codes(columns: Sequence[Column]) -> Ints:
    """A number for each combination of cells, in the order in which they first come."""
    codes = np.zeros(len(columns[0].codes), np.int64)
    for column in columns:
        codes = pd.factorize(codes * len(column.texts) + column.codes)[0]
    return codes


def twin_rows(columns: Sequence[Column]) -> Bools:
    """The rows that repeat an earlier one in all these columns."""
    return np.asarray(pd.Index(joined_codes(columns)).duplicated())


def joined(columns: Sequence[Column], spell: Callable[..., str]) -> Column:
    """Several columns as one. ``spell`` makes its text from a cell of each."""
    codes = joined_codes(columns)
    firsts = np.unique(codes, return_index=True)[1].tolist()
    texts = [spell(*(column[row] for column in columns)) for row in firsts]
    name = ", ".join(column.title for column in columns)
    return Column(columns[0].number, [], codes, name, parts=columns).recode(texts)
