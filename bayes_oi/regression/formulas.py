"""From formulas and a data frame to a checked, standardised design."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._types import Floats, Ints
from bayes_oi._validate import choice
from bayes_oi.data.counts import MAX_COUNT, MAX_UNITS, require_recaptures
from bayes_oi.errors import InputError
from bayes_oi.models.catalogue import Model
from bayes_oi.regression.design import INTERCEPT, Design, Factor

if TYPE_CHECKING:
    import pandas as pd

MAX_TERMS = 200
_MAX_LEVELS = 1000


def _parse(formula: object, example: str) -> Any:
    import formulaic

    try:
        parsed = formulaic.Formula(formula) if isinstance(formula, str) else None
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        raise InputError(
            f"Cannot read the formula {formula!r}: {str(error).splitlines()[0]}"
        ) from error
    if (
        parsed is None
        or hasattr(parsed, "lhs") == example.startswith("~")
        or isinstance(getattr(parsed, "rhs", parsed), tuple)
    ):
        raise InputError(f"The formula {formula!r} must have the form {example!r}.")
    return parsed


def variables(formula: str, frame: pd.DataFrame) -> list[str]:
    """The columns on the right of a formula that has passed `build_design`."""
    needed = _parse(formula, "count ~ x").rhs.required_variables
    return [name for name in frame.columns if name in needed]


def _columns(frame: pd.DataFrame, names: set[str]) -> pd.DataFrame:
    """The columns in use, complete, with text as factors."""
    import pandas as pd

    used = {}
    for name in sorted(names):
        column = frame[choice(str(name), list(map(str, frame.columns)), "column")]
        if column.ndim > 1:
            raise InputError(f"Two columns are named {name!r}. Rename one.")
        if column.dtype == object:
            column = column.infer_objects()
        absent = column.isna()
        if pd.api.types.is_numeric_dtype(column):
            column = (
                column
                if absent.any() or column.dtype == bool
                else pd.Series(column.to_numpy().tolist(), column.index)
            )
        else:
            column = column.astype("category").cat.remove_unused_categories()
            absent |= column.isin(
                [level for level in column.cat.categories if not str(level).strip()]
            )
            if len(column.cat.categories) > MAX_TERMS:
                raise InputError(
                    f"Column {name!r} has {len(column.cat.categories):,} levels, above the limit "
                    f"of {MAX_TERMS}. Merge some."
                )
        if absent.any():
            raise InputError(
                f"Column {name!r} has {absent.sum():,} missing values, the first in row "
                f"{absent.idxmax()}. Fill them in or give them a level of their own; dropping "
                "units would shrink N."
            )
        used[str(name)] = column.reset_index(drop=True)
    return pd.DataFrame(used, index=range(len(frame)))


def _matrix(side: Any, used: pd.DataFrame) -> pd.DataFrame:
    try:
        with warnings.catch_warnings(action="ignore"):
            matrix = side.get_model_matrix(
                used, context={"offset": lambda x: x}, na_action="ignore"
            )
        matrix = matrix.__wrapped__.astype(float)
    except Exception as error:  # A formula is the user's own code, and can raise anything.
        raise InputError(f"Cannot evaluate '{side}': {str(error).splitlines()[0]}") from error
    for name in matrix.columns[~np.isfinite(matrix).all()]:
        raise InputError(
            f"The term {name!r} is infinite or undefined in some rows, as a log of zero would be."
        )
    return matrix


def _whole(column: pd.Series, low: int, high: int, what: str) -> Ints:
    import pandas as pd

    values = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float)
    if (bad := ~((values >= low) & (values <= high) & (values == np.floor(values)))).any():
        raise InputError(
            f"Column {column.name!r} holds {column[bad].iloc[0]}; {what} must be whole numbers "
            f"from {low} to {high:,}."
        )
    return np.asarray(values, dtype=np.int64)


def _standardise(values: Floats, names: list[str], units: Floats) -> tuple[Floats, Floats]:
    """Centre, and scale by the gap of a two-valued column or else two standard deviations."""
    if not names:
        return values, np.zeros((0, 1))
    if len(names) > MAX_TERMS:
        raise InputError(
            f"The formula makes {len(names):,} coefficients, above the limit of {MAX_TERMS}."
        )
    mean, low, high = np.average(values, 0, units), values.min(axis=0), values.max(axis=0)
    two_valued = ((values == low) | (values == high)).all(axis=0)
    scale = np.where(
        two_valued, high - low, 2 * np.sqrt(np.average((values - mean) ** 2, 0, units))
    )
    scale[scale == 0] = 1
    shift, back = np.zeros(len(names)), np.eye(len(names), len(names) + 1) / scale[:, None]
    if names[0] == INTERCEPT:
        shift[1:] = mean[1:]
        back[0, :-1] -= shift / scale
    standard = (values - shift) / scale
    triangle = np.linalg.qr(np.vstack([standard, np.zeros((len(names), len(names)))]), mode="r")
    for i in np.flatnonzero(abs(np.diag(triangle)) < 1e-7 * np.sqrt(len(values)))[:1]:
        weights = np.linalg.lstsq(standard[:, :i], standard[:, i], rcond=None)[0]
        others = [
            name
            for name, weight in zip(names, weights, strict=False)
            if abs(weight) > 1e-6 and name != INTERCEPT
        ]
        fault = f"is collinear with {', '.join(map(repr, others))}" if others else "is constant"
        raise InputError(
            f"The column {names[i]!r} {fault}, so its effect cannot be estimated. Drop it."
        )
    return standard, back


def _factors(frame: pd.DataFrame, used: set[str]) -> dict[str, Factor]:
    """Columns that could define subgroups. Identifiers are left behind, so are never saved."""
    import pandas as pd

    factors = {}
    for name, column in frame.items():
        try:
            codes, levels = pd.factorize(column, sort=True, use_na_sentinel=False)
        except TypeError:
            continue
        if len(levels) <= (
            _MAX_LEVELS if name in used else min(_MAX_LEVELS, max(len(frame) / 2, 20))
        ):
            labels = ["missing" if pd.isna(level) else str(level) for level in levels]
            factors[str(name)] = Factor(labels, codes.astype(np.int64))
    return factors


def build_design(
    formula: str,
    frame: pd.DataFrame,
    model: Model,
    inflation: str,
    exposure: str | None,
    weights: str | None,
) -> Design:
    """Evaluate the formulas and merge rows with the same covariates."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise InputError(
            "The data must be a pandas DataFrame with one row for each unit seen; this is empty "
            "or something else."
        )
    parsed, inflating = _parse(formula, "count ~ x"), _parse(inflation, "~ x")
    if not model.inflated and str(inflating) != "1":
        raise InputError(
            f"{model.name} has no inflation, so it takes no formula for it. Choose a model such "
            "as oig."
        )
    for option, name in (("exposure", exposure), ("weights", weights)):
        if not isinstance(name, str | None):
            raise InputError(f"{option} must be the name of a column.")
    names = {
        *parsed.required_variables,
        *inflating.required_variables,
        *filter(None, (exposure, weights)),
    }
    names -= {"offset"} - set(frame.columns)
    used = _columns(frame, names)
    units = (
        np.ones(len(used), np.int64)
        if weights is None
        else _whole(used[weights], 0, MAX_UNITS, "weights")
    )
    if not units.any():
        raise InputError("The data are empty: every weight is zero.")
    if not units.all():
        return build_design(formula, frame[units > 0], model, inflation, exposure, weights)
    response = used[[str(parsed.lhs)]] if str(parsed.lhs) in used else _matrix(parsed.lhs, used)
    if response.shape[1] != 1:
        raise InputError(f"The left of the formula, '{parsed.lhs}', must be one column of counts.")
    counts = _whole(response.iloc[:, 0], 1, MAX_COUNT, "counts")
    x, z = _matrix(parsed.rhs, used), _matrix(inflating, used) if model.inflated else used[[]]
    offsets = [name for name in x if name.startswith("offset(")]
    offset, x = x[offsets].to_numpy(float).sum(axis=1), x.drop(columns=offsets)
    if exposure is not None:
        time = pd.to_numeric(used[exposure].astype(object), errors="coerce").to_numpy(float)
        if not (np.isfinite(time) & (time > 0)).all():
            raise InputError(f"Column {exposure!r} must hold positive numbers to be an exposure.")
        offset = offset + np.log(time)
    if (
        x.shape[1] == 0
        or (model.inflated and z.shape[1] == 0)
        or any(name.startswith("offset(") for name in z)
    ):
        raise InputError(
            "Each formula needs at least one term, such as 1, and only that of the count takes "
            "an offset."
        )
    rows = pd.DataFrame(np.column_stack([z.to_numpy(float), x.to_numpy(float), offset]))
    pattern = rows.groupby(list(rows.columns)).ngroup().to_numpy(np.int64)
    first, sizes = (
        np.unique(pattern, return_index=True)[1],
        np.bincount(pattern, units).astype(float),
    )
    standard_x, to_beta = _standardise(x.to_numpy(float)[first], list(x), sizes)
    standard_z, to_gamma = _standardise(z.to_numpy(float)[first], list(z), sizes)
    if x.columns[0] == INTERCEPT:
        to_beta[0, -1] = -np.average(offset[first], weights=sizes)
    design = Design(
        formula,
        inflation,
        list(x),
        list(z),
        standard_x,
        offset[first] + to_beta[0, -1],
        standard_z,
        to_beta,
        to_gamma,
        pattern,
        counts,
        units,
        _factors(frame, names),
    )
    require_recaptures(design.data)
    return design
