"""The sizes of groups, and a change between two, in words."""

import math
from typing import Any

import numpy as np

from bayes_oi._utils.card import Card, shared_notes
from bayes_oi._utils.quantiles import median_and_interval, rounded
from bayes_oi._utils.text import chance, label_text, percent, several, size, span
from bayes_oi.data.calendar import MONTHS_IN
from bayes_oi.data.keys import Keys, parts_of
from bayes_oi.display.phrases import (
    about,
    allowing_for,
    misidentified,
    scope,
    were_seen,
)
from bayes_oi.display.registers import EVER_THERE, findings_of_groups
from bayes_oi.results.change import Change
from bayes_oi.results.groups import Groups
from bayes_oi.results.pooled import Pooled

TOGETHER = (
    "These were analysed apart. One model of them all knows a change far better: "
    "leave out --apart (in Python: estimate_groups(captures, per='year'))."
)


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'}{size(abs(value))}"


def change_card(change: Change, rounding: bool = False) -> Card:
    """A change. The median of the differences need not be the difference of the medians."""
    digits = -int(math.log10(max((change.difference.upper - change.difference.lower) / 10, 1)))
    median, lower, upper = (_signed(round(own, digits * rounding)) for own in change.difference)
    ratio = "{:.2f} ({:.2f} to {:.2f})".format(*change.ratio)
    sentence = (
        f"From {change.first} to {change.second} the median difference is {median} "
        f"({percent(change.level)} interval {lower} to {upper}), a ratio of {ratio}; "
        f"the probability of a rise is {chance(change.probability_of_rise)}."
    )
    return Card([sentence])


def pooled_card(pooled: Pooled) -> Card:
    """Several linkages as one answer."""
    answer = about([pooled.median, pooled.lower, pooled.upper], pooled.level)
    sentence = (
        f"Over {pooled.linkages} linkages of the register, the population is {answer}. "
        f"Of the doubt, {chance(pooled.linkage_share)} is due to the linkage."
    )
    return Card([sentence], notes=pooled.warnings)


def _opening(groups: Groups) -> str:
    """Which population it is, and under what mechanism."""
    mechanisms = list(dict.fromkeys(d.mechanism for d in groups.digests.values() if d.mechanism))
    periods = groups.first.periods
    named = f" and {allowing_for(mechanisms)}" if set(mechanisms) - {"none"} else ""
    named = named if groups.plan and groups.plan.mechanism_is_named else ""
    if periods and periods.ordered:
        return f"Going by when the units were seen{named}, {EVER_THERE}"
    if periods:
        return f"Going by the overlap of the lists{named}, the population"
    clause = allowing_for(mechanisms) if mechanisms else "over several mechanisms"
    return f"{clause[0].upper()}{clause[1:]}, the population"


def _answer(groups: Groups, labels: list[Any], where: str, rounding: bool) -> str:
    """The sum of some groups."""
    figures = [*median_and_interval(groups.sum_of(labels), groups.level)]
    if rounding:
        figures = rounded(sum(groups.seen[label] for label in labels), *figures)
    return about(figures, groups.level, where)


def _whole_years(groups: Groups) -> dict[Any, list[Any]]:
    """The groups of each complete year whose sum can be shown, in order of time."""
    keys = groups.keys
    if keys.time is None or groups.overlap or (groups.disjoint and groups.analysis is None):
        return {}
    totals = sorted(keys.rows([()]).items(), key=str)
    years = {row[keys.time]: own for row, own in totals if groups.shown(row, own) is not None}
    return {year: own for year, own in years.items() if str(year) not in groups.incomplete} or years


def headline(groups: Groups, change: Change | None = None, rounding: bool = False) -> list[str]:
    """The answer, and a change: by default from the first complete year to the last."""
    opening = _opening(groups)
    years = _whole_years(groups)
    shown = [label for label in groups.draws if label not in groups.blank]
    shown = [k for k in shown if not {*map(str, parts_of(k))} & {*groups.incomplete}] or shown
    if years:
        first, last = min(years, key=str), max(years, key=str)
        lead = f"{opening} was {_answer(groups, years[last], f' in {last}', rounding)}."
        if len(years[last]) > 1 and not groups.disjoint:
            lead += f" That is the sum of its {len(years[last])} groups."
        if change is None and first != last:
            change = groups.change(first, last)
    elif not shown or (groups.disjoint and groups.hides_a_total):
        lead = "No group is large enough to be shown."
    elif groups.disjoint:
        seen = were_seen(sum(groups.seen.values()), groups.has_ghosts)
        lead = f"{seen}. {opening} is {_answer(groups, list(groups.draws), '', rounding)}."
    else:
        largest = max(shown, key=lambda label: np.median(groups.draws[label]))
        which = f" (the largest of {several(len(shown), 'group')})" if len(shown) > 1 else ""
        where = f" in {label_text(largest)}{which}"
        lead = f"{opening} is {_answer(groups, [largest], where, rounding)}."
    return [lead, *(change_card(change, rounding).lead if change else ())]


def _notes(groups: Groups, keys: Keys, alone: bool) -> list[str]:
    first = groups.first
    notes = scope(first.averaged, bool(groups.allowance))
    if groups.blank:
        notes.append(
            f"Left blank: {several(len(groups.blank), 'group')}, "
            "in which few units were seen or from which such a group could be worked out."
        )
    if groups.incomplete and not any(own.kind == "part-year" for own in groups.warnings):
        notes.append(f"* The records cover only a part of that {keys.names[keys.time or 0]}.")
    if first.periods and not groups.disjoint and keys.names[-1] in MONTHS_IN:
        notes.append(TOGETHER)
    remarks = dict.fromkeys(r for own in groups.digests.values() for r in own.remarks if alone)
    refused = ((k, note) for k, note in groups.refusals.items() if k not in groups.blank)
    refusals = shared_notes((label_text(label), note) for label, note in refused)
    return [*notes, *filter(None, [groups.sharing * (not groups.has_flows)]), *remarks, *refusals]


def _share_seen(percent_seen: float) -> str:
    return "-" if math.isnan(percent_seen) else chance(percent_seen / 100)


def _ghost_cells(row: Any) -> list[str]:
    return [size(row.real_seen), size(row.ghosts)]


def _error_rates(groups: Groups) -> list[str]:
    said = []
    for label, digest in groups.digests.items():
        if rate := digest.seen.get("error_rate_if_any", digest.seen.get("error_rate")):
            probability = np.nan_to_num(digest.inflation_probability, nan=1.0)
            where = "" if groups.disjoint else f" in {label_text(label)}"
            said += [misidentified(probability, f"about {rate:.1%}{where}")] * (
                label not in groups.blank
            )
    return [" ".join(said)] if said else []


def groups_card(
    groups: Groups, for_publication: bool = False, change: Change | None = None, alone: bool = True
) -> Card:
    """One row a group; for publication, with its sizes rounded.

    A ``change`` takes the place of that from the first year to the last. Unless the card stands
    ``alone``, what the models showed is left to the card of the whole analysis.
    """
    keys = groups.keys
    rows = []
    for (label, values), row in zip(
        keys.values.items(), groups.summary().itertuples(), strict=True
    ):
        digest = groups.digests.get(label)
        warnings = digest.codes if digest and not (groups.disjoint or label in groups.blank) else ""
        figures = [row.median, row.lower, row.upper]
        median, lower, upper = rounded(row.seen, *figures) if for_publication else figures
        sizes = [size(median), span(lower, upper)]
        ghosts = _ghost_cells(row) if groups.has_ghosts else [_share_seen(row.percent_seen)]
        marked = [label_text(own) + "*" * (str(own) in groups.incomplete) for own in values]
        rows.append([*marked, size(row.seen), *sizes, *ghosts, warnings])
    seen = "identities" if groups.has_ghosts else "seen"
    shares = ["real", "ghosts"] if groups.has_ghosts else ["share seen"]
    interval = f"{percent(groups.level)} interval"
    header = [*keys.names, seen, "N", interval, *shares, "warnings"]
    lead = headline(groups, change, for_publication)
    if alone:
        lead += [*findings_of_groups(groups.digests.values(), groups.plan), *_error_rates(groups)]
    notes = [*_notes(groups, keys, alone), *groups.warnings]
    return Card(lead, header, rows, notes, len(keys.names))
