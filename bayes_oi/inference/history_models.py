"""The candidates for dates and for lists."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.text import chance, listing
from bayes_oi._utils.validate import choice
from bayes_oi.checks.convergence import convergence
from bayes_oi.checks.fit import poor_fit
from bayes_oi.checks.histories import little_to_go_on, poor_timing, unexplained_pairs
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import require_recaptures
from bayes_oi.data.histories import Histories, cut
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.inference.pipeline import NEGLIGIBLE, Field, GeneralCandidate
from bayes_oi.models.histories.laplace import find_peak
from bayes_oi.models.histories.model import MECHANISMS_OVER_TIME, HistoryModel, over_time
from bayes_oi.models.histories.posterior import HistoryPosterior
from bayes_oi.models.histories.rates import LAWS
from bayes_oi.models.mechanisms import MECHANISMS, PLAIN
from bayes_oi.models.model import check_prior_keys
from bayes_oi.models.peaks import Peak
from bayes_oi.models.priors import Power
from bayes_oi.models.tails import require_room_for
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.histories import HistoryFit, pair_probabilities
from bayes_oi.results.plan import Method, Plan, Run
from bayes_oi.sampling.chains import Sample, Schedule, evenly
from bayes_oi.sampling.tempered import mixture as student

_DROPPED = 0.002  # The weight, by Laplace's approximation, of all the models that are not sampled
_SLIGHT = 0.02  # A model with less weight than this keeps its first proposal.
_FAIR_TIME = 10  # Up to this autocorrelation time, more steps cost less than a better proposal.
_MOST_PAIRS = 4
_PAIRS_TRIED = 10
_REPLICATES = 400
Pairs = tuple[tuple[int, int], ...]


class _Scouted(NamedTuple):
    """A model, seen from its peak."""

    posterior: HistoryPosterior
    peak: Peak
    prior_weight: float

    @property
    def score(self) -> float:
        return self.peak.log_evidence + math.log(self.prior_weight)


class HistoryCandidate(GeneralCandidate):
    """A model of histories. Its first proposal is Laplace's approximation."""

    least_draws = 100

    def __init__(self, scouted: _Scouted, share: float, schedule: Schedule) -> None:
        super().__init__(scouted.posterior, schedule)
        self.prior_weight = scouted.prior_weight
        self._scouted = scouted
        self._share = share

    def guess(self) -> student.Mixture:
        return student.at_peak(self._scouted.peak)

    def scout_again(self, rough: float, least: float) -> float:
        # A prior for N can move weight to a model that had little without it.
        is_slight = self._share < _SLIGHT and rough < least + NEGLIGIBLE - 2
        is_fair = self.search.best.autocorrelation_time < _FAIR_TIME
        if is_slight or is_fair:
            return rough
        return super().scout_again(rough, least)

    def as_fit(self, sample: Sample, schedule: Schedule) -> Fit:
        posterior = self._scouted.posterior
        table = posterior.data.table
        run = Run(Method(schedule), "tempered", sample.stats, sample.coordinates, table.captures)
        priors = dict(posterior.priors)
        return HistoryFit(self.label, table, priors, sample.draws, run, histories=posterior.data)

    def assess(self, fit: Fit, is_best: bool) -> list[FitWarning]:
        assert isinstance(fit, HistoryFit)
        found = list(convergence(fit, averaged=True)) if self._share >= _SLIGHT or is_best else []
        if is_best:
            rng = fit.run.method.schedule.stream("timing")
            picks = evenly(fit.draws["N"].size, _REPLICATES)
            check = poor_timing if fit.histories.ordered else unexplained_pairs
            found += [*check(rng, fit.distribution, picks), *poor_fit(fit, averaged=True)]
        return found


def _scout(model: HistoryModel, data: Histories, plan: Plan, weight: float = 1.0) -> _Scouted:
    posterior = HistoryPosterior(model, data, model.priors(plan.priors))
    return _Scouted(posterior, find_peak(posterior), weight)


def _over_time(data: Histories, plan: Plan) -> list[_Scouted]:
    mechanisms: tuple[str, ...] = ("avoidance", "once-only")
    if plan.mechanism_is_named:
        mechanisms = (choice(plan.mechanism, MECHANISMS_OVER_TIME, "mechanism for dates"),)
    return [_scout(model, data, plan) for model in over_time(mechanisms)]


def _likeliest_pairs(data: Histories) -> list[tuple[int, int]]:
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


def _over_lists(data: Histories, plan: Plan) -> list[_Scouted]:
    """Sets of dependent pairs are grown one pair at a time, for as long as that helps."""
    mechanisms = [PLAIN]
    if plan.mechanism_is_named and plan.mechanism != PLAIN.name:
        if plan.mechanism not in ("once-only", "ghosts"):
            raise InputError(
                f"Lists have no order, so {MECHANISMS[plan.mechanism].title} means nothing there. "
                "Leave mechanism (--mechanism) out, or choose once-only or ghosts."
            )
        mechanisms.append(MECHANISMS[plan.mechanism])
    odds = 1 / math.comb(data.periods, 2)  # So that one pair is expected to depend

    @functools.cache
    def scout(pairs: Pairs) -> list[_Scouted]:
        models = (HistoryModel(law, (), m, pairs, data.labels) for law in LAWS for m in mechanisms)
        return [_scout(model, data, plan, odds ** len(pairs)) for model in models]

    def score(pairs: Pairs) -> float:
        return float(np.logaddexp.reduce([each.score for each in scout(pairs)]))

    possible = _likeliest_pairs(data)
    best: Pairs = ()
    tried = [best]
    for _ in range(min(_MOST_PAIRS, len(possible))):
        larger = [tuple(sorted((*best, pair))) for pair in possible if pair not in best]
        tried += larger
        if score(better := max(larger, key=score)) < score(best):
            break
        best = better
    return [each for pairs in tried for each in scout(pairs)]


def _contenders(scouted: list[_Scouted], plan: Plan) -> dict[int, float]:
    """The models that are worth sampling, by their places, with their rough weights.

    The best with each effect, and the best without it, stay in any case, for their Bayes factor.
    """
    scores = np.array([each.score for each in scouted])
    if not np.isfinite(scores).any():
        raise InputError("The priors leave these data no probability that can be computed.")
    shares = np.exp(scores - np.logaddexp.reduce(scores))
    order = np.argsort(-shares, kind="stable")
    dropped = _DROPPED if plan.priors.get("N", Power(-1)) == Power(-1) else _DROPPED**2
    kept = set(order[np.cumsum(shares[order]) - shares[order] < 1 - dropped].tolist())
    parts = [set(each.posterior.name.split("+")[1:]) for each in scouted]
    for part, wanted in itertools.product(set.union(*parts), (True, False)):
        if not part.startswith("pair_") or not wanted:
            kept.add(next(i for i in order.tolist() if (part in parts[i]) == wanted))
    return {i: float(shares[i]) for i in sorted(kept)}


def _conclude(data: Histories, result: Comparison) -> list[FitWarning]:
    found = list(little_to_go_on(data))
    linked = [
        f"{a} and {b} ({chance(p)})"
        for (a, b), p in pair_probabilities(result.fits, result.probabilities).items()
        if p > 0.9
    ]
    if linked:
        found.append(
            FitWarning(
                "dependent-lists",
                f"These lists depend on each other: {listing(linked)}. "
                "The estimate allows for that, "
                "and so rests on the other pairs being independent but for unequal units.",
            )
        )
    return found


def history_models(captures: Captures, plan: Plan) -> Field:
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
    scouted = _over_time(data, plan) if data.ordered else _over_lists(data, plan)
    keys = (key for each in scouted for key in each.posterior.priors)
    check_prior_keys(plan.priors, keys, "any of these models")
    schedule = plan.method.schedule.for_data(counts)
    candidates = [
        HistoryCandidate(scouted[i], share, schedule)
        for i, share in _contenders(scouted, plan).items()
    ]
    return Field(candidates, counts, [], functools.partial(_conclude, data))
