"""One side of a formula as columns of numbers, with what formulaic's `ModelSpec` says of them."""

import itertools
import math
import re
import warnings
from typing import Any, NamedTuple

import formulaic
import numpy as np
import pandas as pd

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.design import Factor
from bayes_oi.errors import InputError

MAX_TERMS = 200
MANY_LEVELS = 10
"""A plain factor with more levels than this is pooled."""
_COLUMN = r"`([^`]+)`|(\w+)"
# A function such as scale, bs or np.median must see each unit, and not each distinct row.
_MAY_SUMMARISE = re.compile(r"\b(?!(C|factor|cut|bands|offset|log)\()\w+\(")
_MOST_COPIES = 10**6


class Matrix(NamedTuple):
    """Evaluated terms."""

    values: Floats  # (row, column)
    names: list[str]
    spare: list[bool]  # Whether a column may go if the others already span it
    offset: Floats | None
    factors: dict[str, Factor]  # Each categorical factor, by its expression
    references: dict[str, str]


def _categorical(data: Any, *arguments: Any, **options: Any) -> Any:
    """Formulaic's C, refusing before it builds a matrix that would be refused."""
    if (levels := len(pd.unique(np.asarray(data)))) > MAX_TERMS:
        raise InputError(
            f"A factor has {levels:,} levels, above the limit of {MAX_TERMS}. "
            "Leave out C() if it is a measurement, or pool its levels with (1 | column)."
        )
    if (listed := options.get("levels")) is not None:
        if absent := [
            value for value in pd.unique(np.asarray(data)).tolist() if value not in listed
        ]:
            raise InputError(
                f"levels={listed!r} leaves out {absent[0]!r}, which is in the data. List it too."
            )
        options["levels"] = [level for level in listed if level in set(np.asarray(data).tolist())]
    return formulaic.transforms.C(data, *arguments, **options)


def _cut(values: Any, breaks: Any, labels: Any = None, right: bool = True) -> Any:
    """Bands of a number, as in R and pandas: with ``right``, each holds its upper end."""
    if np.ndim(breaks) != 1 or len(breaks) < 3:
        raise InputError("cut takes the ends of at least two bands, as in cut(age, [0, 25, 99]).")
    ends = list(itertools.pairwise(breaks))
    names = labels or [f"({a:g}, {b:g}]" if right else f"[{a:g}, {b:g})" for a, b in ends]
    bands = pd.cut(pd.Series(np.asarray(values, dtype=float)), breaks, right, names)
    if bands.isna().any():
        raise InputError(
            f"The value {np.asarray(values)[bands.isna()][0]:g} is in none of the bands "
            f"{', '.join(map(str, names))}. Move the first or last end outwards."
        )
    return bands.cat.remove_unused_categories()


def _bands(values: Any, edges: Any) -> Any:
    """Bands as offices name them: under 15, 15-24, 25+. Each edge begins one."""
    if np.ndim(edges) != 1 or len(edges) == 0 or (np.diff(edges) <= 0).any():
        raise InputError("bands takes rising edges, as in bands(age, [15, 25, 35]).")
    step = int((np.mod(edges, 1) == 0).all())
    names = [f"{a:g}-{b - step:g}" for a, b in itertools.pairwise(edges)]
    names = [f"under {edges[0]:g}", *names, f"{edges[-1]:g}+"]
    return _cut(values, [-math.inf, *edges, math.inf], names, right=False)


def _context() -> dict[str, Any]:
    """Names that R users expect."""
    plain = {
        name: getattr(np, name)
        for name in ("abs", "sqrt", "log1p", "log2", "log10", "floor", "sin", "cos")
    }
    own = {"offset": np.positive, "C": _categorical, "factor": _categorical, "cut": _cut}
    return plain | own | {"bands": _bands, "c": lambda *values: list(values)}


def parse(text: str, whole_formula: str) -> list[Any]:
    """The terms of one side."""
    try:
        parsed = formulaic.Formula(text)
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        raise InputError(
            f"Cannot read the formula {whole_formula!r}: {str(error).splitlines()[0]}"
        ) from error
    if not isinstance(parsed, formulaic.formula.SimpleFormula):
        raise InputError(
            f"The formula {whole_formula!r} must have the form 'count ~ x', "
            "with any pooled factor in brackets of its own, as in 'count ~ x + (1 | district)'."
        )
    return list(parsed)


def factor_column(factor: Any, used: pd.DataFrame) -> str | None:
    """The column, if a factor is a categorical one or ``C`` of one with no options."""
    if factor.expr in used:
        return str(factor.expr) if used[factor.expr].dtype == "category" else None
    match = re.fullmatch(rf"(?:C|factor)\(\s*(?:{_COLUMN})\s*\)", factor.expr)
    return name if match and (name := match[1] or match[2]) in used else None


def _check_width(terms: list[Any], used: pd.DataFrame) -> None:
    """Refuse from the levels alone what would take gigabytes to build."""
    for term in terms:
        columns = filter(None, (factor_column(factor, used) for factor in term.factors))
        if (width := math.prod(used[name].nunique() - 1 for name in columns)) > MAX_TERMS:
            raise InputError(
                f"The term '{term}' makes {width:,} coefficients, above the limit of {MAX_TERMS}. "
                "Merge levels, or pool them with (1 | column) in a Bayesian fit."
            )


def _evaluate(terms: list[Any], used: pd.DataFrame, full_rank: bool = True) -> tuple[Floats, Any]:
    formula = formulaic.formula.SimpleFormula(terms, _ordering="none")
    try:
        with warnings.catch_warnings(action="ignore"):
            matrix = formula.get_model_matrix(
                used, context=_context(), na_action="ignore", ensure_full_rank=full_rank
            )
        values = np.asarray(matrix.__wrapped__, dtype=float)
    except Exception as error:  # A formula is the user's own code, and can raise anything.
        cause = (
            error.__cause__
            if isinstance(error.__cause__, InputError)
            else str(error).splitlines()[0]
        )
        raise InputError(f"Cannot evaluate '{formula}': {cause}") from error
    for i in np.flatnonzero(~np.isfinite(values).all(axis=0)):
        raise InputError(
            f"The term {matrix.model_spec.column_names[i]!r} is infinite "
            "or undefined in some rows, as a log of zero would be."
        )
    return values, matrix.model_spec


def _is_offset(term: Any) -> bool:
    offsets = [factor for factor in term.factors if "offset(" in factor.expr]
    if offsets and (len(term.factors) > 1 or not offsets[0].expr.startswith("offset(")):
        raise InputError(
            f"The term '{term}' has an offset inside it, but an offset has no coefficient to vary. "
            "Write 'offset(log(days)) + sex' for a fixed offset, "
            "or 'log(days) * sex' to estimate a slope for each level."
        )
    return bool(offsets)


def _levels(spec: Any, used: pd.DataFrame) -> dict[str, Factor]:
    factors = {}
    for factor in spec.factors:
        kind, state = spec.encoder_state.get(factor.expr, (None, {}))
        if getattr(kind, "value", "") == "categorical" and "categories" in state:
            dummies = _evaluate([formulaic.parser.types.Term([factor])], used, full_rank=False)[0]
            factors[factor.expr] = Factor(
                list(map(str, state["categories"])), dummies.argmax(axis=1)
            )
    return dict(sorted(factors.items()))


def build_matrix(terms: list[Any], used: pd.DataFrame, units: Ints) -> Matrix:
    """Evaluate some terms, on rows that each stand for so many units."""
    if units.max() == 1 or not any(_MAY_SUMMARISE.search(str(term)) for term in terms):
        return _by_row(terms, used)
    copies = np.ceil(units * min(1, _MOST_COPIES / units.sum())).astype(np.int64)
    found = _by_row(terms, used.loc[used.index.repeat(copies)].reset_index(drop=True))
    first = np.cumsum(copies) - copies
    return found._replace(
        values=found.values[first],
        offset=None if found.offset is None else found.offset[first],
        factors={name: Factor(f.levels, f.codes[first]) for name, f in found.factors.items()},
    )


def _by_row(terms: list[Any], used: pd.DataFrame) -> Matrix:
    _check_width(terms, used)
    offsets = [t for t in terms if _is_offset(t)]
    terms = [t for t in terms if not _is_offset(t)]
    offset = None
    if offsets:
        values, spec = _evaluate(offsets, used)
        if values.shape[1] != len(offsets) or _levels(spec, used):
            raise InputError(f"The offset '{offsets[0]}' must be one column of numbers.")
        offset = values.sum(axis=1)
    if not terms:
        raise InputError("Each formula needs at least one term, such as 1.")
    values, spec = _evaluate(terms, used)
    if values.shape[1] > MAX_TERMS:
        raise InputError(
            f"The formula makes {values.shape[1]:,} coefficients, above the limit of {MAX_TERMS}."
        )
    factors = _levels(spec, used)
    names = list(spec.column_names)
    spare = []
    references = {}
    for term, columns in spec.term_indices.items():
        categorical = [factor.expr for factor in term.factors if factor.expr in factors]
        # An interaction can have an empty cell, and a spline's basis can span the intercept.
        spare += [len(term.factors) > 1 if categorical else len(columns) > 1] * len(columns)
        if categorical and len(term.factors) == 1 and all("[T." in names[i] for i in columns):
            levels = factors[categorical[0]].levels
            if rows := np.flatnonzero(~values[:, list(columns)].any(axis=1)).tolist():
                references[categorical[0]] = levels[factors[categorical[0]].codes[rows[0]]]
    return Matrix(values, names, spare, offset, factors, references)


def response(text: str, whole_formula: str, used: pd.DataFrame) -> pd.Series:
    """The left of a formula."""
    if text.strip("`") in used:
        return used[text.strip("`")]
    values = _evaluate(parse(f"0 + {text}", whole_formula), used)[0]
    if values.shape[1] != 1:
        raise InputError(f"The left of the formula, '{text}', must be one column of counts.")
    return pd.Series(values[:, 0], name=text)


def banded(text: str, function: str = "bands") -> list[str]:
    """The columns that a formula cuts into bands with this function."""
    return [a or b for a, b in re.findall(rf"\b(?:{function})\(\s*(?:{_COLUMN})\s*,", text)]


def bands(factors: dict[str, Factor], births: list[str]) -> dict[str, Factor]:
    """Those of some factors that cut a column x, as x_band; or a date of birth, as age_band."""
    return {
        "age_band" if name in births else f"{name}_band": own
        for text, own in factors.items()
        for name in banded(text, "cut|bands")
    }
