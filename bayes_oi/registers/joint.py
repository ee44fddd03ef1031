"""A model of histories for a whole register, and where each of its parameters lies in theta.

For the units of a pattern x in year y, the log effort of period or list t is

    mu + delta[t] - log K + x beta + the effects of its pooled levels
       + a[y] + d[y, t] + g[y, each of its subgroups] + any parts of their own.

The years' departures a, d and g are normal about zero, with standard deviations that are learnt.
On lists, each coefficient and each level also has a part of its own for each list. The years share
every other parameter, but for those of the components that the model has as ``varying``.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayes_oi._utils.types import Floats
from bayes_oi.data.design import INTERCEPT, Columns
from bayes_oi.data.register import Register
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.linear.likelihood import Affine, by_coordinate, indicators, placed
from bayes_oi.models.model import check_family
from bayes_oi.models.priors import LogNormal, Normal, Prior
from bayes_oi.models.regression.model import one_entry_each
from bayes_oi.models.regression.priors import COEFFICIENTS, SCALE
from bayes_oi.registers.histories.model import EFFORT_SD, HistoryModel

_BY_LIST = Parameter("by_list", Normal(0, 1))
_MOST_LEVELS = 30  # Those of a larger factor differ by year only where they stand out.
_APART = Parameter("apart", Normal(0, 1))
"""The further departure of a year, or of a subgroup in a year, whose number seen stands out.

It is in units of how far that number does.
"""
_SPREADS = (
    Parameter("year_sd", LogNormal(math.log(0.2), 0.7), SCALE.also),
    Parameter("period_sd", LogNormal(math.log(0.1), 0.7), SCALE.also),
    Parameter("subgroup_sd", LogNormal(math.log(0.05), 0.7), SCALE.also),
)
"""Of a, d and g."""


class Block(NamedTuple):
    """Some consecutive entries of theta."""

    key: str  # Of their prior; empty for the effects of a pooled factor's levels
    columns: list[sparse.csr_array]  # (pattern, entry), for each of some equal runs of them
    moves: list[list[int]]  # The coordinates of a point to which each run is added


def _slopes(columns: Columns) -> Columns:
    """All but the intercept, for which another parameter stands."""
    kept = [i for i, term in enumerate(columns.terms) if term != INTERCEPT]
    to_original = columns.to_original[np.ix_(kept, [*kept, -1])]
    return Columns(
        columns.formula, [columns.terms[i] for i in kept], columns.values[:, kept], to_original
    )


@dataclass(frozen=True, eq=False)
class RegisterModel:
    """A model and its register. A point is that of `HistoryLikelihood`, and then the middles."""

    model: HistoryModel
    register: Register

    @functools.cached_property
    def _beta(self) -> Columns:
        design = self.register.design
        return _slopes(Columns(design.formula, design.terms, design.x, design.to_beta))

    @functools.cached_property
    def _gamma(self) -> Columns:
        design = self.register.design
        terms = design.inflation_terms if self.model.inflated else []
        return _slopes(Columns(design.inflation, terms, design.z, design.to_gamma))

    @functools.cached_property
    def _pooled(self) -> dict[str, Block]:
        """The effects of each pooled factor. Those that move no coordinate are in the shift."""
        lists = range(self.register.histories.periods)
        blocks = {}
        for name, factor in self.register.design.pooled.items():
            levels = indicators(factor.codes, len(factor.levels))
            blocks[name] = Block("", [levels], [[]])
            if not self.register.histories.ordered:
                blocks[f"{name} by list"] = Block("", [levels for _ in lists], [[t] for t in lists])
        return blocks

    @functools.cached_property
    def _departures(self) -> dict[str, Block]:
        """The effects a, d and g, by the key of their standard deviation."""
        register = self.register
        years = len(register.years)
        if years == 1 or not register.years_alike:
            return {}
        periods = list(range(register.histories.periods))
        year = indicators(register.year_of_pattern, years)
        blocks = {
            "year_sd": Block("", [year], [periods]),
            "period_sd": Block("", [year for _ in periods], [[t] for t in periods]),
        }
        crossed = [
            indicators(own.codes * years + register.year_of_pattern, len(own.levels) * years)
            for own in register.subgroups.values()
            if len(own.levels) <= _MOST_LEVELS
        ]
        if crossed:
            blocks["subgroup_sd"] = Block("", [sparse.csr_array(sparse.hstack(crossed))], [[]])
        return blocks

    @functools.cached_property
    def blocks(self) -> dict[str, Block]:
        """All of theta, by name."""
        register = self.register
        periods = list(range(register.histories.periods))
        each_period = [[t] for t in periods]
        year = indicators(register.year_of_pattern, len(register.years))
        constant = sparse.csr_array(np.ones((year.shape[0], 1)))
        base = constant if register.years_alike else year
        blocks = {
            "mu": Block("mu", [base], [periods]),
            "delta": Block("delta", [base for _ in periods], each_period),
        }
        coordinates = {p.name: i for i, p in enumerate(self.model.parameters, len(periods))}
        for component, parameters in self.model.components.items():
            columns = year if component in self.model.varying else constant
            blocks |= {
                p.name: Block(p.name, [columns], [[coordinates[p.name]]]) for p in parameters
            }
        if self._gamma.terms:
            weight = coordinates[self.model.mechanism.parameters[0].name]
            blocks["gamma"] = Block("gamma", [sparse.csr_array(self._gamma.values)], [[weight]])
        if self._beta.terms:
            x = sparse.csr_array(self._beta.values)
            blocks["beta"] = Block("beta", [x], [[]])
            if not register.histories.ordered:
                blocks["by_list"] = Block("by_list", [x for _ in periods], each_period)
        if register.apart:
            patterns = np.column_stack(
                [own.gap * register.patterns_of(own) for own in register.apart]
            )
            blocks["apart"] = Block("apart", [sparse.csr_array(patterns)], [[]])
        if self._pooled:
            blocks["sd"] = Block("sd", [sparse.csr_array((year.shape[0], len(self._pooled)))], [[]])
        for key in self._departures:
            blocks[key] = Block(key, [sparse.csr_array((year.shape[0], 1))], [[]])
        effects = self._pooled | self._departures
        return blocks | {f"effect {name}": block for name, block in effects.items()}

    @functools.cached_property
    def places(self) -> dict[str, slice]:
        """Where each block is in theta."""
        sizes = [sum(run.shape[1] for run in block.columns) for block in self.blocks.values()]
        ends = np.cumsum([0, *sizes]).tolist()
        return {name: slice(*ends[i : i + 2]) for i, name in enumerate(self.blocks)}

    @property
    def curved(self) -> list[int]:
        """The entries of theta that say how units differ and behave. The data pin the rest down."""
        places = (self.places[parameter.name] for parameter in self.model.parameters)
        return [entry for place in places for entry in range(place.start, place.stop)]

    def size_of(self, name: str) -> int:
        """The number of a block's entries."""
        return int(self.places[name].stop - self.places[name].start)

    @property
    def keys(self) -> list[str]:
        """That of each entry's prior."""
        return [block.key for name, block in self.blocks.items() for _ in range(self.size_of(name))]

    def by_block(self, theta: Floats) -> dict[str, Floats]:
        """Split theta along its last axis."""
        return {name: theta[..., place] for name, place in self.places.items()}

    def priors(self, given: Mapping[str, Prior]) -> dict[str, Prior]:
        """Check the user's priors that apply, and fill in the defaults."""
        own = self.model.priors(dict(given))
        if len(self.register.design.x) > 1:  # N is then a sum over patterns, each with 1/N.
            del own["N"]
        others = (COEFFICIENTS["beta"], COEFFICIENTS["gamma"], _BY_LIST, _APART, SCALE, *_SPREADS)
        used = (parameter for parameter in others if parameter.name in self.blocks)
        return own | {p.name: check_family(p, given.get(p.name, p.prior)) for p in used}

    def prior_of_each(self, priors: Mapping[str, Prior]) -> tuple[list[Prior], list[int]]:
        """The prior of each entry up to the effects, and the number of each factor's."""
        priors = {**priors, "delta": Normal(0, EFFORT_SD[self.register.histories.ordered])}
        sizes = [(block.key, self.size_of(name)) for name, block in self.blocks.items()]
        each = [priors[key] for key, size in sizes if key for _ in range(size)]
        return each, [size for key, size in sizes if not key]

    @functools.cached_property
    def maps(self) -> tuple[Affine, Affine]:
        """From theta to each pattern's point, and to the shift of all its efforts."""
        register = self.register
        periods = register.histories.periods
        patterns = len(register.year_of_pattern)
        size = sum(map(self.size_of, self.blocks))
        middles = register.middles[register.year_of_pattern]
        offset = np.zeros((patterns, 2 * periods + len(self.model.parameters)))
        offset[:, :periods] = -math.log(periods)
        offset[:, -periods:] = middles
        shifts = sparse.csr_array((patterns, size))
        columns = [shifts] * offset.shape[1]
        for name, block in self.blocks.items():
            for number, (run, moves) in enumerate(zip(block.columns, block.moves, strict=True)):
                own = placed(run, self.places[name].start + number * run.shape[1], size)
                for coordinate in moves:
                    columns[coordinate] = columns[coordinate] + own
                if not moves:
                    shifts = shifts + own
        return by_coordinate(columns, offset), Affine(shifts, register.design.offset)

    def report(self, theta: Floats) -> dict[str, Floats]:
        """The parameters as users see them, each with at most one axis after those of theta."""
        own = self.by_block(theta)
        lead = theta.shape[:-1]
        periods = self.register.histories.periods
        values = {}
        for parameter in self.model.parameters:
            value = parameter.constrain(own[parameter.name])
            values[parameter.name] = value if value.shape[-1] > 1 else value[..., 0]
        if "beta" in own:
            values["beta"] = self._beta.original(own["beta"])
        if "by_list" in own:
            by_list = self._beta.original(own["by_list"].reshape(*lead, periods, -1))
            values["by_list"] = by_list.reshape(*lead, -1)
        if "gamma" in own:
            values["gamma"] = self._gamma.original(own["gamma"])
        if "sd" in own:
            values["sd"] = np.exp(own["sd"])
            values["effect"] = np.concatenate([own[f"effect {k}"] for k in self._pooled], axis=-1)
        if "apart" in own:
            values["apart"] = own["apart"] * [apart.gap for apart in self.register.apart]
        values |= {key: np.exp(own[key][..., 0]) for key in self._departures}
        efforts = np.exp(own["delta"].reshape(*lead, periods, -1))
        shares = (efforts / efforts.sum(axis=-2, keepdims=True)).mean(axis=-1)
        mu = own["mu"] + own.get("effect year_sd", 0.0)
        for place, (year, column, *_) in enumerate(self.register.apart):
            if not column:
                mu[..., year] += values["apart"][..., place]
        return values | {"mu": mu[..., 0] if self.register.is_plain else mu, "effort": shares}

    @property
    def labels(self) -> dict[str, list[str]]:
        """The names along each vector of `report`."""
        lists = self.register.histories.labels
        years = list(map(str, self.register.years))
        by_year = [p.name for c in self.model.varying for p in self.model.components[c]]
        effects = []
        for name, factor in self.register.design.pooled.items():
            own = [f"{name}[{level}]" for level in factor.levels]
            on_each = [f"{effect} on {label}" for label in lists for effect in own]
            effects += own if self.register.histories.ordered else own + on_each
        labels = {
            **dict.fromkeys([] if self.register.is_plain else ["mu", *by_year], years),
            "beta": self._beta.terms,
            "by_list": [f"{term} on {label}" for label in lists for term in self._beta.terms],
            "gamma": self._gamma.terms,
            "sd": list(self._pooled),
            "apart": list(map(self.register.name_of, self.register.apart)),
        }
        labels = {name: own for name, own in labels.items() if name in self.blocks}
        return labels | {"effort": list(lists)} | ({"effect": effects} if effects else {})

    def scalars(self, values: dict[str, Floats]) -> dict[str, Floats]:
        """Give each entry of a vector its own name. The levels' effects are left out."""
        names = {
            key: [f"{key}[{label}]" if label else key for label in labels]
            for key, labels in self.labels.items()
        }
        names["sd"] = [f"sd({name})" for name in self._pooled]
        return one_entry_each(values, names | {"effect": []})
