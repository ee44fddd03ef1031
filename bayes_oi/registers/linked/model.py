"""The parameters of the linked model, their priors, and their places in theta."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.register import Register
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.model import check_family
from bayes_oi.models.priors import LogNormal, Normal, Prior
from bayes_oi.models.regression.priors import SCALE
from bayes_oi.registers.histories.model import MEAN_RATE, HistoryModel

CEILING = 1.41
"""Of c and d. Beyond it N is set by units that are all but never seen."""

PARAMETERS = (
    # The log rate in a period: a mean, and a departure for the period, the year and both
    MEAN_RATE,
    Parameter("period", Normal(0, 0.5)),
    Parameter("year", Normal(0, 0.25)),
    Parameter("period_year", Normal(0, 0.25)),
    # The log weight that enters in a year, where a weight of 1 was there before the first
    Parameter("entry", Normal(-1.5, 1.5)),
    Parameter("entry_year", Normal(0, 0.5)),
    # The logit of staying to the next year, and its slope in the normal score of the lasting rate
    Parameter("stay", Normal(1.5, 1.5)),
    Parameter("stay_slope", Normal(0, 0.5)),
    # The coefficients of variation of the lasting rate and of a year's own, before the ceiling
    Parameter("c", LogNormal(math.log(0.7), 0.6)),
    Parameter("d", LogNormal(math.log(0.4), 0.7)),
    # The logits of `pattern_matrix`'s three shares
    Parameter("within", Normal(0, 1.5)),
    Parameter("follow", Normal(-2.5, 1.2)),
    Parameter("follow_year", Normal(0, 0.5)),
    Parameter("avoid", Normal(-4, 1.5)),
    # The formula's standardised coefficients for the rate, for entering and for staying
    Parameter("beta", Normal(0, 1)),
    Parameter("beta_entry", Normal(0, 0.5)),
    Parameter("beta_stay", Normal(0, 0.5)),
    SCALE,
)


@dataclass(frozen=True)
class LinkedModel(HistoryModel):
    """It is one model with shrinkage, and has no effects to choose among."""

    law: str = "gamma"
    name = "linked"
    title = "linked years"


def capped(log_cv: Floats) -> Floats:
    """A coefficient of variation under a soft ceiling."""
    return np.asarray((np.exp(-4 * np.clip(log_cv, -4, 5)) + CEILING**-4) ** -0.25)


class Layout:
    """A register's distinct covariates, or profiles, and where each parameter lies in theta."""

    def __init__(self, register: Register) -> None:
        design = register.design
        self.years = len(register.years)
        self.periods = register.histories.periods
        codes = [factor.codes for factor in design.pooled.values()]
        columns = np.column_stack([design.x, design.offset, *codes])
        _, first, profile = np.unique(columns, axis=0, return_index=True, return_inverse=True)
        self.profile_of_pattern: Ints = profile.ravel()
        self.varies = np.ptp(design.x, axis=0) > 0
        self.x = design.x[first][:, self.varies]
        self.offset = design.offset[first]
        self.levels = [len(factor.levels) for factor in design.pooled.values()]
        indicators = (
            np.eye(size)[own[first]] for size, own in zip(self.levels, codes, strict=True)
        )
        self.z = np.hstack([np.empty((len(first), 0)), *indicators])
        sizes = dict.fromkeys(["year", "entry_year", "follow_year", "avoid"], self.years)
        sizes |= {"period": self.periods, "period_year": self.years * self.periods}
        sizes |= dict.fromkeys(["beta", "beta_entry", "beta_stay"], int(self.varies.sum()))
        sizes |= {"sd": len(self.levels)}
        if not register.has_days:  # Without dates nothing shows what comes soon after what.
            sizes |= dict.fromkeys(["within", "follow", "follow_year"], 0)
        self.sizes = {own.name: sizes.get(own.name, 1) for own in PARAMETERS}
        self.sizes["effect"] = sum(self.levels)

    @functools.cached_property
    def keys(self) -> list[str]:
        """The key of the prior of each entry of theta, but for the levels' effects."""
        return [own.name for own in PARAMETERS for _ in range(self.sizes[own.name])]

    def priors(self, given: Mapping[str, Prior]) -> dict[str, Prior]:
        """Check the user's, and fill in the defaults."""
        used = (own for own in PARAMETERS if self.sizes[own.name])
        return {own.name: check_family(own, given.get(own.name, own.prior)) for own in used}

    def split(self, theta: Floats) -> dict[str, Floats]:
        """Views of theta by name, along its last axis."""
        ends = np.cumsum(list(self.sizes.values())).tolist()
        each = zip(self.sizes.items(), ends, strict=True)
        return {name: theta[..., end - size : end] for (name, size), end in each}
