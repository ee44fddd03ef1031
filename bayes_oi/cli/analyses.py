"""What each command calls, and what it keeps of the result for printing."""

from __future__ import annotations

import dataclasses
import io
import itertools
import sys
import warnings
from collections.abc import Callable
from typing import Any

import click

import bayes_oi as boi
from bayes_oi._utils.random import check_seed
from bayes_oi._utils.text import label_text, paragraphs
from bayes_oi._utils.threads import at_most
from bayes_oi.cli import inputs, outcomes
from bayes_oi.cli.flags import Flags
from bayes_oi.cli.inputs import Data
from bayes_oi.cli.outputs import Outcome, show, write_page
from bayes_oi.data.design import Specification
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.inference.options import Options
from bayes_oi.models.model import papers_models, with_and_without
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.groups import Groups, by_year
from bayes_oi.results.suppression import without_figures


def _options(command: str, flags: Flags, data: Data) -> dict[str, Any]:
    """The flags that were typed, as the verbs take them. A verb refuses what it cannot use."""
    with_the_data = ("models", "per", "year_starts", "formula", "occasions", "pool_tail")
    options = {k: value for k, value in flags.given(Options).items() if k not in with_the_data}
    options |= data.options | {"seed": flags.seed, "priors": inputs.priors(flags) or None}
    if flags.without:
        options["effects"] = dict.fromkeys(",".join(flags.without).split(","), False)
    if command == "fit" and len(flags.formula) > 1:
        raise InputError("fit takes one --formula; compare takes several.")
    return options


def _bayesian(command: str, flags: Flags, data: Data) -> Outcome:
    options = _options(command, flags, data)
    models = inputs.models(flags)
    if command == "estimate":
        flags.refuse(["models"], "the average of estimate; use compare")
    inputs.check_groups(flags, data)
    result: Comparison | Groups
    if command != "estimate":
        result = boi.compare(data.whole, models, **options)
    elif isinstance(data.whole, dict) or "per" in options:
        result = boi.estimate_groups(data.whole, n_jobs=flags.jobs, **options)
    else:
        result = boi.estimate(data.whole, **options)
    if isinstance(result, Comparison) and "per" in options:
        result = by_year(result, [])
    if isinstance(result, Groups) and data.by:
        result = result.population(by=data.by)
    if flags.save:  # Before anything that can fail
        saved: Any = result
        if command == "fit" and isinstance(result, Comparison):
            saved = dataclasses.replace(result.best, warnings=result.warnings)
        saved.save(flags.save)
    if isinstance(result, Groups):
        return outcomes.of_groups(command, result, flags)
    outcome = outcomes.of_comparison(command, result)
    if "formula" in options:
        outcome.facts["formulas"] = list(flags.formula)
    if data.by:
        return outcomes.with_subgroups(outcome, result, result.population(by=data.by), flags)
    return outcome


def _sensitivity(command: str, flags: Flags, data: Data) -> Outcome:
    options = _options(command, flags, data)
    if data.by:
        flags.refuse(["by"], "sensitivity under a formula; name those columns in --formula")
    models: list[Any] = [*(inputs.models(flags) or ())] or [None]
    tables = {}
    for (group, own), model in itertools.product(data.groups.items(), models):
        label = f"{label_text(group)} {model if len(models) > 1 else ''}".strip()
        tables[label] = boi.sensitivity(own, model, **options)
    return outcomes.of_sensitivity(tables, flags.level)


def _classical(command: str, flags: Flags, data: Data) -> Outcome:
    from bayes_oi.cli.survey import survey_counts, survey_regressions

    models = inputs.models(flags)
    if models is None and (flags.mechanism or flags.formula):
        models = [model.name for model in with_and_without(flags.mechanism or "avoidance")]
    settings = (flags.level, flags.bootstrap, flags.seed)
    if flags.formula:
        others = {"inflation": flags.inflation, "dispersion": flags.dispersion}
        others |= {name: data.options[name] for name in ("weights", "pool_tail")}
        asked = [Specification(formula, **others) for formula in flags.formula]
        survey = survey_regressions(data.whole, asked, models or [], *settings, data.by)
    else:
        flags.refuse(["inflation", "dispersion"], "counts without --formula")
        survey = survey_counts(data.groups, models or list(papers_models()), *settings)
    return Outcome(survey.cards, lambda: survey.table, survey.facts)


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


def _publish(flags: Flags) -> None:
    from bayes_oi.publication.publish import require_form

    for path in flags.out:
        require_form(path)
    by = None if flags.by is None else [name.strip() for name in flags.by.split(",")]
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # The output has them.
        result = boi.load(flags.source)
        made = boi.publish(result, by=by, residents=flags.denominators, min_seen=flags.min_seen)
    for path in flags.out:
        made.write(path)
    click.echo(made)
    for path in flags.out:
        click.echo(f"Wrote {path}.", err=True)


def run(command: str, flags: Flags) -> None:
    """Read, analyse, print and write."""
    if flags.json:
        flags.refuse(["csv"], "--json")
    if command == "datasets":
        _print(outcomes.of_datasets(), "", flags)
        return
    inputs.check_outputs(flags)
    if command == "publish":
        _publish(flags)
        return
    flags.seed = check_seed(flags.seed)
    quiet = warnings.catch_warnings(action="ignore", category=UserWarning)  # The output has them.
    with quiet, at_most(flags.jobs):
        data = inputs.read(command, flags)
        try:
            if not (isinstance(data.whole, dict) or flags.by or flags.per):
                for_groups = ["change", "denominator", "denominators", "min_seen"]
                flags.refuse(for_groups, "data that are not in groups; add --by")
            outcome = _COMMANDS.get(command, _bayesian)(command, flags, data)
        except InputError:
            if not inputs.is_bundled(flags.source):  # A misreading may be the cause.
                click.echo(paragraphs([data.source]), err=True)
            raise
        said = [note for card in outcome.cards for note in card.notes]
        unsaid = [warning for warning in data.warnings if warning not in said]
        source = data.source
        if outcome.has_blanks:
            source = without_figures(source)
            unsaid = [FitWarning(own.code, without_figures(own.message)) for own in unsaid]
            unsaid = [
                own for own in unsaid if own.code not in {getattr(n, "code", "") for n in said}
            ]
        outcome.cards[0].notes = [*outcome.cards[0].notes, *unsaid]
        outcome.facts |= {"level": flags.level, "seed": flags.seed}
        try:
            _print(outcome, source, flags)
        finally:  # A closed pipe must not cost the files.
            write_page(outcome, source, flags)
