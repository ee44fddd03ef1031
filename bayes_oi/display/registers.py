"""What the dates or the lists showed, in plain words."""

from collections.abc import Collection, Mapping

import numpy as np

from bayes_oi._utils.text import chance, listing, size, span
from bayes_oi.data.register import Register
from bayes_oi.display.phrases import amount, were_seen
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.problems.plan import Plan
from bayes_oi.registers.histories.model import EFFECTS, Effect, history_model
from bayes_oi.registers.space import ODDS_OF_A_CLOSED_YEAR
from bayes_oi.registers.weights import (
    Weighted,
    effect_probabilities,
    pair_probabilities,
    weighted_models,
)
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.digest import Digest

EVER_THERE = "the population, meaning all who were there at some time,"
LINKED = "The years were linked: each unit was followed as it entered, stayed and left."
_LIKELY = 0.5
_WORTH_NAMING = 0.2


def lead(result: Comparison, register: Register, answer: str) -> str:
    """The answer, and which N it is."""
    data = register.histories
    seen = f"{were_seen(result.data.n, 'ghosts' in result.mechanisms)} {data.span}"
    if per := register.per:
        return (
            f"{seen}, counting each anew in every {per}. The sum of the {per}s' sizes is {answer}."
        )
    if not data.ordered:
        return f"{seen}; allowing for unequal lists and units, the population is {answer}."
    return f"{seen}. Going by when each was seen, {EVER_THERE} is {answer}."


def _effects(
    models: Weighted, periods: str, per: str, plan: Plan | None, stories: Mapping[str, str]
) -> str:
    known: dict[str, Effect | Mechanism] = {**MECHANISMS, **EFFECTS}
    likely = []
    others = []
    for name, p in effect_probabilities(models).items():
        before = 1 / (1 + ODDS_OF_A_CLOSED_YEAR) if (name, per) == ("turnover", "year") else 0.0
        if plan and name in plan.effects:  # A remark says that it was asked for.
            continue
        if p >= before + _LIKELY * (1 - before):  # The data have at least halved the doubt.
            likely.append(f"{stories.get(name, known[name].story)} ({chance(p)})")
        else:
            prior = f" ({chance(before)} before the data)" if before else ""
            others.append(f"{known[name].title} {chance(p)}{prior}")
    said = f"The times were cut into {periods}, in each of which a unit counts once. "
    if likely:
        said += f"They suggest, with these probabilities, that {listing(likely)}."
    else:
        said += "They show no clear sign that one capture affects the next."
    return f"{said} Also allowed for: {', '.join(others)}." if others else said


def _pairs(models: Weighted) -> str:
    weights = pair_probabilities(models)
    named = [f"{a} and {b} {chance(p)}" for (a, b), p in weights.items() if p >= _WORTH_NAMING]
    said = "No pair of lists was singled out as dependent."
    if named:
        said = f"The probability that two lists depend on each other: {'; '.join(named)}."
    return f"{said} Lists can also be linked in ways that no overlap shows; then N may be biased."


def findings_of_groups(digests: Collection[Digest], plan: Plan | None) -> list[str]:
    """The probability of each effect or pair; over groups that were apart, its mean."""
    periods = [digest.periods for digest in digests if digest.periods]
    if any(digest.models[0].model == "linked" for digest in digests):
        return [LINKED]
    models = [
        (history_model(row.model, digest.periods.labels), row.probability / len(digests))
        for digest in digests
        if digest.periods and (digest.periods.ordered or digest.periods.labels)
        for row in digest.models
    ]
    if not models:
        return []
    numbers = " or ".join(map(str, sorted({own.number for own in periods})))
    where = f" in each {periods[0].per}" if periods[0].per else ""
    said = (
        _effects(models, f"{numbers} periods{where}", periods[0].per, plan, {})
        if periods[0].ordered
        else _pairs(models)
    )
    return [f"{said} Those are means over the groups." if len(digests) > 1 else said]


def _response(result: Comparison) -> dict[str, str]:
    """The direction of a lasting response, from the best model that has one."""
    for label in result.probabilities:
        if (factor := result.fits[label].draws.get("response")) is not None:
            times = f"{np.median(factor):.2g} times"
            return {"response": f"once seen, a unit's rate is about {times} as high"}
    return {}


def _if_ghosts(result: Comparison) -> list[str]:
    """Ghosts give the same histories as a once-only class, but are no part of N."""
    models = weighted_models(result.fits, result.probabilities)
    if effect_probabilities(models).get("once-only", 0) < _LIKELY:
        return []
    fits = (result.fits[label] for label in result.probabilities)
    draws = next(fit.draws for fit in fits if fit.specification.mechanism.name == "once-only")
    omega = draws["omega"].reshape(*draws["N"].shape, -1).mean(axis=-1)  # It may be by year.
    return [
        "Misidentified captures (ghosts) would look the same as units that can appear only once. "
        f"If they are the cause, the population is "
        f"{amount(draws['N'] * (1 - omega), result.level)} under the best such model. "
        "To assume that, give --mechanism ghosts (in Python: mechanism='ghosts')."
    ]


def findings(result: Comparison, register: Register) -> list[str]:
    """The probability of each effect, and what the counts alone would have given."""
    if register.lives is not None:
        return [LINKED]
    data = register.histories
    models = weighted_models(result.fits, result.probabilities)
    periods = f"{data.periods} periods"
    said = [
        _effects(models, periods, register.per, result.plan, _response(result))
        if data.ordered
        else _pairs(models)
    ]
    said += _if_ghosts(result)
    if result.counts_alone:
        median, lower, upper = result.counts_alone
        said.append(f"The counts alone would have given {size(median)} ({span(lower, upper)}).")
    return said
