"""Whether a register's identifiers follow each unit from year to year, so that it can be linked."""

import numpy as np

from bayes_oi.data.register import Register

_FEW = 10  # Units that cross from one year to the next
_UNRELATED = 0.08  # A correlation below this is what chance gives.
_SCORE = 3.5  # Standard errors


def doubt_of_identifiers(register: Register) -> str:
    """The sign that identifiers were given out afresh, if there is one.

    A true identifier comes back at about the same pace each year, though not always; and one that
    is seen often in a year is seen often in the next.
    """
    assert register.lives is not None and register.life_units is not None
    units = register.life_units.astype(np.int64)
    counts = (register.design.row_count * (register.row_history > 0))[register.lives]
    seen = units @ (counts > 0)
    crossing = units @ (counts[:, :-1] * counts[:, 1:] > 0)
    share = crossing / np.minimum(seen[:-1], seen[1:])  # The smaller may be a part year.
    covariance = np.cov(counts.T, fweights=units)
    spread = np.sqrt(np.diag(covariance)) + 1e-9
    alike = np.diag(covariance, 1) / (spread[:-1] * spread[1:])
    usual = np.quantile(alike, 0.5, method="higher")

    for place, year in enumerate(register.years[1:]):
        if crossing[place] < _FEW or share[place] < 0.3 * np.median(share):
            return f"few identifiers go on into {year}, as if they were given out afresh then"
        is_low = alike[place] < min(_UNRELATED, usual - _SCORE / np.sqrt(units.sum()))
        is_by_chance = usual < _UNRELATED and share[place] > 0.55
        if share[place] > 0.95 or (is_low and usual > 0) or is_by_chance:
            return f"identifiers come back in {year} as if they had been given to other units"
    return ""
