"""A regression's data as plain numbers, which need no formula to be used again."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_oi._types import Floats, Ints
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.models.catalogue import Model, find_model
from bayes_oi.models.likelihood import tally
from bayes_oi.models.mechanisms import GHOSTS
from bayes_oi.regression.likelihood import TABLE_UNITS, Patterns, base_table

INTERCEPT = "Intercept"


class Factor(NamedTuple):
    """A column that can define subgroups."""

    levels: list[str]
    codes: Ints


@dataclass(frozen=True)
class Design:
    """Standardised covariates by pattern, and the rows that have each pattern."""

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
    factors: dict[str, Factor]

    @functools.cached_property
    def data(self) -> Counts:
        """The frequency table over all patterns."""
        counts, place = np.unique(self.row_count, return_inverse=True)
        return Counts(
            dict(zip(counts.tolist(), np.bincount(place, self.row_units).tolist(), strict=True))
        )

    def by_pattern(self, values: Floats | Ints) -> Floats:
        """Sum a value over the units of each pattern."""
        return np.bincount(self.row_pattern, values * self.row_units, len(self.x)).astype(float)

    def patterns(self, model: Model) -> Patterns:
        """Pack for the kernels."""
        table = tally(self.data)
        firsts = np.flatnonzero(np.append(True, np.diff(self.z, axis=0).any(axis=1)))
        return Patterns(
            model.base,
            model.mechanism,
            np.ascontiguousarray(self.x),
            np.ascontiguousarray(self.offset),
            np.ascontiguousarray(self.z[firsts]),
            np.append(firsts, len(self.x)),
            self.by_pattern(np.ones(1)),
            self.by_pattern(1.0 * (self.row_count == 1)),
            self.by_pattern(self.row_count - 1),
            table.values,
            table.units,
            table.log_factorials,
            base_table(model.base)[: None if table.n <= TABLE_UNITS else 0],
        )

    def split(self, model: Model, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """The last axis of theta as both sets of coefficients and log r."""
        k, m = len(self.terms), len(self.inflation_terms)
        return theta[..., :k], theta[..., k : k + m], theta[..., -1] * model.has_r

    def report(self, model: Model, theta: Floats) -> dict[str, Floats]:
        """The parameters on the scale of the user's own columns."""
        beta, gamma, log_r = self.split(model, theta)
        found = {"beta": beta @ self.to_beta[:, :-1].T + self.to_beta[:, -1]}
        if self.inflation_terms == [INTERCEPT]:
            found["omega"] = np.exp(-np.logaddexp(0, -gamma[..., 0]))
        elif model.inflated:
            found["gamma"] = gamma @ self.to_gamma[:, :-1].T
        return found | ({"r": np.exp(log_r.clip(-690, 690))} if model.has_r else {})

    def scalars(self, draws: dict[str, Floats]) -> dict[str, Floats]:
        """Give each coefficient its own entry."""
        reserved = ("N", "n0", "r", "omega")
        names = {
            "beta": [f"beta[{term}]" if term in reserved else term for term in self.terms],
            "gamma": [f"logit omega: {term}" for term in self.inflation_terms],
        }
        flat: dict[str, Floats] = {}
        for key, values in draws.items():
            flat |= (
                {name: values[..., i] for i, name in enumerate(names[key])}
                if key in names
                else {key: values}
            )
        return flat


def level(columns: Floats, goal: Floats | float) -> Floats:
    """The coefficients that bring a linear predictor nearest to a goal."""
    return np.asarray(np.linalg.lstsq(columns, np.broadcast_to(goal, len(columns)), rcond=None)[0])


def regression_model(name: str) -> Model:
    """Look up a model that can take covariates."""
    model = find_model(name)
    if model.mechanism == GHOSTS:
        raise InputError(
            f"{name} cannot take covariates, since a ghost has none of its own. Fit each group "
            "apart."
        )
    return model
