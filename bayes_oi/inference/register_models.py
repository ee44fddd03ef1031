"""The candidates for a whole register: dates or lists with a formula, or in several years."""

import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.text import chance, listing
from bayes_oi._utils.threads import spread_over_threads
from bayes_oi._utils.types import Floats
from bayes_oi.checks.convergence import convergence
from bayes_oi.checks.priors import infinite_mean
from bayes_oi.checks.units import assess_units
from bayes_oi.data.counts import with_warnings
from bayes_oi.data.design import INTERCEPT
from bayes_oi.data.histories import MOST_PERIODS
from bayes_oi.data.register import Register
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.evidence.chib_jeliazkov import overlaps
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.formulas.register import PreparedRegister
from bayes_oi.inference.history_models import check_of_fit, conclude
from bayes_oi.inference.history_space import (
    likeliest_pairs,
    neighbours,
    prior_weight,
    what_was_not_tried,
    without_pairs,
)
from bayes_oi.inference.pipeline import Candidate, ModelSet
from bayes_oi.models.histories.model import HistoryModel
from bayes_oi.models.linear.posterior import Laplace, LinearPosterior
from bayes_oi.models.model import check_prior_keys
from bayes_oi.models.register import posterior as posteriors
from bayes_oi.models.register.dependence import design_effect
from bayes_oi.models.register.model import RegisterModel
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.histories import varying_probabilities, weighted_models
from bayes_oi.results.plan import Plan, Run
from bayes_oi.results.register import RegisterFit, register_draws
from bayes_oi.sampling.chains import evenly
from bayes_oi.sampling.linear import choice
from bayes_oi.sampling.method import Method

_WINDOW = 2.5  # The neighbours of a model this near the best, in log weight, are tried too.
_MOST_TRIED = 90
_MOST_SAMPLED = 10
_DROPPED = 0.01  # The weight of the models that are not sampled
_DRAWS_FOR_EACH_PATH = 20  # A path of HMC costs as much as about a hundred independent proposals.
_LEAST_PATHS = 12
_CHECKED = 0.2  # A model with less weight has too few draws to judge their mixing.


class Approximated(NamedTuple):
    """A model with the normal approximation at its mode."""

    joint: RegisterModel
    posterior: LinearPosterior
    laplace: Laplace

    @property
    def score(self) -> float:
        """The log of its prior weight times its evidence."""
        weight = prior_weight(self.joint.model, self.joint.register.per)
        return self.laplace.normal.log_evidence + math.log(weight)

    @property
    def mode(self) -> dict[str, Floats]:
        """By the name of each block of theta."""
        centre = self.laplace.normal.centre
        return {name: centre[place] for name, place in self.joint.places.items()}


def approximate(
    model: HistoryModel, register: Register, plan: Plan, like: Approximated | None = None
) -> Approximated:
    """Laplace's approximation. The search starts from the mode of a ``like`` model."""
    joint = RegisterModel(model, register)
    posterior = posteriors.posterior(joint, joint.priors(plan.priors), like and like.mode)
    return Approximated(joint, posterior, posterior.laplace(like and like.laplace))


def _occams_window(
    first: Approximated, space: list[HistoryModel], plan: Plan
) -> list[Approximated]:
    """Try the neighbours of every model that is near the best (Madigan and Raftery 1994)."""
    register = first.joint.register
    pairs = [] if register.histories.ordered else likeliest_pairs(register.histories)
    found = {first.joint.model.name: first}
    expanded: set[str] = set()
    while True:
        best = max(each.score for each in found.values())
        name = max(sorted(found.keys() - expanded), key=lambda n: found[n].score, default="")
        window = _WINDOW if len(found) < _MOST_TRIED else 0.0
        if not name or not found[name].score >= best - window:
            return sorted(found.values(), key=lambda each: -each.score)
        expanded.add(name)
        centre = found[name]
        near = neighbours(centre.joint.model, space, pairs, len(register.years))
        new = {model.name: model for model in near if model.name not in found}
        tasks = [functools.partial(approximate, m, register, plan, centre) for m in new.values()]
        found |= dict(zip(new, spread_over_threads(tasks, "models"), strict=True))


class RegisterCandidate(Candidate):
    """One of the models that hold the weight."""

    least_draws = 100
    surplus = 1.0
    has_costly_steps = True

    def __init__(self, model: Approximated, share: float, given: PreparedRegister, plan: Plan):
        self.label = model.joint.model.name
        self.prior_weight = prior_weight(model.joint.model, given.register.per)
        self._model = model
        self._share = share
        self._given = given
        self._plan = plan

    def approximate_log_evidence(self) -> float:
        return self._model.laplace.normal.log_evidence

    def draw(self, draws: int, matters: bool) -> Fit:
        joint, posterior, laplace = self._model
        register = joint.register
        table = register.histories.table
        whole = self._plan.method.schedule.for_data(table)
        schedule = dataclasses.replace(whole, draws=draws)
        paths = max(draws // _DRAWS_FOR_EACH_PATH, min(draws, _LEAST_PATHS))
        by_gradients = dataclasses.replace(
            whole, draws=paths, tune=int(whole.tune * self._share / 2)
        )
        algorithm, found = choice.sample(
            posterior, laplace, schedule, by_gradients, curved=joint.curved
        )

        theta = found.draws["theta"]
        schedule = dataclasses.replace(schedule, draws=theta.shape[1])
        run = Run(Method(schedule), algorithm, found.stats, found.coordinates, table.captures)
        if not overlaps(found.stats["log_weight"], found.stats["proposed_log_weight"]):
            run.evidence["chib"] = Evidence(laplace.normal.log_evidence, math.nan, "laplace")
        values = register_draws(joint, posterior.likelihood, run)
        priors = joint.priors(self._plan.priors)
        return RegisterFit(
            self.label, table, priors, values, run, histories=register.histories, register=register
        )

    def assess(self, fit: Fit, is_best: bool) -> list[FitWarning]:
        assert isinstance(fit, RegisterFit)
        found: list[FitWarning] = []
        if is_best or self._share >= _CHECKED:  # In N, and in each year's rate against the first's
            rates = np.moveaxis(fit.draws["mu"], -1, 0)
            found += convergence(fit, True, [fit.draws["N"], *(rates[1:] - rates[0])])
        if is_best:
            theta = fit.run.coordinates["theta"]
            some = theta[np.unravel_index(evenly(theta[..., 0].size, 40), theta.shape[:2])]
            odds = np.expm1(-self._model.posterior.likelihood.seen(some).log_seen)
            prepared = self._given.prepared
            found += check_of_fit(fit)
            found += assess_units(prepared, odds[:, prepared.design.row_pattern], by_row=False)
        return [*found, *infinite_mean(fit, averaged=True)]


def _years_differ(register: Register, result: Comparison) -> list[FitWarning]:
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
        f"fitted apart: leave out --together and --formula (in Python: "
        f"estimate_groups(captures.by({per!r})))."
    )
    return [FitWarning("years-differ", message)]


def _conclude(register: Register, result: Comparison) -> list[FitWarning]:
    return [*conclude(register.histories, result), *_years_differ(register, result)]


def _require_fit_for(register: Register, space: list[HistoryModel], plan: Plan) -> None:
    if "N" in plan.priors:
        raise InputError(
            "With a formula, or years that are fitted together, N is a sum over many patterns and "
            "takes no prior. Leave it out, or analyse one year without a formula."
        )
    if register.histories.periods > MOST_PERIODS:
        raise InputError(
            f"A formula, or years fitted together, can take {MOST_PERIODS} lists. Merge some."
        )
    if register.design.inflation_terms != [INTERCEPT] and not any(m.inflated for m in space):
        raise InputError(
            "No model has inflation, so none takes a formula for it. "
            "Name a mechanism with --mechanism (in Python: mechanism=)."
        )
    keys = (key for model in space for key in RegisterModel(model, register).priors({}))
    pairs = (key for key in plan.priors if key.startswith("pair_"))
    check_prior_keys(plan.priors, [*keys, *pairs], "any of these models")


def register_models(given: PreparedRegister, plan: Plan) -> ModelSet:
    """The models that hold nearly all the weight, by Laplace's approximation."""
    register = given.register
    space = without_pairs(register.histories, plan)
    _require_fit_for(register, space, plan)

    # 1. A flexible model, which also shows what the years' sharing people costs
    flexible = {"gamma", "follow-ups", "turnover"}
    model = min(space, key=lambda model: len({model.law, *model.parts} ^ flexible))
    first = approximate(model, register, plan)
    if not math.isfinite(first.score):
        raise InputError("The priors leave these data no probability that can be computed.")
    if len(register.years) > 1:
        likelihood = first.posterior.likelihood
        effect = design_effect(register, likelihood, first.laplace.normal, *given.units)
        register = dataclasses.replace(register, power=1 / max(effect, 1.0))
        first = approximate(model, register, plan, first)

    # 2. The others
    models = _occams_window(first, space, plan)
    scores = np.array([each.score for each in models])
    shares = np.exp(scores - np.logaddexp.reduce(scores))
    kept = min(int(np.searchsorted(np.cumsum(shares), 1 - _DROPPED)) + 1, _MOST_SAMPLED)
    candidates = [
        RegisterCandidate(each, share, given, plan)
        for each, share in zip(models[:kept], shares.tolist(), strict=False)
    ]
    design = register.design
    remarks = [] if design.formula == "~ 1" else [f"The formula was {design.formula}."]
    if design.inflation_terms != [INTERCEPT]:
        remarks.append(f"The formula for the inflated share was {design.inflation}.")
    remarks += what_was_not_tried(register.histories, plan)
    data = with_warnings(given.counts, given.warnings)
    return ModelSet(
        candidates, data, [*remarks, *design.remarks], functools.partial(_conclude, register)
    )
