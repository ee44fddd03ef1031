"""Independence Metropolis (Tierney 1994) for any model, with proposals weighed in batches.

Under the prior 1/N, N and the number of inflated singletons are drawn afresh for each draw that is
kept. Under any other they are proposed along with the parameters, so that it enters the weight.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.population import SizePrior
from bayes_oi.models.posterior import (
    INFLATED_FRACTION,
    LOG_DENSITY,
    LOG_SEEN,
    LOG_UNSEEN,
    Evaluation,
    Posterior,
)
from bayes_oi.sampling.chains import Sample, Schedule, ess_from_holding_times, run_chains
from bayes_oi.sampling.independence import mixture as student
from bayes_oi.sampling.independence.proposal import Proposal, ProposalSearch
from bayes_oi.sampling.independence.tempering import temper
from bayes_oi.sampling.unseen import draw_weighted_unseen
from bayes_oi.sampling.variates import binomial

MOST_PARAMETERS = 24
"""With more, independent proposals are seldom accepted."""

MAX_AUTOCORRELATION_TIME = 12
"""Up to this, more steps cost less than a better proposal or another sampler."""

_BATCH = 4096
_SHORT = 10_000  # Steps in all, up to which chains run side by side
_MOST_STEPS = 40  # For each draw
_LEAST_TUNE = 50  # A chain starts from nowhere, so it needs a few steps in any case.
EXTRA_THINNING = 3
"""Times the steps for a mechanism whose ridges no change of coordinates has straightened."""
_MIXED = 0.25  # Effective draws for each draw
_RETRIES = 3
_ENOUGH_TO_JUDGE = 400  # These two are numbers of draws.
_ENOUGH_TO_LEARN = 2000
_LEADING = 2  # The rows of a state that come before its `Evaluation`
_EVALUATED = len(Evaluation._fields)


class Sizes(NamedTuple):
    """N at some points."""

    N: Floats
    n0: Floats
    inflated: Floats  # n_z, or the ghosts
    log_weight: Floats  # That of the prior for N


@kernel
def _fill_sizes(
    rng: Generator,
    prior: SizePrior | None,
    seen: tuple[float, float, bool],
    at: Floats,
    out: Floats,
) -> None:
    """From the rows of an `Evaluation` to those of `Sizes`."""
    n, singles, has_ghosts = seen
    for i in range(at.shape[1]):
        if at[LOG_DENSITY, i] > -math.inf:
            inflated = binomial(rng, singles, at[INFLATED_FRACTION, i])
            real = n - inflated if has_ghosts else n
            n0, log_weight = draw_weighted_unseen(
                rng, prior, real, at[LOG_SEEN, i], at[LOG_UNSEEN, i]
            )
            for row, value in enumerate((real + n0, n0, inflated, log_weight)):
                out[row, i] = value


def draw_sizes(rng: Generator, posterior: Posterior, at: Evaluation) -> Sizes:
    """Draw N given the parameters."""
    out = np.zeros((len(Sizes._fields), len(at.log_density)))
    seen = (posterior.n, posterior.singles, posterior.has_ghosts)
    _fill_sizes(rng, posterior.size_prior, seen, np.array(at), out)
    return Sizes(*out)


def _log_density(rng: Generator, posterior: Posterior, points: Floats) -> Floats:
    whole, log_proposal = posterior.completed(rng, points)
    at = posterior.evaluate(whole)
    if posterior.size_prior is None:
        return at.log_density - log_proposal
    return at.log_density + draw_sizes(rng, posterior, at).log_weight


def search(
    posterior: Posterior,
    schedule: Schedule,
    guess: student.Mixture | None = None,
    power: float = 1.0,
) -> ProposalSearch:
    """Begin the search for the proposal that all chains share, from a guess or by tempering.

    It is fitted to the posterior raised to a ``power``, which below 1 makes it wider.
    """
    rng = schedule.stream(f"{posterior.name}, proposal")

    def target(points: Floats) -> Floats:
        return power * _log_density(rng, posterior, points)

    if guess is None:
        return ProposalSearch(rng, target, *temper(rng, target, *posterior.start()))
    return ProposalSearch(rng, target, guess)


@kernel
def _accept(log_weights: Floats, thresholds: Floats, held: Ints) -> None:
    """Write which proposal each chain holds after each step; its first is the state before them."""
    chains, steps = log_weights.shape
    for chain in range(chains):
        now = 0
        for i in range(steps):
            if log_weights[chain, i] - log_weights[chain, now] > -thresholds[chain, i]:
                now = i
            held[chain, i] = chain * steps + now


class _Chains:
    """Some chains side by side, run a batch of steps at a time.

    A state is a column: its log weight, its step's number, its `Evaluation`, any `Sizes` that were
    proposed with it, and its point. Arrays of states are (row, chain, step).
    """

    def __init__(
        self,
        rng: Generator,
        posterior: Posterior,
        mixture: student.Mixture,
        steps: range,
        chains: int,
    ) -> None:
        self.rng = rng
        self.posterior = posterior
        self.mixture = mixture
        self.steps = steps
        self.chains = chains
        self.state: Floats | None = None
        self.kept: list[Floats] = []
        self.sizes: list[Floats] = []
        self.proposed_log_weights: list[Floats] = []

    def _propose(self, count: int, number_of_first: int) -> Floats:
        drawn = student.draw(self.rng, self.mixture, count)
        points, log_proposal = self.posterior.completed(self.rng, drawn)
        numbers = np.arange(number_of_first, number_of_first + count, dtype=float)
        at = self.posterior.evaluate(points)
        log_weight = at.log_density - student.log_density(self.mixture, drawn) - log_proposal
        if self.posterior.size_prior is None:
            return np.array([log_weight, numbers, *at, *points.T])
        sizes = draw_sizes(self.rng, self.posterior, at)
        return np.array([log_weight + sizes.log_weight, numbers, *at, *sizes, *points.T])

    def _keep(self, states: Floats) -> None:
        rows = states.reshape(len(states), -1)[_LEADING:]
        if self.posterior.size_prior is None:  # N is drawn afresh for each draw.
            sizes = np.array(draw_sizes(self.rng, self.posterior, Evaluation(*rows[:_EVALUATED])))
        else:
            sizes = rows[_EVALUATED : _EVALUATED + len(Sizes._fields)]
        self.kept.append(states)
        self.sizes.append(sizes.reshape(len(sizes), *states.shape[1:]))

    def advance(self, thin: int, start: int, stop: int) -> None:
        """Run some of the batches into which the steps are cut."""
        for batch in range(start, stop):
            steps = self.steps[batch * _BATCH : (batch + 1) * _BATCH]

            # 1. Propose every step at once. The first place is for where each chain stands.
            count = self.chains * (len(steps) + 1)
            flat = self._propose(count, batch * self.chains * (_BATCH + 1))
            states = flat.reshape(len(flat), self.chains, -1)
            if self.state is not None:
                states[:, :, 0] = self.state

            # 2. Accept or reject each in turn.
            held = np.empty(states[0].shape, np.int64)
            _accept(states[0], self.rng.standard_exponential((self.chains, len(steps) + 1)), held)
            self.state = flat[:, held[:, -1]]

            # 3. Keep every thin-th state after the burn-in.
            first_kept = max(steps.start, 0) // thin * thin + thin - 1
            kept = slice(first_kept - steps.start + 1, None, thin)
            self._keep(flat.take(held[:, kept], axis=1))
            self.proposed_log_weights.append(states[0, :, kept].copy())


def _joined(parts: list[list[Floats]]) -> Floats:
    """One array from the batches of some `_Chains`. Its last axes are (chain, draw)."""
    if len(parts) == 1 and len(parts[0]) == 1:
        return parts[0][0]
    return np.concatenate([np.concatenate(batches, axis=-1) for batches in parts], axis=-2)


def steps_for_each_draw(proposal: Proposal) -> int:
    """How many steps make up for a poor proposal."""
    return min(max(round(proposal.autocorrelation_time / 2), 1), _MOST_STEPS)


def sample(
    posterior: Posterior, proposal: Proposal, schedule: Schedule, effort: bool = True
) -> Sample:
    """Run the chains. With ``effort``, a poor proposal is made up for by more steps a draw."""
    thin = schedule.thin
    if effort:
        thin *= steps_for_each_draw(proposal)
    steps = range(-max(schedule.tune, _LEAST_TUNE), schedule.draws * thin)
    # Short chains share their calls; long ones get a thread each.
    together = schedule.chains if len(steps) * schedule.chains <= _SHORT else 1
    runs = [
        _Chains(schedule.stream(posterior.name, i), posterior, proposal.mixture, steps, together)
        for i in range(schedule.chains // together)
    ]
    batches = math.ceil(len(steps) / _BATCH)
    advances = [functools.partial(run.advance, thin) for run in runs]
    run_chains(advances, 0, batches, posterior.name, 1)

    log_weight, number, *rows = _joined([run.kept for run in runs])
    at = Evaluation(*rows[:_EVALUATED])
    proposed_sizes = 0 if posterior.size_prior is None else len(Sizes._fields)
    points = np.stack(rows[_EVALUATED + proposed_sizes :], axis=-1)
    sizes = Sizes(*_joined([run.sizes for run in runs]))

    draws = {"N": sizes.N, "n0": sizes.n0}
    draws |= posterior.parameters(points, at.weight.copy(), sizes.inflated)
    stats = {
        "log_weight": log_weight.copy(),
        "proposed_log_weight": _joined([run.proposed_log_weights for run in runs]),
        "accepted": 1.0 * (np.diff(number, prepend=-np.inf) > 0),
    }
    return Sample(draws, stats, posterior.coordinates(points, at.log_rest.copy()))


def sample_until_mixed(
    posterior: Posterior,
    search: ProposalSearch,
    schedule: Schedule,
    wanted: float = _MIXED,
    refit: bool = True,
) -> Sample:
    """Run the chains. If they stuck, teach the proposal where, and start again."""
    found = sample(posterior, search.best, schedule)
    for attempt in range(1, _RETRIES + 1):
        accepted = found.stats["accepted"]
        if (
            ess_from_holding_times(accepted) >= wanted * accepted.size
            or accepted.size < _ENOUGH_TO_JUDGE
        ):
            break
        points = found.coordinates["points"].reshape(accepted.size, -1)
        points = points[:, : search.best.mixture.centres.shape[1]]
        if not refit:
            proposal = search.cover(points)
        elif accepted.size < _ENOUGH_TO_LEARN:
            proposal = search.refine()
        else:
            proposal = search.learn_from(points)
        longer = proposal.autocorrelation_time * (1 + attempt)
        found = sample(posterior, proposal._replace(autocorrelation_time=longer), schedule)
    return found
