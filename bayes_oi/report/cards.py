"""Cards for the results that are plain data frames."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from bayes_oi._card import Card
from bayes_oi._text import chance, percent, size, span
from bayes_oi.errors import FitWarning

if TYPE_CHECKING:
    import pandas as pd

_LEGEND = {
    "mle": "mle: conditional maximum likelihood",
    "unconditional": "unconditional: with N as a parameter",
    "deflation": "deflation: the weight may be negative",
    "-bc": "bc: bias-corrected",
}


def _notes(notes: Iterable[tuple[object, str]]) -> list[str]:
    """Each distinct note once, after the rows that it concerns."""
    rows: dict[str, list[str]] = {}
    for label, note in notes:
        if note:
            rows.setdefault(note, []).append(str(label))
    return [f"{', '.join(labels)}: {note}" for note, labels in rows.items()]


def groups_card(table: pd.DataFrame, warnings: list[FitWarning], level: float) -> Card:
    """The table of `compare_groups`."""
    rows = [
        [
            str(row.Index),
            f"{row.n:,}",
            size(row.median),
            span(row.lower, row.upper),
            "-" if math.isnan(row.inflation_probability) else chance(row.inflation_probability),
            row.model or "-",
            row.warnings,
        ]
        for row in table.itertuples()
    ]
    fitted = table["median"].dropna()
    lead = f"{table['n'].sum():,} units were seen in {len(table):,} groups"
    if len(fitted):
        lead += (
            f"; a group's population is about {size(fitted.min())}"
            + f" to {size(fitted.max())}" * (fitted.nunique() > 1)
        )
    if len(fitted) < len(table):
        lead += f"; {len(table) - len(fitted):,} could not be fitted"
    header = ["group", "seen", "N", f"{percent(level)} interval", "inflation", "model", "warnings"]
    return Card([lead + "."], header, rows, [*_notes(table["note"].items()), *warnings])


def classical_card(table: pd.DataFrame, lead: str, level: float) -> Card:
    """The table of `classical.table`, or one like it."""
    header = [
        "estimator",
        "N",
        f"{percent(level)} interval",
        "AIC",
        *["failed", "boundary"] * ("failed" in table),
    ]
    rows = [
        [
            str(name),
            size(row["N"]),
            span(row["lower"], row["upper"]),
            "" if math.isnan(row["aic"]) or "unconditional" in name else f"{row['aic']:.1f}",
            *[size(row[key]) for key in header[4:]],
        ]
        for name, row in table.iterrows()
    ]
    legend = [words for mark, words in _LEGEND.items() if any(mark in name for name in table.index)]
    return Card(
        [lead],
        header,
        rows,
        [*["; ".join(legend) + "."] * bool(legend), *_notes(table["note"].items())],
    )
