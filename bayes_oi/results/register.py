"""A fitted model of a whole register."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.text import listing
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import probability
from bayes_oi.data.register import Register
from bayes_oi.models.linear.likelihood import Likelihood
from bayes_oi.models.prior_draws import draw_theta, log_priors_of_theta
from bayes_oi.models.register import posterior
from bayes_oi.models.register.distribution import RegisterLaw
from bayes_oi.models.register.model import RegisterModel
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.groups import Groups
from bayes_oi.results.histories import HistoryFit
from bayes_oi.results.plan import Run
from bayes_oi.results.prior_side import PriorSide
from bayes_oi.results.subgroups import SubgroupSizes, split_rows
from bayes_oi.sampling.chains import Sample, Schedule
from bayes_oi.sampling.linear import choice
from bayes_oi.sampling.register_sizes import draw_sizes
from bayes_oi.storage.contents import Contents
from bayes_oi.storage.designs import register_parts


@dataclass(eq=False, repr=False)
class RegisterFit(HistoryFit):
    """A `Fit` to dates or lists with covariates, or in several years. N sums over the years.

    Its ``draws`` also hold each year's log rate ``mu``, the coefficients ``beta`` with, on lists,
    each list's own part ``by_list``, and each pooled factor's ``sd`` and ``effect``. A parameter
    that differs by year has the year as its last axis.
    """

    register: Register = field(kw_only=True)

    @functools.cached_property
    def _joint(self) -> RegisterModel:
        return RegisterModel(self.specification, self.register)

    @functools.cached_property
    def _likelihood(self) -> Likelihood:
        return posterior.likelihood(self._joint)

    @property
    def covariates(self) -> str:
        """The formulas and the pooling in words."""
        design = self.register.design
        parts = []
        if design.formula != "~ 1":
            each = "" if self.histories.ordered else ", with a part of its own for each list"
            parts.append(f"the log rate was linear in the terms of the formula{each}")
        if "gamma" in self.draws:
            parts.append(f"the logit of the inflated share followed {design.inflation}")
        if design.pooled:
            parts.append(
                f"the levels of {listing(list(design.pooled))} had normal random effects "
                "with a learnt standard deviation (partial pooling)"
            )
        return "; ".join(parts)

    @property
    def quantities(self) -> dict[str, Floats]:
        """The draws of each row of `summary`."""
        return self._joint.scalars(self.draws)

    @property
    def distribution(self) -> RegisterLaw:  # type: ignore[override]
        """The fitted law of a history."""
        return RegisterLaw(self._joint, self._likelihood, self.run.coordinates["theta"])

    def subgroup_sizes(self, by: object) -> SubgroupSizes:
        """The draws behind `population`."""
        theta = self.run.coordinates["theta"]
        split = split_rows(self.register.design, by, theta[..., 0].size)
        schedule = self.run.method.schedule
        found = draw_sizes(self.register, self._likelihood.seen, theta, split.row_group, schedule)
        return SubgroupSizes(found.N, found.ghosts, split.by, split.seen, split.warnings)

    def population(self, *, by: str | Sequence[str], level: float = 0.95) -> Groups:
        """The size of each subgroup, as in `Comparison.population`."""
        alone = Comparison({self.label: self}, (1.0,), probability(level), self.data)
        alone.warnings = self.warnings
        return alone.population(by=by)

    def _sample_more(self, schedule: Schedule) -> Sample:
        mean = self.run.coordinates["theta"].mean(axis=(0, 1))
        like = {name: mean[place] for name, place in self._joint.places.items()}
        own = posterior.posterior(self._joint, self.priors, like)
        gradients = self.run.algorithm == "hamiltonian"
        return choice.sample(own, own.laplace(), schedule, None, gradients, self._joint.curved)[1]

    def _with_draws(self, run: Run, more: Sample) -> Self:
        draws = register_draws(self._joint, self._likelihood, run)
        return dataclasses.replace(self, draws=draws, run=run)

    def _from_prior(self, rng: Generator, shape: tuple[int, ...]) -> PriorSide:
        joint = self._joint
        theta = draw_theta(rng, *joint.prior_of_each(self.priors), shape)
        keys = [
            block.key for name, block in joint.blocks.items() for _ in range(joint.size_of(name))
        ]
        densities = log_priors_of_theta(self.priors, keys, self.run.coordinates["theta"])
        return PriorSide(
            joint.report(theta), RegisterLaw(joint, self._likelihood, theta), densities
        )

    def contents(self) -> Contents:
        """Everything that is exported or saved."""
        contents = super().contents()
        contents.labels |= {f"{key}_term": names for key, names in self._joint.labels.items()}
        contents.record["register"], contents.groups["constant_data"] = register_parts(
            self.register
        )
        return contents


def register_draws(joint: RegisterModel, likelihood: Likelihood, run: Run) -> dict[str, Floats]:
    """The draws that users see, from a run's theta."""
    register = joint.register
    theta = run.coordinates["theta"]
    everyone = np.zeros(len(register.row_history), np.int64)
    sizes = draw_sizes(register, likelihood.seen, theta, everyone, run.method.schedule)
    size, ghosts = (values[..., 0] for values in sizes)
    draws = {"N": size, "n0": size + ghosts - register.design.data.n} | joint.report(theta)
    return draws | {"ghosts": ghosts} if joint.model.has_ghosts else draws
