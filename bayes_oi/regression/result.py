"""A fitted regression."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_oi._types import Floats, Ints
from bayes_oi._validate import choice, probability
from bayes_oi.errors import InputError
from bayes_oi.evidence.estimate import Evidence
from bayes_oi.inference.export import Extras
from bayes_oi.inference.predictive import Law
from bayes_oi.inference.result import Fit, evenly
from bayes_oi.inference.summary import CENTRE, centre
from bayes_oi.regression.design import Design, Factor
from bayes_oi.regression.likelihood import observed_law
from bayes_oi.regression.subgroups import Subgroups, share_unseen
from bayes_oi.sampling.chains import MAX_VALUES

_CELLS = 200  # The predictive check merges like patterns when there are more than this.
_DIMENSIONS = {
    "x": ("pattern", "term"),
    "offset": ("pattern",),
    "z": ("pattern", "inflation_term"),
    "to_beta": ("term", "term_or_shift"),
    "to_gamma": ("inflation_term", "inflation_term_or_shift"),
    "row_pattern": ("row",),
    "row_count": ("row",),
    "row_units": ("row",),
}


@dataclass(eq=False, repr=False)
class RegressionFit(Fit):
    """A `Fit` with covariates.

    Its ``draws`` hold ``beta`` (chain, draw, term) for the log mean, and ``omega``, or ``gamma``
    for its logit if that has covariates. ``summary`` names each term.
    """

    _design: Design = field(kw_only=True)

    def population(self, *, by: str | Sequence[str], level: float = 0.95) -> Subgroups:
        """The size of each subgroup.

        Parameters
        ----------
        by : str or list of str
            Columns of the data. One that is not in a formula is assumed to have no effect.
        level : float
            The probability in each interval.

        Returns
        -------
        Subgroups
            With ``table``, and ``draws`` that add up to N.
        """
        import pandas as pd

        design, level = self._design, probability(level)
        given = list(by) if isinstance(by, list | tuple) and by else [by]
        names = [choice(name, design.factors, "grouping column") for name in given]
        factors = [design.factors[name] for name in names]
        keys, group = np.unique(
            np.column_stack([factor.codes for factor in factors]), axis=0, return_inverse=True
        )
        if len(keys) * self.draws["N"].size > MAX_VALUES:
            raise InputError(
                f"Draws for {len(keys):,} subgroups would pass the memory limit. Use fewer columns."
            )
        theta, group = self._coordinates["theta"], group.ravel()
        sizes = share_unseen(
            design.patterns(self._model),
            design.row_pattern,
            group,
            design.row_units,
            theta,
            self.draws["n0"],
            self._schedule,
        )
        seen = np.bincount(group, design.row_units).astype(np.int64)
        levels = [
            [factor.levels[code] for code in codes]
            for factor, codes in zip(factors, keys.T, strict=True)
        ]
        index = (
            pd.MultiIndex.from_arrays(levels, names=names)
            if len(names) > 1
            else pd.Index(levels[0], name=names[0])
        )
        draws = {label: sizes[..., g] + seen[g] for g, label in enumerate(index)}
        table = pd.DataFrame([centre(values, level) for values in draws.values()], index, CENTRE)
        table.insert(0, "seen", seen)
        return Subgroups(table, draws, level)

    def _label(self) -> str:
        inflation = f", omega {self._design.inflation}" if "gamma" in self.draws else ""
        return f"{self.model}: {self._design.formula}{inflation}"

    def _title(self) -> str:
        return self._label().replace(self.model + ":", super()._title() + " and", 1)

    def _scalars(self) -> dict[str, Floats]:
        return self._design.scalars(self.draws)

    def _infinite_means(self) -> list[str]:
        # A normal prior on the log mean gives N every moment.
        return [name for name in super()._infinite_means() if name == "r"]

    def _integrate(self) -> Evidence:
        raise InputError("Quadrature does not cover regressions. Use method='chib'.")

    @functools.cached_property
    def _distinct(self) -> tuple[Ints, Ints, Ints]:
        """The pattern and count of each distinct observation, and that of each row."""
        design = self._design
        keys, place = np.unique(
            design.row_count * len(design.x) + design.row_pattern, return_inverse=True
        )
        return keys % len(design.x), keys // len(design.x), place

    def _observations(self) -> tuple[Floats, Floats]:
        _, counts, place = self._distinct
        return counts.astype(float), np.bincount(place, self._design.row_units).astype(float)

    def _unit_order(self) -> Ints:
        rows = np.argsort(self._design.row_count, kind="stable")
        return np.repeat(self._distinct[2][rows], self._design.row_units[rows])

    def _theta(self, picks: Ints) -> Floats:
        theta = self._coordinates["theta"]
        return theta[np.unravel_index(picks, theta.shape[:2])]

    def _law(self, picks: Ints, x: Floats, offset: Floats, z: Floats) -> Law:
        beta, gamma, log_r = self._design.split(self._model, self._theta(picks))
        law = Law(log_r, beta @ x.T + offset, gamma @ z.T)
        observed_law(self._model.base, self._model.mechanism, *law)
        return law

    def _law_of_observations(self, picks: Ints, rows: slice) -> Law:
        design, patterns = self._design, self._distinct[0][rows]
        return self._law(picks, design.x[patterns], design.offset[patterns], design.z[patterns])

    def _law_of_cells(self, times: int) -> tuple[Law, Floats]:
        design, picks = self._design, evenly(self.draws["N"].size, times)
        units, cell = design.by_pattern(np.ones(1)), np.arange(len(design.x))
        if len(units) > _CELLS:
            beta, gamma, _ = design.split(self._model, self._theta(picks).mean(axis=0))
            places = np.rint(16 * (design.x @ beta + design.offset)) + 1j * np.rint(
                4 * design.z @ gamma
            )
            cell = np.unique(places, return_inverse=True)[1]
        sizes = np.bincount(cell, units).astype(float)

        def merged(values: Floats) -> Floats:
            totals = np.zeros((len(sizes), *values.shape[1:]))
            np.add.at(totals, cell, (values.T * units / sizes[cell]).T)
            return totals

        return self._law(picks, merged(design.x), merged(design.offset), merged(design.z)), sizes

    def _extras(self) -> Extras:
        design = self._design
        labels = {"beta": design.terms} | (
            {"gamma": design.inflation_terms} if "gamma" in self.draws else {}
        )
        constants = {name: (dims, getattr(design, name)) for name, dims in _DIMENSIONS.items()}
        constants |= {
            f"factor_{i}": (("row",), factor.codes)
            for i, factor in enumerate(design.factors.values())
        }
        words = {
            f.name: getattr(design, f.name)
            for f in dataclasses.fields(design)
            if f.name not in _DIMENSIONS
        }
        words["factors"] = {name: factor.levels for name, factor in design.factors.items()}
        return Extras(labels, constants, {"regression": words})


def restore(fields: dict[str, Any], extras: Extras) -> RegressionFit:
    """Rebuild a saved regression from its numbers."""
    words, arrays = (
        extras.record["regression"],
        {name: values for name, (_, values) in extras.constants.items()},
    )
    factors = {
        name: Factor(levels, arrays.pop(f"factor_{i}"))
        for i, (name, levels) in enumerate(words["factors"].items())
    }
    return RegressionFit(**fields, _design=Design(**{**words, **arrays, "factors": factors}))
