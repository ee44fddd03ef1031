"""The sizes of groups, and a change between two, in words."""

import math
from typing import Any

import numpy as np

from bayes_oi._utils.card import Card, shared_notes
from bayes_oi._utils.text import chance, label_text, percent, several, size, span
from bayes_oi.data.grouped import as_years
from bayes_oi.display.histories import EVER_THERE
from bayes_oi.display.phrases import REACHABLE, allowing_for, amount
from bayes_oi.results.change import Change
from bayes_oi.results.groups import Groups


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'}{size(abs(value))}"


def change_card(change: Change) -> Card:
    """A change. The median of the differences need not be the difference of the medians."""
    median, lower, upper = map(_signed, change.difference)
    ratio = "{:.2f} ({:.2f} to {:.2f})".format(*change.ratio)
    sentence = (
        f"From {change.first} to {change.second} the median difference is {median} "
        f"({percent(change.level)} interval {lower} to {upper}), a ratio of {ratio}; "
        f"the probability of a rise is {chance(change.probability_of_rise)}."
    )
    return Card([sentence])


def _lead(groups: Groups, medians: dict[Any, float]) -> list[str]:
    mechanisms = list(dict.fromkeys(d.mechanism for d in groups.digests.values() if d.mechanism))
    clause = allowing_for(mechanisms) if mechanisms else "over several mechanisms"
    if groups.disjoint:
        seen = f"{sum(groups.seen.values()):,} units were seen"
        total = amount(groups.total(), groups.level)
        return [f"{seen}; {clause}, the population is {total}. {REACHABLE}"]

    def in_group(label: Any) -> str:
        return f"{amount(groups.draws[label], groups.level)} in {label_text(label)}"

    opening = f"{clause[0].upper()}{clause[1:]}, the population"
    if periods := next(iter(groups.digests.values())).periods:
        opening = "Allowing for unequal lists and units, the population"
        if periods.ordered:
            opening = f"Going by when the units were seen, {EVER_THERE}"
    labels = list(groups.draws)
    if years := as_years(labels):
        first = labels[np.argmin(years)]
        last = labels[np.argmax(years)]
        change = change_card(groups.change(first, last))
        return [f"{opening} was {in_group(first)} and {in_group(last)}. {REACHABLE}", *change.lead]
    largest = max(labels, key=medians.__getitem__)
    which = f", the largest of {several(len(labels), 'group')}" if len(labels) > 1 else ""
    return [f"{opening} is {in_group(largest)}{which}. {REACHABLE}"]


def _share_seen(seen: int, median: float) -> str:
    if math.isnan(median):
        return "-"
    return chance(seen / median) if seen <= median else f"{seen / median:.0%}"


def groups_card(groups: Groups) -> Card:
    """One row a group."""
    rows = []
    medians = {}
    for label, row in zip(groups.seen, groups.table.itertuples(), strict=True):
        medians[label] = row.median
        digest = groups.digests.get(label)
        warnings = digest.codes if digest and not groups.disjoint else ""
        sizes = [size(row.median), span(row.lower, row.upper), _share_seen(row.seen, row.median)]
        rows.append([label_text(label), f"{row.seen:,}", *sizes, warnings])
    interval = f"{percent(groups.level)} interval"
    header = [groups.heading, "seen", "N", interval, "share seen", "warnings"]
    remarks = dict.fromkeys(r for digest in groups.digests.values() for r in digest.remarks)
    refusals = shared_notes((label_text(label), note) for label, note in groups.refusals.items())
    return Card(_lead(groups, medians), header, rows, [*remarks, *refusals, *groups.warnings])
