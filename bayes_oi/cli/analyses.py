"""What each command does."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Callable
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import click

from bayes_oi._card import Card
from bayes_oi._random import check_seed
from bayes_oi._text import paragraphs
from bayes_oi.cli import inputs
from bayes_oi.cli.outputs import Outcome, records, show
from bayes_oi.data.counts import Counts
from bayes_oi.data.datasets import list_datasets, load_dataset
from bayes_oi.errors import InputError
from bayes_oi.inference.comparing import Contest, arrange, compare
from bayes_oi.inference.comparison import Comparison
from bayes_oi.inference.summary import CENTRE, centre

if TYPE_CHECKING:
    import pandas as pd

    from bayes_oi.report.page import Page

_SCHEDULE = ("draws", "chains", "tune", "thin", "seed")


def _contest(given: SimpleNamespace) -> Contest:
    options = {key: getattr(given, key) for key in (*_SCHEDULE, "sampler", "r_update", "level")}
    return arrange(inputs.models(given), priors=inputs.priors(given), **options)


def _title(given: SimpleNamespace) -> str:
    return "standard input" if given.source == "-" else str(os.path.basename(given.source))


def _bayesian(
    command: str,
    given: SimpleNamespace,
    result: Comparison,
    source: str,
    classical: Callable[[], list[Card]],
) -> Outcome:
    best = result._best
    facts: dict[str, Any] = {
        "n": best.data.n,
        "N": dict(zip(CENTRE, centre(result.average(), given.level), strict=True)),
        "priors": {
            key: repr(prior) for fit in result.fits.values() for key, prior in fit.priors.items()
        },
        "sampler": best.sampler,
    }
    if command == "fit":
        evidence, card = best.log_evidence(), best._card(given.level)
        facts |= {"model": best.model, "log_evidence": evidence.value, "se": evidence.se}
        card = dataclasses.replace(
            card,
            notes=[
                f"Log evidence {evidence.value:.3f} (standard error {evidence.se:.3f}).",
                *card.notes,
            ],
        )
        outcome = Outcome(
            [card], lambda: best.summary(level=given.level).rename_axis("quantity"), facts
        )
        if given.save:
            best.save(given.save)
    else:
        facts["inflation_probability"] = (
            result.inflation_probability if result._tests_inflation else None
        )
        outcome = Outcome([result._card()], lambda: result.table, facts)

    def page() -> Page:
        from bayes_oi.report.page import comparison_page

        made = comparison_page(_title(given), source, result, outcome.cards[0])
        made.sections[:0] = [("Classical estimates", card) for card in classical()]
        return made

    outcome.page = page
    return outcome


def _grouped(given: SimpleNamespace, groups: dict[str, Counts], source: str) -> Outcome:
    from bayes_oi.cli.classical import without_covariates
    from bayes_oi.report.cards import groups_card
    from bayes_oi.studies.groups import hold_for_each

    inputs.refuse(given, ["save"], "--by")
    contest = _contest(given)
    table, cautions = hold_for_each(groups, contest, None)
    if table["median"].isna().all():
        raise InputError(f"No group could be fitted. {table.index[0]}: {table['note'].iloc[0]}")
    card = groups_card(table, cautions, given.level)

    def page() -> Page:
        from bayes_oi.report.methods import methods
        from bayes_oi.report.page import Page, group_picture

        text = methods(contest.entries, contest.method.schedule, given.sampler, given.r_update)
        sections = [
            ("Classical estimates", each)
            for each in without_covariates(given, groups, brief=True).cards
        ]
        return Page(_title(given), source, card, text, [group_picture(table)], sections)

    return Outcome([card], lambda: table, {"n": int(table["n"].sum())}, page)


def _regression(command: str, given: SimpleNamespace, frame: pd.DataFrame, source: str) -> Outcome:
    from bayes_oi.cli.classical import with_covariates
    from bayes_oi.cli.covariates import fit_all, formula_key

    if command == "fit" and len(given.formula) > 1:
        raise InputError("fit takes one --formula; compare takes several.")
    fits = fit_all(given, frame, {name: getattr(given, name) for name in _SCHEDULE})
    result = compare(fits, level=given.level)
    best = fits[result._ranking[0]]
    subgroups = best.population(by=given.by.split(","), level=given.level) if given.by else None
    outcome = _bayesian(command, given, result, source, lambda: with_covariates(given, frame).cards)
    outcome.cards[0] = dataclasses.replace(
        outcome.cards[0], notes=[formula_key(given), *outcome.cards[0].notes]
    )
    outcome.facts["formulas"] = list(given.formula)
    if subgroups is None or (plain_page := outcome.page) is None:
        return outcome
    card = dataclasses.replace(subgroups._card(), lead=[f"Subgroups under {result._ranking[0]}:"])
    outcome.cards.append(card)
    outcome.facts["subgroups"] = records(subgroups.table)

    def page() -> Page:
        from bayes_oi.report.page import group_picture

        made = plain_page()
        made.pictures.insert(1, group_picture(subgroups.table))
        made.sections.insert(0, ("Subgroups", card))
        return made

    return dataclasses.replace(
        outcome, page=page, table=(lambda: subgroups.table) if given.csv else outcome.table
    )


def _datasets() -> Outcome:
    bundled = {name: load_dataset(name) for name in list_datasets()}

    def table() -> pd.DataFrame:
        import pandas as pd

        rows = [(data.n, data.captures, data.source) for data in bundled.values()]
        return pd.DataFrame(rows, pd.Index(bundled, name="name"), ["n", "captures", "source"])

    rows = [[name, f"{data.n:,}", data.source] for name, data in bundled.items()]
    return Outcome([Card([], ["name", "units", "source"], rows)], table, {})


def _analyse(command: str, given: SimpleNamespace, data: Any, source: str) -> Outcome:
    def classical(brief: bool) -> Outcome:
        from bayes_oi.cli.classical import with_covariates, without_covariates

        return (
            with_covariates(given, data)
            if given.formula
            else without_covariates(given, data, brief)
        )

    if command == "classical":
        return classical(brief=False)
    if given.formula:
        return _regression(command, given, data, source)
    if given.by:
        return _grouped(given, data, source)
    return _bayesian(
        command, given, _contest(given).hold(data[""]), source, lambda: classical(brief=True).cards
    )


def run(command: str, given: SimpleNamespace) -> None:
    """Read, analyse and print."""
    if given.json:
        inputs.refuse(given, ["csv"], "--json")
    if command == "datasets":
        show(_datasets(), "", given.json, given.csv)
        return
    inputs.check_outputs(given)
    given.seed = check_seed(given.seed)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # The output has them.
        if given.formula:
            data, source = inputs.frame(given)
        else:
            data = inputs.tables(given)
            source = next(iter(data.values())).source
            if given.pool_tail:
                source += f" Counts from {given.pool_tail} up are pooled."
        try:
            outcome = _analyse(command, given, data, source)
        except InputError:
            if source.startswith("Read"):  # A misreading may be the cause.
                click.echo(paragraphs([source]), err=True)
            raise
        outcome.facts |= {"level": given.level, "seed": given.seed}
        show(outcome, source, given.json, given.csv)
        if getattr(given, "report", None) and outcome.page:
            from bayes_oi.report.page import write

            write(outcome.page(), given.report)
            click.echo(f"Wrote {given.report}.", err=True)
