"""Weigh regressions that differ in model or formula."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from bayes_oi.errors import InputError
from bayes_oi.formulas.build import Specification, build_design
from bayes_oi.inference.model_choice import choose_models, draws_for, pooling_point
from bayes_oi.inference.pipeline import weigh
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
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.plan import Plan
from bayes_oi.results.regression import RegressionFit


def _spend_draws(
    entries: dict[str, tuple[Regression, Any]], plan: Plan
) -> dict[str, RegressionFit]:
    """A short run of each model, and then a longer one of those that carry weight."""
    schedule = plan.method.schedule
    short = dataclasses.replace(
        schedule, draws=max(schedule.draws // 10, min(schedule.draws, 250)), tune=schedule.tune // 2
    )
    fits = {label: draw(*entry, short) for label, entry in entries.items()}
    evidences = [fit.evidence_if_any() for fit in fits.values()]
    best = max((evidence.value for evidence in evidences if evidence), default=0.0)
    hopes = [best if evidence is None else evidence.value for evidence in evidences]
    for (label, entry), draws in zip(
        entries.items(), draws_for(hopes, schedule.draws), strict=True
    ):
        if draws > short.draws or fits[label].evidence_if_any() is None:
            fits[label] = draw_until_mixed(
                *entry, dataclasses.replace(schedule, draws=max(draws, short.draws))
            )
    return fits


def compare_regressions(
    frame: Any, specifications: Sequence[Specification], plan: Plan
) -> Comparison:
    """Fit each model with each formula. Without named models, those of `estimate`."""
    if plan.method.sampler != "collapsed":
        raise InputError(
            "The paper's sampler does not take covariates. Leave sampler (--sampler) out."
        )
    pool = pools_factors(plan.priors)
    designs = [
        build_design(frame, dataclasses.replace(asked, pool_factors=pool))
        for asked in specifications
    ]
    data, averaged = designs[0].design.data, plan.models is None
    remarks: list[str] = []
    if any(prepared.design.data != data for prepared in designs):
        raise InputError(
            "These formulas have different counts on their left, so they cannot be compared."
        )
    names = plan.models or ()
    if averaged:
        chosen, remarks = choose_models(data, plan.mechanism, covariates=True)
        names, top = tuple(model.name for model in chosen), pooling_point(data)
        designs = [p._replace(design=p.design.pool_tail(top)) for p in designs] if top else designs
    models, regressions, sources = list(map(regression_model, names)), {}, {}
    for number, prepared in enumerate(designs, 1):
        require_inflation(prepared.design, models)
        remarks += prepared.design.remarks
        for model in models:
            label = f"{model.name} ({number})" if len(designs) > 1 else model.name
            regressions[label], sources[label] = Regression.of(model, prepared.design), prepared
    check_prior_keys(
        plan.priors, (k for r in regressions.values() for k in prior_keys(r)), "these regressions"
    )
    entries = {
        label: (
            r,
            resolve_priors(
                r, {k: p for k, p in plan.priors.items() if k in prior_keys(r)}, weak=averaged
            ),
        )
        for label, r in regressions.items()
    }
    fits = (
        _spend_draws(entries, plan)
        if averaged
        else {k: draw_until_mixed(*e, plan.method.schedule) for k, e in entries.items()}
    )

    def assess(label: str, fit: Fit, is_best: bool) -> None:
        fit.warnings = assess_regression(
            fits[label], sources[label], averaged, is_best or not averaged
        )

    return weigh(
        dict(fits),
        data,
        plan,
        list(dict.fromkeys([formula_key(specifications), *remarks])),
        assess,
    )


def formula_key(specifications: Sequence[Specification]) -> str:
    """Say which formula each label means."""
    formulas = [asked.formula for asked in specifications]
    numbered = [f"({number}) {formula}" for number, formula in enumerate(formulas, 1)]
    omega = specifications[0].inflation
    return (
        "Formula: "
        f"{'; '.join(numbered if len(numbered) > 1 else formulas)}"
        f"{f'; omega {omega}' * (omega != '~ 1')}."
    )
