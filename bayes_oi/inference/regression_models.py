"""The candidates for data with covariates: each model with each formula."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from bayes_oi.checks.convergence import convergence
from bayes_oi.data.counts import with_warnings
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.formulas.build import Prepared, Specification, build_design
from bayes_oi.inference.model_choice import choose_models, pooling_point
from bayes_oi.inference.pipeline import NEGLIGIBLE, Candidate, GeneralCandidate, ModelSet
from bayes_oi.inference.regression import (
    as_regression_fit,
    assess_regression,
    draw,
    draw_until_mixed,
    pools_factors,
    require_formulas_are_used,
)
from bayes_oi.models.densities import any_from_scipy
from bayes_oi.models.model import check_prior_keys
from bayes_oi.models.modes import find_mode
from bayes_oi.models.regression.model import Regression, regression_model
from bayes_oi.models.regression.odds import odds_function
from bayes_oi.models.regression.posterior import RegressionPosterior
from bayes_oi.models.regression.priors import prior_keys, resolve_priors
from bayes_oi.results.fit import Fit
from bayes_oi.results.plan import Plan, Run
from bayes_oi.results.regression import RegressionFit
from bayes_oi.sampling.chains import Sample, Schedule
from bayes_oi.sampling.independence import mixture as student
from bayes_oi.sampling.independence.metropolis import MAX_AUTOCORRELATION_TIME, MOST_PARAMETERS
from bayes_oi.sampling.method import Method
from bayes_oi.sampling.subgroups import draw_unseen

_GOOD_AUTOCORRELATION_TIME = 4


class Covariates(NamedTuple):
    """A data frame, and the formulas to try on it."""

    frame: Any
    specifications: Sequence[Specification]


class RegressionModel(Candidate):
    """One model with one formula."""

    def __init__(self, label: str, regression: Regression, prepared: Prepared, plan: Plan) -> None:
        self.label = label
        self.regression = regression
        self._prepared = prepared
        self._averaged = plan.models is None
        self._schedule = plan.method.schedule
        own = {key: prior for key, prior in plan.priors.items() if key in prior_keys(regression)}
        self.priors = resolve_priors(regression, own, weak=self._averaged)
        self._short_run: RegressionFit | None = None

    def approximate_log_evidence(self) -> float:
        whole = self._schedule
        draws = max(whole.draws // 10, min(whole.draws, 250))
        short = dataclasses.replace(whole, draws=draws, tune=whole.tune // 2)
        self._short_run = draw(self.regression, self.priors, short)
        evidence = self._short_run.evidence_if_any()
        return -math.inf if evidence is None else evidence.value

    def refine_log_evidence(self, rough: float, least: float) -> float:
        if rough > -math.inf:
            return rough
        # A model whose evidence is unknown may be the best.
        return least + NEGLIGIBLE if least > -math.inf else 0.0

    def draw(self, draws: int, matters: bool) -> Fit:
        if short := self._short_run:
            done = short.run.method.schedule.draws
            if draws <= done and short.evidence_if_any() is not None:
                return short
            draws = max(draws, done)
        schedule = dataclasses.replace(self._schedule, draws=draws)
        return draw_until_mixed(self.regression, self.priors, schedule)

    def assess(self, fit: Fit, is_best: bool) -> list[FitWarning]:
        assert isinstance(fit, RegressionFit)
        check = is_best or not self._averaged
        return assess_regression(fit, self._prepared, self._averaged, check)


class SmallRegression(GeneralCandidate):
    """One with few parameters, in an average. The general sampler starts at its peak.

    Where that sampler finds no fair proposal, the work is handed to a `RegressionModel`.
    """

    least_draws = 100
    surplus = 2.0
    has_costly_steps = True

    def __init__(self, slower: RegressionModel, plan: Plan) -> None:
        self._slower = slower
        self._is_fair = True
        self._own = RegressionPosterior(slower.regression, slower.priors)
        super().__init__(self._own, plan.method.schedule.for_data(slower.regression.design.data))
        self.label = slower.label

    def approximate_log_evidence(self) -> float:
        self._peak = find_mode(self._own.log_density, *self._own.start())
        return self._peak.log_evidence

    def refine_log_evidence(self, rough: float, least: float) -> float:
        curved = [-1] if rough > least and len(self._peak.centre) > 1 else []
        guess = student.along_ridges(self._own.log_density, self._peak, curved)
        sampled = self.start_search(guess)
        if self.search.best.autocorrelation_time < _GOOD_AUTOCORRELATION_TIME:
            return sampled
        best = self.search.refine(least)
        self._is_fair = best.autocorrelation_time < MAX_AUTOCORRELATION_TIME
        return best.log_evidence

    def as_fit(self, sample: Sample, schedule: Schedule) -> Fit:
        regression = self._slower.regression
        design = regression.design
        theta = sample.draws["theta"]
        run = Run(
            Method(schedule), "tempered", sample.stats, {"theta": theta}, design.data.captures
        )
        unseen = draw_unseen(design, odds_function(regression), theta, schedule)
        return as_regression_fit(regression, self._slower.priors, run, unseen)

    def draw(self, draws: int, matters: bool) -> Fit:
        if self._is_fair or not matters:
            fit = super().draw(draws, matters)
            assert isinstance(fit, RegressionFit)
            is_stuck = matters and any(convergence(fit, averaged=True))
            if not is_stuck and fit.evidence_if_any() is not None:
                return fit
        return self._slower.draw(max(draws, self._slower.least_draws * 4), matters)

    def assess(self, fit: Fit, is_best: bool) -> list[FitWarning]:
        return self._slower.assess(fit, is_best)


def _candidate(label: str, regression: Regression, prepared: Prepared, plan: Plan) -> Candidate:
    model = RegressionModel(label, regression, prepared, plan)
    is_small = not regression.design.pooled and regression.fixed <= MOST_PARAMETERS
    is_small = is_small and regression.is_tabulated and not any_from_scipy(model.priors)
    return SmallRegression(model, plan) if is_small and plan.models is None else model


def regression_models(given: Covariates, plan: Plan) -> ModelSet:
    """The models that the plan names, or else those of `estimate` that take covariates."""
    if plan.method.sampler != "collapsed":
        raise InputError(
            "The paper's sampler does not take covariates. Leave sampler (--sampler) out."
        )
    pool = pools_factors(plan.priors)
    designs = [
        build_design(given.frame, dataclasses.replace(asked, pool_factors=pool))
        for asked in given.specifications
    ]
    data = designs[0].design.data
    if any(prepared.design.data != data for prepared in designs):
        raise InputError(
            "These formulas have different counts on their left, so they cannot be compared."
        )

    names = plan.models
    remarks = [formula_key(given.specifications)]
    if names is None:
        chosen, left_out = choose_models(data, plan.mechanism, covariates=True)
        names = tuple(model.name for model in chosen)
        remarks += left_out
        if top := pooling_point(data):
            designs = [each._replace(design=each.design.pool_tail(top)) for each in designs]
    models = [regression_model(name) for name in names]

    candidates = []
    keys = []
    for number, prepared in enumerate(designs, 1):
        require_formulas_are_used(prepared.design, models)
        remarks += prepared.design.remarks
        for model in models:
            label = f"{model.name} ({number})" if len(designs) > 1 else model.name
            regression = Regression.of(model, prepared.design)
            candidates.append(_candidate(label, regression, prepared, plan))
            keys += prior_keys(regression)
    check_prior_keys(plan.priors, keys, "these regressions")
    data = with_warnings(data, designs[0].warnings)
    return ModelSet(candidates, data, list(dict.fromkeys(remarks)))


def formula_key(specifications: Sequence[Specification]) -> str:
    """Say which formula each label means."""
    parts = [asked.formula for asked in specifications]
    if len(parts) > 1:
        parts = [f"({number}) {formula}" for number, formula in enumerate(parts, 1)]
    if specifications[0].inflation != "~ 1":
        parts.append(f"inflation {specifications[0].inflation}")
    if specifications[0].dispersion != "~ 1":
        parts.append(f"dispersion {specifications[0].dispersion}")
    return f"Formula: {'; '.join(parts)}."
