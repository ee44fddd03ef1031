"""The checks in words."""

from bayes_oi._utils.card import Card
from bayes_oi._utils.text import number, percent
from bayes_oi.checks.cross_validation import RELIABLE_K, Loo
from bayes_oi.checks.predictive import Check


def check_card(check: Check) -> Card:
    """The predictive check."""
    rows = [
        [label, number(seen), number(expected), f"{number(low)} to {number(high)}"]
        for label, seen, expected, low, high in check.rows
    ]
    header = ["count", "observed", "expected", f"{percent(check.level)} interval"]
    shown = f"{check.pvalue:.3f}" if check.pvalue >= 0.001 else "below 0.001"
    return Card([f"Posterior predictive p-value: {shown}."], header, rows)


def loo_card(loo: Loo) -> Card:
    """Leave-one-out accuracy."""
    lead = [f"elpd {loo.elpd:,.2f} (standard error {loo.se:,.2f}); p_loo {loo.p_loo:.2f}."]
    if doubtful := loo.table["units"][loo.table["pareto_k"] > RELIABLE_K].sum():
        lead.append(
            f"Pareto k is above {RELIABLE_K} for {doubtful:,} of the units, so this is unreliable."
        )
    return Card(lead)
