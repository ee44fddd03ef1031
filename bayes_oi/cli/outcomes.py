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
from bayes_oi.cli.flags import Flags
from bayes_oi.cli.outputs import Outcome, records
from bayes_oi.data.datasets import list_datasets, load_dataset
from bayes_oi.display.groups import TOGETHER
from bayes_oi.errors import InputError
from bayes_oi.results.change import Change
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.denominators import too_few_people
from bayes_oi.results.groups import Groups, without_small_cells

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


def _asked_of(
    groups: Groups, change: Change | None, rates: pd.DataFrame | None
) -> tuple[dict[str, Card], dict[str, Any]]:
    """The rates as a card by its heading; and with the change, as facts."""
    cards: dict[str, Card] = {}
    facts: dict[str, Any] = {}
    if change:
        facts["change"] = {
            "first": change.first,
            "second": change.second,
            "probability_of_rise": change.probability_of_rise,
        }
        facts["change"] |= {
            "difference": change.difference._asdict(),
            "ratio": change.ratio._asdict(),
        }
    if rates is not None:
        rows = [
            [
                label_text(r.Index),
                size(r.denominator),
                number(r.median),
                "-" if math.isnan(r.lower) else f"{number(r.lower)} to {number(r.upper)}",
            ]
            for r in rates.itertuples()
        ]
        cards["Rates"] = Card(
            [],
            [groups.heading, "denominator", "per 1,000", f"{percent(groups.level)} interval"],
            rows,
        )
        facts["rates"] = records(rates)
    return cards, facts


def _published(groups: Groups) -> pd.DataFrame:
    """`Groups.summary` with its sizes rounded, and a column for each key that it lacks."""
    table = groups.summary()
    published = groups.for_publication().set_axis(table.index)
    table = table.round({"percent_seen": 1, "inflation_probability": 3, "error_rate": 4})
    new = [name for name in published if name not in table.index.names]
    return table.assign(**{name: published[name] for name in new})


def _groups_outcome(groups: Groups, flags: Flags, whole: Comparison | None) -> Outcome:
    rates = None
    if flags.denominator or flags.denominators:
        rates = groups.rates(inputs.denominators(flags))
    for text in flags.change or ():
        labels = groups.keys.find(text)[1]
        rows = (row for own in groups.keys.tables() for row in own if own[row] == labels)
        if groups.hidden.intersection(rows):
            raise InputError(
                f"--change names {text}, which --min-seen leaves blank. Choose another."
            )
    change = groups.change(*flags.change) if flags.change else None
    asked, facts = _asked_of(groups, change, rates)
    card = groups.card(change=change, alone=whole is None)
    if rates is not None:
        medians = groups.table["median"].to_dict()
        card.notes = [*card.notes, *too_few_people(rates["denominator"].to_dict(), medians)]
    first = groups.first
    if flags.per and first.averaged and not first.periods:  # The years' counts were used.
        card.notes = [TOGETHER, *card.notes]

    def page() -> Page:
        from bayes_oi.report.page import Section
        from bayes_oi.report.sections import groups_page

        made = groups_page(groups, whole)
        made.answer.lead = card.lead
        made.answer.notes = card.notes
        made.sections[:0] = [Section(*pair) for pair in asked.items()]
        return made

    totals = {"n": sum(groups.seen.values()), "units_in_several_groups": groups.shared}
    return Outcome(
        [card, *asked.values()],
        groups.summary,
        facts | (dict.fromkeys(totals) if groups.hides_a_total else totals),
        page,
        functools.partial(_published, groups),
        rates,
        bool(groups.hidden),
    )


def of_groups(command: str, groups: Groups, flags: Flags) -> Outcome:
    """The outcome of --by or --per."""
    from bayes_oi.inference.groups import comparison_table

    groups = without_small_cells(groups, flags.min_seen)
    outcome = _groups_outcome(groups, flags, None)
    if command == "estimate" or groups.disjoint:
        return outcome
    return dataclasses.replace(outcome, table=lambda: comparison_table(groups), csv=None)


def with_subgroups(whole: Outcome, result: Comparison, groups: Groups, flags: Flags) -> Outcome:
    """The outcome of --by with covariates: the subgroups, and then the analysis behind them."""
    groups = without_small_cells(groups, flags.min_seen)
    outcome = _groups_outcome(groups, flags, result)
    table = groups.table
    facts = whole.facts | outcome.facts | {"subgroups": records(table)}
    csv = outcome.csv if result.is_estimate else lambda: groups.table
    cards = [*outcome.cards, whole.cards[0].details()]
    return Outcome(cards, whole.table, facts, outcome.page, csv, outcome.rates, outcome.has_blanks)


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
        lead += " N is the sum over the years, and the ratio is that of the last to the first."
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
