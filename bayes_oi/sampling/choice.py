"""Which sampler a posterior gets."""

from __future__ import annotations

import dataclasses
import statistics
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from bayes_oi._utils.types import Floats
from bayes_oi.models.count_posterior import CountPosterior
from bayes_oi.models.densities import any_from_scipy
from bayes_oi.models.katz.posterior import is_conjugate, pack_model
from bayes_oi.models.posterior import Posterior
from bayes_oi.models.priors import Prior
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.odds import odds_function
from bayes_oi.models.regression.priors import pack_priors
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import Sample, Schedule, ess_from_holding_times
from bayes_oi.sampling.elliptical import tuning as elliptical
from bayes_oi.sampling.gibbs import partial_run
from bayes_oi.sampling.gibbs import run as gibbs
from bayes_oi.sampling.hamiltonian import leapfrog
from bayes_oi.sampling.independence import metropolis, mixture
from bayes_oi.sampling.independence.proposal import ProposalSearch
from bayes_oi.sampling.method import Algorithm, Method
from bayes_oi.sampling.subgroups import draw_unseen
from bayes_oi.sampling.tabulated import independence

if TYPE_CHECKING:
    from bayes_oi.models.linear.posterior import Laplace, LinearPosterior

_TUNE_SHARE = 10  # Chains that start from Laplace's approximation need this many times less.
_MOST_PARAMETERS = 300
_FLATTENED = 0.7  # A ridge runs on where few draws go, and N is largest there.
_MOST_ROUNDS = 4
_REFITS = 2  # More would let the proposal forget the far ends.
_MOST_STEPS = 3
_ANCHORS = 6  # In a round, for each parameter along which a ridge may bend
_MOST_AT_ONCE = {False: 48, True: 20}  # Parameters, by whether the posterior has a ridge
_FEW_PARAMETERS = 14  # With more, a trial is too small to improve on the normal approximation.
# A path of HMC costs about a hundred proposals, and along a curved ridge it is not independent.
_MAX_AUTOCORRELATION_TIME = 300
_MIXED = 0.12  # Effective draws for each draw, which are enough within an average


def of_counts(
    posterior: CountPosterior, method: Method, starts: Floats | None = None
) -> tuple[Algorithm, Sample]:
    """Run the sampler that was asked for, or else the fastest that covers the model.

    ``starts`` has a point of `Recorded` for each chain of the Gibbs sampler. The others propose
    independently of where they are, and need none.
    """
    model = posterior.model
    schedule = method.schedule
    improved = method.sweep == "improved"
    if method.sampler == "gibbs" and not model.has_fast_mechanism:
        return "gibbs", partial_run.sample(posterior, schedule, method.r_update, improved, starts)
    if not (model.has_fast_mechanism and is_conjugate(model, posterior.priors)):
        search = metropolis.search(posterior, schedule)
        search.refine()
        if not model.has_fast_mechanism:
            schedule = dataclasses.replace(schedule, thin=metropolis.EXTRA_THINNING * schedule.thin)
        return "tempered", metropolis.sample_until_mixed(posterior, search, schedule)

    packed, table = pack_model(model, posterior.data, posterior.priors)
    if method.sampler == "gibbs":
        prepared = gibbs.prepare(packed, table, method.r_update, improved)
        values = gibbs.sample(prepared, schedule, model.name, starts)
        return "gibbs", trace.as_sample(model, values[: trace.DRAW_WIDTH + 1])
    values = independence.sample(packed, table, schedule, model.name)
    return "tabulated", trace.as_sample(model, values)


def share_of(
    posterior: Posterior, search: ProposalSearch, whole: Schedule, draws: int, matters: bool
) -> tuple[Schedule, Sample]:
    """A model's part of an average. Its chains start from the proposal, so need little burn-in."""
    own = dataclasses.replace(whole, draws=draws, tune=whole.tune * draws // (5 * whole.draws))
    if matters:
        return own, metropolis.sample_until_mixed(posterior, search, own, _MIXED)
    return own, metropolis.sample(posterior, search.best, own, effort=False)


def _brief(schedule: Schedule) -> Schedule:
    return dataclasses.replace(schedule, tune=schedule.tune // _TUNE_SHARE)


def _all_at_once(
    posterior: LinearPosterior,
    laplace: Laplace,
    curved: Sequence[int],
    schedule: Schedule,
    matters: bool,
) -> tuple[Posterior, ProposalSearch]:
    guess = mixture.along_ridges(posterior.log_density, laplace.normal, curved if matters else ())
    return posterior, metropolis.search(posterior, schedule, guess)


def _along_the_ridge(
    posterior: LinearPosterior,
    laplace: Laplace,
    curved: Sequence[int],
    schedule: Schedule,
    matters: bool,
) -> tuple[Posterior, ProposalSearch]:
    """Walk the ridges, put anchors about them, and fit the proposal to a trial or two."""
    from bayes_oi.sampling.linear.conditional import Conditional  # It loads SciPy.

    target = Conditional(posterior, laplace, curved)
    rng = schedule.stream(f"{posterior.name}, anchors")
    anchors = _ANCHORS * len(curved)
    slices = target.slices() if matters else [target.peak]
    for _ in range(min(2 + schedule.draws // 500, _MOST_ROUNDS) if matters else 0):
        target.add_anchors(mixture.draw(rng, mixture.of_slices(slices, 0.15), anchors))
    search = metropolis.search(target, schedule, mixture.of_slices(slices, 0.5), _FLATTENED)
    times = [search.best.autocorrelation_time]
    for _ in range(_REFITS if matters else 0):
        target.add_anchors(mixture.draw(rng, search.refine_once().mixture, anchors))
        times.append(search.best.autocorrelation_time)
    # One heavy weight can spoil a trial, and steps are too costly to be multiplied for that.
    usual = min(statistics.median(times), _MOST_STEPS * 2)
    search.best = search.best._replace(autocorrelation_time=usual)
    return target, search


def of_linear(
    posterior: LinearPosterior,
    laplace: Laplace,
    schedule: Schedule,
    by_gradients: Schedule | None = None,
    gradients: bool = False,
    curved: Sequence[int] = (),
    matters: bool = True,
) -> tuple[Algorithm, Sample]:
    """Independence Metropolis if it mixes; otherwise, or with ``gradients``, HMC.

    That runs on the schedule ``by_gradients``, if there is one. ``curved`` are the entries of
    theta along which the posterior may bend.
    """
    from bayes_oi.sampling.linear import hamiltonian  # It loads SciPy.

    is_named = by_gradients is None
    by_gradients = by_gradients or schedule
    is_only_way = posterior.size_prior is not None  # Only the first can weigh a prior for N.
    is_pooled = posterior.top > posterior.fixed
    ways = []
    if is_only_way or (not is_pooled and posterior.size <= _MOST_AT_ONCE[bool(curved)]):
        ways.append(_all_at_once)
    # In an average HMC needs fewer paths than draws, and is then the quicker.
    has_a_ridge = (curved or is_pooled) and posterior.size <= _MOST_PARAMETERS
    if is_named and has_a_ridge and not is_only_way:
        ways.append(_along_the_ridge)
    is_small = posterior.size <= (len(curved) + 4 if curved else _FEW_PARAMETERS)
    for way in () if gradients else ways:
        target, search = way(posterior, laplace, curved, schedule, matters)
        if not matters:
            return "tempered", metropolis.sample(target, search.best, _brief(schedule), False)
        if refit := way is _all_at_once and is_small:
            search.refine(brief=True)
        if is_only_way or search.best.autocorrelation_time < _MAX_AUTOCORRELATION_TIME:
            found = metropolis.sample_until_mixed(target, search, _brief(schedule), _MIXED, refit)
            effective = ess_from_holding_times(found.stats["accepted"]) / schedule.chains
            beats_hmc = way is ways[-1] and effective >= by_gradients.draws
            if is_only_way or beats_hmc or effective >= 0.1 * schedule.draws:
                return "tempered", found
    return "hamiltonian", hamiltonian.sample(posterior, laplace, _brief(by_gradients))


def of_regression(
    regression: Regression, priors: Mapping[str, Prior], schedule: Schedule, gradients: bool = False
) -> tuple[Algorithm, Sample]:
    """The fastest that covers it; with ``gradients``, HMC. The draws hold only the unseen, n0."""
    algorithm: Algorithm = "hamiltonian"
    if not regression.is_tabulated or any_from_scipy(priors):
        from bayes_oi.models.regression import general  # It loads SciPy.

        posterior = general.posterior(regression, priors)
        algorithm, found = of_linear(posterior, posterior.laplace(), schedule, None, gradients)
        theta = found.draws["theta"]
        stats = found.stats
    elif regression.has_fast_path and not gradients:
        theta, stats, unseen = elliptical.sample(
            regression, pack_priors(regression, priors), schedule
        )
        return "elliptical", Sample({"n0": unseen}, stats, {"theta": theta})
    else:
        theta, stats = leapfrog.sample(regression, pack_priors(regression, priors), schedule)
    unseen = draw_unseen(regression.design, odds_function(regression), theta, schedule)
    return algorithm, Sample({"n0": unseen}, stats, {"theta": theta})
