"""Warnings about the parts of a population that are barely seen."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi.errors import FitWarning
from bayes_oi.inference.result import evenly
from bayes_oi.regression.formulas import variables
from bayes_oi.regression.likelihood import Patterns, evaluate, scratch
from bayes_oi.regression.result import RegressionFit

if TYPE_CHECKING:
    import pandas as pd

_FEW_RECAPTURES = 3
_FEW_UNITS, _TINY_CHANCE, _MUCH = 0.1, 0.05, 0.2
_DRAWS = 200


def _levels(fit: RegressionFit, frame: pd.DataFrame) -> Iterator[tuple[str, Any, bool]]:
    """Each level of a factor and each end of a number: its name, rows, and if it is a level."""
    for name in variables(fit._design.formula, frame):
        column, factor = frame[name], fit._design.factors.get(name)
        if factor and (
            column.dtype.kind not in "iuf"
            or len(factor.levels) == 2
            or f"C({name}" in fit._design.formula
        ):
            for code, level in enumerate(factor.levels):
                yield f"{name} = {level}", factor.codes == code, True
        else:
            low, high = column.quantile([_FEW_UNITS, 1 - _FEW_UNITS])
            yield f"{name} <= {low:.4g}", (column <= low).to_numpy(), False
            yield f"{name} >= {high:.4g}", (column >= high).to_numpy(), False


def assess_levels(
    fit: RegressionFit, patterns: Patterns, frame: pd.DataFrame
) -> Iterator[FitWarning]:
    """Name the levels on which N leans. ``frame`` holds the design's rows."""
    design, levels = fit._design, list(_levels(fit, frame))
    recaptures = (design.row_count - 1) * design.row_units
    odds, nodes = np.empty((_DRAWS, len(design.x))), scratch(patterns)
    for theta, row in zip(fit._theta(evenly(fit.draws["N"].size, _DRAWS)), odds, strict=True):
        evaluate(patterns, np.ascontiguousarray(theta), row, nodes)
    stands_for = 1 + odds
    share = (stands_for / (stands_for @ patterns.units)[:, None]).mean(axis=0)[
        design.row_pattern
    ] * design.row_units
    chance = 1 / np.median(stands_for, axis=0)
    rarest = np.argsort(chance)
    few = rarest[np.cumsum(patterns.units[rarest]) <= _FEW_UNITS * fit.data.n]
    heavy = np.isin(design.row_pattern, few[chance[few] < _TINY_CHANCE])
    if share[heavy].sum() > _MUCH and levels:
        # The level that holds most of their share, beyond what its size would explain
        def excess(level: tuple[str, Any, bool]) -> float:
            return float(
                share[heavy & level[1]].sum() / share[heavy].sum()
                - design.row_units[level[1]].sum() / fit.data.n
            )

        yield FitWarning(
            "dominant-units",
            f"{design.row_units[heavy].sum():,} of the {fit.data.n:,} units seen, each with under "
            f"a {_TINY_CHANCE:.0%} chance of capture, carry {share[heavy].sum():.0%} of N, above "
            f"all those with {max(levels, key=excess)[0]}. Merge that level with another, tighten "
            "the prior for beta, or report the subgroups apart.",
        )
    sparse = [
        f"{name} ({recaptures[rows].sum()})"
        for name, rows, is_level in levels
        if is_level and recaptures[rows].sum() < _FEW_RECAPTURES
    ]
    if sparse:
        yield FitWarning(
            "few-recaptures",
            "Some levels have almost no recaptures, so the prior drives their sizes: "
            f"{'; '.join(sparse)}. Merge each with another level.",
        )
