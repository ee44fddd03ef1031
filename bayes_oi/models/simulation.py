"""Draw a register from a model's own story."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from bayes_oi._random import check_seed, stream
from bayes_oi._types import Ints
from bayes_oi._validate import real, whole
from bayes_oi.data.counts import MAX_COUNT, Counts
from bayes_oi.errors import InputError
from bayes_oi.models.bases import POISSON
from bayes_oi.models.catalogue import Model, find_model
from bayes_oi.models.mechanisms import AVOIDANCE, GHOSTS, ONCE_ONLY

MAX_SIZE = 10**9
_BATCH = 2**20


def check_params(model: Model, params: object) -> dict[str, float]:
    """Refuse parameters that are missing, foreign or out of range."""
    if not isinstance(params, Mapping) or set(params) != set(model.parameters):
        raise InputError(
            f"params for {model.name} must be a dict with the keys {', '.join(model.parameters)}, "
            f"not {params!r}."
        )
    values = {key: real(params[key], key) for key in model.parameters}
    for key, value in values.items():
        if key in ("lam", "r") and value <= 0:
            raise InputError(f"{key} is {value:g}; it must be positive.")
        if key == "p" and not 0 < value < 1:
            raise InputError(f"p is {value:g}; it must lie between 0 and 1.")
        if key == model.weight and not 0 <= value <= 1:
            raise InputError(f"{key} is {value:g}; it must be from 0 to 1.")
    spread = values.get("lam") or max(values.get("r", 1), 1) * (1 - values["p"]) / values["p"]
    if spread > MAX_COUNT:
        raise InputError(f"These parameters give counts above the limit of {MAX_COUNT:,}.")
    return values


def _capture(
    rng: np.random.Generator, model: Model, size: int, values: dict[str, float]
) -> tuple[Ints, int]:
    """Each unit's recorded count, and the number of ghosts."""
    if model.base == POISSON:
        counts = rng.poisson(values["lam"], size)
    else:
        counts = rng.negative_binomial(values.get("r", 1.0), values["p"], size)
    if model.mechanism == GHOSTS:
        misread = rng.binomial(counts, values["eps"])
        return counts - misread, int(misread.sum())
    if model.mechanism == AVOIDANCE:
        counts[(rng.random(size) < values["omega"]) & (counts > 1)] = 1
    elif model.mechanism == ONCE_ONLY:
        counts[rng.random(size) < values["omega"]] = 1
    return counts, 0


def simulate(model: str, N: int, params: Mapping[str, float], *, seed: int | None = None) -> Counts:
    """Simulate the counts that a register would hold.

    Parameters
    ----------
    model : str
        Any of the twelve model names.
    N : int
        The true size of the population, at most 10^9.
    params : dict
        A value for each parameter: ``lam`` or ``p``; ``r``; ``omega`` or ``eps``.
    seed : int, optional

    Returns
    -------
    Counts
        The units seen at least once.

    Examples
    --------
    >>> simulate("oip", N=500, params={"lam": 1.0, "omega": 0.2}, seed=1).n < 500
    True
    """
    chosen, size = find_model(model), whole(N, "N", 1, MAX_SIZE)
    values, rng = check_params(chosen, params), stream(check_seed(seed), "simulate")
    table: Counter[int] = Counter()
    for done in range(0, size, _BATCH):
        counts, ghosts = _capture(rng, chosen, min(size - done, _BATCH), values)
        distinct, units = np.unique(counts[counts > 0], return_counts=True)
        table.update(dict(zip(distinct.tolist(), units.tolist(), strict=True)))
        table[1] += ghosts
    if not table.total():
        raise InputError("No unit was seen in this simulation. Raise N or the capture rate.")
    return Counts(table)
