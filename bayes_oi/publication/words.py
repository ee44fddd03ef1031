"""A publication's tables under their titles, and its sentences, for the workbook and the page."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from bayes_oi._utils.card import Card
from bayes_oi._utils.text import listing, percent, size, span
from bayes_oi._utils.version import __version__
from bayes_oi.display.groups import headline
from bayes_oi.errors import FitWarning
from bayes_oi.publication.tables import ALL, RATES
from bayes_oi.results.groups import Groups
from bayes_oi.results.suppression import BLANK

NO_ESTIMATE = "[x]"


@dataclass(eq=False, repr=False)
class Tables:
    """What `publish` worked out."""

    table: pd.DataFrame
    changes: pd.DataFrame
    _cells: Groups
    min_seen: int
    warnings: list[FitWarning]

    @property
    def time(self) -> list[str]:
        """The name of the key that is the year, if there is one."""
        place = self._cells.keys.time
        return [] if place is None else [self._cells.key_names[place]]

    @property
    def by(self) -> list[str]:
        """The other keys."""
        return [name for name in self._cells.key_names if name not in self.time]

    @property
    def level(self) -> str:
        """The probability in each interval."""
        return percent(self._cells.level)

    def parts(self) -> Iterator[tuple[list[str], pd.DataFrame]]:
        """The total, each key alone and all keys crossed: those keys, and their rows."""
        is_summed = self.table[self.by] == ALL
        for kept in dict.fromkeys([(), *((name,) for name in self.by), tuple(self.by)]):
            rows = (is_summed == [name not in kept for name in self.by]).all(axis=1)
            yield list(kept), self.table[rows].drop(columns=[k for k in self.by if k not in kept])

    def card_of(self, kept: list[str], rows: pd.DataFrame) -> Card:
        """One of the `parts`, with its counts and rates side by side."""
        lines = []
        for row in rows.to_dict("records"):
            line = [f"{row[name]}{'*' * row.get('incomplete', False)}" for name in self.time]
            line += [str(row[name]) for name in kept]
            line += [size(row["seen"]), size(row["median"]), span(row["lower"], row["upper"])]
            if "residents" in row:
                rates = [
                    f"{row[name]:#.3g}" if row[name] < 100 else size(row[name]) for name in RATES
                ]
                line.append("-" if pd.isna(row[RATES[0]]) else "{} ({} to {})".format(*rates))
            mark = BLANK if pd.isna(row["seen"]) else NO_ESTIMATE
            labels = len(self.time) + len(kept)
            lines.append(line[:labels] + [mark if cell == "-" else cell for cell in line[labels:]])
        header = [*self.time, *kept, "seen", "N", f"{self.level} interval"]
        header += ["per 1,000 residents"] * ("residents" in rows)
        return Card([], header, lines, keys=len(self.time) + len(kept))

    def notes(self) -> list[str]:
        """What the columns and marks mean."""
        notes = ["Figures are rounded, and each is estimated by itself, so they need not add up."]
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

    def answer(self) -> Card:
        """The headline, the totals, and the notes and warnings."""
        totals = self.card_of(*next(self.parts()))
        lead = headline(self._cells, rounding=True)
        return Card(lead, totals.header, totals.rows, [*self.notes(), *self.warnings], totals.keys)

    def methods(self) -> str:
        """One short paragraph. `methods_text` has enough to repeat the analysis."""
        cells = self._cells
        periods = cells.first.periods
        source = "how often each known person was seen"
        if periods:
            lists = f"the overlap of {periods.number} lists ({listing(periods.labels)})"
            source = "when each known person was seen" if periods.ordered else lists
        said = [f"The size of the population was estimated by capture-recapture, from {source}."]
        register = cells.analysis and cells.analysis.best.register
        if register and register.people and not cells.hides_a_total:
            said.append(
                f"The records are of {register.people:,} people, and of "
                f"{sum(cells.seen.values()):,} person-{register.per}s."
            )
        if register:
            said.append(f"The {register.per}s were fitted together, allowing for changing effort.")
        elif not cells.disjoint:
            said.append("Each group was analysed apart.")
        design = register and register.design
        if design and design.formula != "~ 1":
            said.append(f"The chance of being seen depended on {design.formula.lstrip('~ ')}.")
        if len(cells.first.models) > 1:
            said.append("Several models of how people differ were weighted by their evidence.")
        said.append(f"Estimates are Bayesian posterior medians with {self.level} intervals.")
        if cells.hidden:
            said.append(f"Cells were suppressed to protect counts below {self.min_seen}.")
        return " ".join([*said, f"Software: bayes-oi {__version__}, seed {cells.schedule.seed}."])
