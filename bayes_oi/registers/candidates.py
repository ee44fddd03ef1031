"""The candidates for dates or lists: in one year or several, with or without a formula."""

import dataclasses
import functools
import itertools
import math
from typing import Any

import numpy as np

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.text import chance, listing
from bayes_oi._utils.threads import spread_over_threads
from bayes_oi.checks.convergence import unsettled_limit
from bayes_oi.data.captures import Captures
from bayes_oi.data.design import INTERCEPT
from bayes_oi.data.keys import as_years
from bayes_oi.data.register import Register
from bayes_oi.errors import FitWarning, InputError, require_settled
from bayes_oi.models.densities import any_from_scipy
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.models.model import SIZE, check_prior_keys
from bayes_oi.models.tails import require_room_for
from bayes_oi.problems.plan import Plan
from bayes_oi.problems.problem import ModelSet, Problem
from bayes_oi.registers.design import build_register, with_periods
from bayes_oi.registers.doubts import doubts_of_lists, few_recaptures, wide_interval
from bayes_oi.registers.histories.model import (
    EFFECTS,
    HistoryModel,
    history_model,
    pair_key,
    require_model_for,
)
from bayes_oi.registers.joint import RegisterModel
from bayes_oi.registers.linked.linkage import doubt_of_identifiers
from bayes_oi.registers.linked.model import PARAMETERS
from bayes_oi.registers.linked.problem import LinkedProblem
from bayes_oi.registers.problem import RegisterProblem
from bayes_oi.registers.runs import PERIODS_UNDER_RUNS
from bayes_oi.registers.space import (
    MOST_PAIRS,
    likeliest_pairs,
    neighbours,
    prior_weight,
    what_was_not_tried,
    without_pairs,
)
from bayes_oi.registers.weights import pair_probabilities, varying_probabilities, weighted_models

_LEAST_YEARS = 3  # With two, linking measures worse than not linking.
_MOST_PATTERNS = 5000
_WINDOW = 2.5  # The neighbours of a model this near the best, in log weight, are tried too.
_MOST_TRIED = 100
_MOST_SAMPLED = 16  # Unless the register has one pattern, whose models cost little
_DROPPED = 0.002  # The weight, by Laplace's approximation, of the models that are not sampled


def _score(problem: RegisterProblem) -> float:
    """The log of its prior weight times its evidence."""
    weight = prior_weight(problem.model, problem.register.per)
    return problem.laplace.normal.log_evidence + math.log(weight)


def _beside(like: RegisterProblem, model: HistoryModel, plan: Plan) -> RegisterProblem:
    """Another model, whose mode is sought from that of a like one."""
    priors = RegisterModel(model, like.register).priors(plan.priors)
    start = like.joint.by_block(like.laplace.normal.centre)
    problem = dataclasses.replace(like, model=model, priors=priors, start=start, like=like.laplace)
    _score(problem)  # On this thread
    return problem


def _is_rough(plan: Plan) -> bool:
    """Laplace's approximation leaves out a prior for N, and is rough at the edge of SciPy's."""
    return plan.priors.get("N", SIZE.prior) != SIZE.prior or any_from_scipy(plan.priors)


def _occams_window(
    first: RegisterProblem, space: list[HistoryModel], plan: Plan
) -> list[RegisterProblem]:
    """Try the neighbours of every model that is near the best (Madigan and Raftery 1994)."""
    register = first.register
    pairs = [] if register.histories.ordered else likeliest_pairs(register.histories)
    found = {first.model.name: first}
    expanded: set[str] = set()
    while True:
        scores = {name: _score(problem) for name, problem in found.items()}
        name = max(sorted(found.keys() - expanded), key=scores.__getitem__, default="")
        window = math.inf if _is_rough(plan) and register.is_plain else _WINDOW
        if not name or not scores[name] >= max(scores.values()) - (
            window if len(found) < _MOST_TRIED else 0.0
        ):
            return sorted(found.values(), key=lambda problem: -_score(problem))
        expanded.add(name)
        near = neighbours(found[name].model, space, pairs, len(register.years))
        new = {model.name: model for model in near if model.name not in found}
        tasks = [functools.partial(_beside, found[name], model, plan) for model in new.values()]
        found |= dict(zip(new, spread_over_threads(tasks, "models"), strict=True))


def _contenders(tried: list[RegisterProblem], plan: Plan) -> tuple[list[RegisterProblem], float]:
    """Those worth sampling, among models in order of their rough weight; and their share of it.

    With one pattern, the best with each effect and the best without it stay in any case, for their
    Bayes factor.
    """
    scores = np.array(list(map(_score, tried)))
    shares = np.exp(scores - np.logaddexp.reduce(scores))
    dropped = _DROPPED**2 if _is_rough(plan) else _DROPPED
    enough = int(np.searchsorted(np.cumsum(shares), 1 - dropped)) + 1
    if not tried[0].register.is_plain:
        return tried[:enough][:_MOST_SAMPLED], shares[:enough][:_MOST_SAMPLED].sum()
    kept = tried[:enough]
    parts = sorted({part for problem in tried for part in problem.model.parts})
    for part, wanted in itertools.product(parts, (True, False)):
        if part in EFFECTS or part in MECHANISMS or not wanted:
            like = (own for own in tried if (part in own.model.parts) == wanted)
            kept += [own for own in itertools.islice(like, 1) if math.isfinite(_score(own))]
    return list(dict.fromkeys(kept)), shares[:enough].sum()


def _years_differ(register: Register, result: Any) -> list[FitWarning]:
    models = weighted_models(result.fits, result.probabilities)
    if sum(weight for model, weight in models if model.varying) < 0.5:
        return []
    weights = varying_probabilities(models)
    named = [
        f"{title} ({chance(p)})" for title, p in weights.items() if p >= max(weights.values()) / 4
    ]
    per = register.per
    message = (
        f"The {per}s differ in more than their effort: in {listing(named)}. "
        f"Each {per} was given its own, but a change in how units behave can look like a change "
        f"in N, so the trend is less sure than its interval says. Compare it with the {per}s "
        f"fitted apart: give --apart and no --formula (in Python: "
        f"estimate_groups(captures.by({per!r})))."
    )
    return [FitWarning("years-differ", message)]


def _efforts_apart(register: Register, result: Any) -> list[FitWarning]:
    """Name the subgroups and years whose recaptures confirm that their effort was unusual."""
    named = []
    for place, apart in enumerate(register.apart):
        factor, lower, upper = median_and_interval(
            np.exp(result.best.draws["apart"][..., place]), 0.9
        )
        if apart.column and not lower < 1 < upper:
            named.append(f"{register.name_of(apart)} ({factor:.2g} times the usual)")
    message = (
        f"The effort was unusual for {listing(named)}. The model allows for that, but those sizes "
        "rest on their own recaptures alone. Check whether the recording changed."
    )
    return [FitWarning("years-differ", message)] if named else []


def _conclude(result: Any) -> list[FitWarning]:
    """The warnings of the whole analysis."""
    register = result.best.register
    assert register
    data = register.histories
    models = weighted_models(result.fits, result.probabilities)
    at_the_cap = sum(weight for model, weight in models if len(model.pairs) == MOST_PAIRS) > 0.5
    found = [*few_recaptures(register), *wide_interval(result.average(unreachable=False))]
    if not data.ordered:
        pairs = pair_probabilities(models)
        found += doubts_of_lists(data.periods, pairs, at_the_cap and result.is_estimate)
    if result.is_estimate:
        found += _years_differ(register, result)
        sizes = [(result.fits[label].draws["N"], p) for label, p in result.probabilities.items()]
        result.remarks += unsettled_limit(sizes, result.average(unreachable=False), result.level)
    return [*found, *_efforts_apart(register, result)]


def _require_fit_for(register: Register, space: list[HistoryModel], plan: Plan) -> None:
    data = register.histories
    if "N" in plan.priors and not register.is_plain:
        raise InputError(
            "With covariates, or years that are fitted together, N is a sum over many patterns and "
            "takes no prior. Leave it out, or analyse one year without a formula."
        )
    ghosts = data.table.frequencies.get(1, 0) if any(m.has_ghosts for m in space) else 0
    require_room_for(register.design.data.n - ghosts, plan.priors.get("N", SIZE.prior))
    if register.design.inflation_terms != [INTERCEPT] and not any(m.inflated for m in space):
        raise InputError(
            "No model has inflation, so none takes a formula for it. "
            "Name a mechanism with --mechanism (in Python: mechanism=)."
        )


def _linked(captures: Captures, plan: Plan) -> ModelSet | str:
    """The model that follows each unit across the years, or the reason why it does not suit."""
    (asked, *others) = plan.formulas
    has_options = (
        plan.periods or plan.effects or plan.mechanism_is_named or asked.inflation != "~ 1"
    )
    if has_options or others or plan.priors.keys() - {own.name for own in PARAMETERS}:
        return "periods, effects, a mechanism, inflation or such priors are for that model alone"
    if captures.dates is not None and captures.dates.are_dates:  # The lists are pooled.
        records = captures.records._replace(time=captures.dates.values)
        captures = dataclasses.replace(captures, records=records, ordered=True, are_dates=True)
        captures = dataclasses.replace(captures, columns=(), dates=None)
    if len(captures.columns) > PERIODS_UNDER_RUNS:
        return f"there are over {PERIODS_UNDER_RUNS} lists, and no dates"
    register, _, counts = build_register(captures, asked, plan, linked=True)
    years = as_years(register.years) or []
    if len(years) < _LEAST_YEARS or years[-1] - years[0] >= len(years):
        return f"that takes {_LEAST_YEARS} years or more in a row"
    if len(register.design.x) > _MOST_PATTERNS:
        return "the formula tells too many units apart (cut its numbers into bands)"
    if not plan.linked and (doubt := doubt_of_identifiers(register)):
        return f"{doubt} (if they do last, give --linked, or linked=True)"
    require_settled(counts.warnings)
    problem = LinkedProblem(register, plan.priors)
    check_prior_keys(plan.priors, problem.priors, "the linked model")
    design = register.design
    remarks = [f"The formula was {design.formula}."] * (design.formula != "~ 1") + design.remarks

    def conclude(result: Any) -> list[FitWarning]:
        return [*few_recaptures(register), *wide_interval(result.average(unreachable=False))]

    return ModelSet({"linked": problem}, counts, remarks, (), conclude)


def register_models(captures: Captures, plan: Plan) -> ModelSet:
    """The models that the plan names, or else those that hold nearly all the weight."""
    captures = with_periods(captures) if plan.per == "year" else captures
    problems: dict[str, Problem] = {}
    remarks = []
    if plan.per == "year" and plan.models is None and plan.linked is not False:
        found = _linked(captures, plan)
        if isinstance(found, ModelSet):
            return found
        if plan.linked:
            raise InputError(f"The years cannot be linked: {found}. Leave linked (--linked) out.")
        remarks.append(f"The years were not linked, so a unit counts anew in each: {found}.")
    keys: list[str] = []
    for number, asked in enumerate(plan.formulas or [None], 1):
        register, prepared, counts = build_register(captures, asked, plan)
        data = register.histories
        if plan.models is None:
            require_settled(counts.warnings)
            space = without_pairs(data, plan)
            keys += map(pair_key, [] if data.ordered else likeliest_pairs(data))
        else:
            named = (history_model(name, data.labels) for name in plan.models)
            space = [
                require_model_for(model, data.ordered, data.periods, len(register.years))
                for model in named
            ]
        _require_fit_for(register, space, plan)
        own = [RegisterProblem.of(model, register, plan.priors, prepared) for model in space]
        keys += (key for problem in own for key in problem.priors)
        if number >= len(plan.formulas):
            check_prior_keys(plan.priors, keys, "any of these models")
        if plan.models is None:  # The search starts from a flexible model.
            flexible = {"gamma", "follow-ups", "turnover"}
            first = min(own, key=lambda p: len({p.model.law, *p.model.parts} ^ flexible))
            own, share = _contenders(_occams_window(first, space, plan), plan)
            if share < 0.99:
                remarks.append(
                    f"The {len(own)} models that were sampled hold about {share:.0%} of the weight."
                )
        if not math.isfinite(max(map(_score, own))):
            raise InputError("The priors leave these data no probability that can be computed.")
        suffix = f" ({number})" if len(plan.formulas) > 1 else ""
        problems |= {problem.model.name + suffix: problem for problem in own}

        design = register.design
        if design.formula != "~ 1" or suffix:
            remarks.append(f"The formula{suffix} was {design.formula}.")
        if design.inflation_terms != [INTERCEPT]:
            remarks.append(f"The formula for the inflated share was {design.inflation}.")
        remarks += [*what_was_not_tried(data, plan), *design.remarks]
    weights = tuple(prior_weight(problem.model, plan.per) for problem in problems.values())
    return ModelSet(
        problems,
        counts,
        list(dict.fromkeys(remarks)),
        weights if plan.models is None else (),
        _conclude,
    )
