"""Which models of dates and of lists `estimate` considers, and their prior weights."""

import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np

from bayes_oi._utils.text import listing
from bayes_oi.data.histories import MOST_PERIODS, Histories
from bayes_oi.errors import InputError
from bayes_oi.models.mechanisms import MECHANISMS, PLAIN
from bayes_oi.problems.plan import Plan
from bayes_oi.registers.histories.model import (
    EFFECTS,
    HistoryModel,
    over_time,
    require_mechanism_for,
)
from bayes_oi.registers.histories.rates import LAWS

MOST_PAIRS = 4
_PAIRS_TRIED = 10
_ODDS_OF_VARYING = 0.05  # That the years differ in any one component
# A population whose size changes over the years is hardly closed within one. At even odds a
# lasting response, which looks much like arrivals, often took their place and made N too high.
ODDS_OF_A_CLOSED_YEAR = 0.05


def without_pairs(data: Histories, plan: Plan) -> list[HistoryModel]:
    """Every model of dates; or for lists, those to which pairs are then added."""
    names = ["avoidance", "once-only"] if data.ordered else []
    if plan.mechanism_is_named:
        names = [require_mechanism_for(MECHANISMS[plan.mechanism], data.ordered).name]
    if data.ordered:
        models = over_time(tuple(names))
    else:
        mechanisms = [MECHANISMS[name] for name in dict.fromkeys([PLAIN.name, *names])]
        models = [HistoryModel(law, (), m, (), data.labels) for law in LAWS for m in mechanisms]
    for effect in plan.effects.keys() & EFFECTS.keys() if not data.ordered else ():
        raise InputError(f"Lists have no order, so they cannot show {effect}. Leave it out.")
    wanted = plan.effects.items()
    kept = [m for m in models if all((name in m.parts) == is_in for name, is_in in wanted)]
    if not kept:
        raise InputError(
            f"No model has the effects {plan.effects}. A model has follow-ups or a pause, and a "
            "lasting response or a mechanism; and to force a mechanism, name it too."
        )
    return kept


def prior_weight(model: HistoryModel, per: str = "") -> float:
    """One pair of lists is expected to depend; and years to be alike, and to have turnover."""
    odds_of_a_pair = 1 / math.comb(len(model.labels), 2) if model.pairs else 1.0
    weight = odds_of_a_pair ** len(model.pairs) * _ODDS_OF_VARYING ** len(model.varying)
    is_closed_year = per == "year" and not model.labels and "turnover" not in model.effects
    return float(weight * (ODDS_OF_A_CLOSED_YEAR if is_closed_year else 1.0))


def likeliest_pairs(data: Histories) -> list[tuple[int, int]]:
    """The pairs whose overlap is furthest from a product of one size for each list."""
    shared = (data.marks.T * data.units) @ data.marks
    np.fill_diagonal(shared, 0)
    sizes = np.ones(data.periods)
    for _ in range(50):
        sizes = np.sqrt(sizes * (shared.sum(axis=1) + 0.5) / (sizes.sum() - sizes))
    expected = np.outer(sizes, sizes)
    scores = abs(shared - expected) / np.sqrt(expected + 1)
    pairs = itertools.combinations(range(data.periods), 2)
    return sorted(sorted(pairs, key=lambda pair: -scores[pair])[:_PAIRS_TRIED])


def what_was_not_tried(data: Histories, plan: Plan) -> list[str]:
    """Remarks on the effects that the user settled, and on what was skipped."""
    remarks = []
    for is_in, words in ((True, "every model has"), (False, "the models leave out")):
        if names := [name for name, own in plan.effects.items() if own == is_in]:
            remarks.append(f"As asked, {words} {listing(names)}.")
    pairs = math.comb(data.periods, 2)
    if not data.ordered and plan.models is None and pairs > _PAIRS_TRIED:
        remarks.append(
            f"Of the {pairs} pairs of lists, the {_PAIRS_TRIED} likeliest to depend were tried."
        )
    if data.periods > MOST_PERIODS:
        remarks.append(f"With over {MOST_PERIODS} lists, the check of their overlaps was skipped.")
    return remarks


def _choices(model: HistoryModel) -> list[object]:
    """Its law, carry-over, turnover and behaviour."""
    carry_over = [effect for effect in model.effects if effect in ("follow-ups", "pause")]
    behaviour = ("response" in model.effects, model.mechanism.name)
    return [model.law, carry_over, "turnover" in model.effects, behaviour]


def _with_varying(model: HistoryModel, varying: set[str]) -> HistoryModel:
    own = tuple(name for name, has in model.components.items() if has and name in varying)
    return dataclasses.replace(model, varying=own)


def neighbours(
    model: HistoryModel, space: list[HistoryModel], pairs: list[tuple[int, int]], years: int
) -> Iterator[HistoryModel]:
    """The models that differ from one in a single choice, pair or component that varies."""
    varying = set(model.varying)
    others = [
        dataclasses.replace(other, pairs=model.pairs)
        for other in space
        if sum(a != b for a, b in zip(_choices(model), _choices(other), strict=True)) == 1
    ]
    for pair in pairs:
        changed = tuple(sorted(set(model.pairs) ^ {pair}))
        if len(changed) <= MOST_PAIRS:
            others.append(dataclasses.replace(model, pairs=changed))
    for other in others:
        yield _with_varying(other, varying)
        if years > 1:  # An effect may be there in some years only.
            yield _with_varying(other, varying | (set(other.parts) - set(model.parts)))
    for component in model.components if years > 1 else ():
        yield _with_varying(model, varying ^ {component})
