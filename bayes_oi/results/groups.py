"""The sizes of several groups: years or places analysed apart, or a regression's subgroups."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.card import Shown
from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval
from bayes_oi._utils.text import label_text
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import choice, real
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.models.allowance import CURRENT, Allowance
from bayes_oi.results.change import Change
from bayes_oi.results.digest import Digest
from bayes_oi.results.plan import Plan
from bayes_oi.sampling.chains import Schedule
from bayes_oi.storage import export, records
from bayes_oi.storage.digests import digest_record
from bayes_oi.storage.labels import label_record

if TYPE_CHECKING:
    import pandas as pd

WHOLE = "all"
"""The key of the one digest that a regression's subgroups share."""
_NO_ANSWER = (math.nan,) * 3


@dataclass(eq=False, repr=False)
class Groups(Shown, shown_by="groups.groups_card"):
    """The result of `estimate_groups`, or of ``population``; never built by hand.

    Attributes
    ----------
    draws : dict
        An array (chain, draw) of N for each group that could be fitted. Those of groups analysed
        apart are independent; those of a regression add up to its draws of N.
    level : float
        The probability in each interval.
    warnings : list of FitWarning
    """

    draws: dict[Any, Floats]
    seen: dict[Any, int]
    by: list[str]
    level: float
    digests: dict[Any, Digest]
    plan: Plan | None = None
    disjoint: bool = False  # Whether no unit can be in two groups
    refusals: dict[Any, str] = field(default_factory=dict)
    warnings: list[FitWarning] = field(default_factory=list)
    heading: str = "group"  # What the groups are, as it is printed
    allowance: Allowance = CURRENT

    @property
    def schedule(self) -> Schedule:
        """The chains, draws and seed."""
        return (self.plan or next(iter(self.digests.values()))).method.schedule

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
        return {
            label: median_and_interval(self.draws[label], self.level)
            if label in self.draws
            else _NO_ANSWER
            for label in self.seen
        }

    @functools.cached_property
    def table(self) -> pd.DataFrame:
        """The units ``seen`` in each group, and its size's ``median``, ``lower`` and ``upper``."""
        return self._frame(
            [(n, *self._sizes[label]) for label, n in self.seen.items()],
            ["seen", *ESTIMATE_COLUMNS],
        )

    def summary(self) -> pd.DataFrame:
        """The table, with more about each group.

        Returns
        -------
        pandas.DataFrame
            Also ``lower_with_unreachable`` and ``upper_with_unreachable`` (see
            `Comparison.average`) and ``percent_seen``. For groups analysed apart, also
            ``inflation_probability``, the best ``model``, ``warnings``, and a ``note`` that says
            why a group could not be fitted.
        """
        schedule = self.schedule
        rows: list[list[Any]] = []
        prior = self.plan.priors.get("N") if self.plan else None
        for label, seen in self.seen.items():
            wider = _NO_ANSWER
            if label in self.draws:
                rng = schedule.stream("unreachable")
                sizes = self.allowance.apply(rng, self.draws[label], prior)
                wider = median_and_interval(sizes, self.level)
            rows.append([seen, *self._sizes[label], *wider[1:], 100 * seen / self._sizes[label][0]])
        columns = [
            "seen",
            *ESTIMATE_COLUMNS,
            "lower_with_unreachable",
            "upper_with_unreachable",
            "percent_seen",
        ]
        if not self.disjoint:
            columns += ["inflation_probability", "model", "warnings", "note"]
            for row, label in zip(rows, self.seen, strict=True):
                if digest := self.digests.get(label):
                    row += [digest.inflation_probability, digest.models[0].model, digest.codes, ""]
                else:
                    row += [math.nan, "", "", self.refusals[label]]
        return self._frame(rows, columns)

    def _find(self, label: object) -> Any:
        """A group's own label, given that or its text."""
        texts = {label_text(own): own for own in self.seen}
        own = texts[choice(label_text(label), texts, "group")]
        if own in self.refusals:
            raise InputError(f"Group {label_text(own)} could not be fitted. {self.refusals[own]}")
        return own

    def total(self) -> Floats:
        """Draws of the sum over the groups.

        A unit that is in several groups, such as an animal alive in two years, counts in each.

        Returns
        -------
        numpy.ndarray
            As (chain, draw).
        """
        return np.asarray(sum(self.draws[self._find(label)] for label in self.seen))

    def change(self, first: object, second: object) -> Change:
        """How the second of two groups differs from the first.

        Parameters
        ----------
        first, second : label

        Returns
        -------
        Change
            With ``difference``, ``ratio`` and ``probability_of_rise``.
        """
        first = self._find(first)
        second = self._find(second)
        before = self.draws[first]
        after = self.draws[second]
        return Change.between(label_text(first), before, label_text(second), after, self.level)

    def rates(self, denominator: float | Mapping[Any, float]) -> pd.DataFrame:
        """Each group's size for every 1,000 of some wider population.

        Parameters
        ----------
        denominator : float, dict or pandas.Series
            The wider population, such as a district's residents: one for all, or one a group.

        Returns
        -------
        pandas.DataFrame
            The ``denominator``, and the rate's ``median``, ``lower`` and ``upper``.
        """
        given: Any = denominator
        each = {label_text(k): v for k, v in given.items()} if hasattr(given, "items") else None
        rows = []
        for label in self.seen:
            what = f"The denominator of {label_text(label)}"
            people = real(given if each is None else each.get(label_text(label)), what)
            if people <= 0:
                raise InputError(f"{what} is {people:g}; it must be positive.")
            rows.append([people, *(1000 * value / people for value in self._sizes[label])])
        return self._frame(rows, ["denominator", *ESTIMATE_COLUMNS])

    def contents(self) -> records.Contents:
        """Everything that is exported or saved."""
        record = {
            "kind": "groups",
            "labels": list(map(label_record, self.seen)),
            "fitted": list(map(label_record, self.draws)),
            "seen": list(self.seen.values()),
            "digests": [
                (label_record(label), digest_record(digest))
                for label, digest in self.digests.items()
            ],
            "refusals": [(label_record(label), note) for label, note in self.refusals.items()],
            "plan": records.plan_record(self.plan),
            "warnings": records.warnings_record(self.warnings),
            "by": self.by,
            "heading": self.heading,
            "level": self.level,
            "disjoint": self.disjoint,
            "allowance": records.allowance_record(self.allowance),
        }
        groups: dict[str, Any] = {
            "posterior": {
                "N": (("chain", "draw", "group"), np.stack(list(self.draws.values()), axis=-1))
            },
            "observed_data": {"seen": (("group",), [self.seen[label] for label in self.draws])},
        }
        labels = {"group": list(map(label_text, self.draws))}
        return records.Contents(
            records.common_attributes(self.schedule.seed, self.warnings), record, groups, labels
        )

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
