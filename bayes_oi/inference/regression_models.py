"""The candidates for data with covariates: each model with each formula."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from bayes_oi.data.counts import with_warnings
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.formulas.build import Prepared, Specification, build_design
from bayes_oi.inference.model_choice import choose_models, pooling_point
from bayes_oi.inference.pipeline import NEGLIGIBLE, Candidate, Field
from bayes_oi.inference.regression import (
    assess_regression,
    draw,
    draw_until_mixed,
    pools_factors,
    require_inflation,
)
from bayes_oi.models.model import check_prior_keys
from bayes_oi.models.regression.model import Regression, regression_model
from bayes_oi.models.regression.priors import prior_keys, resolve_priors
from bayes_oi.results.fit import Fit
from bayes_oi.results.plan import Plan
from bayes_oi.results.regression import RegressionFit


class Covariates(NamedTuple):
    """A data frame, and the formulas to try on it."""

    frame: Any
    specifications: Sequence[Specification]


class RegressionModel(Candidate):
    """One model with one formula."""

    def __init__(self, label: str, regression: Regression, prepared: Prepared, plan: Plan) -> None:
        self.label = label
        self._regression = regression
        self._prepared = prepared
        self._averaged = plan.models is None
        self._schedule = plan.method.schedule
        own = {key: prior for key, prior in plan.priors.items() if key in prior_keys(regression)}
        self._priors = resolve_priors(regression, own, weak=self._averaged)
        self._short_run: RegressionFit | None = None

    def scout(self) -> float:
        whole = self._schedule
        draws = max(whole.draws // 10, min(whole.draws, 250))
        short = dataclasses.replace(whole, draws=draws, tune=whole.tune // 2)
        self._short_run = draw(self._regression, self._priors, short)
        evidence = self._short_run.evidence_if_any()
        return -math.inf if evidence is None else evidence.value

    def scout_again(self, rough: float, least: float) -> float:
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
        return draw_until_mixed(self._regression, self._priors, schedule)

    def assess(self, fit: Fit, is_best: bool) -> list[FitWarning]:
        assert isinstance(fit, RegressionFit)
        check = is_best or not self._averaged
        return assess_regression(fit, self._prepared, self._averaged, check)


def regression_models(given: Covariates, plan: Plan) -> Field:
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
        require_inflation(prepared.design, models)
        remarks += prepared.design.remarks
        for model in models:
            label = f"{model.name} ({number})" if len(designs) > 1 else model.name
            regression = Regression.of(model, prepared.design)
            candidates.append(RegressionModel(label, regression, prepared, plan))
            keys += prior_keys(regression)
    check_prior_keys(plan.priors, keys, "these regressions")
    data = with_warnings(data, designs[0].warnings)
    return Field(candidates, data, list(dict.fromkeys(remarks)))


def formula_key(specifications: Sequence[Specification]) -> str:
    """Say which formula each label means."""
    parts = [asked.formula for asked in specifications]
    if len(parts) > 1:
        parts = [f"({number}) {formula}" for number, formula in enumerate(parts, 1)]
    if specifications[0].inflation != "~ 1":
        parts.append(f"omega {specifications[0].inflation}")
    return f"Formula: {'; '.join(parts)}."
