"""An averaged answer in words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bayes_oi._utils.card import Card
from bayes_oi._utils.text import chance, listing, percent, several, size, span
from bayes_oi._utils.types import Floats
from bayes_oi.checks.assessment import USE_ESTIMATE
from bayes_oi.errors import FitWarning, codes
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.results.digest import ModelRow
from bayes_oi.results.fit import Fit
from bayes_oi.results.summary import median_and_interval, verdict

REACHABLE = "This assumes that every unit had some chance of being seen."
_PLAUSIBLE, _MOST_SHOWN = 0.05, 5


class Answer(NamedTuple):
    """What the first lines say."""

    seen: int
    sizes: Floats
    level: float
    mechanisms: Sequence[str]
    inflation_probability: float
    warnings: Sequence[FitWarning]


def allowing_for(mechanisms: Sequence[str]) -> str:
    """The clause that names the mechanism."""
    chosen = [MECHANISMS[name] for name in mechanisms if name != "none"]
    if len(chosen) == 1:
        return f"allowing for {chosen[0].title} ({chosen[0].story})"
    return (
        f"allowing for {listing([m.title for m in chosen])}"
        if chosen
        else "assuming no one-inflation"
    )


def _lead(answer: Answer, doubts: Sequence[FitWarning]) -> str:
    lead = f"{answer.seen:,} units were seen; {allowing_for(answer.mechanisms)}, "
    return f"{lead}{verdict(answer.sizes, answer.level, doubts)}."


def _inflation(answer: Answer) -> list[str]:
    if math.isnan(answer.inflation_probability):
        return []
    return [f"The probability of one-inflation is {chance(answer.inflation_probability)}."]


def weights_card(rows: Sequence[ModelRow], level: float) -> Card:
    """The few models that matter, in words."""
    shown = [row for row in rows[:_MOST_SHOWN] if row.probability >= _PLAUSIBLE or row is rows[0]]
    lines = [
        [row.title, chance(row.probability), size(row.median), span(row.lower, row.upper)]
        for row in shown
    ]
    if others := rows[len(shown) :]:
        lines.append(
            [
                several(len(others), "other model"),
                chance(sum(row.probability for row in others)),
                "",
                "",
            ]
        )
    return Card([], ["model", "weight", "N", f"{percent(level)} interval"], lines)


def estimate_card(
    answer: Answer, wider: Floats, rows: Sequence[ModelRow], remarks: Sequence[str]
) -> Card:
    """The result of `estimate`."""
    allowance = (
        "If part of the population is out of the register's reach, the upper limit is about "
        f"{size(median_and_interval(wider, answer.level)[2])}. That is an allowance from other "
        "populations; these counts cannot check it."
    )
    weights = weights_card(rows, answer.level)
    notes = [*filter(None, [" ".join([*_inflation(answer), *remarks])]), *answer.warnings]
    return Card(
        [f"{_lead(answer, [])} {REACHABLE}", allowance], weights.header, weights.rows, notes
    )


def _disagreement(rows: Sequence[ModelRow]) -> Iterator[str]:
    plausible = sorted(
        (row for row in rows if row.probability >= _PLAUSIBLE), key=lambda row: row.median
    )
    if len(plausible) > 1:
        low, high = plausible[0], plausible[-1]
        if high.median > 1.25 * low.median or (high.median > low.upper and low.median < high.lower):
            yield (
                f"Plausible models disagree about N: {size(low.median)} under {low.label}, "
                f"{size(high.median)} under {high.label}. {USE_ESTIMATE}"
            )


def comparison_card(
    answer: Answer, rows: Sequence[ModelRow], fits: Mapping[str, Fit], remarks: Sequence[str]
) -> Card:
    """The result of `compare`."""
    lead = " ".join([_lead(answer, fits[rows[0].label].warnings), *_inflation(answer)])
    lines = [
        [
            row.label,
            f"{row.probability:.3f}",
            size(row.median),
            span(row.lower, row.upper),
            f"{fits[row.label].log_evidence().value:.2f}",
            codes(fits[row.label].warnings),
        ]
        for row in rows
    ]
    header = [
        "model",
        "probability",
        "N",
        f"{percent(answer.level)} interval",
        "log evidence",
        "warnings",
    ]
    return Card([lead], header, lines, [*remarks, *_disagreement(rows), *answer.warnings])
