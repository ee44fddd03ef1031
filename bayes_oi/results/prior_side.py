"""The priors' draws, predictive counts and log densities, as ArviZ takes them."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats
from bayes_oi.checks.predictive import replicate
from bayes_oi.data.counts import Counts
from bayes_oi.models.distribution import CountDistribution
from bayes_oi.models.prior_draws import draw_size
from bayes_oi.models.priors import Prior
from bayes_oi.storage import export
from bayes_oi.storage.contents import (
    Contents,
    over_draws,
)

_PRIOR_PREDICTIVE = 250


class PriorSide(NamedTuple):
    """What `Fit.to_arviz` shows of the priors."""

    draws: dict[str, Floats]
    law: CountDistribution  # At those draws
    log_priors: dict[str, Floats]  # At the posterior's draws


def add_prior_side(
    contents: Contents,
    rng: Generator,
    side: PriorSide,
    size_prior: Prior | None,
    data: Counts,
    seed: int,
) -> None:
    """Add the groups ``prior``, ``log_prior`` and ``prior_predictive``."""
    values, law, densities = side
    shape = next(iter(values.values())).shape[:2]
    total = shape[0] * shape[1]
    sizes = draw_size(rng, size_prior, total)
    values |= {name: own.reshape(shape) for name, own in sizes.items()}
    contents.groups["prior"] = over_draws(values)
    contents.groups["log_prior"] = over_draws(densities)
    picks = np.arange(total).reshape(shape)[:, :_PRIOR_PREDICTIVE]
    edges = export.unit_edges(data, picks.size)
    with np.errstate(all="ignore"):
        tables = replicate(rng, law, picks.ravel(), data, edges).simulated
    tables = tables.reshape(*picks.shape, -1)
    export.add_predictive(contents, data, edges, tables, seed, "prior_predictive")
