"""The classical estimators in words."""

import math

import pandas as pd

from bayes_oi._utils.card import Card, shared_notes
from bayes_oi._utils.text import label_text, number, percent, size, span
from bayes_oi.classical.estimate import Estimate, LikelihoodEstimate
from bayes_oi.classical.regression import RegressionEstimate, SubgroupEstimates, slope_names
from bayes_oi.classical.resampling import Bootstrap
from bayes_oi.display.fit import design_notes, ratio_name

_LEGEND = {
    "mle": "mle: conditional maximum likelihood",
    "unconditional": "unconditional: with N as a parameter",
    "deflation": "deflation: the weight may be negative",
    "-bc": "bc: bias-corrected",
    "bayes:": "bayes: the geometric Bayes estimator under that prior",
}


def _answer(found: Estimate) -> str:
    interval = f"{percent(found.level)} interval {span(*found.interval)}"
    if math.isfinite(found.N):
        return f"{found.method}: N is {size(found.N)} ({interval})."
    return f"{found.method}: {interval}."


def _scores(found: LikelihoodEstimate) -> str:
    return (
        f"Log-likelihood {found.loglik:.3f}, "
        f"AIC {found.aic:.2f}, AICc {found.aicc:.2f}, BIC {found.bic:.2f}."
    )


def estimate_card(found: Estimate) -> Card:
    """An estimator with no parameters."""
    warnings = found.recipe.data.warnings if found.recipe else []
    return Card([f"{_answer(found)} {found.note}".strip()], notes=warnings)


def likelihood_card(found: LikelihoodEstimate) -> Card:
    """Maximum likelihood."""
    rows = [[name, number(value)] for name, value in found.params.items()]
    card = estimate_card(found)
    return Card(card.lead, ["parameter", "estimate"], rows, [_scores(found), *card.notes])


def regression_card(found: RegressionEstimate) -> Card:
    """Maximum likelihood with covariates."""
    regression = found.maximum.regression
    slopes = slope_names(found)
    rows = []
    for name, value in found.params.items():
        ratio = number(math.exp(min(value, 700))) if name in slopes else ""
        rows.append([name, number(value), number(found.standard_errors[name]), ratio])
    return Card(
        [" ".join([_answer(found), *found.remarks, f"Its standard error is {size(found.se)}."])],
        ["parameter", "estimate", "s.e.", ratio_name(regression)],
        rows,
        [_scores(found), *design_notes(regression.design), *found.warnings],
    )


def subgroups_card(groups: SubgroupEstimates) -> Card:
    """The subgroups of a maximum likelihood regression."""
    rows = [
        [label_text(r.Index), f"{r.seen:,}", size(r.N), size(r.se), span(r.lower, r.upper)]
        for r in groups.table.itertuples()
    ]
    header = [
        ", ".join(groups.table.index.names),
        "seen",
        "N",
        "s.e.",
        f"{percent(groups.level)} interval",
    ]
    return Card([], header, rows, groups.warnings)


def bootstrap_card(found: Bootstrap) -> Card:
    """The bootstrap."""
    return Card(
        [
            f"N is {size(found.N)}; "
            f"{percent(found.level)} percentile interval {span(*found.interval)}, "
            f"log-normal {span(*found.log_normal_interval)}; standard error {size(found.se)}, "
            f"robust {size(found.robust_se)}. "
            f"Of {len(found.replicates):,} replicates, "
            f"{found.failed:,} failed and {found.boundary:,} hit a boundary."
        ]
    )


def table_card(table: pd.DataFrame, lead: str, level: float) -> Card:
    """The table of `classical.table`, or one like it."""
    has_scores = table["aic"].notna().any()
    extras = ["failed", "boundary"] if "failed" in table else []
    header = ["estimator", "N", f"{percent(level)} interval"]
    if has_scores:
        header.append("AIC")

    rows = []
    for name, row in table.iterrows():
        cells = [label_text(name), size(row["N"]), span(row["lower"], row["upper"])]
        is_comparable = not (math.isnan(row["aic"]) or "unconditional" in label_text(name))
        if has_scores:
            cells.append(f"{row['aic']:.1f}" if is_comparable else "")
        rows.append(cells + [size(row[key]) for key in extras])

    notes = shared_notes((label_text(name), note) for name, note in table["note"].items())
    legend = [words for mark, words in _LEGEND.items() if any(mark in row[0] for row in rows)]
    if legend:
        notes = [f"{'; '.join(legend)}.", *notes]
    return Card([lead] if lead else [], header + extras, rows, notes)
