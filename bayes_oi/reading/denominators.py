"""The wider population of each group, such as a district's residents, from a table."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayes_oi._utils.text import listing
from bayes_oi.errors import InputError
from bayes_oi.reading.cells import is_number
from bayes_oi.reading.grid import Column, Grid
from bayes_oi.reading.headers import plain
from bayes_oi.reading.layout import build_grid
from bayes_oi.reading.request import Request
from bayes_oi.reading.shapes import listed
from bayes_oi.reading.sources import open_source


def _key(value: object) -> str:
    """A spreadsheet may write the year 2023 as 2023.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", str(value))


def _amounts(grid: Grid, others: list[Column], keys: Sequence[str]) -> Column:
    others = [column for column in others if column.share(is_number) > 0.5] or others
    if len(others) != 1:
        raise InputError(
            f"{grid.label} must have a column for each of {listing(keys)}, or some of them, and "
            f"one column of denominators. Its other columns are: {listed(others) or 'none'}. "
            "Add up or remove any that split the groups further."
        )
    values = grid.numbers(others[0])
    if not (values > 0).all():
        raise grid.fault(int(np.argmin(values > 0)), others[0], "is not a positive number")
    return others[0]


def read_denominators(
    source: Any, names: Sequence[str], groups: dict[Any, tuple[Any, ...]]
) -> dict[Any, float]:
    """By label, from the values of each group's keys. The table may lack the time as a key."""
    request = Request.of(by=list(names), header=True, count=[1])
    tables = open_source(source, request)
    if len(tables) > 1:
        raise InputError("The denominators must be in a file with one sheet.")
    grid = build_grid(tables[0], request)
    by_name = {plain(column.name): column for column in grid.columns}
    keys = {i: by_name[plain(name)] for i, name in enumerate(names) if plain(name) in by_name}
    amounts = grid.numbers(
        _amounts(grid, [c for c in grid.columns if c not in keys.values()], names)
    )
    for place, name in enumerate(names):
        if place not in keys and name not in ("year", "quarter", "month"):
            raise InputError(f"{grid.label} has no column {name!r}. Give each {name} its own row.")
    columns = [column.labelled() for column in keys.values()]
    found: dict[tuple[str, ...], float] = {}
    for row, amount in enumerate(amounts.tolist()):
        key = tuple(_key(column[row]) for column in columns)
        if key in found:
            raise InputError(f"{grid.label}, row {grid.rows[row]}: {', '.join(key)} comes twice.")
        found[key] = amount
    wanted = {label: tuple(_key(own[place]) for place in keys) for label, own in groups.items()}
    for key in wanted.values():
        if key not in found:
            raise InputError(f"{grid.label} has no row for {', '.join(key)}. Add one.")
    return {label: found[key] for label, key in wanted.items()}
