"""Put a design together, and merge the rows that have the same covariates."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayes_oi._utils.text import listing, several
from bayes_oi._utils.types import Floats, Ints
from bayes_oi._utils.validate import whole
from bayes_oi.data.counts import MAX_COUNT, MAX_UNITS, Counts, require_recaptures
from bayes_oi.data.design import (
    INTERCEPT,
    MANY_PATTERNS,
    Columns,
    Design,
    Factor,
    Prepared,
    Specification,
    nearest_coefficients,
)
from bayes_oi.data.frames import as_pandas
from bayes_oi.errors import FitWarning, InputError, Unsettled, from_attrs
from bayes_oi.formulas import columns, matrix
from bayes_oi.formulas.standardise import standardise
from bayes_oi.formulas.text import Sides, columns_named, quoted, split_formula


def _other_columns(frame: pd.DataFrame, asked: Specification) -> list[str]:
    """What a dot stands for: all but the counts, any copy of them, and columns with another job."""
    left = columns_named(str(asked.formula).partition("~")[0], list(frame.columns))
    taken = {*left, asked.exposure, asked.weights, *frame.attrs.get("not_covariates", ())}
    return [name for name in frame.columns if name not in taken]


def _counts(column: pd.Series, asked: Specification) -> tuple[Ints, bool]:
    """The counts, and whether the largest means "or more"."""
    top = (
        MAX_COUNT + 1
        if asked.pool_tail is None
        else whole(asked.pool_tail, "The count at which to pool", 2)
    )
    if column.dtype == "category":  # Such classes as 4+ are read as a table's keys are.
        labels = column.cat.categories
        table = Counts(dict.fromkeys((k.strip() if isinstance(k, str) else k for k in labels), 1))
        top = min(top, max(table.frequencies)) if table.open_top else top
        column = column.astype(str).str.extract(r"(\d+)")[0].rename(column.name)
    counts = columns.whole_numbers(column, 1, MAX_COUNT, "counts")
    return np.minimum(counts, top), bool(counts.max() >= top)


def _pooled(
    sides: Sides, terms: list[Any], used: pd.DataFrame, asked: Specification
) -> tuple[list[tuple[str, ...]], list[Any], list[str]]:
    """The factors to pool, the terms that are left, and what to tell the user."""
    pooled = list(sides.pooled)
    kept = []
    remarks = []
    crossing = {factor for term in terms if len(term.factors) > 1 for factor in term.factors}
    for term in terms:
        name = None if set(term.factors) & crossing else matrix.factor_column(term.factors[0], used)
        if name is None or (levels := used[name].nunique()) <= matrix.MANY_LEVELS:
            kept.append(term)
        elif asked.pool_factors:
            pooled.append((name,))
            remarks.append(
                f"{name} has {levels:,} levels, so their effects are partially pooled, as by "
                f"(1 | {name}). A prior for beta gives each its own coefficient instead."
            )
        else:
            kept.append(term)
            remarks.append(
                f"Each of the {levels:,} levels of {name} has its own coefficient, "
                "which makes N too high unless each has many recaptures. "
                f"A Bayesian fit with (1 | {name}) does not."
            )
    if len(kept) < len(terms) and not any(str(term) == "1" for term in kept):
        kept = [*matrix.parse("1", asked.formula), *kept]  # The factor stood in for the intercept.
    return list(dict.fromkeys(pooled)), kept, remarks


def _pooled_factor(names: tuple[str, ...], frame: pd.DataFrame, units: Ints) -> Factor:
    factor = columns.crossed([columns.as_factor(frame[name]) for name in names])
    levels = len(factor.levels)
    name = ":".join(names)
    if levels < 2:
        raise InputError(f"The column {name!r} is constant, so it has no levels to pool. Drop it.")
    if levels > min(columns.MAX_LEVELS, max(0.9 * units.sum(), 20)):
        raise InputError(
            f"{name} has {levels:,} levels for {units.sum():,} units, "
            "so it looks like an identifier or a measurement; "
            f"the limit is {columns.MAX_LEVELS:,}. Drop it, or make it a number."
        )
    return factor


def _other_terms(formula: str, names: list[str], rest: list[str]) -> list[Any]:
    """The terms of the formula for the inflation or the dispersion."""
    sides = split_formula(formula, "~ x", names, rest)
    if sides.pooled:
        raise InputError("Only the formula of the count takes a pooled factor.")
    return matrix.parse(sides.right, formula)


def _other_matrix(terms: list[Any], used: pd.DataFrame, units: Ints) -> matrix.Matrix:
    found = matrix.build_matrix(terms, used, units)
    if found.offset is not None:
        raise InputError("Only the formula of the count takes an offset.")
    return found


def _offset(x: matrix.Matrix, used: pd.DataFrame, exposure: str | None) -> Floats:
    offset = np.zeros(len(used)) if x.offset is None else x.offset
    if exposure is None:
        return offset
    time = pd.to_numeric(used[exposure].astype(object), errors="coerce").to_numpy(float)
    if not (np.isfinite(time) & (time > 0)).all():
        raise InputError(f"Column {exposure!r} must hold positive numbers to be an exposure.")
    return np.asarray(offset + np.log(time))


def _checked_frame(given: Any, asked: Specification) -> tuple[pd.DataFrame, Ints]:
    """The rows that stand for some units, and how many."""
    frame = as_pandas(given)
    if frame is None or frame.empty:
        raise InputError(
            "The data must be a data frame with one row for each unit seen, "
            "such as read_units gives; this is empty or something else."
        )
    frame = frame.rename(columns=str)
    for option in ("exposure", "weights"):
        if not isinstance(getattr(asked, option), str | None):
            raise InputError(f"{option} must be the name of a column.")
    if frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(drop=True)
    if asked.weights is None:
        return frame, np.ones(len(frame), np.int64)
    units = columns.whole_numbers(
        columns.typed_columns(frame, [asked.weights])[asked.weights], 0, MAX_UNITS, "weights"
    )
    if not units.any():
        raise InputError("The data are empty: every weight is zero.")
    return frame[units > 0], units[units > 0]


def _by_rough_predictor(x: Floats, z: Floats, pattern: Ints, counts: Ints, units: Ints) -> Ints:
    """Number the patterns again: by z, and then by a least-squares fit of the log count."""
    first = np.unique(pattern, return_index=True)[1]
    sizes = np.bincount(pattern, units)
    mean_counts = np.bincount(pattern, counts * units) / sizes
    fitted = x[first] @ nearest_coefficients(x[first], np.log(mean_counts))
    return np.argsort(np.lexsort([fitted, *z[first].T[::-1]]))[pattern]


def _merge(
    matrices: tuple[matrix.Matrix, ...],
    dispersion: str,
    offset: Floats,
    pooled: dict[str, Factor],
    counts: Ints,
    units: Ints,
) -> dict[str, Any]:
    """The fields of a design that describe its patterns."""
    x, z, w = matrices
    codes = [factor.codes for factor in pooled.values()]
    rows = pd.DataFrame(np.column_stack([z.values, x.values, offset, *codes, w.values]))
    pattern = rows.groupby(list(rows.columns)).ngroup().to_numpy(np.int64)
    if pattern.max() >= MANY_PATTERNS:
        pattern = _by_rough_predictor(
            np.column_stack([x.values, offset]), z.values, pattern, counts, units
        )
    first = np.unique(pattern, return_index=True)[1]
    sizes = np.bincount(pattern, units).astype(float)
    mean, omega, shape = (standardise(m.values[first], m.names, m.spare, sizes) for m in matrices)
    if mean.names[0] == INTERCEPT:
        mean.to_original[0, -1] = -np.average(offset[first], weights=sizes)
    dropped = listing([*mean.dropped, *omega.dropped, *shape.dropped])
    return {
        "terms": mean.names,
        "inflation_terms": omega.names,
        "x": mean.values,
        "offset": offset[first] + mean.to_original[0, -1],
        "z": omega.values,
        "to_beta": mean.to_original,
        "to_gamma": omega.to_original,
        "dispersion": None
        if shape.names == [INTERCEPT]
        else Columns(dispersion, shape.names, shape.values, shape.to_original),
        "row_pattern": pattern,
        "pooled": {name: Factor(f.levels, f.codes[first]) for name, f in pooled.items()},
        "remarks": (
            [f"Left out, as the other columns already span it: {dropped}."] if dropped else []
        ),
    }


def _far_values(x: matrix.Matrix, used: pd.DataFrame, units: Ints) -> Iterator[FitWarning]:
    """A code such as 999 among the ages sets their slope, and can make N anything."""
    for name, column in zip(x.names, x.values.T, strict=True):
        values = np.unique(column)
        if name not in used or len(values) < 5:
            continue
        cut = int(np.diff(values).argmax())
        is_above = column > values[cut]
        is_far = is_above if units[is_above].sum() < units.sum() / 2 else ~is_above
        usual = column[~is_far]
        is_few = units[is_far].sum() < units.sum() / 4 and len(np.unique(usual)) > 3
        if is_few and values[cut + 1] - values[cut] > 2 * np.ptp(usual):
            cuts = np.unique(np.quantile(usual, [0.25, 0.5, 0.75], method="higher"))
            yield Unsettled(
                "dominant-units",
                f"Column {name!r} is {column[is_far][0]:g} for "
                f"{several(int(units[is_far].sum()), 'unit')}, far from the rest, which are from "
                f"{usual.min():g} to {usual.max():g}. That would set its slope, and so N. If it is "
                "an error or a code for 'unknown', correct it. Or in the formula, write "
                f"bands({quoted(name)}, [{', '.join(f'{own:g}' for own in cuts)}]) in its place.",
            )


def build_design(given: Any, asked: Specification) -> Prepared:
    """Evaluate the formulas on a data frame."""
    frame, units = _checked_frame(given, asked)
    names = list(frame.columns)
    rest = _other_columns(frame, asked)
    sides = split_formula(asked.formula, "count ~ x", names, rest)
    terms = matrix.parse(sides.right, asked.formula)
    omega_terms = _other_terms(asked.inflation, names, rest)
    shape_terms = _other_terms(asked.dispersion, names, rest)
    expressions = [
        f.expr if f.expr not in names else f"`{f.expr}`"
        for t in (*terms, *omega_terms, *shape_terms)
        for f in t.factors
    ]
    covariates = [
        *columns_named(" + ".join(expressions), names),
        *(n for p in sides.pooled for n in p),
    ]
    used = columns.typed_columns(
        frame,
        dict.fromkeys(
            [*columns_named(sides.left, names), *covariates, *filter(None, [asked.exposure])]
        ),
    )
    for name in matrix.banded(" + ".join(expressions)):
        if name in used and columns.as_days(frame[name]) is not None:
            raise InputError(
                f"Column {name!r} holds dates, and counts have no date at which to take an age. "
                "Give the dates of the captures with --time (in Python: read_captures)."
            )
    counts, open_top = _counts(matrix.response(sides.left, asked.formula, used), asked)
    groupings, terms, remarks = _pooled(sides, terms, used, asked)
    pooled = {":".join(group): _pooled_factor(group, frame, units) for group in groupings}
    pooled = dict(sorted(pooled.items(), key=lambda item: len(item[1].levels)))
    x = matrix.build_matrix(terms, used, units)
    z = _other_matrix(omega_terms, used, units)
    w = _other_matrix(shape_terms, used, units)
    offset = _offset(x, used, asked.exposure)
    bands = matrix.bands(x.factors | z.factors | w.factors, frame.attrs.get("births", []))
    unbanded = columns_named(" + ".join(e for e in expressions if not matrix.banded(e)), names)
    design = Design(
        asked.formula,
        asked.inflation,
        **_merge((x, z, w), asked.dispersion, offset, pooled, counts, units),
        row_count=counts,
        row_units=units,
        row_number=frame.index.to_numpy(np.int64),
        factors=bands | columns.grouping_columns(frame, covariates, itertools.chain(*groupings)),
        columns=list(dict.fromkeys([*unbanded, *itertools.chain(*groupings), *bands])),
        references=w.references | z.references | x.references,
        exposure=asked.exposure,
        open_top=open_top,
        occasions=asked.occasions or frame.attrs.get("occasions"),
    )
    totals = frame.attrs.get("occasion_totals", ())
    whole_file = sum(totals) == require_recaptures(design.data).captures  # Not some of its rows
    design = dataclasses.replace(
        design, remarks=[*remarks, *design.remarks], occasion_totals=list(totals) * whole_file
    )
    numbers = {
        name: used[name].to_numpy(float) for name in covariates if used[name].dtype.kind in "biuf"
    }
    two_valued = {
        n: columns.as_factor(used[n]) for n in numbers if n in x.names and used[n].nunique() == 2
    }
    return Prepared(
        design,
        x.factors | two_valued,
        {n: v for n, v in numbers.items() if n not in two_valued},
        [*from_attrs(frame.attrs.get("warnings", ())), *_far_values(x, used, units)],
    )
