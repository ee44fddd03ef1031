"""Independence Metropolis (Tierney 1994) for any model, with proposals weighed in batches.

N and the number of inflated singletons are proposed along with the parameters, from their law
given those, so any prior for N enters the weight exactly.
"""

import functools
import math

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.population import SizePrior
from bayes_oi.models.posterior import Evaluation, Posterior
from bayes_oi.sampling.chains import Sample, Schedule, run_chains
from bayes_oi.sampling.tempered import mixture as student
from bayes_oi.sampling.tempered.proposal import Proposal, ProposalSearch
from bayes_oi.sampling.unseen import draw_weighted_unseen
from bayes_oi.sampling.variates import binomial

_BATCH = 2048
_MOST_STEPS = 40  # For each draw
_ROWS = ("N", "n0", "latent", "weight", "log_rest", "log_weight")


@kernel
def _fill_sizes(
    rng: Generator,
    prior: SizePrior,
    n: float,
    singles: float,
    spurious: bool,
    at: Evaluation,
    out: Floats,
) -> None:
    """Write N, the unseen, the inflated singletons, and the log of their weight."""
    for i in range(len(at.log_density)):
        if at.log_density[i] > -math.inf:
            latent = binomial(rng, singles, at.inflated_fraction[i])
            real, log_seen, log_unseen = n - latent * spurious, at.log_seen[i], at.log_unseen[i]
            unseen, out[3, i] = draw_weighted_unseen(rng, prior, real, log_seen, log_unseen)
            out[0, i], out[1, i], out[2, i] = real + unseen, unseen, latent


def _draw_sizes(rng: Generator, posterior: Posterior, at: Evaluation) -> Floats:
    out, spurious = np.zeros((4, len(at.log_density))), posterior.model.singletons.spurious
    _fill_sizes(rng, posterior.size_prior, posterior.n, posterior.singles, spurious, at, out)
    return out


def search(posterior: Posterior, schedule: Schedule) -> ProposalSearch:
    """Begin the search for the proposal that all chains share."""
    rng = schedule.stream(f"{posterior.model.name}, proposal")

    def log_density(points: Floats) -> Floats:
        at = posterior.evaluate(points)
        if posterior.size_prior.reciprocal:
            return at.log_density
        return np.asarray(at.log_density + _draw_sizes(rng, posterior, at)[3])

    return ProposalSearch(rng, log_density, *posterior.start())


@kernel
def _accept(log_weights: Floats, thresholds: Floats, states: Ints) -> None:
    """Write which proposal the chain holds after each; the first is the state before them."""
    now = 0
    for i in range(1, len(log_weights)):
        if log_weights[i] - log_weights[now] > -thresholds[i]:
            now = i
        states[i] = now


class _Chain:
    """One chain, which writes (row, draw) values a batch of steps at a time."""

    def __init__(self, rng: Generator, posterior: Posterior, proposal: Proposal, out: Floats):
        self.rng, self.posterior, self.mixture, self.out = rng, posterior, proposal.mixture, out
        self.state = np.zeros(len(out) - 2)
        self.state[_ROWS.index("log_weight")], self.moves, self.moves_when_kept = -np.inf, 0, 0

    def _propose(self, count: int) -> Floats:
        points = student.draw(self.rng, self.mixture, count)
        at = self.posterior.evaluate(points)
        *sizes, log_weight = _draw_sizes(self.rng, self.posterior, at)
        log_weight += at.log_density - student.log_density(self.mixture, points)
        return np.vstack([*sizes, at.weight, at.log_rest, log_weight, points.T])

    def advance(self, steps: range, thin: int, start: int, stop: int) -> None:
        """Run some of the batches into which the steps are cut."""
        for batch in range(start, stop):
            part = steps[batch * _BATCH : (batch + 1) * _BATCH]
            numbers = np.arange(part.start, part.stop, dtype=np.int64)
            rows = np.column_stack([self.state, self._propose(len(numbers))])
            log_weights, states = rows[_ROWS.index("log_weight")], np.zeros(rows.shape[1], np.int64)
            _accept(log_weights, self.rng.standard_exponential(len(states)), states)
            kept = 1 + np.flatnonzero((numbers >= 0) & ((numbers + 1) % thin == 0))
            moves = self.moves + np.cumsum(np.diff(states, prepend=0) > 0)
            moved = np.diff(moves[kept], prepend=self.moves_when_kept) > 0
            values = np.vstack([moved, log_weights[kept], rows[:, states[kept]]])
            self.out[:, numbers[kept - 1] // thin] = values
            self.state, self.moves = rows[:, states[-1]], moves[-1]
            self.moves_when_kept = moves[kept[-1]] if len(kept) else self.moves_when_kept


def sample(
    posterior: Posterior, proposal: Proposal, schedule: Schedule, effort: bool = True
) -> Sample:
    """Run the chains. With ``effort``, a poor proposal is made up for by more steps a draw."""
    model, size = posterior.model, proposal.mixture.centres.shape[1]
    extra = min(max(round(proposal.autocorrelation_time / 2), 1), _MOST_STEPS) if effort else 1
    thin = schedule.thin * extra
    # A chain starts from nowhere, so it needs a few steps even if none were asked for.
    steps = range(-max(schedule.tune, 50), schedule.draws * thin)
    out = np.empty((2 + len(_ROWS) + size, schedule.chains, schedule.draws))
    chains = [
        functools.partial(_Chain(rng, posterior, proposal, out[:, i]).advance, steps, thin)
        for i, rng in enumerate(schedule.generators(model.name))
    ]
    run_chains(chains, 0, math.ceil(len(steps) / _BATCH), model.name, chunk=1)
    rows = dict(zip(("accepted", "proposed_log_weight", *_ROWS), out, strict=False))
    points = np.moveaxis(out[-size:], 0, -1)
    own = posterior.base_points(points)
    draws = {"N": rows["N"], "n0": rows["n0"], **model.base.values(own)}
    if model.inflated:
        draws |= {model.mechanism.weight: rows["weight"], model.mechanism.latent: rows["latent"]}
    stats = {name: rows[name] for name in ("log_weight", "proposed_log_weight", "accepted")}
    return Sample(draws, stats, {"points": points, "log_rest": rows["log_rest"]})
