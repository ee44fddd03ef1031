"""One column of a table, as text."""

from __future__ import annotations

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

from bayes_oi._utils.types import Ints
from bayes_oi.reading import cells
from bayes_oi.reading.headers import CODE, ID, role, says, stem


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
