"""An averaged answer in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from bayes_oi._utils.card import Card
from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.text import chance, percent, several, size, span
from bayes_oi.checks.subject import USE_ESTIMATE
from bayes_oi.display import registers
from bayes_oi.display.phrases import (
    allowing_for,
    amount,
    misidentified,
    scope,
    verdict,
    were_seen,
)
from bayes_oi.errors import FitWarning, codes
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.digest import ModelRow

_PLAUSIBLE = 0.05
_MOST_SHOWN = 5


def _lead(result: Comparison, doubts: Sequence[FitWarning]) -> str:
    answer = verdict(result.average(), result.level, doubts)
    seen = were_seen(result.data.n, "ghosts" in result.mechanisms)
    return f"{seen}; {allowing_for(result.mechanisms)}, {answer}."


def _ghosts(result: Comparison) -> list[str]:
    draws = result.about_the_seen()
    if "ghosts" not in draws:
        return []
    rates = draws["error_rate"][draws["error_rate"] > 0]
    if len(rates) == 0:
        return []
    rate = "{:.1%} ({:.1%} to {:.1%})".format(*median_and_interval(rates, result.level))
    said = misidentified(len(rates) / len(draws["ghosts"]), rate)
    if np.median(draws["ghosts"]) == 0:
        return [said]
    return [
        f"Of those identities {amount(draws['real_seen'], result.level)} are real units, "
        f"and about {size(float(np.median(draws['ghosts'])))} are ghosts. {said}"
    ]


def _inflation(result: Comparison) -> list[str]:
    if not result.tests_inflation:
        return []
    return [f"The probability of one-inflation is {chance(result.inflation_probability)}."]


def weights_card(rows: Sequence[ModelRow], level: float, with_priors: bool = True) -> Card:
    """The few models that matter, in words. Prior odds are against the most favoured model."""
    shown = [row for row in rows[:_MOST_SHOWN] if row.probability >= _PLAUSIBLE or row is rows[0]]
    lines = [
        [row.title, chance(row.probability), size(row.median), span(row.lower, row.upper)]
        for row in shown
    ]
    if others := rows[len(shown) :]:
        rest = sum(row.probability for row in others)
        lines.append([several(len(others), "other model"), chance(rest), "", ""])
    header = ["model", "weight", "N", f"{percent(level)} interval"]
    if with_priors and len({row.prior_weight for row in rows}) > 1:
        most = max(row.prior_weight for row in rows)
        odds = [f"1 to {most / row.prior_weight:.3g}" for row in shown]
        lines = [[*line, own] for line, own in zip(lines, [*odds, ""], strict=False)]
        header.append("prior odds")
    return Card([], header, lines)


def _estimate_card(result: Comparison) -> Card:
    answer = amount(result.average(), result.level)
    if register := result.best.register:
        lead = [registers.lead(result, register, answer), *registers.findings(result, register)]
        remarks = " ".join(result.remarks)
    else:
        seen = were_seen(result.data.n, "ghosts" in result.mechanisms)
        lead = [f"{seen}; {allowing_for(result.mechanisms)}, the population is {answer}."]
        remarks = " ".join([*_inflation(result), *result.remarks])
    lead[1:1] = _ghosts(result)
    weights = weights_card(result.rows, result.level)
    notes = [*scope(True, bool(result.allowance)), *filter(None, [remarks]), *result.warnings]
    return Card(lead, weights.header, weights.rows, notes)


def _disagreement(rows: Sequence[ModelRow]) -> Iterator[str]:
    plausible = sorted(
        (row for row in rows if row.probability >= _PLAUSIBLE), key=lambda row: row.median
    )
    if len(plausible) > 1:
        low = plausible[0]
        high = plausible[-1]
        if high.median > 1.25 * low.median or (high.median > low.upper and low.median < high.lower):
            yield (
                f"Plausible models disagree about N: {size(low.median)} under {low.label}, "
                f"{size(high.median)} under {high.label}. {USE_ESTIMATE}"
            )


def _paper_card(result: Comparison) -> Card:
    rows = []
    for row in result.rows:
        title = row.title if row.label == str(row.model) else f"{row.title} ({row.label})"
        evidence = f"{result.fits[row.label].log_evidence().value:.2f}"
        sizes = [size(row.median), span(row.lower, row.upper)]
        rows.append([title, evidence, f"{row.probability:.3f}", *sizes])
    median, lower, upper = median_and_interval(result.average(), result.level)
    rows.append(["average", "", "", size(median), span(lower, upper)])
    header = ["model", "log evidence", "probability", "N", f"{percent(result.level)} interval"]
    return Card([], header, rows)


def comparison_card(result: Comparison, for_a_paper: bool = False) -> Card:
    """The result of `estimate` or `compare`."""
    if for_a_paper:
        return _paper_card(result)
    if result.is_estimate:
        return _estimate_card(result)
    rows = result.rows
    lines = []
    for row in rows:
        fit = result.fits[row.label]
        sizes = [size(row.median), span(row.lower, row.upper)]
        evidence = f"{fit.log_evidence().value:.2f}"
        lines.append([row.label, f"{row.probability:.3f}", *sizes, evidence, codes(fit.warnings)])
    interval = f"{percent(result.level)} interval"
    return Card(
        [" ".join([_lead(result, result.best.warnings), *_inflation(result)]), *_ghosts(result)],
        ["model", "probability", "N", interval, "log evidence", "warnings"],
        lines,
        [*result.remarks, *_disagreement(rows), *result.warnings],
    )
