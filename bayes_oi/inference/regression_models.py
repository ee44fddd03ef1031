"""The candidates for counts with covariates: each model with each formula."""

from collections.abc import Sequence
from typing import Any

from bayes_oi.data.counts import with_warnings
from bayes_oi.data.design import INTERCEPT, Design, Specification
from bayes_oi.errors import InputError, require_settled
from bayes_oi.formulas.build import build_design
from bayes_oi.inference.count_models import choose_models, pooling_point
from bayes_oi.models.model import Model, check_prior_keys
from bayes_oi.models.regression.model import Regression, regression_model
from bayes_oi.models.regression.priors import prior_keys, resolve_priors
from bayes_oi.problems.plan import Plan
from bayes_oi.problems.problem import ModelSet, Problem
from bayes_oi.problems.regression import RegressionProblem


def require_formulas_are_used(design: Design, models: list[Model]) -> None:
    """Refuse a formula for a parameter that no model has."""
    if design.inflation_terms != [INTERCEPT] and not any(model.inflated for model in models):
        raise InputError(
            f"{models[0].name} has no inflation, so it takes no formula for it. "
            "Choose a model such as oig."
        )
    if design.dispersion and all(len(model.base.parameters) == 1 for model in models):
        raise InputError(
            f"{models[0].name} has no r or sigma, so it takes no formula for the dispersion. "
            "Choose a base such as nb or lognormal."
        )


def regression_models(frame: Any, plan: Plan) -> ModelSet:
    """The models that the plan names, or else those of `estimate` that take covariates."""
    designs = [build_design(frame, asked) for asked in plan.formulas]
    data = designs[0].design.data
    if any(prepared.design.data != data for prepared in designs):
        raise InputError(
            "These formulas have different counts on their left, so they cannot be compared."
        )

    names = plan.models
    remarks = [formula_key(plan.formulas)]
    if names is None:
        chosen, left_out = choose_models(data, plan.mechanism, covariates=True)
        names = tuple(model.name for model in chosen)
        remarks += left_out
        if top := pooling_point(data):
            designs = [each._replace(design=each.design.pool_tail(top)) for each in designs]
        require_settled(designs[0].warnings)
    models = [regression_model(name) for name in names]

    problems: dict[str, Problem] = {}
    keys = []
    for number, prepared in enumerate(designs, 1):
        require_formulas_are_used(prepared.design, models)
        remarks += prepared.design.remarks
        for model in models:
            label = f"{model.name} ({number})" if len(designs) > 1 else model.name
            regression = Regression.of(model, prepared.design)
            own = {k: prior for k, prior in plan.priors.items() if k in prior_keys(regression)}
            priors = resolve_priors(regression, own, weak=plan.models is None)
            problems[label] = RegressionProblem(regression, priors, prepared)
            keys += prior_keys(regression)
    check_prior_keys(plan.priors, keys, "these regressions")
    data = with_warnings(data, designs[0].warnings)
    return ModelSet(problems, data, list(dict.fromkeys(remarks)))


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
