"""Where a compiled sampler writes the draws that it keeps."""

import math
from typing import NamedTuple

import numpy as np

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats
from bayes_oi.models.katz.distribution import Family, Katz, natural
from bayes_oi.models.model import Model
from bayes_oi.sampling.chains import Sample, Schedule


class Trace(NamedTuple):
    """One chain's part of the output."""

    values: Floats  # (field, chain, draw)
    chain: int
    thin: int


class Size(NamedTuple):
    """The population, and its part that was never seen."""

    N: float
    n0: float


class Inflated(NamedTuple):
    """The last three fields of a `Draw`."""

    weight: float
    singletons: float
    log_rest: float


class Draw(NamedTuple):
    """One draw of a model of the Katz family."""

    N: float
    n0: float
    rate: float  # lam or p
    r: float
    x: float  # With log r, the coordinates of the law, which rounding cannot spoil
    log_r: float
    weight: float  # omega or eps
    inflated: float  # n_z, or the ghosts
    log_rest: float  # The share of the units seen that are not structural ones


class Step(NamedTuple):
    """What a Metropolis step did."""

    accepted: float
    log_weight: float  # Posterior over proposal, at the state that it left the chain in
    proposed_log_weight: float


DRAW_WIDTH = len(Draw._fields)
WIDTH = DRAW_WIDTH + len(Step._fields)


def new_traces(width: int, schedule: Schedule) -> list[Trace]:
    """Room for every chain's draws, in one array."""
    values = np.empty((width, schedule.chains, schedule.draws))
    return [Trace(values, chain, schedule.thin) for chain in range(schedule.chains)]


@kernel
def draw_of(family: Family, base: Katz, x: float, size: Size, inflation: Inflated) -> Draw:
    """Put a draw together. ``x`` is the coordinate of the law of the real units' counts."""
    rate = natural(family, base)
    r = math.exp(min(max(base.log_r, -690.0), 690.0))
    weight, singletons, log_rest = inflation
    return Draw(size.N, size.n0, rate, r, x, base.log_r, weight, singletons, log_rest)


@kernel
def is_kept(step: int, thin: int) -> bool:
    """Whether a step is past tuning and survives thinning."""
    return step >= 0 and (thin == 1 or (step + 1) % thin == 0)


@kernel
def keep(trace: Trace, step: int, first_field: int, fields: tuple[float, ...]) -> None:
    """Write some fields of a step that is kept."""
    draw = step // trace.thin
    for i in range(len(fields)):
        trace.values[first_field + i, trace.chain, draw] = fields[i]


def as_sample(model: Model, values: Floats) -> Sample:
    """Name the fields of a finished trace: a `Draw`, and then some or all of a `Step`."""
    fields = dict(zip((*Draw._fields, *Step._fields), values, strict=False))
    draws = {"N": fields["N"], "n0": fields["n0"]}
    for parameter, field in zip(model.base.parameters, ("rate", "r"), strict=False):
        draws[parameter.name] = fields[field]
    if model.weight and model.mechanism.latent:
        draws[model.weight] = fields["weight"]
        draws[model.mechanism.latent] = fields["inflated"]
    stats = {name: fields[name] for name in Step._fields if name in fields}
    points = np.stack([fields["x"], fields["log_r"]][: len(model.base.parameters)], axis=-1)
    return Sample(draws, stats, {"points": points, "log_rest": fields["log_rest"]})
