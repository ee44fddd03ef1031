"""How many unseen units each seen one stands for, by whichever route suits a regression."""

import functools
from collections.abc import Callable

from bayes_oi._utils.types import Floats
from bayes_oi.models.regression import katz, tabulated
from bayes_oi.models.regression.model import Regression


def odds_function(regression: Regression) -> Callable[[Floats], Floats]:
    """A function from (draw, parameter) values to the odds of a miss as (draw, pattern)."""
    if regression.has_fast_path:
        return functools.partial(katz.odds_of_a_miss, katz.pack_patterns(regression))
    if not regression.is_tabulated:
        from bayes_oi.models.regression import general  # It loads SciPy.

        return functools.partial(general.odds_of_a_miss, general.likelihood(regression))
    return functools.partial(
        tabulated.odds_of_a_miss, regression, tabulated.build_table(regression)
    )
