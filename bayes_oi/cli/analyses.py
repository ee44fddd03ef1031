"""What each command calls."""

import dataclasses
import itertools
import os
import warnings
from typing import Any

import click

import bayes_oi as boi
from bayes_oi._utils.files import require_replaceable
from bayes_oi._utils.random import check_seed
from bayes_oi._utils.text import label_text, paragraphs
from bayes_oi._utils.threads import at_most
from bayes_oi.cli import inputs, outcomes
from bayes_oi.cli.inputs import Given, among, refuse
from bayes_oi.cli.outputs import Outcome, show, write_page
from bayes_oi.data.design import Specification
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.models.model import papers_models, with_and_without
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.groups import Groups, by_year


def _by_group(data: Any) -> dict[Any, Any]:
    return data if isinstance(data, dict) else {"": data}


def _bayesian(command: str, data: Any, given: Given) -> Outcome:
    options = inputs.verb_options(command, data, given)
    by = inputs.subgroups(data, given)
    result: Comparison | Groups
    if command != "estimate":
        result = boi.compare(data, inputs.models(command, given), **options)
    elif isinstance(data, dict) or "per" in options:
        result = boi.estimate_groups(data, n_jobs=given.get("jobs"), **options)
    else:
        result = boi.estimate(data, **options)
    if isinstance(result, Comparison) and "per" in options:
        result = by_year(result, [])
    if isinstance(result, Groups) and by:
        result = result.population(by=by)
    if "save" in given:  # Before anything else that can fail
        saved: Any = result
        if command == "fit" and isinstance(result, Comparison):
            saved = dataclasses.replace(result.best, warnings=result.warnings)
        saved.save(given["save"])
    if isinstance(result, Groups):
        return outcomes.of_groups(command, result, given)
    outcome = outcomes.of_comparison(command, result)
    outcome.facts |= {"formulas": options["formula"]} if "formula" in options else {}
    if by:
        return outcomes.with_subgroups(outcome, result, result.population(by=by), given)
    return outcome


def _sensitivity(command: str, data: Any, given: Given) -> Outcome:
    options = inputs.verb_options(command, data, given)
    models: list[Any] = [*(inputs.models(command, given) or ())] or [None]
    tables = {}
    for (group, own), model in itertools.product(_by_group(data).items(), models):
        label = f"{label_text(group)} {model if len(models) > 1 else ''}".strip()
        tables[label] = boi.sensitivity(own, model, **options)
    return outcomes.of_sensitivity(tables, given["level"])


def _classical(command: str, data: Any, given: Given) -> Outcome:
    from bayes_oi.cli.survey import survey_counts, survey_regressions

    models = inputs.models(command, given)
    if models is None and among(given, ["mechanism", "formula"]):
        models = [model.name for model in with_and_without(given.get("mechanism", "avoidance"))]
    settings = (given["level"], given.get("bootstrap", 0), given["seed"])
    if "formula" not in given:
        refuse(given, ["inflation", "dispersion"], "counts without --formula")
        return survey_counts(_by_group(data), models or list(papers_models()), *settings)
    others = among(given, ["inflation", "dispersion", "pool_tail"])
    asked = [
        Specification(own, weights=data.attrs["weights"], **others) for own in given["formula"]
    ]
    return survey_regressions(data, asked, models or [], *settings, inputs.subgroups(data, given))


def _publish(given: Given) -> None:
    from bayes_oi.publication.publish import require_form

    paths = given.get("out", ())
    for path in paths:
        require_form(path)
    options = among(given, ["min_seen", "title", "population", "previous"])
    if "by" in given:
        options["by"] = [name.strip() for name in given["by"].split(",")]
    made = boi.publish(boi.load(given["source"]), residents=given.get("denominators"), **options)
    _check_outputs(given)
    for path in paths:
        made.write(path)
    click.echo(made)
    for path in paths:
        click.echo(f"Wrote {path}.", err=True)


def _check_outputs(given: Given) -> None:
    """Refuse, before any work, a file that cannot be written or would destroy another."""
    paths = [*among(given, ["report", "save"]).values(), *given.get("out", ())]
    for path in paths:
        require_replaceable(path)
    sources = set(among(given, ["source", "denominators"]).values())
    names = {os.path.realpath(os.path.expanduser(path)) for path in [*paths, *sources]}
    if len(names) < len(paths) + len(sources):
        raise InputError(
            "An output file has the same name as the data or as another output. Choose a new name."
        )


def _analyse(command: str, given: Given, heard: list[Any]) -> None:
    """``heard`` collects the warnings as they are issued."""
    data = inputs.read(command, given)
    source = inputs.source_of(data, given)
    doubts = [own.message for own in heard if isinstance(own.message, FitWarning)]
    _check_outputs(given)
    if not (isinstance(data, dict) or among(given, ["by", "per"])):
        for_groups = ["change", "denominator", "denominators", "min_seen"]
        refuse(given, for_groups, "data that are not in groups; add --by")
    verb = {"classical": _classical, "sensitivity": _sensitivity}.get(command, _bayesian)
    try:
        outcome = verb(command, data, given)
    except InputError:
        if source.startswith("Read "):  # A misreading may be the cause.
            click.echo(paragraphs([source]), err=True)
        raise
    if outcome.is_protected:
        source = ""
        doubts = [doubt.public() for doubt in doubts]
    said = [note for card in outcome.cards for note in card.notes]
    unsaid = [doubt for doubt in dict.fromkeys(doubts) if doubt not in said]
    outcome.cards[0].notes = [*outcome.cards[0].notes, *unsaid]
    outcome.facts |= among(given, ["level", "seed"])
    try:
        show(outcome, source, given)
    finally:  # A closed pipe must not cost the files.
        write_page(outcome, source, given)
    if outcome.refusal:
        raise outcome.refusal


def run(command: str, given: Given) -> None:
    """Read, analyse, print and write."""
    if "json" in given:
        refuse(given, ["csv"], "--json")
    with warnings.catch_warnings(record=True) as heard, at_most(given.get("jobs")):
        warnings.simplefilter("always", FitWarning)  # The output has them.
        if command == "datasets":
            show(outcomes.of_datasets(), "", given)
        elif command == "publish":
            _publish(given)
        else:
            _analyse(command, given | {"seed": check_seed(given.get("seed"))}, heard)
