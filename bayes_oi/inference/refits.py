"""An analysis with one thing changed: the priors, the mechanism, the periods or the lists."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayes_oi.data.captures import Captures, part_of
from bayes_oi.data.histories import distinct_times
from bayes_oi.inference.analysis import run_plan
from bayes_oi.inference.pipeline import average_models
from bayes_oi.models.mechanisms import MECHANISMS, STANDARD
from bayes_oi.models.model import Model, find_model
from bayes_oi.models.priors import (
    Beta,
    Gamma,
    InverseGamma,
    LogNormal,
    Normal,
    Power,
    Prior,
    Rissanen,
    arguments,
)
from bayes_oi.problems.plan import Plan
from bayes_oi.problems.problem import ModelSet, Problem
from bayes_oi.registers.histories.model import history_model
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
_SHARE_PRIORS = (Beta(1, 1), Beta(1, 9), Beta(2, 2))
_DIFFERENCES = ("r", "sigma", "gap2", "gap3", "dispersion", "excess", "c", "d")
_MILD = {"r": LogNormal(0.7, 0.7), "sigma": LogNormal(-0.4, 0.4), "gap2": LogNormal(0.15, 0.3)}
_WIDTHS = {"half as wide": 0.5, "twice as wide": 2.0}
_PERIODS = (4, 6, 10)
_ALL_LISTS = {"half as many are unseen": 0.5, "twice as many are unseen": 2.0}


class Variation(NamedTuple):
    """One row of `sensitivity`, before it is fitted."""

    varied: str
    setting: str
    run: Callable[[], Comparison]
    unseen: float = 1.0  # A factor on the unseen units


def under_mechanism(plan: Plan, name: str, dated: bool = False, in_all: bool = True) -> Plan:
    """The same plan with another mechanism: in all its models, or only in the inflated ones."""
    mechanism = MECHANISMS[name]
    foreign = {p.name for each in MECHANISMS.values() for p in each.parameters}
    foreign -= {p.name for p in mechanism.parameters}

    def renamed(own: Any) -> Any:
        if dated:
            return dataclasses.replace(history_model(own), mechanism=mechanism).name
        model = find_model(own)
        return Model(model.base, mechanism).key if model.inflated or in_all else own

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
        initvals=None,
        latent=False,
    )


def refitted(result: Comparison, change: Callable[[Problem], Problem]) -> Comparison:
    """The very models of a result, each changed, on the data that it holds."""
    problems = {label: change(fit.problem) for label, fit in result.fits.items()}
    plan = result.plan or Plan(
        tuple(problems), "none", {}, None, Method(result.schedule), result.level
    )
    plan = dataclasses.replace(plan, method=Method(plan.method.schedule))
    return average_models(ModelSet(problems, result.data, [], result.prior_weights), plan)


def with_mechanism(result: Comparison, name: str, data: Any = None) -> Comparison:
    """Of several models, only the inflated ones change. ``data`` are those that it was given."""
    is_one = len(result.fits) == 1
    best = result.best
    if result.plan and (data is not None or not best.design):
        plan = under_mechanism(result.plan, name, bool(best.register), is_one)
        return run_plan(result.data if data is None else data, plan, brief=True)
    return refitted(
        result, lambda own: own.under(MECHANISMS[name]) if is_one or own.model.inflated else own
    )


def with_priors(result: Comparison, changes: Mapping[str, Prior]) -> Comparison:
    """Each model takes those of the priors that apply to it."""
    return refitted(result, lambda problem: problem.with_priors(changes))


def _widened(prior: Prior, factor: float) -> Prior:
    """About the same centre, with a multiple of the spread."""
    if isinstance(prior, LogNormal | Normal):
        centre, spread = arguments(prior)
        return type(prior)(centre, factor * spread)
    if isinstance(prior, Beta | Gamma):
        return type(prior)(*(value / factor**2 for value in arguments(prior)))
    return prior


def usual_alternatives(result: Comparison) -> Iterator[tuple[str, str, Mapping[str, Prior]]]:
    """For the inflated share, for how much units differ, for the other parameters, and for N."""
    fits = list(result.fits.values())[::-1]
    priors = {key: prior for fit in fits for key, prior in fit.priors.items()} | result.best.priors
    size_prior = priors.pop("N", None)
    shares = {own.name for fit in fits for own in fit.specification.mechanism.parameters}
    for key in sorted(shares & priors.keys()):
        given = priors.pop(key)
        yield from ((key, repr(own), {key: own}) for own in _SHARE_PRIORS if own != given)
    if isinstance(priors.get("r"), Gamma | InverseGamma):
        del priors["r"]
        yield from (("r", repr(own), {"r": own}) for own in R_PRIORS)
    differences = {key: priors.pop(key) for key in _DIFFERENCES if key in priors}
    if result.best.register and differences.keys() & _MILD.keys():
        yield "priors on differences", "milder", _MILD
    for name, group in (("priors on differences", differences), ("other priors", priors)):
        for words, factor in _WIDTHS.items() if group else ():
            yield name, words, {key: _widened(prior, factor) for key, prior in group.items()}
    for own in ([Power(-2)] if result.best.register else SIZE_PRIORS) if size_prior else ():
        yield "N", repr(own), {"N": own}


def _without_list(captures: Captures, plan: Plan, place: int) -> Comparison:
    """The other lists, with the plan's pairs numbered among them."""
    lists = distinct_times(captures)

    def renumbered(name: str) -> str:
        model = history_model(name)
        kept = [pair for pair in model.pairs if place not in pair]
        pairs = tuple((a - (a > place), b - (b > place)) for a, b in kept)
        return dataclasses.replace(model, pairs=pairs).name

    priors = {key: prior for key, prior in plan.priors.items() if not key.startswith("pair_")}
    models = plan.models and tuple(map(renumbered, plan.models))
    rest = part_of(captures, np.flatnonzero(captures.records.time != lists[place]))
    return run_plan(rest, dataclasses.replace(plan, models=models, priors=priors), brief=True)


def other_models(result: Comparison, data: Any) -> Iterator[Variation]:
    """Each mechanism; and if the captures are at hand, other periods or fewer lists."""
    histories = result.best.histories
    plan = result.plan

    def replanned(**changes: Any) -> Callable[[], Comparison]:
        assert plan
        return partial(run_plan, data, dataclasses.replace(plan, **changes), brief=True)

    if histories and not histories.ordered:
        # An interaction of all the lists changes only the empty cell, so the data cannot show it.
        for words, factor in _ALL_LISTS.items():
            yield Variation("dependence among all lists", words, lambda: result, factor)
    if histories and (data is None or plan is None):
        return
    if result.best.model == "linked":
        yield Variation("years", "not linked", replanned(linked=False, priors={}))
        return
    for name in dict.fromkeys([*STANDARD, *filter(MECHANISMS.get, result.mechanisms)]):
        if histories is None or histories.ordered or name != "avoidance":
            yield Variation("mechanism", name, partial(with_mechanism, result, name, data))
    if histories and histories.ordered:
        times = len(distinct_times(data))
        for periods in (k for k in _PERIODS if k <= times and k != histories.periods):
            yield Variation("periods", str(periods), replanned(periods=periods))
    elif histories and plan and histories.periods > 2:
        for place, label in enumerate(histories.labels):
            yield Variation("list left out", label, partial(_without_list, data, plan, place))
