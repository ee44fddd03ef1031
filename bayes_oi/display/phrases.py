"""The clauses that every answer is made of."""

from collections.abc import Iterable, Sequence

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.text import chance, listing, percent, size, span
from bayes_oi._utils.types import Floats
from bayes_oi.errors import FitWarning
from bayes_oi.models.mechanisms import MECHANISMS


def amount(sizes: Floats, level: float) -> str:
    """A size with its interval."""
    return about(median_and_interval(sizes, level), level)


def about(figures: Sequence[float], level: float, where: str = "") -> str:
    """A median with its limits."""
    median, lower, upper = figures
    return f"about {size(median)}{where} ({percent(level)} interval {span(lower, upper)})"


def scope(is_estimate: bool, has_allowance: bool) -> list[str]:
    """What must be said of an estimate whose allowance was turned off."""
    note = "Without the allowance, these intervals hold only if the models do."
    return [note] if is_estimate and not has_allowance else []


def verdict(sizes: Floats, level: float, warnings: Iterable[FitWarning]) -> str:
    """The answer in words, which must not sound sure where the prior sets it."""
    found = amount(sizes, level)
    if any(warning.code == "boundary" for warning in warnings):
        return f"the data do not determine the population, which the priors put at {found}"
    return f"the population is {found}"


def allowing_for(mechanisms: Sequence[str]) -> str:
    """The clause that names the mechanism."""
    if not MECHANISMS.keys() >= set(mechanisms):  # A user's own
        return f"allowing for {listing(mechanisms)}"
    chosen = [MECHANISMS[name] for name in mechanisms if name != "none"]
    if not chosen:
        return "assuming no one-inflation"
    if len(chosen) == 1:
        return f"allowing for {chosen[0].title} ({chosen[0].story})"
    return f"allowing for {listing([mechanism.title for mechanism in chosen])}"


def were_seen(n: int, has_ghosts: bool) -> str:
    """What is on record. Under ghosts not all of it is real."""
    return f"{n:,} {'identities' if has_ghosts else 'units'} were seen"


def misidentified(probability: float, rate: str) -> str:
    """The chance that there are ghosts, and the rate of errors if there are."""
    said = f"the chance that a capture is misidentified is {rate}."
    if probability > 0.99:
        return f"T{said[1:]}"
    return f"The probability that there are ghosts is {chance(probability)}; if there are, {said}"
