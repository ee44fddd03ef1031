"""The sizes of several groups: years or places analysed apart, or a regression's subgroups."""

from __future__ import annotations

import dataclasses
import functools
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.card import Shown
from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval
from bayes_oi._utils.text import label_text, several
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import whole
from bayes_oi.data.keys import Keys, Row, keys_of, parts_of
from bayes_oi.errors import FitWarning, InputError, emit
from bayes_oi.models.allowance import Allowance
from bayes_oi.problems.plan import Plan
from bayes_oi.results.change import Change
from bayes_oi.results.denominators import denominators, per_1000, require_enough_people
from bayes_oi.results.digest import Digest
from bayes_oi.results.pooled import Pooled
from bayes_oi.results.subgroups import columns_of
from bayes_oi.results.suppression import MIN_SEEN, Cross, blank_rows
from bayes_oi.results.tables import published_table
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
    overlap: bool = False  # Whether many are in two groups of one year, which then have no sum
    ghosts: dict[Any, float] = field(default_factory=dict)  # Means, if one model has all groups
    analysis: Any = None  # The `Comparison` behind years that were fitted together
    cross: Cross | None = None  # Of a formula's subgroups, if these are some of its margins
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
            years = [str(parts_of(label)[0]) * bool(self.analysis) for label in labels]
            year = np.unique(years, return_inverse=True)[1]
            return dict(
                zip(labels, self.allowance.of_parts(stream(), sizes, seen, year), strict=True)
            )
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
    def sharing(self) -> str:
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

        index = pd.Index(list(self.seen), tupleize_cols=len(self.by) > 1).set_names(self.by)
        return pd.DataFrame(rows, index, columns)

    @functools.cached_property
    def _sizes(self) -> dict[Any, tuple[float, float, float]]:
        shown = {label for label in self.draws if self.seen[label]} - self.blank
        sizes = {label: median_and_interval(self.draws[label], self.level) for label in shown}
        return dict.fromkeys(self.seen, _NO_ANSWER) | sizes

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
        return self.summary()[["seen", *ESTIMATE_COLUMNS]]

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
                    row += [digest.inflation_probability, digest.models[0].label, digest.codes, ""]
                else:
                    row += [math.nan, "", "", self.refusals.get(label, "")]
        if self.has_ghosts:
            columns += _GHOST_COLUMNS
            for row, label in zip(rows, self.seen, strict=True):
                row += [self._about_the_seen(label, name) for name in _GHOST_COLUMNS]
        return self._frame(rows, columns)

    @property
    def whole_cross(self) -> Cross:
        """The units seen, by every key that this result can be published by."""
        keys = self.keys
        cells = [list(map(str, values)) for values in keys.values.values()]
        time = None if self.disjoint else keys.time
        return self.cross or Cross(keys.names, time, cells, list(self.seen.values()))

    def protected(self, min_seen: object) -> Groups:
        """A copy that shows nothing of the small groups, nor of those that would give them away.

        The blanks are chosen once for all the keys of the fit, so that no two tables of it can be
        set against each other.
        """
        keys = self.keys
        cross = self.whole_cross
        year = {cross.names[cross.time]} if cross.time is not None else set()
        levels = [{str(v): v for v in own} for own in zip(*keys.values.values(), strict=True)]
        hidden = {
            tuple(
                own.get(row.get(name, "\0")) for name, own in zip(keys.names, levels, strict=True)
            )
            for row in blank_rows(cross, whole(min_seen, "min_seen"))
            if row.keys() <= {*keys.names, *year}
        }
        hidden |= {keys.values[label] for label in self.refusals if self.seen[label] < min_seen}  # type: ignore[operator]
        if not hidden:
            return self
        shown = dataclasses.replace(self, hidden=frozenset(hidden))
        shown.warnings = list(dict.fromkeys(own.public() for own in self.warnings))
        shown.refusals = {k: "" if k in shown.blank else own for k, own in self.refusals.items()}
        return shown

    def shown(self, row: Row, labels: Sequence[Any]) -> Floats | None:
        """Draws of a row that is the sum of some groups, unless it is blank or has no estimate."""
        has_estimate = any(map(self.seen.get, labels)) and all(
            label in self.draws for label in labels
        )
        return self.sum_of(labels) if has_estimate and row not in self.hidden else None

    def require_publishable(self) -> None:
        """Refuse figures that nobody should be given."""
        if any(warning.code == "convergence" for warning in self.warnings):
            raise InputError(
                "The chains of this result have not mixed, so it cannot be published. Estimate it "
                "again without draws (--draws), which samples on until they have."
            )

    def for_publication(self, *, min_seen: int = MIN_SEEN) -> pd.DataFrame:
        """The groups' rows of the table that `publish` makes.

        Parameters
        ----------
        min_seen : int
            As in `publish`.

        Returns
        -------
        pandas.DataFrame
        """
        self.require_publishable()
        table = published_table(self.protected(min_seen), self.keys.cells)
        figures = ["seen", *ESTIMATE_COLUMNS]
        is_whole = table[figures].max().max() < 1e18
        return table.astype(dict.fromkeys(figures, "Int64")) if is_whole else table

    def total(self) -> Floats:
        """Draws of the sum over the groups.

        A unit that is in several years counts in each, and a warning says so. Groups that share
        many units within a year have no total.

        Returns
        -------
        numpy.ndarray
            As (chain, draw).
        """
        if self.overlap:
            raise InputError(f"These groups have no total. {self.sharing}")
        if self.shared:
            emit([FitWarning("reading", self.sharing)])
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
        for text, labels in ((start, before), (end, after)):
            if self.blank.issuperset(labels) and (len(labels) == 1 or self.hides_a_total):
                raise InputError(f"{text} is left blank, so it has no change. Choose another.")
            if self.overlap and len(labels) > 1:
                raise InputError(f"{text} has no total. {self.sharing}")
        return Change.between(start, self.sum_of(before), end, self.sum_of(after), self.level)

    @property
    def has_flows(self) -> bool:
        """Whether the years were linked, and their totals may be shown."""
        is_linked = self.analysis is not None and "entered" in self.analysis.best.draws
        return is_linked and not self.hides_a_total

    @functools.cached_property
    def flows(self) -> pd.DataFrame:
        """By year, how many ``entered`` and ``left``, each with a ``_lower`` and ``_upper`` limit.

        Those who left are those whose last year it was. Only linked years have flows.
        """
        import pandas as pd

        if not self.has_flows:
            raise InputError(
                "Only linked years have flows. Use estimate_groups(captures, per='year'), on three "
                "years or more whose identifiers last."
            )
        years = by_year(self.analysis, [])
        rows = {}
        for place, (year, sizes) in enumerate(years.draws.items()):
            allowed = sizes / years.model_draws[year]
            each = (self.analysis.mixed(name)[..., place] for name in ("entered", "left"))
            rows[year] = np.ravel(
                [median_and_interval(np.rint(allowed * own), self.level) for own in each]
            )
        columns = [
            f"{name}{end}" for name in ("entered", "left") for end in ("", "_lower", "_upper")
        ]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis(self.by[0])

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
            Columns of the formula.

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

    def rates(self, denominator: Any, *, min_seen: int = MIN_SEEN) -> pd.DataFrame:
        """Each group's size for every 1,000 of some wider population.

        Parameters
        ----------
        denominator : float, dict, pandas.Series, data frame or path
            The wider population, such as a district's residents: one for all, or one a group. A
            frame or file has a column for each key, though it may lack the year, and one more.
            Its rows are added up over any further columns.
        min_seen : int
            As in `publish`.

        Returns
        -------
        pandas.DataFrame
            The ``denominator``, and the rate's ``median``, ``lower`` and ``upper``.
        """
        sizes = self.protected(min_seen)._sizes
        each = denominators(denominator, self.keys, self.whole_cross)
        require_enough_people(list(each), list(each.values()), [sizes[k][0] for k in each])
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
            "overlap": self.overlap,
            "cross": to_record(self.cross),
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
