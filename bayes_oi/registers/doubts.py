"""What a register can say of N at all: its recaptures, year by year, and its lists."""

from collections.abc import Iterator, Mapping

import numpy as np

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.text import chance, listing
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.checks.priors import FEW
from bayes_oi.data.register import Register
from bayes_oi.errors import FitWarning

_SURE = 0.9
_RARE = 0.04  # Recaptures for each unit seen
_WIDE = 10  # The upper limit over the lower
_ASSUMED = {
    2: "Two lists cannot show whether they depend on each other. "
    "The estimate assumes that they do no more than the priors expect.",
    3: "Three lists can hardly tell dependent pairs from unequal units, and the estimate assumes "
    "that there is no dependence among all three at once, which they cannot show.",
}


def few_recaptures(register: Register) -> Iterator[FitWarning]:
    """Warn of the years with few recaptures: in number, or for their size."""
    data = register.histories
    what = "period" if data.ordered else "list"
    design = register.design
    is_seen = (register.row_history > 0) | (register.lives is None)  # Linked rows may be unseen.
    seen = np.bincount(register.year_of_pattern, design.by_pattern(1 * is_seen))
    again = np.bincount(register.year_of_pattern, design.by_pattern(design.row_count - 1))
    is_few = (again < FEW) | (again < _RARE * seen)

    def figures(years: Ints) -> str:
        where = [f" in {year}" if register.per else "" for year in register.years]
        return listing([f"{again[y]:,.0f} among {seen[y]:,.0f} units{where[y]}" for y in years])

    if is_few.any():
        yield FitWarning(
            "few-recaptures",
            f"N rests on very few recaptures in another {what} "
            f"({figures(np.flatnonzero(is_few))}), so the priors drive it, and it can "
            "be wrong many times over. Observe for longer if you can.",
        )
    elif data.periods == 2 and data.ordered:
        yield FitWarning(
            "few-recaptures",
            "Two periods cannot show whether units differ or captures depend on each other, "
            "so the priors set the width of the interval.",
        )


def wide_interval(sizes: Floats) -> Iterator[FitWarning]:
    """Warn if the answer says next to nothing."""
    _, lower, upper = median_and_interval(sizes, 0.95)
    if upper > _WIDE * lower:
        yield FitWarning(
            "wide-interval",
            f"The upper 95% limit is {upper / max(lower, 1):,.0f} times the lower, so these data "
            "say little of N, and its median is mostly the priors'. Quote the lower limit at most.",
        )


def doubts_of_lists(
    lists: int, pairs: Mapping[tuple[str, str], float], at_the_cap: bool
) -> Iterator[FitWarning]:
    """Warn if the lists are few, or depend on each other. The last warning says what follows."""
    said = {"few-lists": _ASSUMED[lists]} if lists in _ASSUMED else {}
    linked = [f"{a} and {b} ({chance(p)})" for (a, b), p in pairs.items() if p > _SURE]
    if linked or sum(pairs.values()) > _SURE or at_the_cap:
        which = "Some of the lists depend on each other, though it is not clear which."
        if linked:
            which = f"These lists depend on each other: {listing(linked)}."
        if at_the_cap:
            which += " The models have as many dependent pairs as they can take, and may need more."
        said["dependent-lists"] = (
            f"{which} The models give such pairs an odds ratio, but lists that are linked in pairs "
            "are often linked in ways that the overlaps cannot show."
        )
    harm = (
        " So N may be biased: too low if one list refers units to another, or the same units are "
        "easy for all to find; too high if the lists serve different people. "
        "sensitivity (bayes-oi sensitivity) shows by how much."
    )
    for number, (code, message) in enumerate(said.items(), 1):
        yield FitWarning(code, message + harm * (number == len(said)))
