"""What the dates or the lists showed, in plain words."""

import numpy as np

from bayes_oi._utils.text import chance, listing, size, span
from bayes_oi.display.phrases import amount
from bayes_oi.models.histories.model import EFFECTS
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.histories import HistoryFit, effect_probabilities, pair_probabilities

EVER_THERE = "the population, meaning all who were there at some time,"
_LIKELY = 0.5
_WORTH_NAMING = 0.2


def lead(result: Comparison, best: HistoryFit) -> str:
    """The answer, and which N it is."""
    data = best.histories
    seen = f"{result.data.n:,} units were seen {data.span}"
    found = amount(result.average(), result.level)
    if not data.ordered:
        return f"{seen}; allowing for unequal lists and units, the population is {found}."
    return f"{seen}. Going by when each was seen, {EVER_THERE} is {found}."


def _story(result: Comparison, name: str) -> str:
    """An effect, and for a lasting response its direction, from the best model that has it."""
    if name != "response":
        return (EFFECTS.get(name) or MECHANISMS[name]).story
    fits = (result.fits[label] for label in result.probabilities)
    factor = np.median(next(fit.draws[name] for fit in fits if name in fit.draws))
    return f"once seen, a unit's rate is about {factor:.2g} times as high"


def _effects(result: Comparison, periods: int) -> str:
    weights = effect_probabilities(result.fits, result.probabilities)
    likely = [
        f"{_story(result, name)} ({chance(p)})" for name, p in weights.items() if p >= _LIKELY
    ]
    others = [
        f"{(EFFECTS.get(name) or MECHANISMS[name]).title} {chance(p)}"
        for name, p in weights.items()
        if p < _LIKELY
    ]
    said = f"The times were cut into {periods} periods, in each of which a unit counts once. "
    if likely:
        said += f"They suggest, with these probabilities, that {listing(likely)}."
    else:
        said += "They show no clear sign that one capture affects the next."
    return f"{said} Less likely, but allowed for: {', '.join(others)}." if others else said


def _pairs(result: Comparison) -> str:
    weights = pair_probabilities(result.fits, result.probabilities)
    named = [f"{a} and {b} {chance(p)}" for (a, b), p in weights.items() if p >= _WORTH_NAMING]
    if not named:
        return "No pair of lists shows a clear sign of depending on each other."
    return f"The probability that two lists depend on each other: {'; '.join(named)}."


def findings(result: Comparison, best: HistoryFit) -> list[str]:
    """The probability of each effect, and what the counts alone would have given."""
    data = best.histories
    said = [_effects(result, data.periods) if data.ordered else _pairs(result)]
    if result.counts_alone:
        median, lower, upper = result.counts_alone
        said.append(f"The counts alone would have given {size(median)} ({span(lower, upper)}).")
    return said
