"""The tallies n*_k of the latent counts Y*, drawn from their full conditional for each draw."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.models.bases.base import Base
from bayes_oi.models.model import Model
from bayes_oi.models.numerics import log_sum
from bayes_oi.sampling.chains import MAX_VALUES

_FIRST_TOP = 32


def require_latent_counts(model: Model) -> None:
    """Refuse a model whose Y* is not that of equation 3."""
    if not model.has_fast_mechanism or model.mechanism.adds_identities:
        raise InputError(
            f"latent=True is for a plain base or one under avoidance, such as geo or oig, "
            f"and not for {model.name}. Leave it out."
        )


def _require_room(draws: int, top: int) -> None:
    if draws * top > MAX_VALUES / 4:
        raise InputError(
            f"The latent counts reach {top:,}, too far to keep a tally of each for "
            f"{draws:,} draws. Use fewer draws."
        )


def _impute(rng: Generator, base: Base, points: Floats, units: Ints, least: int) -> Ints:
    """Tallies from 0, as (draw, count), of units with f(k) / P(Y* >= least): equation 3 at 2."""
    tallies = np.zeros((len(points), least), np.int64)
    left = units.copy()
    while left.any():
        start = tallies.shape[1]
        top = base.occasions + 1 if base.occasions else max(2 * start, _FIRST_TOP)
        _require_room(len(points), top)
        rows = np.flatnonzero(left)
        log_f = base.log_head(points[rows], top)[:, start:]
        chances = np.exp(log_f - log_sum(log_f)[:, None])
        drawn = np.zeros((len(points), chances.shape[1]), np.int64)
        drawn[rows] = rng.multinomial(left[rows], chances / chances.sum(axis=1, keepdims=True))
        tallies = np.hstack([tallies, drawn[:, :-1]])
        left = drawn[:, -1]  # Those beyond the top go round again.
    return tallies


def latent_tallies(
    rng: Generator, base: Base, data: Counts, points: Floats, draws: Mapping[str, Floats]
) -> Floats:
    """n*_k as (chain, draw, k from 0), given each draw's parameters, n_z and n_0."""
    shape = draws["N"].shape
    points = points.reshape(-1, points.shape[-1])
    exact = dict(data.frequencies)
    largest = max(exact)
    _require_room(len(points), largest)
    n_z = draws.get("n_z", np.zeros(shape)).ravel().astype(np.int64)
    imputed = [_impute(rng, base, points, n_z, 2)]
    if data.open_top:
        imputed.append(
            _impute(rng, base, points, np.full(len(points), exact.pop(largest)), largest)
        )

    tallies = np.zeros((len(points), max(largest + 1, *(part.shape[1] for part in imputed))))
    tallies[:, list(exact)] = list(exact.values())
    tallies[:, 0] = draws["n0"].ravel()
    tallies[:, 1] -= n_z
    for part in imputed:
        tallies[:, : part.shape[1]] += part
    return tallies[:, : np.flatnonzero(tallies.any(axis=0))[-1] + 1].reshape(*shape, -1)
