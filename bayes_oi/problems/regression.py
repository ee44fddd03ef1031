"""Counts with covariates, and a model."""

from __future__ import annotations

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.text import listing
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.checks.assessment import assess
from bayes_oi.checks.convergence import lack_of_mixing
from bayes_oi.checks.priors import boundary
from bayes_oi.checks.subject import Fitted
from bayes_oi.checks.units import assess_units
from bayes_oi.data.design import Design, Prepared
from bayes_oi.errors import FitWarning
from bayes_oi.models.densities import any_from_scipy
from bayes_oi.models.distribution import LawByPattern
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.model import Model
from bayes_oi.models.modes import find_mode
from bayes_oi.models.prior_draws import draw_theta, log_priors_of_theta
from bayes_oi.models.priors import Prior
from bayes_oi.models.regression.model import Regression, regression_model
from bayes_oi.models.regression.odds import odds_function
from bayes_oi.models.regression.posterior import RegressionPosterior
from bayes_oi.models.regression.priors import prior_keys, resolve_priors
from bayes_oi.problems.problem import NEGLIGIBLE, Drawn, Pilot, PriorSide, Problem, Run
from bayes_oi.sampling.chains import Sample, Schedule, evenly, require_room
from bayes_oi.sampling.choice import of_regression, share_of
from bayes_oi.sampling.independence import metropolis
from bayes_oi.sampling.independence.mixture import along_ridges
from bayes_oi.sampling.method import Method
from bayes_oi.sampling.subgroups import draw_unseen, share_unseen

_LONG_ENOUGH = 4000  # Draws in all. Chains that have not mixed by then need another sampler.
_GOOD_AUTOCORRELATION_TIME = 4


@dataclass(eq=False)
class RegressionProblem(Problem):
    """In an average, a small one gets independence Metropolis from its peak, if that mixes."""

    regression: Regression = dataclasses.field()
    priors: dict[str, Prior]
    prepared: Prepared | None = None  # For the warnings; it is not saved.
    design: Design = dataclasses.field(init=False)

    def __post_init__(self) -> None:
        regression = self.regression
        self.model = regression.model
        self.design = regression.design
        self.data = regression.design.data
        self.covariates = _in_words(regression)
        is_small = not self.design.pooled and regression.fixed <= metropolis.MOST_PARAMETERS
        self._is_small = is_small and regression.is_tabulated and not any_from_scipy(self.priors)
        if self._is_small:
            self.least_draws = 100
            self.surplus = 2.0
            self.has_costly_steps = True

    @property
    def label(self) -> str:
        return f"{self.model.name}: {self.regression.formulas}"

    @property
    def axes(self) -> dict[str, list[str]]:
        return self.regression.labels

    @functools.cached_property
    def _posterior(self) -> RegressionPosterior:
        return RegressionPosterior(self.regression, self.priors)

    def _drawn(self, run: Run, unseen: Floats) -> Drawn:
        draws = {"N": self.data.n + unseen, "n0": unseen}
        return Drawn(draws | self.regression.report(run.coordinates["theta"]), run)

    def _draw_once(self, schedule: Schedule, gradients: bool = False) -> Drawn:
        require_room(schedule, 5 + self.regression.fixed + int(self.regression.level_starts[-1]))
        algorithm, found = of_regression(self.regression, self.priors, schedule, gradients)
        run = Run(Method(schedule), algorithm, found.stats, found.coordinates)
        return self._drawn(run, found.draws["n0"])

    def draw(self, method: Method) -> Drawn:
        schedule = method.schedule
        drawn = self._draw_once(schedule)
        is_long = schedule.draws * schedule.chains >= _LONG_ENOUGH
        if is_long and lack_of_mixing(drawn.run, self.quantities(drawn.draws)):
            longer = dataclasses.replace(schedule, tune=2 * schedule.tune, thin=4 * schedule.thin)
            return self._draw_once(longer, gradients=True)
        return drawn

    def pilot(self, schedule: Schedule) -> Pilot:
        if self._is_small:
            peak = find_mode(self._posterior.log_density, *self._posterior.start())
            return Pilot(peak.log_evidence, peak)
        draws = max(schedule.draws // 10, min(schedule.draws, 250))
        short = self._draw_once(dataclasses.replace(schedule, draws=draws, tune=schedule.tune // 2))
        evidence = self.evidence(short.run, "chib")
        return Pilot(evidence.value, short_run=short) if evidence else Pilot(-math.inf)

    def refine(self, pilot: Pilot, schedule: Schedule, least: float) -> Pilot:
        if not self._is_small:  # A model whose evidence is unknown may be the best.
            best = least + NEGLIGIBLE if least > -math.inf else 0.0
            return pilot if pilot.short_run else Pilot(best)
        curved = [-1] if pilot.log_evidence > least and len(pilot.peak.centre) > 1 else []
        guess = along_ridges(self._posterior.log_density, pilot.peak, curved)
        search = metropolis.search(self._posterior, schedule, guess)
        if search.best.autocorrelation_time >= _GOOD_AUTOCORRELATION_TIME:
            search.refine(least)
        return Pilot(search.best.log_evidence, search=search)

    def draw_share(self, pilot: Pilot, whole: Schedule, draws: int, matters: bool) -> Drawn:
        short = pilot.short_run and pilot.short_run.run.method.schedule
        if pilot.short_run and short and draws <= short.draws and short.thin == whole.thin:
            return pilot.short_run
        if search := pilot.search:
            is_fair = search.best.autocorrelation_time < metropolis.MAX_AUTOCORRELATION_TIME
            if is_fair or not matters:
                schedule, found = share_of(self._posterior, search, whole, draws, matters)
                theta = found.draws["theta"]
                unseen = draw_unseen(self.design, odds_function(self.regression), theta, schedule)
                run = Run(Method(schedule), "tempered", found.stats, {"theta": theta})
                is_stuck = matters and lack_of_mixing(run, {"n0": unseen}, averaged=True)
                if not is_stuck and self.evidence(run, "chib"):
                    return self._drawn(run, unseen)
        least = 1000 if pilot.search else whole.draws // 10
        return self.draw(Method(dataclasses.replace(whole, draws=max(draws, least))))

    def more(self, before: Drawn, schedule: Schedule) -> Sample:
        gradients = before.run.algorithm == "hamiltonian"
        return of_regression(self.regression, self.priors, schedule, gradients)[1]

    def joined(self, before: Drawn, more: Sample, run: Run) -> dict[str, Floats]:
        unseen = super().joined(before, more, run)["n0"]
        if "intensity" not in run.stats:  # Subgroups replay one stream over all the draws.
            odds = odds_function(self.regression)
            replayed = draw_unseen(self.design, odds, run.coordinates["theta"], run.method.schedule)
            kept = before.draws["n0"].shape[1]
            unseen[:, kept:] = replayed[:, kept:]
        return self._drawn(run, unseen).draws

    def law(self, drawn: Drawn) -> LawByPattern:
        return LawByPattern(self.regression, drawn.run.coordinates["theta"])

    def from_prior(self, rng: Generator, drawn: Drawn) -> PriorSide:
        regression = self.regression
        keys = prior_keys(regression)
        levels = np.diff(regression.level_starts).tolist()
        theta = draw_theta(rng, [self.priors[key] for key in keys], levels, drawn.draws["N"].shape)
        densities = log_priors_of_theta(self.priors, keys, drawn.run.coordinates["theta"])
        law = LawByPattern(regression, theta.clip(-30, 30))
        return PriorSide(regression.report(theta), law, densities)

    def quantities(self, draws: dict[str, Floats]) -> dict[str, Floats]:
        return self.regression.scalars(draws)

    def infinite_means(self) -> list[str]:
        # A normal prior on the predictor gives N every moment.
        return self.regression.model.base.infinite_means(self.priors)

    def assess(self, fit: Fitted, averaged: bool, weight: float, is_best: bool) -> list[FitWarning]:
        theta = fit.run.coordinates["theta"]
        rows = self.design.row_pattern
        picks = evenly(fit.draws["N"].size, int(np.clip(4e6 // len(rows), 20, 200)))
        some = theta[np.unravel_index(picks, theta.shape[:2])]
        odds = odds_function(self.regression)(some)
        found = assess(fit, averaged, check=is_best or not averaged)
        found += assess_units(self.prepared, odds[:, rows]) if self.prepared else []
        for part, at in zip(self.regression.linear, self.regression.predictors(some), strict=True):
            if part.parameter.name == "r" and not part.is_constant:  # Judge its least pattern.
                found += boundary(fit, averaged, np.exp(at[:, np.median(at, axis=0).argmin()]))
        return found

    def subgroup_sizes(self, drawn: Drawn, row_group: Ints) -> tuple[Floats, Floats]:
        draws, run = drawn
        odds = odds_function(self.regression)
        theta = run.coordinates["theta"]
        totals = run.stats.get("intensity")
        sizes = share_unseen(
            self.design, odds, row_group, theta, draws["n0"], run.method.schedule, totals
        )
        sizes += np.bincount(row_group, self.design.row_units)
        return sizes, np.broadcast_to(0.0, sizes.shape)

    def checked(self, priors: dict[str, Prior]) -> dict[str, Prior]:
        return resolve_priors(self.regression, priors)

    def under(self, mechanism: Mechanism) -> Self:
        model = regression_model(Model(self.model.base, mechanism))
        regression = Regression.of(model, self.design)
        own = {key: prior for key, prior in self.priors.items() if key in prior_keys(regression)}
        priors = resolve_priors(regression, own)
        return dataclasses.replace(self, regression=regression, priors=priors)


def _in_words(regression: Regression) -> str:
    design = regression.design
    text = f"the {regression.model.base.predictor} followed {design.formula}"
    if design.exposure:
        text += f", with the log of {design.exposure} as an offset"
    for part in regression.linear[1:]:
        if not part.is_constant:
            link = f"the {part.parameter.link} of " if part.parameter.link else ""
            text += f", and {link}{part.parameter.name} followed {part.columns.formula}"
    if design.pooled:
        text += (
            "; "
            f"the levels of {listing(list(design.pooled))} had normal effects "
            "with a learnt standard deviation, sd (partial pooling)"
        )
    return text
