"""What the user said about a file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

from bayes_oi._utils.validate import choice, whole
from bayes_oi.reading.headers import plain

Key: TypeAlias = str | int
LAYOUTS = ("units", "columns", "pairs", "states", "transposed", "captures", "ragged")
_NAME = re.compile(r"`([^`]+)`|([^\W\d][\w.]*)(?![\w.]|\s*\()")


def _several(given: Any) -> tuple[Any, ...]:
    if isinstance(given, list | tuple | set | frozenset | range):
        return tuple(given)
    return () if given is None else (given,)


@dataclass
class Request:
    """The reading options, checked. A key is a column's name, or its position from 1."""

    id: Any = None  # One key, or several
    event: Key | None = None  # The column within whose values a unit counts once
    count: tuple[Key, ...] = ()
    frequency: tuple[Key, ...] = ()
    by: tuple[Key, ...] = ()
    sheet: Key | None = None
    encoding: str | None = None
    occasions: int | None = None
    layout: str | None = None
    header: bool | None = None
    last_row: str | None = None
    missing: tuple[str, ...] = ()  # Texts that stand for no value
    join_spellings: bool = False  # Whether labels that are alike are one
    as_written: bool = False  # Whether the user vouches for whatever looks odd
    time: tuple[Key, ...] = ()
    date_format: str | None = None
    lists: Key | None = None  # The column that names each record's list
    keeps_columns: bool = False  # Whether those that the reading leaves become covariates
    per: str = ""  # The part of the calendar by which the captures will be split
    year_starts: int = 1
    grouped: bool | None = None  # Whether groups are wanted; None takes what the file has.
    responses: tuple[str, ...] = ()  # The left of each formula
    covariates: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("count", "frequency", "by", "time"):
            setattr(self, name, _several(getattr(self, name)))
        self.missing = tuple(str(value).strip() for value in _several(self.missing))
        for name, allowed in (("layout", LAYOUTS), ("last_row", ("total", "data"))):
            if getattr(self, name) is not None:
                choice(getattr(self, name), allowed, name)
        if self.occasions is not None:
            self.occasions = whole(self.occasions, "occasions", 1)
        whole(self.year_starts, "year_starts", 1, 12)

    def for_formulas(self, formulas: Sequence[str]) -> Self:
        """The request for the rows of a regression, which ``by`` only labels."""
        sides = [formula.rpartition("~") for formula in formulas]
        names = [quoted or bare for _, _, right in sides for quoted, bare in _NAME.findall(right)]
        names += [name.strip() for key in self.by for name in (str(key), *str(key).split(","))]
        lefts = dict.fromkeys(left.strip().strip("`") for left, _, _ in sides if left.strip())
        return replace(self, by=(), grouped=False, responses=tuple(lefts), covariates=tuple(names))

    def calls_missing(self, text: str) -> bool:
        """Whether the user said that this stands for no value. 999 also covers 999.0."""
        return any(re.fullmatch(rf"(?i){re.escape(code)}(\.0+)?", text) for code in self.missing)

    @property
    def wanted(self) -> set[str]:
        """Names that the header is likely to hold."""
        keys = [*_several(self.id), *self.count, *self.frequency, *self.by, *self.time, self.lists]
        keys += [*self.responses, *self.covariates]
        names = [part for key in keys if isinstance(key, str) for part in (key, *key.split(","))]
        return {plain(name) for name in names if not name.strip().isdecimal()} - {""}
