"""What each command calls, and what it keeps of the result for printing."""

from __future__ import annotations

import dataclasses
import io
import sys
import warnings
from collections.abc import Callable

import click

from bayes_oi._utils.random import check_seed
from bayes_oi._utils.text import paragraphs
from bayes_oi._utils.threads import at_most
from bayes_oi.cli import inputs, outcomes
from bayes_oi.cli.flags import Flags
from bayes_oi.cli.inputs import Data
from bayes_oi.cli.outputs import Outcome, show, write_files
from bayes_oi.data.captures import Captures
from bayes_oi.errors import InputError
from bayes_oi.inference.analysis import run_on_register, run_plan
from bayes_oi.inference.options import Options
from bayes_oi.models.model import papers_models, with_and_without
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.plan import Plan


def _plan(command: str, flags: Flags, data: Data) -> Plan:
    models = inputs.models(flags)
    effects = dict.fromkeys((name for text in flags.without for name in text.split(",")), False)
    parsed = {"models": models, "priors": inputs.priors(flags), "effects": effects or None}
    options = Options.among(vars(flags) | parsed)
    if command == "estimate" or (command == "sensitivity" and models is None):
        flags.refuse(
            ["models", "sampler", "r_update", "sweep"], "the average of estimate; use compare"
        )
        return options.for_estimate()
    flags.refuse(["without"], "models that are named")
    if any(isinstance(own, Captures) for own in data.groups.values()):
        return options.for_histories()
    flags.refuse(["periods"], "counts; add --time or --histories")
    return options.for_compare(covariates=bool(flags.formula))


def _whole_register(flags: Flags, data: Data, plan: Plan) -> Outcome:
    from bayes_oi.formulas.build import Specification
    from bayes_oi.inference.groups import run_together

    assert data.register is not None
    flags.refuse(["dispersion"], "dates or lists")
    formula = inputs.formula_of_a_register(flags, data)
    if flags.per:
        years = run_together(data.register, flags.per, formula, flags.inflation, plan)
        return outcomes.of_groups(
            "estimate", years.population(by=data.by) if data.by else years, flags
        )
    result = run_on_register(data.register, Specification(formula, flags.inflation), "", plan)[0]
    return _with_covariates("estimate", result, flags, data)


def _with_covariates(command: str, result: Comparison, flags: Flags, data: Data) -> Outcome:
    outcome = outcomes.of_comparison(command, result)
    outcome.facts["formulas"] = list(flags.formula)
    if not flags.by:
        return outcome
    return outcomes.with_subgroups(outcome, result, result.population(by=data.by), flags)


def _bayesian(command: str, flags: Flags, data: Data) -> Outcome:
    plan = _plan(command, flags, data)
    if data.register is not None:
        return _whole_register(flags, data, plan)
    if data.frame is not None:
        from bayes_oi.inference.regression_models import Covariates

        if command == "fit" and len(flags.formula) > 1:
            raise InputError("fit takes one --formula; compare takes several.")
        result = run_plan(Covariates(data.frame, inputs.specifications(flags, data)), plan)
        return _with_covariates(command, result, flags, data)
    if list(data.groups) == [""]:
        return outcomes.of_comparison(command, run_plan(data.groups[""], plan))
    from bayes_oi.inference.groups import require_a_fit, run_for_each

    groups = require_a_fit(run_for_each(data.groups, plan, flags.jobs))
    return outcomes.of_groups(command, groups, flags)


def _classical(command: str, flags: Flags, data: Data) -> Outcome:
    from bayes_oi.cli.survey import survey_counts, survey_regressions

    models = inputs.models(flags)
    if models is None and (flags.mechanism or flags.formula):
        models = [model.name for model in with_and_without(flags.mechanism or "avoidance")]
    settings = (flags.level, flags.bootstrap, check_seed(flags.seed))
    if data.frame is None:
        survey = survey_counts(data.groups, models or list(papers_models()), *settings)
    else:
        survey = survey_regressions(
            data.frame, inputs.specifications(flags, data), models or [], *settings, data.by
        )
    return Outcome(survey.cards, lambda: survey.table, survey.facts)


def _sensitivity(command: str, flags: Flags, data: Data) -> Outcome:
    from bayes_oi.inference.sensitivity import sensitivity_table

    if flags.formula:
        raise InputError(
            "sensitivity does not take --formula. Run estimate with other --prior or --mechanism."
        )
    plan = _plan(command, flags, data)
    plans = [dataclasses.replace(plan, models=(name,)) for name in plan.models or ()] or [plan]
    tables = {
        " ".join(
            filter(None, [str(group), each.models[0] if len(plans) > 1 and each.models else ""])
        ): sensitivity_table(counts, each)
        for group, counts in data.groups.items()
        for each in plans
    }
    return outcomes.of_sensitivity(tables, flags.level)


_COMMANDS: dict[str, Callable[[str, Flags, Data], Outcome]] = {
    "classical": _classical,
    "sensitivity": _sensitivity,
}


def _print(outcome: Outcome, source: str, flags: Flags) -> None:
    try:
        show(outcome, source, flags)
    except BrokenPipeError:
        raise  # The reader has had enough, and click ends quietly.
    except OSError as error:
        sys.stdout = io.StringIO()  # Or Python would try the same write again as it exits.
        raise InputError(f"Cannot write to standard output: {error.strerror}.") from error


def run(command: str, flags: Flags) -> None:
    """Read, analyse, print and write."""
    if flags.json:
        flags.refuse(["csv"], "--json")
    if command == "datasets":
        _print(outcomes.of_datasets(), "", flags)
        return
    inputs.check_outputs(flags)
    flags = dataclasses.replace(flags, seed=check_seed(flags.seed))
    quiet = warnings.catch_warnings(action="ignore", category=UserWarning)  # The output has them.
    with quiet, at_most(flags.jobs):
        data = inputs.read(command, flags)
        try:
            if list(data.groups) in ([""], []) and not (flags.by or flags.per):
                for_groups = ["change", "denominator", "denominators", "min_seen"]
                flags.refuse(for_groups, "data that are not in groups; add --by")
            outcome = _COMMANDS.get(command, _bayesian)(command, flags, data)
        except InputError:
            if not inputs.is_bundled(flags.source):  # A misreading may be the cause.
                click.echo(paragraphs([data.source]), err=True)
            raise
        said = [note for card in outcome.cards for note in card.notes]
        unsaid = [warning for warning in data.warnings if warning not in said]
        outcome.cards[0].notes = [*outcome.cards[0].notes, *unsaid]
        outcome.facts |= {"level": flags.level, "seed": flags.seed}
        try:
            _print(outcome, data.source, flags)
        finally:  # A closed pipe must not cost the files.
            write_files(outcome, data.source, flags)
