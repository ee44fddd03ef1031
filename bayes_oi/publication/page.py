"""A page for readers: the answer, the trend, and every table, folded away until it is wanted."""

import os
from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from bayes_oi._utils.card import Card
from bayes_oi._utils.text import chance, listing, size, span
from bayes_oi.publication.words import FLOWS, Tables
from bayes_oi.report.page import render


def _charts(made: Tables, kept: list[str], rows: pd.DataFrame) -> dict[str, Any] | None:
    """A trend for each level of a key, all on one axis. Without years, one chart of the levels."""
    across = made.time or kept
    if len(kept) > 1 or not across or rows["median"].isna().all():
        return None
    ticks = MaxNLocator(4).tick_values(0, min(rows["upper"].max(), 4 * rows["median"].max()))
    rows = rows.assign(label=rows[across[0]].astype(str))
    if "incomplete" in rows:
        rows["label"] += rows["incomplete"].map({True: "*", False: ""})
    panels = rows.groupby(kept[0], sort=False) if kept and made.time else [("", rows)]
    return {
        "ticks": {size(tick): tick for tick in ticks},
        "top": ticks[-1],
        "joined": bool(made.time),
        "panels": {name: own.to_dict("records") for name, own in panels},
    }


def _changes(made: Tables) -> Card:
    lines = []
    for row, mark in zip(made.changes.to_dict("records"), made.marks(made.changes), strict=True):
        when = f"{row['first']} to {row['second']}{'*' * row.get('incomplete', False)}"
        figures = [mark] * 3
        if pd.notna(row["percent"]):
            limits = "{lower:+.1f}% to {upper:+.1f}%".format(**row)
            figures = [f"{row['percent']:+.1f}%", limits, chance(row["probability_of_rise"])]
        lines.append([*(str(row[name]) for name in made.by), row["change"], when, *figures])
    header = [*made.by, "kind", "when", "change", "range", "probability of a rise"]
    return Card([], header, lines, keys=len(made.by) + 2)


def _revisions(made: Tables, rows: pd.DataFrame) -> Card:
    names = [*made.time, *made.by]
    lines = []
    for row, mark in zip(rows.to_dict("records"), made.marks(rows), strict=True):
        figures = [size(row["previous_median"]), size(row["median"])]
        figures.append(f"{row['revision_percent']:+.1f}%")
        labels = [str(row[name]) for name in names]
        lines.append(labels + ([mark] * 3 if pd.isna(row["median"]) else figures))
    return Card([], [*names, "before", "now", "revision"], lines, keys=len(names))


def write_readers_page(made: Tables, path: str | os.PathLike[str]) -> None:
    """The totals and the figures are open, and the other tables folded."""
    sections: list[dict[str, Any]] = [
        {
            "heading": f"By {listing(kept)}".replace("_", " ") if kept else "",
            "table": made.card_of(kept, rows),
            "charts": _charts(made, kept, rows),
        }
        for kept, rows in made.parts()
    ]
    if len(made.changes):
        sections.append({"heading": "Changes", "table": _changes(made)})
    if made.flows is not None:
        lines = [
            [str(year), size(own[0]), span(*own[1:3]), size(own[3]), span(*own[4:])]
            for year, *own in made.flows.itertuples(index=False)
        ]
        table = Card([], ["year", "entered", "range", "left", "range"], lines)
        sections.append({"heading": "Entering and leaving", "table": table, "words": [FLOWS]})
    if made.revisions is not None:
        table = _revisions(made, made.revisions)
        sections.append({"heading": "Revisions", "table": table, "words": made.revised()})
    render("bayes_oi.publication", path, made=made, sections=sections)
