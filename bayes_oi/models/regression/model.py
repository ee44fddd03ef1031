"""A model with covariates, and where each of its parameters lies in the vector theta.

Every parameter is linear in some columns, on the scale of its link. Theta holds the standardised
coefficients of the base's predictor, of the mechanism's first parameter, of the base's shape and of
the mechanism's others. Then come each pooled factor's log scale, and the effects of the levels.
"""

import dataclasses
import functools
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.design import INTERCEPT, Columns, Design
from bayes_oi.errors import InputError
from bayes_oi.models.bases import BASES
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.likelihood import low_counts, truncate_each
from bayes_oi.models.model import Model, find_model
from bayes_oi.models.singletons import Singletons, from_omega, log_single

Predictors: TypeAlias = list[Floats]
"""Each parameter on the scale of its link, in theta's order and as (..., pattern)."""


class Linear(NamedTuple):
    """One parameter's formula."""

    parameter: Parameter
    key: str  # Of its coefficients, in the priors and the draws
    columns: Columns
    place: slice  # In theta

    @property
    def is_constant(self) -> bool:
        """Whether users see the parameter itself, and no coefficients."""
        return self.key != "beta" and self.columns.terms == [INTERCEPT]

    @property
    def link(self) -> str:
        """Such as "logit omega"."""
        return f"{self.parameter.link} {self.parameter.name}".strip()


class UnitTerms(NamedTuple):
    """What each of some observed units contributes."""

    log_likelihood: Floats
    odds: Floats  # Of being missed: how many unseen units it stands for
    log_rest: Floats  # The chance that it is not a structural one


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
        """Join them. A model takes no part of the design for a parameter that it lacks."""
        if not model.mechanism.parameters:
            design = dataclasses.replace(
                design,
                inflation="~ 1",
                inflation_terms=[],
                z=design.z[:, :0],
                to_gamma=np.zeros((0, 1)),
            )
        if len(model.base.parameters) == 1 and design.dispersion:
            design = dataclasses.replace(design, dispersion=None)
        return cls(model.for_data(design.data), design)

    @property
    def shapes(self) -> tuple[Parameter, ...]:
        """The base's parameters but its first."""
        return self.model.base.parameters[1:]

    @functools.cached_property
    def linear(self) -> list[Linear]:
        """The formula of each parameter."""
        design = self.design
        constant = Columns("~ 1", [INTERCEPT], np.ones((len(design.x), 1)), np.eye(1, 2))
        mean = Columns(design.formula, design.terms, design.x, design.to_beta)
        inflation = Columns(design.inflation, design.inflation_terms, design.z, design.to_gamma)
        own = self.model.mechanism.parameters
        parts = [(self.model.base.parameters[0], "beta", mean)]
        parts += [(parameter, "gamma", inflation) for parameter in own[:1]]
        parts += [(shape, "delta", design.dispersion or constant) for shape in self.shapes[:1]]
        parts += [(parameter, "", constant) for parameter in (*self.shapes[1:], *own[1:])]
        ends = np.cumsum([0, *(len(columns.terms) for _, _, columns in parts)]).tolist()
        return [Linear(*part, slice(*ends[i : i + 2])) for i, part in enumerate(parts)]

    @functools.cached_property
    def law_order(self) -> list[int]:
        """Where each coordinate of `Model.law` is among `linear`."""
        names = [part.parameter.name for part in self.linear]
        return [names.index(parameter.name) for parameter in self.model.law.parameters]

    @property
    def fixed(self) -> int:
        """The number of parameters before the pooled ones."""
        return int(self.linear[-1].place.stop)

    @functools.cached_property
    def level_starts(self) -> Ints:
        """Where each pooled factor's effects start in theta, and where theta ends."""
        sizes = [len(factor.levels) for factor in self.design.pooled.values()]
        return np.cumsum([self.fixed + len(sizes), *sizes])

    @property
    def is_tabulated(self) -> bool:
        """Whether `models.regression.tabulated` covers it. If not, `general` does."""
        return self.model.has_fast_mechanism and not self.design.dispersion

    @property
    def has_fast_path(self) -> bool:
        """Whether `models.regression.katz` covers it."""
        is_plain = not (self.design.pooled or self.design.top)
        return self.is_tabulated and self.model.base.family is not None and is_plain

    @property
    def formulas(self) -> str:
        """Those that have covariates, as a label."""
        others = [part for part in self.linear[1:] if not part.is_constant]
        named = (f"{part.parameter.name} {part.columns.formula}" for part in others)
        return ", ".join([self.design.formula, *named])

    def predictors(self, theta: Floats, patterns: Ints | slice = slice(None)) -> Predictors:
        """The predictors of some patterns. Pooled effects that theta lacks count as zero."""
        design = self.design
        at = [theta[..., part.place] @ part.columns.values[patterns].T for part in self.linear]
        at[0] += design.offset[patterns]
        if theta.shape[-1] > self.fixed:
            for start, factor in zip(self.level_starts, design.pooled.values(), strict=False):
                at[0] += theta[..., start + factor.codes[patterns]]
        return at

    def logit_weight(self, at: Predictors) -> Floats:
        """That of the structural ones, if the model has them."""
        return at[1] if self.model.weight else np.zeros(at[0].shape)

    def points(self, at: Predictors) -> Floats:
        """The points of `Model.law`, one row for each value of the predictor."""
        points = np.column_stack([at[i].ravel() for i in self.law_order])
        size = len(self.model.base.parameters)
        own = self.model.base.at_predictor(points[:, 0].clip(-200, 200), points[:, 1:size])
        return np.column_stack([own, points[:, size:]])

    def unit_terms(self, at: Predictors, counts: Floats | float) -> UnitTerms:
        """The exact terms of units with these predictors and counts."""
        counts = np.broadcast_to(counts, at[0].shape).flatten()
        law = truncate_each(self.model.law, self.points(at), counts, self.design.top)
        out = np.empty((3, len(counts)))
        logits = self.logit_weight(at).flatten()
        _fill_terms(self.model.singletons, law.low, law.log_chances, counts, logits, out)
        return UnitTerms(*out.reshape(3, *at[0].shape))

    def report(self, theta: Floats) -> dict[str, Floats]:
        """The parameters on the scale of the user's own columns."""
        values = {}
        for part in self.linear:
            own = theta[..., part.place]
            if part.is_constant:
                values[part.parameter.name] = part.parameter.constrain(own[..., 0])
            else:
                values[part.key] = part.columns.original(own)
        if self.design.pooled:
            values["sd"] = np.exp(theta[..., self.fixed : self.level_starts[0]])
            values["effect"] = theta[..., self.level_starts[0] :]
        return values

    @property
    def labels(self) -> dict[str, list[str]]:
        """The names along each vector of `report`."""
        labels = {part.key: part.columns.terms for part in self.linear if not part.is_constant}
        return labels | self.design.pooled_labels

    @property
    def slopes(self) -> list[str]:
        """The rows of a summary whose exponential is a ratio."""
        names = self.scalars({"beta": np.zeros(len(self.design.terms))})
        return [name for name in names if name != INTERCEPT]

    def scalars(self, values: dict[str, Floats]) -> dict[str, Floats]:
        """Give each coefficient and scale its own entry. The levels' effects are left out."""
        reserved = ("N", "n0", "omega", "r", *(part.parameter.name for part in self.linear[1:]))
        names = {
            "beta": [f"beta[{term}]" if term in reserved else term for term in self.design.terms],
            "sd": [f"sd({name})" for name in self.design.pooled],
            "effect": [],
        }
        for part in self.linear[1:]:
            names[part.key] = [f"{part.link}: {term}" for term in part.columns.terms]
        return one_entry_each(values, names)


def one_entry_each(values: dict[str, Floats], names: dict[str, list[str]]) -> dict[str, Floats]:
    """Split the vectors that have ``names`` along their last axis."""
    flat: dict[str, Floats] = {}
    for key, array in values.items():
        if key in names:
            flat |= {name: array[..., i] for i, name in enumerate(names[key])}
        else:
            flat[key] = array
    return flat
