"""The changes that `sensitivity` makes to an analysis of dates or lists."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from bayes_oi.data.captures import Captures, part_of
from bayes_oi.data.histories import cut, distinct_times
from bayes_oi.inference.variation import Variation
from bayes_oi.models.histories.model import history_model
from bayes_oi.models.histories.rates import LAWS
from bayes_oi.models.mechanisms import MECHANISMS, STANDARD
from bayes_oi.models.priors import LogNormal, Power
from bayes_oi.results.plan import Plan

_MILD = {"r": LogNormal(0.7, 0.7), "sigma": LogNormal(-0.4, 0.4), "gap2": LogNormal(0.15, 0.3)}
_PERIODS = (4, 6, 10)
_ALL_LISTS = {"half as many are unseen": 0.5, "twice as many are unseen": 2.0}


def _priors(plan: Plan) -> Iterator[tuple[str, str, Plan]]:
    laws = [history_model(name).law for name in plan.models] if plan.models else list(LAWS)
    own = {p.name: plan.priors.get(p.name, p.prior) for law in laws for p in LAWS[law].parameters}
    changes = {"milder": {key: prior for key, prior in _MILD.items() if key in own}}
    for words, factor in (("half as wide", 0.5), ("twice as wide", 2)):
        each = ((key, p) for key, p in own.items() if isinstance(p, LogNormal))
        changes[words] = {key: LogNormal(p.mu, factor * p.sigma) for key, p in each}
    for words, priors in changes.items() if own else ():
        yield "priors on differences", words, dataclasses.replace(plan, priors=plan.priors | priors)
    yield "N", repr(Power(-2)), dataclasses.replace(plan, priors=plan.priors | {"N": Power(-2)})


def _under(plan: Plan, name: str) -> Plan:
    mechanism = MECHANISMS[name]
    foreign = {p.name for each in MECHANISMS.values() for p in each.parameters}
    foreign -= {p.name for p in mechanism.parameters}
    priors = {key: prior for key, prior in plan.priors.items() if key not in foreign}
    models = plan.models and tuple(
        dataclasses.replace(history_model(own), mechanism=mechanism).name for own in plan.models
    )
    effects = {key: is_in for key, is_in in plan.effects.items() if key not in MECHANISMS}
    return dataclasses.replace(
        plan, models=models, mechanism=name, mechanism_is_named=True, priors=priors, effects=effects
    )


def _without_list(captures: Captures, plan: Plan, place: int) -> tuple[Captures, Plan]:
    """The other lists, and the plan with its pairs numbered among those."""
    lists = distinct_times(captures)

    def renumbered(name: str) -> str:
        model = history_model(name)
        kept = [pair for pair in model.pairs if place not in pair]
        pairs = tuple((a - (a > place), b - (b > place)) for a, b in kept)
        return dataclasses.replace(model, pairs=pairs).name

    priors = {key: prior for key, prior in plan.priors.items() if not key.startswith("pair_")}
    models = plan.models and tuple(map(renumbered, plan.models))
    rest = part_of(captures, np.flatnonzero(captures.records.time != lists[place]))
    return rest, dataclasses.replace(plan, models=models, priors=priors)


def variations(captures: Captures, plan: Plan) -> Iterator[Variation]:
    """The baseline, and then one change at a time."""
    data = cut(captures, plan.periods)
    yield Variation("baseline", "as given", captures, plan)
    yield from (Variation(what, how, captures, changed) for what, how, changed in _priors(plan))
    for name in STANDARD:
        if captures.ordered or name != "avoidance":
            yield Variation("mechanism", name, captures, _under(plan, name))
    if captures.ordered:
        times = len(distinct_times(captures))
        for periods in (k for k in _PERIODS if k <= times and k != data.periods):
            changed = dataclasses.replace(plan, periods=periods)
            yield Variation("periods", str(periods), captures, changed)
        return
    for place, label in enumerate(data.labels if data.periods > 2 else ()):
        yield Variation("list left out", label, *_without_list(captures, plan, place))
    # An interaction of all the lists changes only the empty cell, so the data cannot show it.
    for words, factor in _ALL_LISTS.items():
        yield Variation("dependence among all lists", words, captures, plan, factor)
