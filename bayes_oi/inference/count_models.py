"""The candidates for a frequency table."""

from bayes_oi.checks.assessment import assess
from bayes_oi.data.counts import Counts, require_recaptures
from bayes_oi.errors import FitWarning
from bayes_oi.inference.count_fit import as_fit, draw, prepare
from bayes_oi.inference.model_choice import choose_models, pooling_point
from bayes_oi.inference.pipeline import Candidate, GeneralCandidate, ModelSet
from bayes_oi.models.count_posterior import CountPosterior
from bayes_oi.models.model import Model, check_prior_keys, find_model, own_priors
from bayes_oi.results.fit import Fit
from bayes_oi.results.plan import Plan
from bayes_oi.sampling.chains import Sample, Schedule
from bayes_oi.sampling.method import Method


class NamedModel(Candidate):
    """A model of `compare`, fitted as `fit` would."""

    def __init__(self, model: Model, data: Counts, plan: Plan) -> None:
        self.label = model.name
        self._arguments = (data, model, own_priors(model, plan.priors), plan.method)
        # Refuse before any time is spent.
        prepare(*self._arguments)
        model.for_data(data)

    def draw(self, draws: int, matters: bool) -> Fit:
        return draw(*self._arguments)

    def assess(self, fit: Fit, is_best: bool) -> list[FitWarning]:
        return assess(fit)


class AveragedModel(GeneralCandidate):
    """A model of `estimate`: under its weak priors, on the table with its tail pooled."""

    def __init__(self, model: Model, data: Counts, pooled: Counts, plan: Plan) -> None:
        priors = prepare(data, model, own_priors(model, plan.priors), plan.method, weak=True)
        self.posterior = CountPosterior(model.for_data(pooled), pooled, priors, data.captures)
        super().__init__(self.posterior, plan.method.schedule.for_data(data))

    def as_fit(self, sample: Sample, schedule: Schedule) -> Fit:
        return as_fit(self.posterior, Method(schedule), "tempered", sample)

    def assess(self, fit: Fit, is_best: bool) -> list[FitWarning]:
        return assess(fit, averaged=True, check=is_best)


def count_models(data: Counts, plan: Plan) -> ModelSet:
    """The models that the plan names, or else every one that suits the data."""
    if plan.models is not None:
        return ModelSet(
            [NamedModel(find_model(name), data, plan) for name in plan.models], data, []
        )
    models, remarks = choose_models(require_recaptures(data), plan.mechanism)
    keys = (key for model in models for key in model.prior_keys)
    check_prior_keys(plan.priors, keys, "any of these models")
    top = pooling_point(data)
    pooled = data.pool_tail(top) if top else data
    return ModelSet([AveragedModel(model, data, pooled, plan) for model in models], data, remarks)
