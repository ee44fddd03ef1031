"""Run the Gibbs sampler under partial avoidance.

Its ridge is cured as that of r is (see `collapsed_move`), but the move's proposal is that of
`independence`. Chib and Jeliazkov's estimate of the posterior ordinate comes from the same move.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.count_posterior import CountPosterior
from bayes_oi.models.densities import pack
from bayes_oi.models.katz.distribution import katz_at
from bayes_oi.models.katz.posterior import KatzModel, pack_model
from bayes_oi.models.numerics import INF
from bayes_oi.sampling.chains import Resumable, Sample, Schedule, run_chains
from bayes_oi.sampling.gibbs.partial_sweep import (
    Classes,
    PartialState,
    log_posterior,
    new_classes,
    sweep,
    tabulate_classes,
)
from bayes_oi.sampling.gibbs.run import checked, given_start, prepare
from bayes_oi.sampling.gibbs.state import Gibbs, State
from bayes_oi.sampling.independence import metropolis
from bayes_oi.sampling.independence import mixture as student
from bayes_oi.sampling.independence.mixture import fill_terms
from bayes_oi.sampling.trace import Trace, is_kept, keep, new_traces
from bayes_oi.sampling.unseen import capped, log_unseen_weight, propose_unseen

_BATCH = 1024
_FIELDS = ("n0", "x", "log_r", "logit_omega", "logit_psi", "log_weight", "proposed_log_weight")


class _Moves(NamedTuple):
    """Proposals for a batch of sweeps, weighed beforehand."""

    mixture: student.Mixture
    points: Floats  # (sweep, try, coordinate): x, any log r, logit omega and logit psi
    log_weights: Floats  # (sweep, try): posterior over proposal
    column: Floats  # Room for one point, as `fill_terms` takes it
    scratch: Floats
    terms: Floats


class _PartialChain(NamedTuple):
    gibbs: Gibbs
    classes: Classes
    trace: Trace


@kernel
def _with_size_weight(model: KatzModel, state: State, log_weight: float) -> float:
    low = state.theta.low
    return log_weight + log_unseen_weight(model.size, model.n, low.log_seen, low.log_f0, state.n0)


@kernel
def _log_weight(chain: _PartialChain, moves: _Moves, state: PartialState) -> float:
    """The posterior over the proposal, at a state whose classes have been tabulated."""
    moves.column[0, 0] = state.rest.x
    moves.column[1, 0] = state.rest.theta.log_r  # Overwritten if there is no r
    moves.column[-2, 0] = state.rest.logit_omega
    moves.column[-1, 0] = state.logit_psi
    fill_terms(moves.mixture, moves.column, moves.scratch, moves.terms)
    density = 1e-300
    for term in moves.terms[:, 0]:
        density += term
    log_weight = log_posterior(chain.gibbs, chain.classes, state) - math.log(density)
    return _with_size_weight(chain.gibbs.model, state.rest, log_weight)


@kernel
def _proposed(rng: Generator, model: KatzModel, point: Floats, now: State) -> PartialState:
    theta = katz_at(model.family, point[1] if model.family.has_r else 0.0, point[0])
    n0 = now.n0
    if model.size is not None:  # Under 1/N, step 3 draws N afresh anyway.
        n0 = propose_unseen(rng, model.size, model.n, theta.low.log_seen, theta.low.log_f0)
    return PartialState(State(theta, point[0], point[-2], n0, now.walk), point[-1])


@kernel
def _advance(
    rng: Generator, chain: _PartialChain, moves: _Moves, state: PartialState, start: int, stop: int
) -> tuple[PartialState, bool]:
    gibbs = chain.gibbs
    for step in range(start, stop):
        last = tabulate_classes(chain.classes, state)
        if last == 0:
            return state, False

        # 1. The collapsed move. The paper's sweep only notes its weights, for the evidence.
        weight = _log_weight(chain, moves, state)
        proposed = -INF
        moved = False
        for i, log_weight in enumerate(moves.log_weights[step - start]):
            trial = _proposed(rng, gibbs.model, moves.points[step - start, i], state.rest)
            proposed = -INF
            if log_weight > -INF:
                proposed = _with_size_weight(gibbs.model, trial.rest, log_weight)
            if gibbs.improved and rng.standard_exponential() > weight - proposed:
                state = trial
                weight = proposed
                moved = True
        if moved:
            last = tabulate_classes(chain.classes, state)
            if last == 0:
                return state, False

        # 2. The sweep
        state, latent = sweep(rng, gibbs, chain.classes, state, last, step < 0)
        if math.isnan(latent.captures):
            return state, False
        if is_kept(step, chain.trace.thin):
            rest = state.rest
            point = (rest.x, rest.theta.log_r, rest.logit_omega, state.logit_psi)
            keep(chain.trace, step, 0, (capped(rest.n0), *point, weight, proposed))
    return state, True


class _Runner:
    """What the chains share: the posterior, and the proposal for the collapsed move."""

    def __init__(self, posterior: CountPosterior, schedule: Schedule) -> None:
        proposal = metropolis.search(posterior, schedule).refine()
        self.posterior = posterior
        self.mixture = proposal.mixture
        self.tries = metropolis.EXTRA_THINNING * metropolis.steps_for_each_draw(proposal)
        self.steps = range(-schedule.tune, schedule.draws * schedule.thin)

    def moves(self, rng: Generator, sweeps: int) -> _Moves:
        points = student.draw(rng, self.mixture, sweeps * self.tries)
        log_weights = self.posterior.evaluate(points).log_density
        log_weights -= student.log_density(self.mixture, points)
        return _Moves(
            self.mixture,
            np.ascontiguousarray(points).reshape(sweeps, self.tries, -1),
            log_weights.reshape(sweeps, self.tries),
            np.empty((points.shape[1], 1)),
            np.empty((points.shape[1], 1)),
            np.empty((len(self.mixture.weights), 1)),
        )

    def start(self, rng: Generator, model: KatzModel, point: Floats | None) -> PartialState:
        """Without a point, the best of a few proposals: they spread wider than the posterior."""
        if point is None:
            moves = self.moves(rng, 5)
            best = np.unravel_index(moves.log_weights.argmax(), moves.log_weights.shape)
            point = np.asarray(moves.points[best])
        return PartialState(given_start(rng, model, point), point[-1])

    def advance(
        self, rng: Generator, chain: _PartialChain, state: PartialState, start: int, stop: int
    ) -> PartialState:
        for batch in range(start, stop):
            steps = self.steps[batch * _BATCH : (batch + 1) * _BATCH]
            moves = self.moves(rng, len(steps))
            state = checked(_advance, rng, chain, moves, state, steps.start, steps.stop)
        return state


def sample(
    posterior: CountPosterior,
    schedule: Schedule,
    r_update: str,
    improved: bool,
    starts: Floats | None = None,
) -> Sample:
    """Run the chains, from these points if there are any."""
    model, table = pack_model(posterior.model, posterior.data, posterior.priors)
    runner = _Runner(posterior, schedule)
    traces = new_traces(len(_FIELDS), schedule)
    chains = []
    for rng, trace in zip(schedule.generators(posterior.name), traces, strict=True):
        classes = new_classes(posterior.data, pack(posterior.priors["psi"]))
        chain = _PartialChain(
            prepare(model, table, r_update, improved, tabulated=False), classes, trace
        )
        advance = functools.partial(runner.advance, rng, chain)
        point = None if starts is None else starts[trace.chain]
        chains.append(Resumable(advance, runner.start(rng, model, point)))
    run_chains(chains, 0, math.ceil(len(runner.steps) / _BATCH), posterior.name, chunk=1)

    fields = dict(zip(_FIELDS, traces[0].values, strict=True))
    names = [name for name in _FIELDS[1:5] if name != "log_r" or model.family.has_r]
    points = np.stack([fields[name] for name in names], axis=-1)
    n0 = fields["n0"]
    draws = {"N": posterior.n + n0, "n0": n0, **posterior.model.law.values(points)}
    stats = {name: fields[name] for name in _FIELDS[5:]}
    return Sample(draws, stats, posterior.coordinates(points, np.zeros_like(n0)))
