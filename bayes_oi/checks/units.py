"""Warnings about the parts of a population that are barely seen, for any kind of regression."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_oi._utils.types import Floats
from bayes_oi.data.design import Prepared
from bayes_oi.errors import FitWarning, Unsettled

_FEW_RECAPTURES = 3
_FEW_UNITS = 0.1
_TINY_CHANCE = 0.05
_MUCH = 0.2
_MOST_NAMED = 8


class _Stratum(NamedTuple):
    name: str
    rows: NDArray[np.bool_]
    is_level: bool


def _strata(prepared: Prepared) -> Iterator[_Stratum]:
    """Each level of a factor, and each end of a measurement."""
    for name, factor in prepared.factors.items():
        for code, level in enumerate(factor.levels):
            yield _Stratum(f"{name} = {level}", factor.codes == code, True)
    for name, values in prepared.measurements.items():
        low, high = np.quantile(values, [_FEW_UNITS, 1 - _FEW_UNITS])
        yield _Stratum(f"{name} <= {low:.4g}", values <= low, False)
        yield _Stratum(f"{name} >= {high:.4g}", values >= high, False)


def _one_dominant_unit(prepared: Prepared, row: int, share: float) -> FitWarning:
    values = [f"{name} = {column[row]:.6g}" for name, column in prepared.measurements.items()]
    which = f" ({', '.join(values)})" if values else ""
    kind = Unsettled if share > _MUCH else FitWarning  # Sound data can have a smaller share.
    return kind(
        "dominant-units",
        "By itself, "
        f"one unit in row {prepared.design.rows[row]} stands for {share:.0%} of N{which}. "
        "Check that row for an error or a code for 'unknown'. "
        "If it is right, cut that column into bands(...) or leave it out of the formula.",
    )


def _dominant_units(
    prepared: Prepared, chance: Floats, share: Floats, by_row: bool
) -> Iterator[FitWarning]:
    """From each row's chance of capture, and the share of N that one of its units stands for."""
    design = prepared.design
    n = design.data.n
    top = int(share.argmax())
    if by_row and share[top] > max(_MUCH / 2, 20 / n) and (share > share[top] / 2).sum() < 3:
        yield _one_dominant_unit(prepared, top, share[top])
        return

    levels, place = np.unique(chance, return_inverse=True)
    few = np.cumsum(np.bincount(place, design.row_units)) <= _FEW_UNITS * n
    heavy = (few & (levels < _TINY_CHANCE))[place]
    carried = share * design.row_units
    strata = list(_strata(prepared))
    if carried[heavy].sum() <= _MUCH or not strata:
        return

    def excess(stratum: _Stratum) -> float:
        """Its part of their share, beyond what its size would explain."""
        part = carried[heavy & stratum.rows].sum() / carried[heavy].sum()
        return float(part - design.row_units[stratum.rows].sum() / n)

    worst = max(strata, key=excess)
    who = f"above all those with {worst.name}"
    if by_row and share[top] > 0.02:
        who += f"; one unit in row {design.rows[top]} stands for {share[top]:.0%} of N"
    mend = "Merge that level with another" if worst.is_level else "Leave that covariate out"
    yield FitWarning(
        "dominant-units",
        f"{design.row_units[heavy].sum():,} of the {n:,} units seen, "
        f"each with under a {_TINY_CHANCE:.0%} chance of capture, "
        f"carry {carried[heavy].sum():.0%} of N, {who}. "
        "That chance is inferred from how seldom such units return. "
        "If the covariates bear more on returning than on a first capture, "
        "N is too high, and so may be its lower limit. "
        f"{mend} to see how much rests on it, and report the estimate without covariates too.",
    )


def _sparse_levels(prepared: Prepared) -> Iterator[FitWarning]:
    recaptures = (prepared.design.row_count - 1) * prepared.design.row_units
    sparse = [
        f"{name} ({recaptures[rows].sum()})"
        for name, rows, is_level in _strata(prepared)
        if is_level and recaptures[rows].sum() < _FEW_RECAPTURES
    ]
    if len(sparse) > _MOST_NAMED:
        sparse[_MOST_NAMED:] = [f"and {len(sparse) - _MOST_NAMED} more"]
    if sparse:
        yield FitWarning(
            "few-recaptures",
            "Some levels have almost no recaptures, so the data say little about their sizes: "
            f"{'; '.join(sparse)}. Merge each with another level.",
        )


def assess_units(prepared: Prepared, odds: Floats, by_row: bool = True) -> list[FitWarning]:
    """Name the units and levels on which N leans, from the odds of a miss as (draw, row).

    Unless ``by_row``, the design's rows are not the user's, so none is named.
    """
    stands_for = 1 + np.minimum(odds, 1e200)
    share = (stands_for / (stands_for @ prepared.design.row_units)[:, None]).mean(axis=0)
    return [
        *_dominant_units(prepared, 1 / np.median(stands_for, axis=0), share, by_row),
        *_sparse_levels(prepared),
    ]
