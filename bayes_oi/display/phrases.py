"""The clauses that every answer is made of."""

from collections.abc import Iterable, Sequence

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.text import listing, percent, size, span
from bayes_oi._utils.types import Floats
from bayes_oi.errors import FitWarning
from bayes_oi.models.mechanisms import MECHANISMS

REACHABLE = "This assumes that every unit had some chance of being seen."


def amount(sizes: Floats, level: float) -> str:
    """A size with its interval."""
    median, lower, upper = median_and_interval(sizes, level)
    return f"about {size(median)} ({percent(level)} interval {span(lower, upper)})"


def verdict(sizes: Floats, level: float, warnings: Iterable[FitWarning]) -> str:
    """The answer in words, which must not sound sure where the prior sets it."""
    found = amount(sizes, level)
    if any(warning.code == "boundary" for warning in warnings):
        return f"the data do not determine the population, which the priors put at {found}"
    return f"the population is {found}"


def allowing_for(mechanisms: Sequence[str]) -> str:
    """The clause that names the mechanism."""
    chosen = [MECHANISMS[name] for name in mechanisms if name != "none"]
    if not chosen:
        return "assuming no one-inflation"
    if len(chosen) == 1:
        return f"allowing for {chosen[0].title} ({chosen[0].story})"
    return f"allowing for {listing([mechanism.title for mechanism in chosen])}"
