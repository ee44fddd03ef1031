"""Draws from priors, and their densities on the parameters' own scale."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import uncompiled
from bayes_oi._utils.types import Floats
from bayes_oi.data.counts import Counts
from bayes_oi.models.distribution import SharedLaw
from bayes_oi.models.likelihood import tail_chances
from bayes_oi.models.links import from_link, link_of, to_link
from bayes_oi.models.model import Model
from bayes_oi.models.points import points_of
from bayes_oi.models.population import log_size_weight, pack_size_prior
from bayes_oi.models.priors import LogNormal, Power, Prior, Rissanen
from bayes_oi.models.recorded import Recorded

_FARTHEST = 30.0  # A vague prior's draws are brought within this for the predictive counts.
_SUMMED = 200  # The counts over which a mean is taken


def draw_unconstrained(rng: Generator, prior: Prior, size: int) -> Floats:
    """Draws of a parameter's log, logit or own value."""
    assert not isinstance(prior, Power | Rissanen)
    with np.errstate(all="ignore"):
        return to_link(prior.to_scipy().rvs(size, random_state=rng), link_of(prior)).clip(-690, 690)


def draw_size(rng: Generator, prior: Prior | None, size: int) -> dict[str, Floats]:
    """Draws of N, if its prior is a guess or has a bound."""
    if isinstance(prior, LogNormal):
        return {"N": np.maximum(np.rint(rng.lognormal(prior.mu, prior.sigma, size)), 1)}
    if not (isinstance(prior, Power) and prior.upper):
        return {}
    # Whole numbers singly at first, and then in ever wider classes
    edges = np.unique(np.rint(np.geomspace(1, float(prior.upper) + 1, 20_000)))
    masses = np.diff(edges) * ((edges[:-1] + edges[1:] - 1) / 2) ** prior.exponent
    chosen = rng.choice(len(masses), size, p=masses / masses.sum())
    return {"N": np.floor(edges[chosen] + rng.random(size) * np.diff(edges)[chosen])}


def log_priors(priors: Mapping[str, Prior], values: Mapping[str, Floats]) -> dict[str, Floats]:
    """The log prior of each (chain, draw, ...) quantity, summed over its entries."""
    found = {}
    for key, prior in priors.items():
        if key == "N":
            weight = np.vectorize(partial(uncompiled(log_size_weight), pack_size_prior(prior)))
            found[key] = weight(np.log(values[key])) - np.log(values[key])
        elif key in values and not isinstance(prior, Power | Rissanen):
            inside = (
                values[key].clip(math.ulp(0), 1 - 1e-16)
                if link_of(prior) == "logit"
                else values[key]
            )
            density = prior.to_scipy().logpdf(inside)
            found[key] = density.reshape(*density.shape[:2], -1).sum(axis=2)
    return found


def counts_from_prior(
    rng: Generator, model: Model, data: Counts, priors: Mapping[str, Prior], shape: tuple[int, ...]
) -> tuple[dict[str, Floats], SharedLaw]:
    """Draws of a model's parameters, and the law of an observed count at each."""
    law = Recorded(model.base, model.mechanism)
    replaced = {name: key for key, name in model.base.stand_ins.items() if key in priors}
    keys = [replaced.get(parameter.name, parameter.name) for parameter in law.parameters]
    size = math.prod(shape)
    points = points_of(law, {key: draw_unconstrained(rng, priors[key], size) for key in keys})
    values = {name: own.reshape(shape) for name, own in law.values(points).items()}
    points = points.clip(-_FARTHEST, _FARTHEST)
    log_rest = np.zeros(size)
    if model.singletons.spurious:
        # For each unit seen there are eps E[Y | seen] / (1 - eps) ghosts.
        with np.errstate(all="ignore"):
            mean = tail_chances(law, points, np.arange(1.0, data.occasions or _SUMMED)).sum(axis=1)
        log_rest = -np.log1p(np.exp(points[:, -1]) * np.nan_to_num(mean, nan=1.0))
    return values, SharedLaw(law, data, points.reshape(*shape, -1), log_rest.reshape(shape))


def draw_theta(
    rng: Generator, priors: Sequence[Prior], levels: Sequence[int], shape: tuple[int, ...]
) -> Floats:
    """Under covariates: an entry for each prior, the last being log sds, and then the effects."""
    size = math.prod(shape)
    top = np.column_stack([draw_unconstrained(rng, prior, size) for prior in priors])
    sd = np.exp(np.repeat(top[:, len(priors) - len(levels) :], levels, axis=1).clip(max=_FARTHEST))
    return np.hstack([top, sd * rng.standard_normal(sd.shape)]).reshape(*shape, -1)


def log_priors_of_theta(
    priors: Mapping[str, Prior], keys: Sequence[str], theta: Floats
) -> dict[str, Floats]:
    """`log_priors`, where entry i of theta has the prior of ``keys[i]``."""
    values = {}
    for key, prior in priors.items():
        own = theta[..., [i for i, other in enumerate(keys) if other == key]]
        values[key] = from_link(own, link_of(prior))
    return log_priors(priors, values)
