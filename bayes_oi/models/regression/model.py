"""A model with covariates, and where each of its parameters lies in the vector theta.

In order: the standardised coefficients of the base's predictor; those of logit omega; the base's
other parameter, if it has one; the log scale of each pooled factor; the effects of their levels.
"""

import dataclasses
import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.design import INTERCEPT, Design
from bayes_oi.errors import InputError
from bayes_oi.models.bases import BASES
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.likelihood import low_counts, truncate_each
from bayes_oi.models.model import Model, find_model
from bayes_oi.models.singletons import Singletons, from_omega, log_single


class Predictors(NamedTuple):
    """What theta implies for some patterns. Leading axes are those of theta."""

    base: Floats  # (..., pattern)
    logit_omega: Floats  # (..., pattern)
    shape: Floats  # (..., 0 or 1)


class UnitTerms(NamedTuple):
    """What each of some observed units contributes."""

    log_likelihood: Floats
    odds: Floats  # Of being missed: how many unseen units it stands for
    log_rest: Floats  # The chance that it is not a sure singleton


@kernel
def _fill_terms(
    mechanism: Singletons,
    lows: Floats,
    log_chances: Floats,
    counts: Floats,
    logits: Floats,
    out: Floats,
) -> None:
    for i in range(len(counts)):
        low = low_counts(lows, i)
        inflation = from_omega(mechanism, low, logits[i])
        single = counts[i] == 1.0
        out[0, i] = log_single(low, inflation) if single else inflation.log_rest + log_chances[i]
        out[1, i] = np.exp(inflation.log_unseen - inflation.log_seen)
        out[2, i] = inflation.log_rest


def regression_model(name: object) -> Model:
    """Look up a model that can take covariates."""
    model = find_model(name)
    if model.singletons.spurious:
        raise InputError(
            f"{model.name} cannot take covariates, since a ghost has none of its own. "
            "Fit each group apart."
        )
    if not model.has_fast_mechanism:
        raise InputError(
            f"{model.name} cannot take covariates: "
            f"{model.mechanism.title} is not offered in regression. "
            "Choose avoidance or a once-only class, or fit each group apart."
        )
    if model.base.predictor is None:
        able = ", ".join(name for name, base in BASES.items() if base.predictor)
        raise InputError(f"{model.name} cannot take covariates. These bases can: {able}.")
    return model


@dataclass(frozen=True)
class Regression:
    """A model and its design."""

    model: Model
    design: Design

    @classmethod
    def of(cls, model: Model, design: Design) -> "Regression":
        """Join them. A plain model takes no part of the design for omega."""
        if not model.inflated:
            design = dataclasses.replace(
                design,
                inflation="~ 1",
                inflation_terms=[],
                z=design.z[:, :0],
                to_gamma=np.zeros((0, 1)),
            )
        return cls(model.for_data(design.data), design)

    @property
    def shapes(self) -> tuple[Parameter, ...]:
        """The base's parameters that covariates do not touch."""
        return self.model.base.parameters[1:]

    @property
    def fixed(self) -> int:
        """The number of parameters before the pooled ones."""
        return len(self.design.terms) + len(self.design.inflation_terms) + len(self.shapes)

    @functools.cached_property
    def level_starts(self) -> Ints:
        """Where each pooled factor's effects start in theta, and where theta ends."""
        sizes = [len(factor.levels) for factor in self.design.pooled.values()]
        return np.cumsum([self.fixed + len(sizes), *sizes])

    @property
    def has_fast_path(self) -> bool:
        """Whether `models.regression.katz` covers it."""
        return not (self.model.base.family is None or self.design.pooled or self.design.top)

    def split(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """Both sets of coefficients and the shape, from the last axis of theta."""
        k = len(self.design.terms)
        m = len(self.design.inflation_terms)
        return theta[..., :k], theta[..., k : k + m], theta[..., k + m : self.fixed]

    def predictors(self, theta: Floats, patterns: Ints | slice = slice(None)) -> Predictors:
        """The predictors of some patterns. Pooled effects that theta lacks count as zero."""
        design = self.design
        (beta, gamma, shape) = self.split(theta)
        base = beta @ design.x[patterns].T + design.offset[patterns]
        if theta.shape[-1] > self.fixed:
            for start, factor in zip(self.level_starts, design.pooled.values(), strict=False):
                base += theta[..., start + factor.codes[patterns]]
        return Predictors(base, gamma @ design.z[patterns].T, shape)

    def points(self, at: Predictors) -> Floats:
        """The base's points, one row for each value of the predictor."""
        size = at.shape.shape[-1]
        shape = np.broadcast_to(at.shape[..., None, :], (*at.base.shape, size))
        flat = at.base.clip(-200, 200).ravel()
        return self.model.base.at_predictor(flat, shape.reshape(len(flat), size))

    def unit_terms(self, at: Predictors, counts: Floats | float) -> UnitTerms:
        """The exact terms of units with these predictors and counts."""
        counts = np.broadcast_to(counts, at.base.shape).flatten()
        law = truncate_each(self.model.base, self.points(at), counts, self.design.top)
        out = np.empty((3, len(counts)))
        logits = at.logit_omega.flatten()
        _fill_terms(self.model.singletons, law.low, law.log_chances, counts, logits, out)
        return UnitTerms(*out.reshape(3, *at.base.shape))

    def report(self, theta: Floats) -> dict[str, Floats]:
        """The parameters on the scale of the user's own columns."""
        design = self.design
        (beta, gamma, shape) = self.split(theta)
        values = {"beta": beta @ design.to_beta[:, :-1].T + design.to_beta[:, -1]}
        if design.inflation_terms == [INTERCEPT]:
            values["omega"] = self.model.parameters["omega"].constrain(gamma[..., 0])
        elif design.inflation_terms:
            values["gamma"] = gamma @ design.to_gamma[:, :-1].T
        values |= {p.name: p.constrain(shape[..., i]) for i, p in enumerate(self.shapes)}
        if design.pooled:
            values["sd"] = np.exp(theta[..., self.fixed : self.level_starts[0]])
            values["effect"] = theta[..., self.level_starts[0] :]
        return values

    @property
    def labels(self) -> dict[str, list[str]]:
        """The names along each vector of `report`."""
        design = self.design
        labels = {"beta": design.terms}
        if design.inflation_terms not in ([], [INTERCEPT]):
            labels["gamma"] = design.inflation_terms
        if design.pooled:
            labels["sd"] = list(design.pooled)
            labels["effect"] = [
                f"{name}[{level}]"
                for name, factor in design.pooled.items()
                for level in factor.levels
            ]
        return labels

    def scalars(self, values: dict[str, Floats]) -> dict[str, Floats]:
        """Give each coefficient and scale its own entry. The levels' effects are left out."""
        reserved = ("N", "n0", "omega", "r", *(parameter.name for parameter in self.shapes))
        names = {
            "beta": [f"beta[{term}]" if term in reserved else term for term in self.design.terms],
            "gamma": [f"logit omega: {term}" for term in self.design.inflation_terms],
            "sd": [f"sd({name})" for name in self.design.pooled],
            "effect": [],
        }
        flat: dict[str, Floats] = {}
        for key, array in values.items():
            if key in names:
                flat |= {name: array[..., i] for i, name in enumerate(names[key])}
            else:
                flat[key] = array
        return flat
