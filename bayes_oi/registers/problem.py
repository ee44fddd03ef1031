"""Dates or lists with a model. One year with no formula is a register with one pattern."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.text import listing
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.checks.convergence import convergence
from bayes_oi.checks.fit import poor_fit
from bayes_oi.checks.priors import infinite_mean
from bayes_oi.checks.subject import Fitted
from bayes_oi.checks.units import assess_units
from bayes_oi.data.design import Design, Prepared
from bayes_oi.data.register import Register
from bayes_oi.errors import FitWarning
from bayes_oi.evidence.monte_carlo import Evidence, log_mean
from bayes_oi.models.linear.likelihood import Likelihood
from bayes_oi.models.linear.posterior import Laplace
from bayes_oi.models.prior_draws import draw_theta, log_priors, log_priors_of_theta
from bayes_oi.models.priors import Prior
from bayes_oi.problems.problem import Drawn, Pilot, PriorSide, Problem, Run
from bayes_oi.registers.fit_checks import poor_timing, unexplained_pairs
from bayes_oi.registers.histories.model import HistoryModel
from bayes_oi.registers.joint import RegisterModel
from bayes_oi.registers.law import RegisterLaw
from bayes_oi.registers.posterior import RegisterPosterior, likelihood
from bayes_oi.registers.sizes import draw_sizes
from bayes_oi.sampling.chains import Sample, Schedule, evenly
from bayes_oi.sampling.choice import of_linear
from bayes_oi.sampling.method import Method

_DRAWS_FOR_EACH_PATH = 20  # A path of HMC costs as much as about a hundred independent proposals.
_LEAST_PATHS = 12
_CHECKED = 0.2  # A model with less weight has too few draws to judge their mixing.
_REPLICATES = 400
_MOST_KEPT = 6_000_000  # Draws times patterns


@dataclass(eq=False)
class RegisterProblem(Problem):
    """Its ``data`` count the periods or lists that saw each unit. N sums over the years."""

    model: HistoryModel
    register: Register = dataclasses.field()
    priors: dict[str, Prior]
    prepared: Prepared | None = None  # For the warnings; it is not saved.
    start: Mapping[str, Floats] = dataclasses.field(default_factory=dict)  # By block of theta
    like: Laplace | None = None  # That of a like model, which saves time
    design: Design = dataclasses.field(init=False)

    least_draws = 100
    rough_below = 1.5

    def __post_init__(self) -> None:
        self.joint = RegisterModel(self.model, self.register)
        self.design = self.register.design
        self.data = self.register.histories.table
        if not self.register.is_plain:
            self.has_costly_steps = True
            self.surplus = 1.1

    @classmethod
    def of(
        cls,
        model: HistoryModel,
        register: Register,
        priors: Mapping[str, Prior],
        prepared: Prepared,
    ) -> "RegisterProblem":
        """With those of the user's priors that apply."""
        return cls(model, register, RegisterModel(model, register).priors(priors), prepared)

    @property
    def covariates(self) -> str:  # type: ignore[override]
        design = self.design
        parts = []
        if design.formula != "~ 1":
            ordered = self.register.histories.ordered
            each = "" if ordered else ", with a part of its own for each list"
            parts.append(f"the log rate was linear in the terms of the formula{each}")
        if "gamma" in self.priors:
            parts.append(f"the logit of the inflated share followed {design.inflation}")
        if design.pooled:
            parts.append(
                f"the levels of {listing(list(design.pooled))} had normal random effects "
                "with a learnt standard deviation (partial pooling)"
            )
        return "; ".join(parts)

    @property
    def axes(self) -> dict[str, list[str]]:
        return self.joint.labels

    @functools.cached_property
    def likelihood(self) -> Likelihood:
        """Raised to the register's power."""
        return likelihood(self.joint)

    @functools.cached_property
    def _posterior(self) -> RegisterPosterior:
        return RegisterPosterior(self.joint, self.likelihood, self.priors, self.start)

    @functools.cached_property
    def laplace(self) -> Laplace:
        """The normal approximation at the mode. Its evidence leaves out any prior for N."""
        return self._posterior.laplace(self.like)

    def _drawn(self, run: Run, proposed: Mapping[str, Floats]) -> Drawn:
        """Draw N, unless it has a prior and so was ``proposed`` along with theta."""
        known = run.coordinates
        if self._posterior.size_prior is not None:
            by_chance = self.register.histories.undated.by_chance  # The model has them as unseen.
            known["unseen"] = np.maximum(proposed["n0"] - by_chance, 0)[..., None]
            known["ghosts"] = proposed["ghosts"][..., None]
        # Keeping each pattern's draws spares every later table the likelihood.
        is_kept = known["theta"][..., 0].size * len(self.design.x) <= _MOST_KEPT
        groups = self.design.row_pattern * is_kept
        sizes, ghosts = self.subgroup_sizes(Drawn({}, run), groups)
        if is_kept:
            known["unseen"] = sizes + ghosts - self.design.by_pattern()
            known |= {"ghosts": ghosts} if self.model.has_ghosts else {}
        size = sizes.sum(axis=-1)
        draws = {"N": size, "n0": size + ghosts.sum(axis=-1) - self.design.data.n}
        draws |= self.joint.report(known["theta"])
        return Drawn(
            draws | {"ghosts": ghosts.sum(axis=-1)} if self.model.has_ghosts else draws, run
        )

    def _sample(self, schedule: Schedule, paths: Schedule | None, matters: bool = True) -> Drawn:
        algorithm, found = of_linear(
            self._posterior, self.laplace, schedule, paths, False, self.joint.curved, matters
        )
        theta = found.draws["theta"]
        schedule = dataclasses.replace(schedule, draws=theta.shape[1])
        run = Run(Method(schedule), algorithm, found.stats, {"theta": theta})
        if not super().evidence(run, "chib"):
            run.evidence["chib"] = Evidence(self.laplace.normal.log_evidence, math.nan, "laplace")
        return self._drawn(run, found.draws)

    def draw(self, method: Method) -> Drawn:
        return self._sample(method.schedule, None)

    def pilot(self, schedule: Schedule) -> Pilot:
        if self._posterior.size_prior is None:
            return Pilot(self.laplace.normal.log_evidence)
        short = self._sample(dataclasses.replace(schedule, draws=100), None, matters=False)
        return Pilot(log_mean(short.run.stats["proposed_log_weight"])[0])

    def draw_share(self, pilot: Pilot, whole: Schedule, draws: int, matters: bool) -> Drawn:
        paths = max(draws // _DRAWS_FOR_EACH_PATH, min(draws, _LEAST_PATHS))
        tune = whole.tune * draws // (2 * whole.draws)
        by_gradients = dataclasses.replace(whole, draws=paths, tune=tune)
        return self._sample(dataclasses.replace(whole, draws=draws), by_gradients, matters)

    def more(self, before: Drawn, schedule: Schedule) -> Sample:
        mean = before.run.coordinates["theta"].mean(axis=(0, 1))
        draws, run = dataclasses.replace(self, start=self.joint.by_block(mean))._sample(
            schedule, None
        )
        return Sample(draws, run.stats, run.coordinates)

    def joined(self, before: Drawn, more: Sample, run: Run) -> dict[str, Floats]:
        if "unseen" in run.coordinates or self.register.is_plain:
            return super().joined(before, more, run)
        # Subgroups replay one stream over all the draws.
        return self._drawn(run, {}).draws

    def law(self, drawn: Drawn) -> RegisterLaw:
        return RegisterLaw(self.joint, self.likelihood, drawn.run.coordinates["theta"])

    def from_prior(self, rng: Generator, drawn: Drawn) -> PriorSide:
        joint = self.joint
        theta = draw_theta(rng, *joint.prior_of_each(self.priors), drawn.draws["N"].shape)
        own = {key: prior for key, prior in self.priors.items() if key != "N"}
        densities = log_priors_of_theta(own, joint.keys, drawn.run.coordinates["theta"])
        if "N" in self.priors:
            densities |= log_priors({"N": self.priors["N"]}, drawn.draws)
        law = RegisterLaw(joint, self.likelihood, theta.clip(-30, 30))
        return PriorSide(joint.report(theta), law, densities)

    def quantities(self, draws: dict[str, Floats]) -> dict[str, Floats]:
        return self.joint.scalars(draws)

    def checked(self, priors: dict[str, Prior]) -> dict[str, Prior]:
        return self.joint.priors(priors)

    def infinite_means(self) -> list[str]:
        return []  # A normal prior on the log effort gives N every moment.

    def assess(self, fit: Fitted, averaged: bool, weight: float, is_best: bool) -> list[FitWarning]:
        found: list[FitWarning] = []
        if is_best or weight >= _CHECKED or not averaged:
            # In N, and in each year's rate against the first's
            rates = np.moveaxis(np.atleast_3d(fit.draws["mu"]), -1, 0)
            changes = {str(year): own - rates[0] for year, own in enumerate(rates[1:])}
            found += convergence(fit, True, {"N": fit.draws["N"]} | changes)
        if is_best:
            law = self.law(Drawn(fit.draws, fit.run))
            rng = fit.run.method.schedule.stream("timing")
            check = poor_timing if self.register.histories.ordered else unexplained_pairs
            found += check(rng, law, evenly(fit.draws["N"].size, _REPLICATES))
            found += poor_fit(fit, averaged=True)
            log_unseen = law.log_unseen(evenly(fit.draws["N"].size, 40), 1.0)[0]
            odds = 1 / np.expm1(-log_unseen[:, self.design.row_pattern])
            found += assess_units(self.prepared, odds, by_row=False) if self.prepared else []
        return [*found, *infinite_mean(fit, averaged=True)]

    def subgroup_sizes(self, drawn: Drawn, row_group: Ints) -> tuple[Floats, Floats]:
        run = drawn.run
        seen = self.likelihood.seen
        return draw_sizes(self.register, seen, run.coordinates, row_group, run.method.schedule)
