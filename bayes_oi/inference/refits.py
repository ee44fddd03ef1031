"""An analysis with one thing changed: the priors, the mechanism, the periods or the lists."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from bayes_oi.data.captures import Captures, part_of
from bayes_oi.data.histories import distinct_times
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.mechanisms import MECHANISMS, STANDARD
from bayes_oi.models.model import Model, find_model
from bayes_oi.models.priors import Gamma, InverseGamma, LogNormal, Power, Prior, Rissanen
from bayes_oi.problems.plan import Plan
from bayes_oi.registers.histories.model import history_model
from bayes_oi.registers.histories.rates import LAWS
from bayes_oi.results.comparison import Comparison
from bayes_oi.sampling.method import Method

R_PRIORS = (
    Gamma(0.1, 0.1),
    Gamma(1, 1),
    InverseGamma(0.1, 0.1),
    InverseGamma(0.5, 0.5),
    InverseGamma(1, 1),
    InverseGamma(1, 2),
)
"""Those of Tuoto et al. (2022), Table 3."""
SIZE_PRIORS = (Power(0), Power(-1), Power(-2), Rissanen())
_MILD = {"r": LogNormal(0.7, 0.7), "sigma": LogNormal(-0.4, 0.4), "gap2": LogNormal(0.15, 0.3)}
_PERIODS = (4, 6, 10)
_ALL_LISTS = {"half as many are unseen": 0.5, "twice as many are unseen": 2.0}


class Variation(NamedTuple):
    """One row of `sensitivity`, before it is fitted."""

    varied: str
    setting: str
    plan: Plan
    data: Any = None  # If not those of the baseline
    unseen: float = 1.0  # Any other factor only multiplies the baseline's unseen units.


def under_mechanism(plan: Plan, name: str, dated: bool = False, in_all: bool = True) -> Plan:
    """The same plan with another mechanism: in all its models, or only in the inflated ones."""
    mechanism = MECHANISMS[name]
    foreign = {p.name for each in MECHANISMS.values() for p in each.parameters}
    foreign -= {p.name for p in mechanism.parameters}

    def renamed(own: str) -> str:
        if dated:
            return dataclasses.replace(history_model(own), mechanism=mechanism).name
        model = find_model(own)
        return Model(model.base, mechanism).name if model.inflated or in_all else own

    models = plan.models and tuple(dict.fromkeys(map(renamed, plan.models)))
    return dataclasses.replace(
        plan,
        models=models,
        mechanism=name,
        mechanism_is_named=True,
        priors={key: prior for key, prior in plan.priors.items() if key not in foreign},
        model_priors=plan.model_priors if len(models or ()) == len(plan.models or ()) else None,
        method=Method(plan.method.schedule),
        effects={key: is_in for key, is_in in plan.effects.items() if key not in MECHANISMS},
    )


def _other_priors(
    baseline: Comparison, plan: Plan
) -> Iterator[tuple[str, str, Mapping[str, Prior]]]:
    """For the parameters that say how much units differ, and for N."""
    best = baseline.best
    own: dict[str, Prior] = {}
    if best.register:
        laws = [best.specification.law] if plan.models else list(LAWS)
        own = {
            p.name: plan.priors.get(p.name, p.prior) for law in laws for p in LAWS[law].parameters
        }
        if own:
            yield "priors on differences", "milder", {k: p for k, p in _MILD.items() if k in own}
    elif plan.models:
        base = best.specification.base
        for parameter in base.parameters[1:]:
            for prior in _alternatives(parameter, base.family is not None):
                yield parameter.name, repr(prior), {parameter.name: prior}
    else:
        for fit in baseline.fits.values():
            own |= {p.name: fit.priors[p.name] for p in fit.specification.base.parameters[1:]}
    for words, factor in (("half as wide", 0.5), ("twice as wide", 2)) if own else ():
        each = ((key, p) for key, p in own.items() if isinstance(p, LogNormal))
        yield (
            "priors on differences",
            words,
            {k: LogNormal(p.mu, factor * p.sigma) for k, p in each},
        )
    if "N" in best.priors:
        for size_prior in [Power(-2)] if best.register else SIZE_PRIORS:
            yield "N", repr(size_prior), {"N": size_prior}


def _alternatives(parameter: Parameter, is_of_the_papers: bool) -> list[Prior]:
    prior = parameter.prior
    if isinstance(prior, LogNormal) and not is_of_the_papers:
        return [LogNormal(prior.mu, factor * prior.sigma) for factor in (0.5, 2)]
    return list(R_PRIORS)


def _without_list(captures: Captures, plan: Plan, place: int) -> tuple[Plan, Captures]:
    """The plan with its pairs numbered among the other lists, and those lists."""
    lists = distinct_times(captures)

    def renumbered(name: str) -> str:
        model = history_model(name)
        kept = [pair for pair in model.pairs if place not in pair]
        pairs = tuple((a - (a > place), b - (b > place)) for a, b in kept)
        return dataclasses.replace(model, pairs=pairs).name

    priors = {key: prior for key, prior in plan.priors.items() if not key.startswith("pair_")}
    models = plan.models and tuple(map(renumbered, plan.models))
    rest = part_of(captures, np.flatnonzero(captures.records.time != lists[place]))
    return dataclasses.replace(plan, models=models, priors=priors), rest


def variations(data: Any, plan: Plan, baseline: Comparison) -> Iterator[Variation]:
    """The baseline, and then one change at a time."""
    histories = baseline.best.histories
    yield Variation("baseline", "as given", plan)
    for what, how, priors in _other_priors(baseline, plan):
        yield Variation(what, how, dataclasses.replace(plan, priors={**plan.priors, **priors}))
    own = baseline.best.specification.mechanism.name if plan.models else plan.mechanism
    for name in dict.fromkeys([*STANDARD, own]):
        if histories is None or histories.ordered or name != "avoidance":
            yield Variation("mechanism", name, under_mechanism(plan, name, histories is not None))
    if histories and histories.ordered:
        times = len(distinct_times(data))
        for periods in (k for k in _PERIODS if k <= times and k != histories.periods):
            yield Variation("periods", str(periods), dataclasses.replace(plan, periods=periods))
    elif histories:
        for place, label in enumerate(histories.labels if histories.periods > 2 else ()):
            yield Variation("list left out", label, *_without_list(data, plan, place))
        # An interaction of all the lists changes only the empty cell, so the data cannot show it.
        for words, factor in _ALL_LISTS.items():
            yield Variation("dependence among all lists", words, plan, unseen=factor)
