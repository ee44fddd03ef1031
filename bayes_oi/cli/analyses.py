"""What each command calls, and what it keeps of the result for printing."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Callable
from typing import Any

import click

from bayes_oi._utils.random import check_seed
from bayes_oi._utils.text import paragraphs
from bayes_oi.cli import inputs, outcomes
from bayes_oi.cli.inputs import Data
from bayes_oi.cli.options import Options
from bayes_oi.cli.outputs import Outcome, show, write_files
from bayes_oi.errors import InputError
from bayes_oi.inference.plans import plan_comparison, plan_estimate, run_plan
from bayes_oi.models.model import papers_models, with_and_without
from bayes_oi.results.run import ComparisonPlan


def _plan(command: str, options: Options) -> ComparisonPlan:
    shared: dict[str, Any] = {
        key: getattr(options, key) for key in ("draws", "chains", "tune", "thin", "seed", "level")
    }
    models = inputs.models(options)
    if command == "estimate" or (command == "sensitivity" and models is None):
        options.refuse(
            ["models", "sampler", "r_update", "sweep"], "the average of estimate; use compare"
        )
        return plan_estimate(options.mechanism or "avoidance", inputs.priors(options), **shared)
    shared |= {key: getattr(options, key) for key in ("mechanism", "sampler", "r_update", "sweep")}
    return plan_comparison(
        models, priors=inputs.priors(options), covariates=bool(options.formula), **shared
    )


def _bayesian(command: str, options: Options, data: Data) -> Outcome:
    plan = _plan(command, options)
    if data.frame is not None:
        from bayes_oi.inference.compare_regressions import compare_regressions

        if command == "fit" and len(options.formula) > 1:
            raise InputError("fit takes one --formula; compare takes several.")
        result = compare_regressions(data.frame, inputs.specifications(options, data), plan)
        outcome = outcomes.of_comparison(command, result)
        outcome.facts["formulas"] = list(options.formula)
        if not options.by:
            return outcome
        return outcomes.with_subgroups(outcome, result, result.population(by=data.by), options)
    if list(data.groups) == [""]:
        return outcomes.of_comparison(command, run_plan(data.groups[""], plan))
    from bayes_oi.inference.groups import require_a_fit, run_for_each

    return outcomes.of_groups(command, require_a_fit(run_for_each(data.groups, plan)), options)


def _classical(command: str, options: Options, data: Data) -> Outcome:
    from bayes_oi.classical.survey import survey_counts, survey_regressions

    models = inputs.models(options)
    if models is None and (options.mechanism or options.formula):
        models = [model.name for model in with_and_without(options.mechanism or "avoidance")]
    settings = (options.level, options.bootstrap, check_seed(options.seed))
    if data.frame is None:
        survey = survey_counts(data.groups, models or list(papers_models()), *settings)
    else:
        survey = survey_regressions(
            data.frame, inputs.specifications(options, data), models or [], *settings, data.by
        )
    return Outcome(survey.cards, lambda: survey.table, survey.facts)


def _sensitivity(command: str, options: Options, data: Data) -> Outcome:
    from bayes_oi.inference.sensitivity import sensitivity_table

    if options.formula:
        raise InputError(
            "sensitivity does not take --formula. Run estimate with other --prior or --mechanism."
        )
    plan = _plan(command, options)
    plans = [dataclasses.replace(plan, models=(name,)) for name in plan.models or ()] or [plan]
    tables = {
        " ".join(
            filter(None, [group, each.models[0] if len(plans) > 1 and each.models else ""])
        ): sensitivity_table(counts, each)
        for group, counts in data.groups.items()
        for each in plans
    }
    return outcomes.of_sensitivity(tables, options.level)


_COMMANDS: dict[str, Callable[[str, Options, Data], Outcome]] = {
    "classical": _classical,
    "sensitivity": _sensitivity,
}


def run(command: str, options: Options) -> None:
    """Read, analyse, print and write."""
    if options.json:
        options.refuse(["csv"], "--json")
    if command == "datasets":
        show(outcomes.of_datasets(), "", options)
        return
    inputs.check_outputs(options)
    options = dataclasses.replace(options, seed=check_seed(options.seed))
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # The output has them.
        data = inputs.read(options)
        try:
            if list(data.groups) in ([""], []) and not options.by:
                options.refuse(["change", "denominator"], "data that are not in groups; add --by")
            outcome = _COMMANDS.get(command, _bayesian)(command, options, data)
        except InputError:
            if data.source.startswith("Read"):  # A misreading may be the cause.
                click.echo(paragraphs([data.source]), err=True)
            raise
        outcome.cards[0].notes = [*outcome.cards[0].notes, *data.warnings]
        outcome.facts |= {"level": options.level, "seed": options.seed}
        try:
            show(outcome, data.source, options)
        finally:  # A closed pipe must not cost the files.
            write_files(outcome, data.source, options)
