"""Each kind of result as cards, a table and facts for JSON."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bayes_oi._utils.card import Card, shared_notes
from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval
from bayes_oi._utils.text import label_text, number, percent, size, span
from bayes_oi.cli import inputs
from bayes_oi.cli.inputs import Given, among
from bayes_oi.cli.outputs import Outcome, records
from bayes_oi.data.datasets import list_datasets, load_dataset
from bayes_oi.errors import InputError
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.groups import Groups
from bayes_oi.results.suppression import MIN_SEEN
from bayes_oi.results.tables import published_table

if TYPE_CHECKING:
    import pandas as pd

    from bayes_oi.report.page import Page


def of_comparison(command: str, result: Comparison) -> Outcome:
    """The outcome of estimate, compare or fit."""
    best = result.best
    level = result.level

    def page() -> Page:
        from bayes_oi.report.sections import comparison_page

        return comparison_page(result)

    facts: dict[str, Any] = {
        "n": result.data.n,
        "N": dict(zip(ESTIMATE_COLUMNS, median_and_interval(result.average(), level), strict=True)),
        "priors": {
            key: repr(prior) for fit in result.fits.values() for key, prior in fit.priors.items()
        },
        "sampler": best.sampler,
    }
    if command == "fit":
        evidence = best.evidence_if_any()
        card = best.card(level)
        facts |= {
            "model": best.model,
            "log_evidence": evidence and evidence.value,
            "se": evidence and evidence.se,
        }
        best.warnings = result.warnings
        said = (
            [f"Log evidence {evidence.value:.3f} (standard error {evidence.se:.3f})."]
            if evidence
            else []
        )
        card.notes = [*said, *card.details().notes, *best.warnings]
        return Outcome(
            [card],
            lambda: best.summary(level=level).rename_axis("quantity"),
            facts,
            page,
        )
    facts["inflation_probability"] = (
        result.inflation_probability if result.tests_inflation else None
    )
    outcome = Outcome([result.card()], lambda: result.table, facts, page)
    if command == "estimate":
        facts |= {
            "mechanism": result.plan and result.plan.mechanism,
            "remarks": result.remarks,
        }
        outcome.csv = result.summary
    return outcome


def _rates_card(groups: Groups, rates: pd.DataFrame) -> Card:
    rows = []
    for label, people, *figures in rates.itertuples():
        median, lower, upper = map(number, figures)
        limits = "-" if math.isnan(figures[0]) else f"{lower} to {upper}"
        rows.append([label_text(label), size(people), median, limits])
    header = [groups.heading, "denominator", "per 1,000", f"{percent(groups.level)} interval"]
    return Card([], header, rows)


def _csv(groups: Groups, people: Any) -> pd.DataFrame:
    """The published figures, with the rest of `Groups.summary`."""
    table = groups.summary().round({"percent_seen": 1, "inflation_probability": 3, "error_rate": 4})
    published = published_table(groups, groups.keys.cells, people).set_axis(table.index)
    published = published.rename(columns={"residents": "denominator"}).convert_dtypes()
    return table.assign(**{k: published[k] for k in published if k not in table.index.names})


def _groups_outcome(groups: Groups, given: Given, whole: Comparison | None) -> Outcome:
    """What is written for others has no small cells, unless --min-seen says otherwise."""
    is_for_others = among(given, ["csv", "report", "denominator", "denominators"])
    min_seen = given.get("min_seen", MIN_SEEN if is_for_others else 0)
    groups = groups.protected(min_seen)
    facts: dict[str, Any] = {
        "n": sum(groups.seen.values()),
        "units_in_several_groups": groups.shared,
    }
    outcome = Outcome([], groups.summary, dict.fromkeys(facts) if groups.hides_a_total else facts)
    outcome.is_protected = bool(groups.hidden)
    change = people = None
    try:
        if "change" in given:
            change = groups.change(*given["change"])
            outcome.facts["change"] = change.facts()
        if (asked := inputs.denominators(given)) is not None:
            rates = groups.rates(asked, min_seen=min_seen)
            outcome.cards.append(_rates_card(groups, rates))
            outcome.facts["rates"] = records(rates)
            people = rates["denominator"].tolist()
    except InputError as error:  # The fit is not lost for that.
        outcome.refusal = error
    card = groups.card(change=change, alone=whole is None)
    extras = outcome.cards

    def page() -> Page:
        from bayes_oi.report.page import Section
        from bayes_oi.report.sections import groups_page

        made = groups_page(groups, whole)
        made.answer.lead = card.lead
        made.answer.notes = card.notes
        made.sections[:0] = [Section("Rates", own) for own in extras]
        return made

    csv = functools.partial(_csv, groups, people)
    return dataclasses.replace(outcome, cards=[card, *extras], page=page, csv=csv)


def of_groups(command: str, groups: Groups, given: Given) -> Outcome:
    """The outcome of --by or --per."""
    from bayes_oi.inference.groups import comparison_table

    outcome = _groups_outcome(groups, given, None)
    if command == "estimate" or groups.disjoint:
        return outcome
    summary = outcome.table
    csv = outcome.csv if "rates" in outcome.facts else None
    return dataclasses.replace(outcome, table=lambda: comparison_table(summary()), csv=csv)


def with_subgroups(whole: Outcome, result: Comparison, groups: Groups, given: Given) -> Outcome:
    """The outcome of --by with covariates: the subgroups, and then the analysis behind them."""
    outcome = _groups_outcome(groups, given, result)
    table = outcome.table()[["seen", *ESTIMATE_COLUMNS]]
    return dataclasses.replace(
        outcome,
        cards=[*outcome.cards, whole.cards[0].details()],
        table=whole.table,
        facts=whole.facts | outcome.facts | {"subgroups": records(table)},
    )


def _sensitivity_card(label: str, table: pd.DataFrame, level: float) -> Card:
    baseline = table.iloc[0]
    medians = table["median"].dropna()
    lead = (
        f"{f'{label}: ' if label else ''}N is about {size(baseline['median'])} as given, "
        f"and from {size(medians.min())} to {size(medians.max())} under the changes below."
    )
    rows = [
        [f"{r.varied}: {r.setting}", size(r.median), span(r.lower, r.upper), r.warnings]
        for r in table.itertuples()
    ]
    header = ["change", "N", f"{percent(level)} interval", "warnings"]
    if "ratio" in table:
        lead += " N is that of the last whole year, and the ratio is of that to the first."
        header.insert(-1, "ratio")
        for row, r in zip(rows, table.itertuples(), strict=True):
            row.insert(-1, f"{r.ratio:.2f} ({r.ratio_lower:.2f} to {r.ratio_upper:.2f})")
    notes = shared_notes(zip(table["setting"], table["note"], strict=True))
    return Card([lead], header, rows, notes)


def of_sensitivity(tables: Mapping[str, pd.DataFrame], level: float) -> Outcome:
    """The outcome of sensitivity, with a table for each group or model."""
    import pandas as pd

    cards = {label: _sensitivity_card(label, table, level) for label, table in tables.items()}

    def page() -> Page:
        from bayes_oi import plots
        from bayes_oi.report.page import Page, Section, picture

        first, *others = (
            Section(
                label,
                cards[label],
                (picture(plots.sensitivity, table, "N under each change.", len(table)),),
            )
            for label, table in tables.items()
        )
        return Page("", cards[first.heading], first.pictures, others)

    whole = (
        pd.concat(tables, names=["analysis"]).droplevel(1)
        if list(tables) != [""]
        else tables[""].set_index("varied")
    )
    return Outcome(list(cards.values()), lambda: whole, {}, page)


def of_datasets() -> Outcome:
    """The bundled tables."""
    bundled = {name: load_dataset(name) for name in list_datasets()}

    def table() -> pd.DataFrame:
        import pandas as pd

        rows = [(data.n, data.captures, data.source) for data in bundled.values()]
        return pd.DataFrame(rows, pd.Index(bundled, name="name"), ["n", "captures", "source"])

    rows = [[name, f"{data.n:,}", data.source] for name, data in bundled.items()]
    return Outcome([Card([], ["name", "units", "source"], rows)], table, {})
