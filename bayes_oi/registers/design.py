"""From captures and formulas to a register."""

import dataclasses
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_oi._utils.random import stream
from bayes_oi._utils.text import several
from bayes_oi._utils.types import Ints
from bayes_oi.data.captures import (
    Captures,
    Part,
    by_unit,
    calendar_parts,
    is_of_the_record,
    part_of,
    when,
)
from bayes_oi.data.counts import Counts, require_recaptures, with_source, with_warnings
from bayes_oi.data.covariates import Coded, first_record_remark
from bayes_oi.data.design import Design, Factor, Prepared, Specification
from bayes_oi.data.histories import Histories, cut, cut_by_unit, distinct_times, number_of_periods
from bayes_oi.data.records import are_strays, time_text
from bayes_oi.data.register import Register, plain_register
from bayes_oi.data.unit_values import UnitValues
from bayes_oi.errors import InputError
from bayes_oi.formulas.build import build_design
from bayes_oi.formulas.columns import as_numbers
from bayes_oi.formulas.matrix import banded
from bayes_oi.formulas.text import columns_named, with_dots_spelled
from bayes_oi.problems.plan import Plan
from bayes_oi.registers.ages import ages, births_as_days
from bayes_oi.registers.runs import PERIODS_UNDER_RUNS, first_visits
from bayes_oi.registers.standing_out import standing_out

_COUNT = "(periods seen)"
_HISTORY = "(history)"
_YEAR = "(year)"
_UNITS = "(units)"
_PERSON = "(person)"
_OWN = (_COUNT, _HISTORY, _YEAR, _UNITS)
_FEW = 10  # Recaptures
_UNLIKE = 0.15  # A year's recaptures, over those that the usual year would lead one to expect


class PreparedRegister(NamedTuple):
    """A register, and what its analysis needs besides."""

    register: Register
    prepared: Prepared
    counts: Counts  # Of records, by unit


def _right_side(formula: object, captures: Captures) -> str:
    """The word count may stand on the left, as it did when the dates were not used."""
    left, tilde, right = str(formula).partition("~")
    if not isinstance(formula, str) or not tilde or left.strip() not in ("", "count"):
        raise InputError(
            f"On dates or lists the formula has nothing on its left, as in '~ sex'. "
            f"This is {formula!r}."
        )
    columns = list(captures.covariates.columns) if captures.covariates else []
    if with_dots_spelled(right, columns) != right:
        columns = [name for name in columns if not is_of_the_record(captures, name)]
    return f"~ {with_dots_spelled(right.strip(), columns)}"


def _power(person: Ints, year: Ints, history: Ints) -> float:
    """One over the design effect of the people, who may be in several years.

    A product over the years is a composite likelihood, which is too sure by that factor (Pauli,
    Racugno and Ventura 2011). N rests on the share of the units that were seen again, so the effect
    is measured for that share. It depends on no model, and so all can be compared.
    """
    seen_again = 1.0 * (history & (history - 1) > 0)
    residual = seen_again - (np.bincount(year, seen_again) / np.bincount(year))[year]
    independent = np.square(residual).sum()
    clustered = np.square(np.bincount(person, residual)).sum()
    return float(independent / clustered) if clustered > independent else 1.0


def _require_recaptures(data: Histories) -> None:
    if data.table.captures == data.table.n:
        raise InputError(
            f"No unit was seen in two of the {data.periods} periods or lists, "
            "so the data set no upper limit on N. Its repeated rows may be duplicates."
        )


def _unlinked(each: list[Captures], parts: list[Part]) -> dict[Any, str]:
    """Why a year has no estimate, if it has far fewer recaptures than the usual year."""
    seen = np.array([len(own.records.copies) for own in each])
    visits = (np.unique(own.records.unit + 1j * np.floor(own.records.time)) for own in each)
    again = np.array(list(map(len, visits))) - seen
    expected = seen * np.quantile(again / seen, 0.5, method="higher")
    return {
        part.label: f"It has {own:,} recaptures where the others suggest {usual:,.0f}, as if its "
        "identifiers were not linked or a source were missing. --apart estimates it by itself."
        for part, own, usual in zip(parts, again, expected, strict=True)
        if usual >= _FEW and own < _UNLIKE * usual and (own < _FEW or not part.is_incomplete)
    }


def _usable_years(
    captures: Captures, parts: list[Part], periods: int | None
) -> tuple[list[Part], int | None, list[tuple[Any, int, str]]]:
    """Those with enough times and recaptures, the periods that each is cut into, and the rest."""
    if len(parts) == 1:
        return parts, periods, []
    each = [part_of(captures, part.rows) for part in parts]
    reasons = _unlinked(each, parts)
    if captures.ordered:
        times = np.array([len(distinct_times(own)) for own in each])
        fewest = times[times >= np.median(times) / 2].min()  # A short year sets no periods.
        periods = number_of_periods(captures, int(fewest), periods)
        reasons |= {
            part.label: f"It has records at {several(own, 'time')}, too few for {periods} periods."
            for part, own in zip(parts, times.tolist(), strict=True)
            if own < periods
        }
    seen = {part.label: own.counts().n for part, own in zip(parts, each, strict=True)}
    left_out = [(year, seen[year], reason) for year, reason in reasons.items()]
    return [part for part in parts if part.label not in reasons], periods, left_out


def _column(name: str, coded: Coded) -> Any:
    """One covariate by unit. Words that are missing become a level; numbers cannot."""
    numbers = as_numbers(pd.Series(coded.levels, name=name))
    if numbers is None:
        return pd.Categorical.from_codes(coded.codes % len(coded.labels), coded.labels)
    if (coded.codes < 0).any():
        raise InputError(
            f"Column {name!r} has no value for {several(int((coded.codes < 0).sum()), 'unit')}. "
            "Fill them in, or leave it out of the formula; dropping units would shrink N."
        )
    return numbers.to_numpy()[coded.codes]


def _frame_of_a_year(
    captures: Captures, named: list[str]
) -> tuple[pd.DataFrame, dict[str, UnitValues]]:
    """One row a unit, and what was found of each column that the formulas name."""
    found = {name: by_unit(captures, name) for name in named}
    for name in (n for n in named if found[n].changes and is_of_the_record(captures, n)):
        raise InputError(
            f"Column {name!r} says when or where each record was made, so it cannot describe a "
            "unit. The model allows for the lists and the time already. Leave it out."
        )
    columns = {name: _column(name, values.coded) for name, values in found.items()}
    return pd.DataFrame(columns, range(len(captures.records.copies))), found


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """The years' frames as one."""
    frame = pd.concat(frames, ignore_index=True)
    for name in frame.select_dtypes("category"):
        frame[name] = frame[name].cat.remove_unused_categories()
    return frame


def _by_year(design: Design, row_year: Ints) -> tuple[Design, Ints]:
    """Split each pattern by year. Also return the year of each."""
    keys, pattern = np.unique(row_year * len(design.x) + design.row_pattern, return_inverse=True)
    year, old = np.divmod(keys, len(design.x))
    pooled = {name: Factor(f.levels, f.codes[old]) for name, f in design.pooled.items()}
    split = dataclasses.replace(
        design, x=design.x[old], z=design.z[old], offset=design.offset[old], pooled=pooled
    )
    factors = {name: factor for name, factor in design.factors.items() if name not in _OWN}
    return dataclasses.replace(split, row_pattern=pattern, factors=factors), year


def _pooled_histories(captures: Captures, each: list[Histories], frame: pd.DataFrame) -> Histories:
    """All the years' histories, period by period."""
    if len(each) == 1:
        return each[0]
    units = frame.groupby(_HISTORY)[_UNITS].sum()
    times = when(captures)
    usual = times.values[~are_strays(times)]
    ends = (np.nanmin(usual), np.nanmax(usual))
    span = "from {} to {}".format(*(time_text(time, times.are_dates) for time in ends))
    labels = each[0].labels
    if captures.ordered:
        labels = tuple(str(number) for number in range(1, len(labels) + 1))
    else:
        span = f"{each[0].span} {span}"
    middles = np.mean([own.middles for own in each], axis=0)
    cells = units.index.to_numpy(np.int64)
    return Histories(cells, units.to_numpy(float), labels, middles, captures.ordered, span)


def with_periods(captures: Captures) -> Captures:
    """Rows that are dated only by their year are dealt at random among four periods of it.

    Dealing a Poisson count so gives independent Poisson counts, as periods of equal effort would.
    """
    unit, time, _ = captures.records
    if captures.are_dates or captures.columns or np.nansum(time % 1):
        return captures
    period = np.empty(len(time))
    period[np.lexsort([unit, time])] = stream(0, "periods").integers(4, size=len(time))
    return dataclasses.replace(captures, records=captures.records._replace(time=time + period / 10))


def _with_every_year(units: pd.DataFrame) -> pd.DataFrame:
    """A row for each unit in each year. Unseen, it has the values of a year that saw it."""
    person = units[_PERSON].unique()
    every = pd.MultiIndex.from_product([np.sort(person), units[_YEAR].unique()])
    seen = units.set_index([_PERSON, _YEAR], drop=False)
    place = pd.Series(np.arange(len(seen)), seen.index).reindex(every).to_numpy()
    place = pd.DataFrame(place.reshape(len(person), -1))
    nearest = place.ffill(axis=1, limit=1).fillna(place.bfill(axis=1, limit=1))
    nearest = nearest.ffill(axis=1).bfill(axis=1).to_numpy(np.int64)
    filled = units.iloc[nearest.ravel()].reset_index(drop=True)
    filled[_YEAR] = every.get_level_values(1)
    filled[_HISTORY] *= place.notna().to_numpy().ravel()
    return filled


class _Years(NamedTuple):
    """The records that are used, year by year."""

    parts: list[Part]
    periods: int | None
    left_out: list[tuple[Any, int, str]]
    remarks: list[str]
    counts: Counts  # Of the records, with all their warnings


def _years(captures: Captures, plan: Plan, linked: bool) -> _Years:
    counts = require_recaptures(captures.counts())
    parts = calendar_parts(captures, plan.per, plan.year_starts)
    doubts = [warning for part in parts for warning in part.warnings]
    asked = PERIODS_UNDER_RUNS if linked and captures.ordered else plan.periods
    parts, periods, left_out = _usable_years(captures, parts, asked)
    if plan.per:
        each = Counter[int]()
        for part in parts:
            each.update(part_of(captures, part.rows).counts().frequencies)
        counts = with_warnings(with_source(Counts(each), counts.source), counts.warnings)
    remarks = list(captures.remarks)
    if (
        not linked
        and plan.periods is None
        and (runs := first_visits(captures, [part.rows for part in parts]))
    ):
        parts = [part._replace(rows=np.intersect1d(part.rows, runs[0])) for part in parts]
        periods = PERIODS_UNDER_RUNS
        remarks.append(
            f"Visits come in runs, so one within {runs[1]:.0f}{' days' * captures.are_dates} of "
            "the last is no new capture, unless the periods are given."
        )
    return _Years(parts, periods, left_out, remarks, with_warnings(counts, doubts))


def _units(
    captures: Captures, years: _Years, named: list[str]
) -> tuple[pd.DataFrame, list[Histories], list[tuple[str, UnitValues]]]:
    """One row for each unit in each year that saw it; each year's histories; and the covariates."""
    lists = None if captures.ordered else distinct_times(captures)
    frames = []
    histories = []
    values: list[tuple[str, UnitValues]] = []
    for number, part in enumerate(years.parts):
        own = part_of(captures, part.rows)
        data, history = cut_by_unit(own, years.periods, lists)
        frame, found = _frame_of_a_year(own, named)
        person = np.unique(captures.records.unit[part.rows])
        columns = {_YEAR: number, _HISTORY: history, _UNITS: own.records.copies, _PERSON: person}
        frames.append(frame.assign(**columns))
        histories.append(data)
        values += found.items()
    return _joined(frames), histories, values


def _covered(captures: Captures, parts: list[Part]) -> list[float]:
    """The share of a usual year's days with records that each incomplete year has."""
    days = [len(np.unique(np.floor(when(captures).values[part.rows]))) for part in parts]
    each = zip(parts, days, strict=True)
    return [own / max(days) if part.is_incomplete else 1.0 for part, own in each]


def build_register(
    captures: Captures, asked: Specification | None, plan: Plan, linked: bool = False
) -> PreparedRegister:
    """Cut each year into periods, give each unit its covariates, and merge those that are alike."""
    years = _years(captures, plan, linked)
    parts = years.parts
    per = plan.per
    if asked is None:
        register = plain_register(cut(part_of(captures, parts[0].rows), years.periods))
        _require_recaptures(register.histories)
        design = dataclasses.replace(register.design, remarks=years.remarks)
        register = dataclasses.replace(register, design=design)
        return PreparedRegister(register, Prepared(design, {}, {}, []), years.counts)
    formula = _right_side(asked.formula, captures)
    inflation = _right_side(asked.inflation, captures)
    columns = [name for name in getattr(captures.covariates, "columns", ()) if name != per]
    named = columns_named(f"{formula} + {inflation}", columns)

    # 1. One row a unit in a year
    seen, histories, values = _units(captures, years, named)
    pooled = _pooled_histories(captures, histories, seen)
    _require_recaptures(pooled)
    units = _with_every_year(seen) if linked else seen.copy()
    middles = np.array([part.middle for part in parts])[units[_YEAR]]
    births = []
    for name in dict.fromkeys(banded(formula + inflation)):
        born = births_as_days(name, units[name], captures, formula + inflation)
        if born is not None:
            units[name] = ages(name, born, captures, middles)
            births.append(name)

    # 2. One row for those that are alike
    alike = units.groupby(list(units.columns.drop([_UNITS, _PERSON])), observed=True)
    rows = alike[_UNITS].sum().reset_index()
    rows[_COUNT] = [max(history.bit_count(), 1) for history in rows[_HISTORY].tolist()]
    labels = [part.label for part in parts]
    if per:
        rows[per] = pd.Categorical.from_codes(rows[_YEAR], labels)
    rows.attrs = {"not_covariates": [*_OWN, per], "births": births}

    # 3. The design
    whole = dataclasses.replace(asked, formula=f"`{_COUNT}` {formula}", inflation=inflation)
    prepared = build_design(rows, dataclasses.replace(whole, weights=_UNITS))
    design, year = _by_year(prepared.design, rows[_YEAR].to_numpy())
    changing = list(dict.fromkeys(name for name, own in values if own.changes))
    remarks = [
        *years.remarks,
        *design.remarks,
        *[first_record_remark(changing, per)] * bool(changing),
    ]
    columns = [*(design.columns or ()), per]
    design = dataclasses.replace(design, formula=formula, remarks=remarks, columns=columns)
    row_history = rows[_HISTORY].to_numpy(np.int64)
    times_seen = np.bincount(seen[_PERSON])
    register = Register(
        design,
        pooled,
        row_history,
        year,
        np.array([data.middles for data in histories]),
        labels,
        per,
        shared=int((times_seen > 1).sum()),
        left_out=years.left_out,
        incomplete=[number for number, part in enumerate(parts) if part.is_incomplete],
    )

    # 4. What ties the years together
    if linked:
        every = alike.ngroup().to_numpy().reshape(-1, len(parts))
        lives, life = np.unique(every, axis=0, return_inverse=True)
        register = dataclasses.replace(
            register,
            design=dataclasses.replace(design, row_units=design.row_units * (row_history > 0)),
            lives=lives,
            life_units=np.bincount(life.ravel(), units[_UNITS][:: len(parts)]).astype(float),
            covered=_covered(captures, parts),
            has_days=captures.are_dates,
        )
    else:
        power = _power(*(seen[name].to_numpy() for name in (_PERSON, _YEAR, _HISTORY)))
        register = dataclasses.replace(register, power=power, apart=standing_out(register))
    doubts = [*(warning for _, own in values for warning in own.warnings), *prepared.warnings]
    counts = with_warnings(years.counts, doubts)
    return PreparedRegister(register, prepared._replace(design=register.design), counts)
