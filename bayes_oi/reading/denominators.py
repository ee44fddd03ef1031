"""The wider population of each group, such as a district's residents, from a table."""

import itertools
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayes_oi._utils.text import listing
from bayes_oi.data.keys import Keys
from bayes_oi.errors import InputError
from bayes_oi.reading.headers import plain
from bayes_oi.reading.tables import read_tables

_AMOUNTS = re.compile("resident|population|denominator|inhabitant")
_TIME = re.compile(r".*\b(year|date|time|period|quarter|month)\b.*")
_YEAR = r"(?<!\d)((?:19|20)\d\d)(?!\d(?!\d{3}$))"
_NO_LEVEL = re.compile(r"\(?missing\)?|under \d+")
_ROUNDING = 0.002  # By which a published total may be off the sum of its parts


def _amounts(table: pd.DataFrame, keys: list[str], label: str) -> pd.Series:
    """The column of denominators."""
    numbers = table.drop(columns=keys).apply(pd.to_numeric, errors="coerce")
    names = [name for name in numbers if numbers[name].notna().mean() > 0.5] or list(numbers)
    names = [name for name in names if not _TIME.fullmatch(plain(name))] or names
    names = [name for name in names if _AMOUNTS.match(plain(name))] or names
    if len(names) != 1:
        raise InputError(
            f"{label} must have a column for each key, and one of denominators. Its other columns "
            f"are: {listing(names) or 'none'}. Name that of the denominators 'residents'."
        )
    for row, text in table[names[0]][~(numbers[names[0]] >= 0)].items():
        problem = f"{text!r} is not a positive number"
        raise InputError(f"{label}, row {row}, column {names[0]!r}: {problem}.")
    return numbers[names[0]]


def _is_a_total(wide: pd.DataFrame, level: str, where: str) -> bool:
    """Whether a column of a table is the sum of the others, or of some that lie side by side."""
    own = wide[level].dropna()
    others = wide.loc[own.index].drop(columns=level).dropna(axis=1, how="all").fillna(0)
    if others.shape[1] < 2:
        return False
    is_known = others.any(axis=1)
    own = own[is_known].to_numpy()
    sums = others[is_known].cumsum(axis=1).to_numpy()
    if (abs(sums[:, -1] - own) <= _ROUNDING * own + others.shape[1] / 2).all():
        return True
    sums = np.column_stack([0 * own, sums])
    for start in range(others.shape[1] - 1 if len(own) > 1 else 0):
        if (sums[:, start + 2 :] - sums[:, [start]] == own[:, None]).all(axis=0).any():
            return True
    if (own > 0.95 * sums[:, -1]).all():
        raise InputError(
            f"{where}: {level!r} is about as large as all the rest, but is not their sum. "
            "If it is a total, remove its rows. If not, add the table up over that column first."
        )
    return False


def _without_totals(
    people: pd.Series, real: Mapping[str, Collection[str]], label: str
) -> pd.Series:
    """Totals are found by arithmetic, whatever they are called. A ``real`` level is never one."""
    for name in people.index.names:
        levels = people.groupby(level=name).sum().sort_values(ascending=False).index
        for level in levels.difference(list(real.get(name, ())), sort=False):
            is_own = people.index.get_level_values(name) == level
            wide = people.unstack(name, sort=False) if people.index.nlevels > 1 else None
            if wide is None or wide.dropna(subset=level).drop(columns=level).isna().all(axis=None):
                # It shares no other label with any row, as a grand total does not.
                wide = people.groupby(level=name, sort=False).sum().to_frame().T
            if _is_a_total(wide, level, f"{label}, column {name!r}"):
                people = people[~is_own]
    return people


def _require_every_row(rows: pd.DataFrame, label: str) -> None:
    """A missing one would shrink a margin. A column that another settles adds no combinations."""
    for finer, coarser in itertools.permutations(rows.columns, 2):
        if {finer, coarser} <= set(rows) and rows.groupby(finer)[coarser].nunique().max() == 1:
            rows = rows.drop(columns=coarser)
    every = pd.MultiIndex.from_product([rows[name].unique() for name in rows])
    for row in every.difference(pd.MultiIndex.from_frame(rows), sort=False):
        raise InputError(f"{label} has no row for {', '.join(row)}. Add one, with 0 if need be.")


def _columns(table: pd.DataFrame, names: Collection[str]) -> dict[str, str]:
    """The table's column for each key that it has."""
    by_name = {plain(name): name for name in table}
    found = {n: by_name.get(plain(n), by_name.get(plain(n.removesuffix("_band")))) for n in names}
    return {name: column for name, column in found.items() if column}


def _time_column(table: pd.DataFrame, taken: Collection[str]) -> str | None:
    """One that is headed as a time, or that has a year in each cell, as in 'mid-2022'."""
    for name in table.columns.difference(list(taken)):
        has_years = table[name].str.extract(_YEAR)[0].notna().all()
        if _TIME.fullmatch(plain(name)) or has_years:
            return str(name)
    return None


def _rows_of(table: pd.DataFrame, column: str | None, time: object, label: str) -> pd.DataFrame:
    """Those of one time: by its very label, or else by its year."""
    if column is None:
        return table
    rows = table[table[column] == str(time)] if time is not None else table
    if rows.empty:
        rows = table[table[column].str.extract(_YEAR)[0] == str(time)[:4]]
    if rows.empty:
        raise InputError(f"{label} has no row for {time}. Add one.")
    if rows[column].nunique() > 1:
        raise InputError(f"{label} has several times in column {column!r}. Keep one of them.")
    return rows.drop(columns=column)


def read_denominators(
    source: Any, keys: Keys, levels: Mapping[str, Collection[str]]
) -> dict[Any, float]:
    """By label. A key whose value is None is summed over, as is any column that is no key.

    The table may lack the time as a key. ``levels`` are those in which units were seen.
    """
    table, *others = read_tables(source, keys.names)
    label = table.attrs["label"]
    if others:
        raise InputError("The denominators must be in a file with one sheet.")
    known = _columns(table, levels)
    place = keys.time
    names = {i: name for i, name in enumerate(keys.names) if i != place}
    for i, name in names.items():
        if name not in known and any(v[i] is not None for v in keys.values.values()):
            raise InputError(f"{label} has no column {name!r}. Give each {name} its own row.")
    amounts = _amounts(table, list(known.values()), label)
    time = known.get(keys.names[place]) if place is not None else None
    time = time or _time_column(table, [*known.values(), amounts.name])
    real = {column: levels[name] for name, column in known.items()}
    found = {}
    for year, labels in keys.by([] if place is None else [place]).items():
        rows = _rows_of(table.drop(columns=amounts.name), time, next(iter(year), None), label)
        rows = rows.assign(**{"": ""}) if rows.columns.empty else rows
        for row in rows.index[rows.duplicated()]:
            raise InputError(f"{label}, row {row}: {', '.join(rows.loc[row])} comes twice.")
        people = amounts[rows.index].set_axis(rows.set_index(list(rows)).index)
        people = _without_totals(people, real, label)
        rows = people.index.to_frame(index=False)
        _require_every_row(rows, label)
        sums: dict[tuple[str, ...], Any] = {}
        for own in labels:
            values = keys.values[own]
            key = {known[names[i]]: str(values[i]) for i in names if values[i] is not None}
            if (kept := tuple(key)) not in sums:
                groups = map(tuple, rows[list(kept)].to_numpy())
                sums[kept] = people.groupby(pd.Index(groups, tupleize_cols=False)).sum().to_dict()
            total = sums[kept].get(tuple(key.values()))
            if total is None and not any(map(_NO_LEVEL.fullmatch, key.values())):
                raise InputError(f"{label} has no row for {', '.join(key.values())}. Add one.")
            found[own] = float(total or np.nan)
    return {own: found[own] for own in keys.values}
