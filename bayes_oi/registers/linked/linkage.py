"""Whether a register's identifiers follow each unit from year to year, so that it can be linked."""

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.data.register import Register

_FEW = 10  # Units that cross from one year to the next
_MOST_PATTERNS = 5000
_SCORE = 3.5  # Standard errors


def _most_returns(table: Floats) -> float:
    """At most this share of those seen in one period is seen in a year that has this table.

    The ratio of two frequencies gives the odds of capture of the units with the lower count (Good
    1953). Those seen twice are the easier to see, and one-inflation does not touch their odds.
    """
    periods = len(table) - 1
    count = min(2, periods - 1)
    odds = (count + 1) * (table[count + 1] + 2 * np.sqrt(table[count + 1] + 1))
    odds /= (periods - count) * max(table[count], 1)
    return float(1 - (1 + odds) ** -periods)


def why_not_linked(register: Register) -> str:
    """The reason to take a unit anew in each year, if there is one."""
    assert register.lives is not None and register.life_units is not None
    if len(register.design.x) > _MOST_PATTERNS:
        return "the formula tells too many units apart (cut its numbers into bands)"
    periods = register.histories.periods
    units = register.life_units
    counts = (register.design.row_count * (register.row_history > 0))[register.lives]
    now, then = counts[:, :-1], counts[:, 1:] > 0
    once, often = units @ (now == 1), units @ (now > 1)
    once_back, often_back = units @ ((now == 1) & then), units @ ((now > 1) & then)
    # The share that crosses is judged against the smaller year, which may be a part one.
    crossed = (once_back + often_back) / np.minimum(once + often, units @ then)
    table = np.array([once_back, often - often_back, once - once_back, often_back]) + 0.5
    log_odds = np.log(table[2] * table[3] / (table[0] * table[1]))
    usual = np.quantile(log_odds, 0.5, method="higher")
    for place, year in enumerate(register.years[1:]):
        if once_back[place] + often_back[place] < _FEW or crossed[place] < 0.3 * np.median(crossed):
            return f"few identifiers go on into {year}, as if they were given out afresh then"
        most = _most_returns(1.0 * np.bincount(counts[:, place + 1], units, periods + 1))
        is_too_many = once_back[place] > most * once[place] + _SCORE * np.sqrt(once[place]) / 2
        error = np.sqrt((1 / table[:, place]).sum())
        is_by_chance = log_odds[place] < min(0.3 * usual, usual - _SCORE * error)
        if is_too_many or is_by_chance:
            return f"identifiers come back in {year} as if they had been given to other units"
    return ""
