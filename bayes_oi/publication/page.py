"""A page for readers: the answer, the trend, and each key's counts and rates."""

import functools
import os

import pandas as pd

from bayes_oi._utils.card import Card
from bayes_oi._utils.text import chance, listing
from bayes_oi.data.keys import Keys
from bayes_oi.plots.forests import draw_groups, rows_of
from bayes_oi.publication.tables import ALL, SIZES
from bayes_oi.publication.words import Tables
from bayes_oi.report.page import Page, Picture, Section, write_page


def _picture(made: Tables, kept: list[str], rows: pd.DataFrame) -> tuple[Picture, ...]:
    if not (names := [*made.time, *kept]):
        return ()
    labels = list(rows[names].itertuples(index=False, name=None))
    keys = Keys(names, dict(zip(labels, labels, strict=True)))
    short = rows[rows["incomplete"]][made.time[0]].astype(str) if "incomplete" in rows else []
    values = rows[SIZES].to_numpy(float)
    draw = functools.partial(draw_groups, keys, values, f"{made.level} ", list(short))
    return (Picture(draw, f"The population by {listing(names)}.", rows_of(keys)),)


def _changes(made: Tables) -> list[Section]:
    """From the first complete year to the last. The workbook has the rest."""
    changes = made.changes[made.changes["change"] == "first to last"].dropna()
    lines = []
    for row in changes.to_dict("records"):
        who = [f"{name}: {row[name]}" for name in made.by if row[name] != ALL] or ["total"]
        figures = "{percent:+.1f}%", "{lower:+.1f}% to {upper:+.1f}%"
        lines.append(
            [*who, *(own.format(**row) for own in figures), chance(row["probability_of_rise"])]
        )
    if not lines:
        return []
    header = ["", "change", f"{made.level} interval", "probability of a rise"]
    return [Section(f"From {row['first']} to {row['second']}", Card([], header, lines))]


def write_readers_page(made: Tables, path: str | os.PathLike[str]) -> None:
    """Each key's table is of the last complete year, so that the page is short enough to print."""
    total, *others = made.parts()
    sections = _changes(made)
    for kept, rows in others[: len(made.by)]:
        shown = rows
        if made.time:
            whole = rows[~rows["incomplete"]] if "incomplete" in rows else rows
            last = (whole if len(whole) else rows)[made.time[0]].iloc[-1]
            shown = rows[rows[made.time[0]] == last]
        sections.append(
            Section(f"By {kept[0]}", made.card_of(kept, shown), _picture(made, kept, rows))
        )
    write_page(
        Page("", made.answer(), _picture(made, *total), sections, made.methods()), path, None
    )
