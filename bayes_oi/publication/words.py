"""A publication's tables under their titles, and its sentences, for the workbook and the page."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayes_oi._utils.card import Card
from bayes_oi._utils.quantiles import rounded
from bayes_oi._utils.text import listing, percent, size, span
from bayes_oi._utils.version import __version__
from bayes_oi.errors import FitWarning
from bayes_oi.results.groups import Groups
from bayes_oi.results.suppression import BLANK
from bayes_oi.results.tables import ALL, RATES, key_columns

NO_ESTIMATE = "[x]"


def _moved(change: Any) -> str:
    """A change is called a rise or a fall only if its whole range is one."""
    since = f"Since {change['first']}"
    limits = f"{change['lower']:+.0f}% to {change['upper']:+.0f}%"
    if change["lower"] <= 0 <= change["upper"]:
        return f"{since} there has been no clear change (range {limits})."
    way = "risen" if change["percent"] > 0 else "fallen"
    return f"{since} the number has {way} by about {abs(change['percent']):.0f}% (range {limits})."


FLOWS = "Those who entered were new in that year. For those who left, it was their last."


@dataclass(eq=False, repr=False)
class Tables:
    """What `publish` worked out."""

    table: pd.DataFrame
    changes: pd.DataFrame
    revisions: pd.DataFrame | None
    _cells: Groups
    min_seen: int
    warnings: list[FitWarning]
    title: str
    population: str

    @functools.cached_property
    def flows(self) -> pd.DataFrame | None:
        """If the years were linked, those who entered and left in each, rounded."""
        if not self._cells.has_flows:
            return None
        table = self._cells.flows.copy()
        for name in ("entered", "left"):
            own = table.filter(like=name)
            table[own.columns] = [rounded(0, *row) for row in own.to_numpy()]
        return table.reset_index()

    @property
    def time(self) -> list[str]:
        """The name of the key that is the year, if there is one."""
        place = self._cells.keys.time
        return [] if place is None else key_columns([self._cells.key_names[place]])

    @property
    def by(self) -> list[str]:
        """The other keys."""
        names = key_columns(self._cells.key_names)
        return [name for name in names if name in self.table and name not in self.time]

    @property
    def level(self) -> str:
        """The probability in each interval."""
        return percent(self._cells.level)

    def parts(self) -> Iterator[tuple[list[str], pd.DataFrame]]:
        """The total, each key alone, each pair and so on: those keys, and their rows."""
        is_kept = (self.table[self.by] != ALL).to_numpy()
        for own in dict.fromkeys(map(tuple, is_kept)):
            summed = [name for name, kept in zip(self.by, own, strict=True) if not kept]
            rows = self.table[(is_kept == own).all(axis=1)].drop(columns=summed)
            yield [name for name in self.by if name not in summed], rows

    def marks(self, rows: pd.DataFrame) -> list[str]:
        """What stands for a missing figure in each row of the table, the changes or revisions."""
        if "entered" in rows:
            return [NO_ESTIMATE] * len(rows)
        if "seen" in rows:
            return [BLANK if pd.isna(seen) else NO_ESTIMATE for seen in rows["seen"]]
        blank = self.table.loc[self.table["seen"].isna(), [*self.time, *self.by]]
        is_blank = set(blank.itertuples(index=False, name=None)).intersection
        ends = rows[["first", "second", *self.by]].itertuples(index=False, name=None)
        return [BLANK if is_blank([(a, *k), (b, *k)]) else NO_ESTIMATE for a, b, *k in ends]

    def card_of(self, kept: list[str], rows: pd.DataFrame) -> Card:
        """One of the `parts`, with its counts and rates side by side."""
        lines = []
        for row, mark in zip(rows.to_dict("records"), self.marks(rows), strict=True):
            labels = [f"{row[name]}{'*' * row.get('incomplete', False)}" for name in self.time]
            labels += [str(row[name]) for name in kept]
            cells = [size(row["seen"]), size(row["median"]), span(row["lower"], row["upper"])]
            if "residents" in row:
                rates = [f"{row[k]:#.3g}" if row[k] < 100 else size(row[k]) for k in RATES]
                cells.append(size(row["residents"]))
                cells.append("-" if pd.isna(row[RATES[0]]) else "{} ({} to {})".format(*rates))
            lines.append(labels + [mark if cell == "-" else cell for cell in cells])
        header = [*self.time, *kept, "seen", "estimate", "range"]
        header += ["residents", "per 1,000 residents"] * ("residents" in rows)
        return Card([], header, lines, keys=len(self.time) + len(kept))

    def lead(self) -> list[str]:
        """How many were seen, how many there are, and whether that has changed."""
        kept, totals = next(self.parts())
        totals = totals[totals["median"].notna()]
        if "incomplete" in totals and not totals["incomplete"].all():
            totals = totals[~totals["incomplete"]]
        if kept or totals.empty:
            return [f"There is no total of {self.population} that can be given."]
        last = totals.iloc[-1]
        year = totals[self.time[0]].iloc[-1] if self.time else None
        said = [
            f"{'In all' if year is None else f'In {year}'}, {size(last['seen'])} {self.population} "
            f"were seen. With those who were not, there were about {size(last['median'])}, and the "
            f"true number is likely to lie between {size(last['lower'])} and {size(last['upper'])}."
        ]
        changes = self.changes[(self.changes[self.by] == ALL).all(axis=1)].dropna()
        is_whole = ~changes["first"].astype(str).isin(self._cells.incomplete)
        changes = changes[(changes["second"] == year) & is_whole]
        moves = [_moved(own) for own in changes.drop_duplicates("first").to_dict("records")]
        return [*said, " ".join(moves)] if moves else said

    def caveats(self) -> list[str]:
        """One plain sentence for each doubt. A part year has its own mark."""
        said = [own.message for own in self.warnings if own.kind != "part-year"]
        if self._cells.overlap:
            said.append("Many are in more than one group, so the groups cannot be added up.")
        if not self._cells.allowance:
            said.append("The range does not allow for those who have no chance of being seen.")
        return said

    def notes(self) -> list[str]:
        """What the columns and marks mean."""
        notes = [
            f"Each range has a {self.level} probability of holding the true number. Figures are "
            "rounded, and each is estimated by itself, so they need not add up."
        ]
        if self._cells.hidden:
            notes.append(
                f"{BLANK} is confidential: fewer than {self.min_seen} were seen, or such a number "
                "could be worked out from this one."
            )
        if (self.table.isna().any(axis=1) & self.table["seen"].notna()).any():
            notes.append(f"{NO_ESTIMATE} is not available, as where nobody was seen.")
        if self._cells.incomplete:
            notes.append(
                f"* The records cover only a part of {listing(self._cells.incomplete)}, "
                "so those figures cannot be compared with the others."
            )
        return notes

    def revised(self) -> list[str]:
        """How much the earlier figures have moved, and why."""
        if self.revisions is None:
            return []
        moved = self.revisions["revision_percent"].dropna().abs()
        return [
            f"Of {len(moved):,} estimates that were published before, {(moved > 0).sum():,} have "
            f"been revised, by {moved.max():.0f}% at most. New records also bear on earlier years."
        ]

    def answer(self) -> Card:
        """The headline, the totals, and the notes and caveats."""
        totals = self.card_of(*next(self.parts()))
        notes = [*self.notes(), *self.revised(), *self.caveats()]
        return Card(self.lead(), totals.header, totals.rows, notes, totals.keys)

    def methods(self) -> str:
        """One short paragraph. `methods_text` has enough to repeat the analysis."""
        cells = self._cells
        periods = cells.first.periods
        source = "how often each of those known was seen"
        if periods:
            lists = f"the overlap of {periods.number} sources ({listing(periods.labels)})"
            source = "when each of those known was seen" if periods.ordered else lists
        said = [
            f"The number never seen was estimated by capture-recapture, from {source}: the more "
            "were seen only once, the more were missed."
        ]
        if periods and periods.ordered:
            said.append("It counts everyone who was there at some time, however briefly.")
        if periods and periods.per:
            said.append(
                f"The {periods.per}s were estimated together, allowing for changes in recording."
            )
        elif not cells.disjoint:
            said.append("Each group was estimated by itself.")
        cross = cells.whole_cross
        traits = [name for place, name in enumerate(cross.names) if place != cross.time]
        if cells.disjoint and traits:
            said.append(
                f"The chance of being seen could differ by {listing(traits).replace('_', ' ')}."
            )
        if cells.allowance:
            said.append("The ranges allow for the method's errors on populations of known size.")
        said.append("Estimates are Bayesian posterior medians.")
        return " ".join([*said, f"Software: bayes-oi {__version__}, seed {cells.schedule.seed}."])
