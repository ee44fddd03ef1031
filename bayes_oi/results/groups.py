"""The sizes of several groups: years or places analysed apart, or a regression's subgroups."""

from __future__ import annotations

import dataclasses
import functools
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.card import Shown
from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval, rounded
from bayes_oi._utils.text import label_text, several
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import whole
from bayes_oi.data.keys import Keys, Row, keys_of
from bayes_oi.errors import FitWarning, InputError, emit
from bayes_oi.models.allowance import Allowance
from bayes_oi.results.change import Change
from bayes_oi.results.denominators import denominators, per_1000, too_few_people
from bayes_oi.results.digest import Digest
from bayes_oi.results.plan import Plan
from bayes_oi.results.pooled import Pooled
from bayes_oi.results.subgroups import columns_of
from bayes_oi.results.suppression import blank_rows, without_figures
from bayes_oi.sampling.chains import Schedule
from bayes_oi.storage import export
from bayes_oi.storage.contents import (
    Contents,
    common_attributes,
)
from bayes_oi.storage.labels import label_record
from bayes_oi.storage.records import to_record

if TYPE_CHECKING:
    import pandas as pd

WHOLE = "all"
"""The key of the one digest that a regression's subgroups share."""
_GHOST_COLUMNS = ("real_seen", "ghosts", "error_rate")
_NO_ANSWER = (math.nan,) * 3


@dataclass(eq=False, repr=False)
class Groups(Shown, shown_by="groups.groups_card"):
    """The result of `estimate_groups`, or of ``population``; never built by hand.

    Attributes
    ----------
    draws : dict
        An array (chain, draw) of N for each group that could be fitted. Those of groups analysed
        apart share only the allowance; those of a regression add up to its draws of N.
    level : float
        The probability in each interval.
    warnings : list of FitWarning
    """

    model_draws: dict[Any, Floats]  # Before any allowance
    seen: dict[Any, int]
    by: list[str]
    level: float
    digests: dict[Any, Digest]
    plan: Plan | None = None
    disjoint: bool = False  # Whether no unit can be in two groups
    refusals: dict[Any, str] = field(default_factory=dict)
    warnings: list[FitWarning] = field(default_factory=list)
    key_names: list[str] = field(default_factory=list)  # What the groups are, as it is printed
    allowance: Allowance | None = None
    shared: int = 0  # The units known to be in more than one group
    ghosts: dict[Any, float] = field(default_factory=dict)  # Means, if one model has all groups
    analysis: Any = None  # The `Comparison` behind years that were fitted together
    hidden: frozenset[Row] = frozenset()  # The groups and margins whose figures are not shown
    incomplete: list[str] = field(default_factory=list)  # The years that the records cover in part

    @functools.cached_property
    def draws(self) -> dict[Any, Floats]:
        """With any allowance, which all the groups share."""
        if self.allowance is None:
            return self.model_draws
        stream = functools.partial(self.schedule.for_data(self.first.data).stream, "allowance")
        labels = list(self.model_draws)
        seen = np.array([self.seen[label] - self._ghosts_in(label) for label in labels])
        sizes = np.array(list(self.model_draws.values()))
        if self.disjoint:
            return dict(zip(labels, self.allowance.of_parts(stream(), sizes, seen), strict=True))
        prior = self.plan.priors.get("N") if self.plan else None
        return {
            label: self.allowance.of_one(stream(), sizes[place], seen[place], prior)
            for place, label in enumerate(labels)
        }

    def _ghosts_in(self, label: Any) -> float:
        if self.disjoint:
            return self.ghosts.get(label, 0.0)
        return self.digests[label].seen.get("ghosts", 0.0)

    def without_allowance(self) -> Groups:
        """The answer of the models alone, whose intervals hold only if they do.

        Returns
        -------
        Groups
        """
        plan = self.plan and dataclasses.replace(self.plan, allowance=False)
        analysis = self.analysis and self.analysis.without_allowance()
        return dataclasses.replace(self, plan=plan, allowance=None, analysis=analysis)

    @functools.cached_property
    def blank(self) -> frozenset[Any]:
        """The groups whose figures are not shown."""
        return frozenset(label for label, row in self.keys.values.items() if row in self.hidden)

    @property
    def hides_a_total(self) -> bool:
        """Whether a year's total is blank, or without years the whole."""
        others = self.keys.but(self.keys.time)
        return any(all(row[place] is None for place in others) for row in self.hidden)

    @property
    def heading(self) -> str:
        """What the groups are."""
        return ", ".join(self.key_names)

    @functools.cached_property
    def keys(self) -> Keys:
        """Each group's value of each key."""
        return keys_of(self.seen, self.key_names)

    @property
    def overlap(self) -> str:
        """What must be said before the groups are added up, if anything."""
        if not self.shared:
            return ""
        group = self.by[0] if self.analysis else self.heading
        some = "Some units" if self.hidden else f"At least {several(self.shared, 'unit')}"
        return (
            f"{some} seen in one {group} "
            "also came up in another. A sum over the groups counts them more than once, "
            "so it is not the number of different units."
        )

    @property
    def schedule(self) -> Schedule:
        """The chains, draws and seed."""
        return (self.plan or self.first).method.schedule

    @property
    def first(self) -> Digest:
        """The digest of the first group, or that of them all."""
        return next(iter(self.digests.values()))

    def _frame(self, rows: list[Any], columns: list[str]) -> pd.DataFrame:
        import pandas as pd

        if len(self.by) > 1:
            return pd.DataFrame(
                rows, pd.MultiIndex.from_tuples(list(self.seen), names=self.by), columns
            )
        return pd.DataFrame(
            rows, pd.Index(list(self.seen), name=self.by[0], tupleize_cols=False), columns
        )

    @functools.cached_property
    def _sizes(self) -> dict[Any, tuple[float, float, float]]:
        shown = self.draws.keys() - self.blank
        return {
            label: median_and_interval(self.draws[label], self.level)
            if label in shown
            else _NO_ANSWER
            for label in self.seen
        }

    def _seen(self, label: Any) -> float:
        return math.nan if label in self.blank else self.seen[label]

    def sum_of(self, labels: Sequence[Any]) -> Floats:
        """Draws of the sum of some groups."""
        for label in self.refusals.keys() & labels:
            raise InputError(
                f"Group {label_text(label)} could not be fitted. {self.refusals[label]}"
            )
        return np.asarray(np.sum([self.draws[label] for label in labels], axis=0))

    @functools.cached_property
    def table(self) -> pd.DataFrame:
        """The units ``seen`` in each group, and its size's ``median``, ``lower`` and ``upper``."""
        return self._frame(
            [(self._seen(label), *self._sizes[label]) for label in self.seen],
            ["seen", *ESTIMATE_COLUMNS],
        )

    @property
    def has_ghosts(self) -> bool:
        """Whether some of the identities seen may not be real units."""
        return any(digest.mechanism == "ghosts" for digest in self.digests.values())

    def _about_the_seen(self, label: Any, name: str) -> float:
        if label in self.blank or label not in self.draws:
            return math.nan
        ghosts = self._ghosts_in(label)
        own = {"ghosts": ghosts, "real_seen": self.seen[label] - ghosts}
        return (self.digests[WHOLE if self.disjoint else label].seen | own).get(name, math.nan)

    def _percent_seen(self, label: Any) -> float:
        return 100 * self._about_the_seen(label, "real_seen") / max(self._sizes[label][0], 1)

    def summary(self) -> pd.DataFrame:
        """The table, with more about each group.

        Returns
        -------
        pandas.DataFrame
            Also ``percent_seen``. For groups analysed apart, also ``inflation_probability``, the
            best ``model``, ``warnings``, and a ``note`` that says why a group could not be fitted.
            Under ghosts, also ``real_seen``, ``ghosts`` and the ``error_rate``.
        """
        rows: list[list[Any]] = [
            [self._seen(label), *self._sizes[label], self._percent_seen(label)]
            for label in self.seen
        ]
        columns = ["seen", *ESTIMATE_COLUMNS, "percent_seen"]
        if not self.disjoint:
            columns += ["inflation_probability", "model", "warnings", "note"]
            for row, label in zip(rows, self.seen, strict=True):
                if label not in self.blank and (digest := self.digests.get(label)):
                    row += [digest.inflation_probability, digest.models[0].model, digest.codes, ""]
                else:
                    row += [math.nan, "", "", self.refusals.get(label, "")]
        if self.has_ghosts:
            columns += _GHOST_COLUMNS
            for row, label in zip(rows, self.seen, strict=True):
                row += [self._about_the_seen(label, name) for name in _GHOST_COLUMNS]
        return self._frame(rows, columns)

    def for_publication(self, *, min_seen: int = 0) -> pd.DataFrame:
        """The table for a report.

        Parameters
        ----------
        min_seen : int
            A group with fewer units seen is left blank; and so is any other from which, with a
            total, such a group could be worked out.

        Returns
        -------
        pandas.DataFrame
            A column for each key, then those of `table`. Sizes are rounded to about a tenth of
            their interval's width.
        """
        import pandas as pd

        shown = without_small_cells(self, min_seen)
        keys = self.keys
        rows = []
        for label, values in keys.values.items():
            seen = shown._seen(label)
            sizes = rounded(seen, *shown._sizes[label])
            rows.append([*values, seen, *sizes])
        figures = ["seen", *ESTIMATE_COLUMNS]
        names = [f"{name} (key)" if name in figures else name for name in keys.names]
        table = pd.DataFrame(rows, columns=[*names, *figures])
        return (
            table.astype(dict.fromkeys(figures, "Int64"))
            if table[figures].max().max() < 1e18
            else table
        )

    def total(self) -> Floats:
        """Draws of the sum over the groups.

        A unit that is in several groups, such as an animal alive in two years, counts in each.
        If the data showed such units, a warning says so.

        Returns
        -------
        numpy.ndarray
            As (chain, draw).
        """
        if self.shared:
            emit([FitWarning("reading", self.overlap)])
        return self.sum_of(list(self.seen))

    def change(self, first: object, second: object) -> Change:
        """How the second of two groups differs from the first.

        Parameters
        ----------
        first, second : label
            Where the groups are subgroups by year, a year stands for its total.

        Returns
        -------
        Change
            With ``difference``, ``ratio`` and ``probability_of_rise``.
        """
        (start, before), (end, after) = map(self.keys.find, (first, second))
        return Change.between(start, self.sum_of(before), end, self.sum_of(after), self.level)

    def pooled(self) -> Pooled:
        """Mix the posteriors, where the groups are linkages or imputations of one register.

        Returns
        -------
        Pooled
            With ``draws``, and ``linkage_share``: how much of the doubt is due to linkage.
        """
        if self.disjoint or len(self.seen) < 2:
            raise InputError(
                "pooled() mixes several linkages of one register, each analysed apart. "
                "For the parts of one population, use total()."
            )
        each = {label: self.sum_of([label]) for label in self.seen}
        return Pooled.of(self.schedule.stream("pooled"), each, self.level, self.warnings)

    def population(self, *, by: str | Sequence[str]) -> Groups:
        """The size of each subgroup in each year, if the years were fitted together.

        Parameters
        ----------
        by : str or list of str
            Columns of the data. One that is not in the formula draws a warning.

        Returns
        -------
        Groups
            Keyed by the year and then the columns. Its draws add up to those of the years.
        """
        if self.analysis is None:
            raise InputError(
                "Only years that were fitted together have subgroups. "
                "Use estimate_groups(captures, per='year', formula=...); "
                "or analyse each apart, with estimate_groups(captures.by(['year', 'sex']))."
            )
        found = by_year(self.analysis, [name for name in columns_of(by) if name != self.by[0]])
        return dataclasses.replace(found, shared=self.shared, incomplete=self.incomplete)

    def rates(self, denominator: Any, *, min_seen: int = 0) -> pd.DataFrame:
        """Each group's size for every 1,000 of some wider population.

        Parameters
        ----------
        denominator : float, dict, pandas.Series, data frame or path
            The wider population, such as a district's residents: one for all, or one a group. A
            frame or file has a column for each key, though it may lack the year, and one more.
            Its rows are added up over any further columns.
        min_seen : int
            As in `for_publication`.

        Returns
        -------
        pandas.DataFrame
            The ``denominator``, and the rate's ``median``, ``lower`` and ``upper``.
        """
        sizes = without_small_cells(self, min_seen)._sizes
        each = denominators(denominator, self.keys)
        emit(too_few_people(each, {label: own[0] for label, own in sizes.items()}))
        rows = [[people, *per_1000(sizes[k], people)] for k, people in each.items()]
        return self._frame(rows, ["denominator", *ESTIMATE_COLUMNS])

    def contents(self) -> Contents:
        """Everything that is exported or saved."""
        record = {
            "kind": "groups",
            "labels": list(map(label_record, self.seen)),
            "fitted": list(map(label_record, self.draws)),
            "seen": list(self.seen.values()),
            "digests": [
                (label_record(label), to_record(dataclasses.replace(digest, checked=digest.check)))
                for label, digest in self.digests.items()
            ],
            "refusals": [(label_record(label), note) for label, note in self.refusals.items()],
            "plan": to_record(self.plan),
            "warnings": to_record(self.warnings),
            "by": self.by,
            "key_names": self.key_names,
            "level": self.level,
            "disjoint": self.disjoint,
            "shared": self.shared,
            "incomplete": self.incomplete,
            "ghosts": [(label_record(label), median) for label, median in self.ghosts.items()],
            "allowance": to_record(self.allowance),
        }
        sizes = {"N": self.draws}
        if self.allowance:
            sizes["N_without_allowance"] = self.model_draws
        axes = ("chain", "draw", "group")
        groups: dict[str, Any] = {
            "posterior": {k: (axes, np.stack(list(v.values()), axis=-1)) for k, v in sizes.items()},
            "observed_data": {"seen": (("group",), [self.seen[label] for label in self.draws])},
        }
        labels = {"group": list(map(label_text, self.draws))}
        attributes = common_attributes(self.schedule.seed, self.warnings)
        children = {"analysis": self.analysis.contents()} if self.analysis else {}
        return Contents(attributes, record, groups, labels, children)

    def to_arviz(self) -> Any:
        """Export for ArviZ, as draws of ``N`` with the dimension ``group``.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
        """
        return export.to_arviz(self.contents())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NetCDF file that `load` and ArviZ both open.

        Parameters
        ----------
        path : path
            Replaced only once the new file is complete.
        """
        export.save(self.contents(), path)


def by_year(analysis: Any, columns: list[str]) -> Groups:
    """The groups of a `Comparison` that fitted the years together, keyed by the year first."""
    register = analysis.best.register
    found: Groups = analysis.population(by=[register.per, *columns])
    years = {str(year): year for year in register.years}

    def keyed(values: dict[Any, Any]) -> dict[Any, Any]:
        return {(years[k[0]], *k[1:]) if columns else years[k]: v for k, v in values.items()}

    left_out = [] if columns else register.left_out
    seen = keyed(found.seen) | {year: units for year, units, _ in left_out}
    return dataclasses.replace(
        found,
        model_draws=keyed(found.model_draws),
        seen=dict(sorted(seen.items())) if left_out else seen,
        refusals={year: reason for year, _, reason in left_out},
        shared=register.shared,
        incomplete=[str(register.years[year]) for year in register.incomplete],
        ghosts=keyed(found.ghosts),
        plan=analysis.plan,
        analysis=analysis,
    )


def without_small_cells(groups: Groups, min_seen: object) -> Groups:
    """A copy that shows nothing of the small groups, nor of those that would give them away."""
    keys = groups.keys
    hidden = blank_rows(groups.seen, keys, whole(min_seen, "min_seen"))
    if not hidden:
        return groups
    # A message may be of a group that was analysed apart, of a margin, or of a year.
    named = set()
    for row in hidden:
        own = [row[place] for place in keys.but(keys.time) if row[place] is not None]
        if len(own) < 2 or not groups.disjoint:
            named.add(label_text(row if None not in row else tuple(own) or row[keys.time or 0]))
            named.update(map(str, own[:1] * groups.disjoint))
    labels = {str(value) for row in keys.values.values() for value in row}
    shown = dataclasses.replace(groups, hidden=hidden)

    def masked(text: str) -> str:
        is_named = any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text) for name in named)
        return without_figures(text, labels) if is_named or shown.hides_a_total else text

    shown.warnings = [FitWarning(own.code, masked(own.message)) for own in groups.warnings]
    shown.refusals = {k: "" if k in shown.blank else own for k, own in groups.refusals.items()}
    return shown
