"""A regression's data as plain numbers, which need no formula to be used again."""

import dataclasses
import functools
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.counts import Counts, with_source
from bayes_oi.errors import FitWarning

INTERCEPT = "Intercept"
MANY_PATTERNS = 4000
"""More patterns than this are sorted by a rough predictor, which speeds their likelihood."""


class Factor(NamedTuple):
    """Named levels, and the level of each row or pattern."""

    levels: list[str]
    codes: Ints


class Columns(NamedTuple):
    """A formula's standardised columns."""

    formula: str
    terms: list[str]
    values: Floats  # (pattern, term)
    to_original: Floats  # Of the coefficients, with a last column to add

    def original(self, coefficients: Floats) -> Floats:
        """Standardised coefficients, along the last axis, on the scale of the user's columns."""
        return coefficients @ self.to_original[:, :-1].T + self.to_original[:, -1]


class Cells(NamedTuple):
    """The distinct observations: units that share a pattern and a count, sorted by pattern."""

    pattern: Ints
    counts: Floats
    units: Floats
    of_row: Ints


@dataclass(frozen=True)
class Design:
    """Standardised covariates for each pattern (a distinct row of them), and the rows of data."""

    formula: str  # These two are labels, and are never evaluated again.
    inflation: str
    terms: list[str]
    inflation_terms: list[str]
    x: Floats
    offset: Floats
    z: Floats
    to_beta: Floats  # Standardised to original coefficients, with a last column to add
    to_gamma: Floats
    row_pattern: Ints
    row_count: Ints
    row_units: Ints
    factors: dict[str, Factor]  # By row: the columns that can define subgroups
    pooled: dict[str, Factor] = field(default_factory=dict)  # By pattern, fewest levels first
    row_number: Ints | None = None  # As the user knows the rows
    columns: list[str] | None = None  # Those that the formulas use; not kept by format 1
    references: dict[str, str] = field(default_factory=dict)  # Each factor's reference level
    remarks: list[str] = field(default_factory=list)  # Choices made for the user
    exposure: str | None = None
    open_top: bool = False
    occasions: int | None = None
    occasion_totals: list[int] = field(default_factory=list)
    dispersion: Columns | None = None  # For the base's shape, if it has covariates

    @functools.cached_property
    def data(self) -> Counts:
        """The frequency table over all patterns."""
        counts, place = np.unique(self.row_count, return_inverse=True)
        table = dict(zip(counts.tolist(), np.bincount(place, self.row_units).tolist(), strict=True))
        data = Counts(table, open_top=self.open_top, occasions=self.occasions)
        return with_source(data, "", self.occasion_totals)

    @property
    def keys(self) -> dict[str, Factor]:
        """The factors that the formulas use. Only these are saved."""
        used = self.formula + self.inflation if self.columns is None else self.columns
        return {name: factor for name, factor in self.factors.items() if name in used}

    def pool_tail(self, count: int) -> "Design":
        """Treat the counts from this one up as "this many or more"."""
        return dataclasses.replace(self, row_count=np.minimum(self.row_count, count), open_top=True)

    @property
    def pooled_labels(self) -> dict[str, list[str]]:
        """The names along the draws of the pooled factors' scales and effects, if there are any."""
        effects = [f"{name}[{level}]" for name, f in self.pooled.items() for level in f.levels]
        return {"sd": list(self.pooled), "effect": effects} if self.pooled else {}

    @property
    def top(self) -> float:
        """The count that means "or more"; zero if none does."""
        return float(max(self.data.frequencies) * self.data.open_top)

    @functools.cached_property
    def cells(self) -> Cells:
        """The distinct observations."""
        span = int(self.row_count.max()) + 1
        keys, place = np.unique(self.row_pattern * span + self.row_count, return_inverse=True)
        units = np.bincount(place, self.row_units).astype(float)
        return Cells(keys // span, (keys % span).astype(float), units, place)

    @property
    def rows(self) -> Ints:
        """The number by which each row is named."""
        return np.arange(len(self.row_count)) if self.row_number is None else self.row_number

    def by_pattern(self, values: Floats | Ints | float = 1.0) -> Floats:
        """Sum a value over the units of each pattern; by default, count them."""
        return np.bincount(self.row_pattern, values * self.row_units, len(self.x)).astype(float)


def nearest_coefficients(columns: Floats, goal: Floats | float) -> Floats:
    """The coefficients that bring a linear predictor nearest to a goal."""
    return np.asarray(np.linalg.lstsq(columns, np.broadcast_to(goal, len(columns)), rcond=None)[0])


@dataclass(frozen=True)
class Specification:
    """What the user said about the covariates."""

    formula: str
    inflation: str = "~ 1"
    exposure: str | None = None
    weights: str | None = None
    occasions: int | None = None
    pool_tail: int | None = None
    pool_factors: bool = True  # Whether a plain factor with many levels is pooled unasked
    dispersion: str = "~ 1"


class Prepared(NamedTuple):
    """A design, and by row what its warnings may name."""

    design: Design
    factors: dict[str, Factor]  # Those with a coefficient for each level
    measurements: dict[str, Floats]
    warnings: list[FitWarning]  # The reader's
