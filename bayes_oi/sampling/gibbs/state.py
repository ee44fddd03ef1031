"""What a sweep works on, in the paper's symbols."""

from typing import NamedTuple

from bayes_oi._utils.types import Floats
from bayes_oi.models.katz.distribution import Katz
from bayes_oi.models.katz.likelihood import FrequencyTable
from bayes_oi.models.katz.posterior import KatzModel
from bayes_oi.sampling.tabulated.transport import Transport
from bayes_oi.sampling.unseen import Unseen

METROPOLIS, CRT = range(2)
"""The updates of r: sections 4.1 and 4.2."""


class Walk(NamedTuple):
    """The random walk in log r of section 4.1."""

    log_step: float  # Its standard deviation, which adapts while the chain is tuned
    accepted: float  # 1 if its last move was


class State(NamedTuple):
    """(theta, omega, N) of section 2.2."""

    theta: Katz  # The base, at lam, p or (r, p)
    x: float  # With log r, the coordinate of theta; see `models.katz.distribution`.
    logit_omega: float
    n0: Unseen  # N - n
    walk: Walk


class CompleteCounts(NamedTuple):
    """Room for n*_k, the units whose Y* is k (section 3), for k of 2 or more.

    They are kept in rising runs: the counts that were observed exactly, then those imputed.
    """

    values: Floats  # k
    units: Floats  # n*_k


class Latent(NamedTuple):
    """Z and Y*, summed over the units."""

    n_z: float
    captures: float  # The sum of k n*_k; NaN if the sampler could not follow the posterior
    n_star: CompleteCounts
    entries: int  # How many of those are in use


class Gibbs(NamedTuple):
    """What stays fixed while a chain runs."""

    model: KatzModel
    data: FrequencyTable
    r_update: int | None  # None holds r fixed, and its updates are then not compiled.
    improved: bool  # Whether each sweep begins with `collapsed_move`
    proposal: Transport  # Of that move
    room: CompleteCounts
