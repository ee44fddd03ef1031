"""The candidates for dates and for lists."""

import dataclasses
import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from bayes_oi.checks.convergence import convergence
from bayes_oi.checks.fit import poor_fit
from bayes_oi.checks.histories import (
    dependent_lists,
    little_to_go_on,
    poor_timing,
    unexplained_pairs,
)
from bayes_oi.checks.priors import infinite_mean
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import require_recaptures
from bayes_oi.data.histories import Histories, cut
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.inference.history_space import (
    MOST_PAIRS,
    likeliest_pairs,
    prior_weight,
    what_was_not_tried,
    without_pairs,
)
from bayes_oi.inference.pipeline import GeneralCandidate, ModelSet
from bayes_oi.models.densities import any_from_scipy
from bayes_oi.models.histories.model import (
    EFFECTS,
    HistoryModel,
    history_model,
    require_model_for,
)
from bayes_oi.models.histories.posterior import HistoryPosterior
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.models.model import check_prior_keys
from bayes_oi.models.modes import NormalApproximation
from bayes_oi.models.priors import Power
from bayes_oi.models.tails import require_room_for
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.histories import HistoryFit, pair_probabilities, weighted_models, with_undated
from bayes_oi.results.plan import Plan, Run
from bayes_oi.sampling.chains import Sample, Schedule, evenly
from bayes_oi.sampling.independence import mixture as student
from bayes_oi.sampling.method import Method

_DROPPED = 0.002  # The weight, by Laplace's approximation, of all the models that are not sampled
_SLIGHT = 0.02  # A model with less weight than this is not checked for mixing.
_ALONG_RIDGES = 0.004  # With less, a proposal at its mode will do.
_FEW_PERIODS = 3
_REPLICATES = 400

Pairs = tuple[tuple[int, int], ...]


def check_of_fit(fit: HistoryFit) -> list[FitWarning]:
    """Whether a model describes the times or the overlaps, and the counts."""
    rng = fit.run.method.schedule.stream("timing")
    picks = evenly(fit.draws["N"].size, _REPLICATES)
    check = poor_timing if fit.histories.ordered else unexplained_pairs
    return [*check(rng, fit.distribution, picks), *poor_fit(fit, averaged=True)]


class _Approximated(NamedTuple):
    """A model with the normal approximation at its mode."""

    posterior: HistoryPosterior
    peak: NormalApproximation
    prior_weight: float

    @property
    def score(self) -> float:
        return self.peak.log_evidence + math.log(self.prior_weight)


class HistoryCandidate(GeneralCandidate):
    """A model of histories. Its first proposal is made of normal approximations."""

    least_draws = 100

    def __init__(self, laplace: _Approximated, share: float, schedule: Schedule) -> None:
        super().__init__(laplace.posterior, schedule)
        self.prior_weight = laplace.prior_weight
        self._laplace = laplace
        self._share = share
        # Few periods or lists leave thin ridges, which need refits and are cheap to refit.
        self.refits = laplace.posterior.data.periods <= _FEW_PERIODS and share >= _SLIGHT

    def guess(self) -> student.Mixture:
        posterior, peak, _ = self._laplace
        curved = (
            range(posterior.data.periods, len(peak.centre)) if self._share >= _ALONG_RIDGES else ()
        )
        return student.along_ridges(posterior.log_density, peak, curved)

    def as_fit(self, sample: Sample, schedule: Schedule) -> Fit:
        posterior = self._laplace.posterior
        table = posterior.data.table
        run = Run(Method(schedule), "tempered", sample.stats, sample.coordinates, table.captures)
        priors = dict(posterior.priors)
        draws = with_undated(sample.draws, posterior.data)
        return HistoryFit(self.label, table, priors, draws, run, histories=posterior.data)

    def assess(self, fit: Fit, is_best: bool) -> list[FitWarning]:
        assert isinstance(fit, HistoryFit)
        found = list(convergence(fit, averaged=True)) if self._share >= _SLIGHT or is_best else []
        if is_best:
            found += check_of_fit(fit)
        return [*found, *infinite_mean(fit, averaged=True)]


def _approximate(model: HistoryModel, data: Histories, plan: Plan) -> _Approximated:
    posterior = HistoryPosterior(model, data, model.priors(plan.priors))
    return _Approximated(posterior, posterior.normal_approximation(), prior_weight(model))


def _over_lists(data: Histories, plan: Plan) -> list[_Approximated]:
    """Sets of dependent pairs are grown one pair at a time, for as long as that helps."""
    space = without_pairs(data, plan)

    @functools.cache
    def approximated(pairs: Pairs) -> list[_Approximated]:
        models = (dataclasses.replace(model, pairs=pairs) for model in space)
        return [_approximate(model, data, plan) for model in models]

    def score(pairs: Pairs) -> float:
        return float(np.logaddexp.reduce([each.score for each in approximated(pairs)]))

    possible = likeliest_pairs(data)
    best: Pairs = ()
    tried = [best]
    for _ in range(min(MOST_PAIRS, len(possible))):
        larger = [tuple(sorted((*best, pair))) for pair in possible if pair not in best]
        tried += larger
        if score(better := max(larger, key=score)) < score(best):
            break
        best = better
    return [each for pairs in tried for each in approximated(pairs)]


def _models(data: Histories, plan: Plan) -> list[_Approximated]:
    if plan.models is not None:
        named = (history_model(name, data.labels) for name in plan.models)
        models = [require_model_for(model, data.ordered, data.periods) for model in named]
        return [_approximate(model, data, plan)._replace(prior_weight=1.0) for model in models]
    if data.ordered:
        return [_approximate(model, data, plan) for model in without_pairs(data, plan)]
    return _over_lists(data, plan)


def _contenders(models: list[_Approximated], plan: Plan) -> dict[int, float]:
    """The models that are worth sampling, by their places, with their rough weights.

    The best with each effect, and the best without it, stay in any case, for their Bayes factor.
    """
    scores = np.array([each.score for each in models])
    if not np.isfinite(scores).any():
        raise InputError("The priors leave these data no probability that can be computed.")
    shares = np.exp(scores - np.logaddexp.reduce(scores))
    if plan.models is not None:
        return dict.fromkeys(range(len(models)), 1.0)
    order = np.argsort(-shares, kind="stable")
    # Laplace's approximation leaves out a prior for N, and is rough at the edge of one from SciPy.
    is_rough = plan.priors.get("N", Power(-1)) != Power(-1) or any_from_scipy(plan.priors)
    dropped = _DROPPED**2 if is_rough else _DROPPED
    kept = set(order[np.cumsum(shares[order]) - shares[order] < 1 - dropped].tolist())
    parts = [set(each.posterior.model.parts) for each in models]
    for part, wanted in itertools.product(sorted(set.union(*parts)), (True, False)):
        if part in EFFECTS or part in MECHANISMS or not wanted:
            kept.add(next((i for i in order.tolist() if (part in parts[i]) == wanted), order[0]))
    return {i: float(shares[i]) for i in sorted(kept)}


def conclude(data: Histories, result: Comparison) -> list[FitWarning]:
    """The warnings of a whole analysis of dates or lists."""
    models = weighted_models(result.fits, result.probabilities)
    at_the_cap = sum(weight for model, weight in models if len(model.pairs) == MOST_PAIRS) > 0.5
    at_the_cap = at_the_cap and result.is_estimate
    return [*little_to_go_on(data), *dependent_lists(pair_probabilities(models), at_the_cap)]


def history_models(captures: Captures, plan: Plan) -> ModelSet:
    """Every model that suits the times or the lists, less those that are plainly negligible."""
    counts = require_recaptures(captures.counts())
    data = cut(captures, plan.periods)
    if data.table.captures == data.table.n:
        raise InputError(
            f"No unit was seen in two of the {data.periods} periods, "
            "so the data set no upper limit on N. Its repeated rows may be duplicates."
        )
    known = counts.n
    if plan.mechanism == "ghosts":
        known -= data.table.frequencies.get(1, 0)
    require_room_for(known, plan.priors.get("N", Power(-1)))
    models = _models(data, plan)
    keys = (key for each in models for key in each.posterior.priors)
    check_prior_keys(plan.priors, keys, "any of these models")
    schedule = plan.method.schedule.for_data(counts)
    candidates = [
        HistoryCandidate(models[i], share, schedule)
        for i, share in _contenders(models, plan).items()
    ]
    return ModelSet(
        candidates,
        counts,
        [*captures.remarks, *what_was_not_tried(data, plan)],
        functools.partial(conclude, data),
    )
