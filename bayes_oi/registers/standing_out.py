"""The years and subgroups whose numbers seen stand out.

Such a number means a change in the population or in the effort, and only the recaptures can say
which. So those are not assumed to have had the others' effort. Under the prior 1/N the numbers seen
say nothing of the efforts, and so choosing by them does not use the data twice.
"""

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.register import Apart, Register

_SCORE = 3.0  # Poisson standard deviations
_OF_A_YEAR = 0.25  # These two are the least departure, in the log of the number seen.
_OF_A_SUBGROUP = 0.15
_OF_AN_INCOMPLETE_YEAR = 0.5  # Added to its departure


def _gaps(seen: Floats | Ints, expected: Floats | float, least: float) -> Floats:
    """In the log; zero where they are small, or within chance."""
    gap = abs(np.log((seen + 0.5) / (expected + 0.5)))
    return np.where((gap > least) & (gap * np.sqrt(expected) > _SCORE) & (seen > 0), gap, 0.0)


def standing_out(register: Register) -> list[Apart]:
    """The incomplete years too. Medians set what is usual, so that one dip does not hide itself."""
    years = len(register.years)
    if years == 1:
        return []
    units = register.design.by_pattern()
    totals = np.bincount(register.year_of_pattern, units)
    gaps = _gaps(totals, float(np.median(totals)), _OF_A_YEAR)
    gaps[register.incomplete] += _OF_AN_INCOMPLETE_YEAR
    found = [Apart(year, "", 0, gap) for year, gap in enumerate(gaps.tolist()) if gap]
    for name, factor in register.subgroups.items():
        cell = factor.codes * years + register.year_of_pattern
        seen = np.bincount(cell, units, len(factor.levels) * years).reshape(-1, years)
        expected = np.median(seen / totals, axis=1, keepdims=True) * totals
        expected *= np.median((seen + 0.5) / (expected + 0.5), axis=0)
        gaps = _gaps(seen, expected, _OF_A_SUBGROUP)
        for level, year in np.argwhere(gaps).tolist():
            found.append(Apart(year, name, level, float(gaps[level, year])))
    return found
