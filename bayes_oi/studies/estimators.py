"""Apply a study's estimators, Bayesian or classical, to one simulated table."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from bayes_oi._utils.quantiles import ESTIMATE_COLUMNS, median_and_interval
from bayes_oi._utils.validate import choice
from bayes_oi.checks.priors import SMALL_R, boundary
from bayes_oi.classical.estimate import Estimate
from bayes_oi.classical.overview import all_estimators
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.inference.analysis import run_plan
from bayes_oi.inference.options import Options
from bayes_oi.models.model import Model, all_models, find_model, resolve_priors
from bayes_oi.models.priors import Prior
from bayes_oi.problems.counts import CountProblem
from bayes_oi.problems.plan import Plan
from bayes_oi.registers.histories.simulation import KEYS
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.sampling.method import Method
from bayes_oi.studies.simulation import Scenario

AVERAGE = "average"
ESTIMATE = "estimate"


@dataclasses.dataclass(frozen=True)
class Bayesian:
    """A model with its priors."""

    model: Model
    priors: dict[str, Prior]


Estimator: TypeAlias = Bayesian | Plan | str | Callable[[Counts], Estimate]


def check_estimators(given: Any) -> dict[str, Estimator]:
    """Look up names, and check priors."""
    if isinstance(given, str) or not isinstance(given, Mapping | Sequence) or not given:
        raise InputError(
            "estimators must be a list of names such as ['oig', 'chao'], or a dict by label."
        )
    if not isinstance(given, Mapping) and not all(isinstance(k, str | Model) for k in given):
        raise InputError("Give the estimators as a dict, so that each has a label.")
    found: dict[str, Estimator] = {}
    by_label = given if isinstance(given, Mapping) else {str(spec): spec for spec in given}
    for label, spec in by_label.items():
        model, priors = spec if isinstance(spec, tuple) and len(spec) == 2 else (spec, None)
        if not (isinstance(model, Model) or callable(model)):
            choice(model, [*all_models(), AVERAGE, ESTIMATE, *all_estimators()], "estimator")
        found[label] = spec
        if isinstance(spec, tuple | Model) or model in list(all_models()):
            found[label] = Bayesian(find_model(model), resolve_priors(find_model(model), priors))
    if AVERAGE in found.values() and not _comparable(found):
        raise InputError(
            "'average' needs Bayesian models beside it, all with the same prior for N."
        )
    return found


def _plan_of(models: tuple[str, ...], priors: dict[str, Prior]) -> Plan:
    """Its method and level are those of the study."""
    return dataclasses.replace(
        Options(seed=0, allowance=False).plan(None, averaged=True), models=models, priors=priors
    )


def own_model(scenario: Scenario) -> dict[str, Estimator]:
    """The model that a scenario simulates."""
    if scenario.params.keys() & KEYS:
        return {scenario.model: _plan_of((scenario.model,), {})}
    return check_estimators([scenario.model])


def as_it_was_analysed(result: Fit | Comparison) -> dict[str, Estimator]:
    """The models and priors of a result."""
    if isinstance(result, Fit):
        return {result.model: _plan_of((result.model,), result.priors)}
    if result.plan is None:
        raise InputError("This comparison was of finished fits, so name the estimators.")
    return {
        ESTIMATE if result.is_estimate else AVERAGE: dataclasses.replace(result.plan, periods=None)
    }


def _comparable(estimators: dict[str, Estimator]) -> bool:
    return (
        len({spec.priors["N"] for spec in estimators.values() if isinstance(spec, Bayesian)}) == 1
    )


def _row(figures: Sequence[float], is_at_a_boundary: bool = False) -> dict[str, Any]:
    return dict(zip(ESTIMATE_COLUMNS, figures, strict=True), boundary=is_at_a_boundary)


def _from_fit(fit: Fit, level: float) -> dict[str, Any]:
    mean = math.inf if "N" in fit.infinite_means else float(fit.draws["N"].mean())
    return _row(median_and_interval(fit.draws["N"], level), any(boundary(fit))) | {"mean": mean}


def _from_estimate(spec: Any, data: Counts, level: float) -> dict[str, Any]:
    found = all_estimators()[spec](data, level=level) if isinstance(spec, str) else spec(data)
    small_r = getattr(found, "params", {}).get("r", math.inf) < SMALL_R
    return _row([found.N, *found.interval], small_r or math.isinf(found.N))


def apply_all(
    estimators: dict[str, Estimator], data: Counts | Captures, method: Method, level: float
) -> dict[str, dict[str, Any]]:
    """One row for each estimator; a refusal leaves only its ``note``."""
    rows: dict[str, dict[str, Any]] = {
        label: {"note": "No model could be fitted."} for label in estimators
    }
    fits = {}
    whole = data
    data = data.counts() if isinstance(data, Captures) else data
    for label, spec in estimators.items():
        try:
            if isinstance(spec, Bayesian):
                problem = CountProblem.of(spec.model, data, spec.priors)
                fits[label] = Fit(problem, *problem.draw(method.for_data(data)))
                rows[label] = _from_fit(fits[label], level)
            elif isinstance(spec, Plan) or spec == ESTIMATE:
                plan = spec if isinstance(spec, Plan) else Options(seed=0).plan(None, averaged=True)
                plan = dataclasses.replace(plan, method=method, level=level, until_mixed=False)
                sizes = run_plan(whole, plan, brief=True).average()
                rows[label] = _row(median_and_interval(sizes, level))
            elif spec != AVERAGE:
                rows[label] = _from_estimate(spec, data, level)
        except InputError as error:
            rows[label] = {"note": str(error)}
    if fits and _comparable(estimators):
        result = Comparison(fits, (1.0,) * len(fits), level, data)
        for label in fits:
            rows[label] |= {
                "probability": result.probabilities[label],
                "chosen": float(fits[label] is result.best),
            }
        for label in (label for label, spec in estimators.items() if spec == AVERAGE):
            rows[label] = _row(median_and_interval(result.average(), level))
    return rows
