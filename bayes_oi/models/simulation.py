"""Draw a register from a model's own story."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from bayes_oi._utils.types import Ints
from bayes_oi._utils.validate import real, whole
from bayes_oi.data.counts import MAX_COUNT, MAX_OCCASIONS, Counts
from bayes_oi.errors import InputError
from bayes_oi.models.bases.bounded import BoundedBase
from bayes_oi.models.model import Model
from bayes_oi.models.priors import Beta, Normal

MAX_SIZE = 10**9
_BATCH = 2**20


def check_params(model: Model, params: object) -> dict[str, float]:
    """Refuse parameters that are missing, foreign or out of range."""
    keys = [*model.parameters, *(["occasions"] if model.base.needs_occasions else [])]
    if not isinstance(params, Mapping) or set(params) != set(keys):
        raise InputError(
            f"params for {model.name} must be a dict with the keys {', '.join(keys)}, "
            f"not {params!r}."
        )
    values = {key: real(params[key], key) for key in keys}
    for parameter in model.base.parameters:
        key = parameter.name
        value = values[parameter.name]
        if isinstance(parameter.prior, Beta) and not 0 < value < 1:
            raise InputError(f"{key} is {value:g}; it must lie between 0 and 1.")
        if not isinstance(parameter.prior, Normal) and value <= 0:
            raise InputError(f"{key} is {value:g}; it must be positive.")
    for parameter in model.mechanism.parameters:
        value = values[parameter.name]
        if isinstance(parameter.prior, Beta) and not 0 <= value <= 1:
            raise InputError(f"{parameter.name} is {value:g}; it must be from 0 to 1.")
    whole(values.get("occasions", 2), "occasions", 2, MAX_OCCASIONS)
    return values


def _capture(
    rng: np.random.Generator, model: Model, size: int, values: dict[str, float]
) -> tuple[Ints, int]:
    """Each unit's recorded count, and the number of ghosts."""
    base = model.base
    if isinstance(base, BoundedBase):
        base = base.over(int(values["occasions"]))
    too_large = InputError(f"These parameters give counts above the limit of {MAX_COUNT:,}.")
    try:
        counts = model.mechanism.latent_counts(rng, base, size, values)
    except InputError:
        raise
    except ValueError as error:  # NumPy's refusal of a rate beyond int64
        raise too_large from error
    if counts.max() > MAX_COUNT:
        raise too_large
    recorded = model.mechanism.simulate(rng, counts, values)
    return recorded, model.mechanism.false_identities(counts, recorded)


def simulate_counts(
    rng: np.random.Generator, model: Model, size: int, values: dict[str, float]
) -> Counts:
    """The table of the identities seen."""
    table: Counter[int] = Counter()
    for done in range(0, size, _BATCH):
        counts, ghosts = _capture(rng, model, min(size - done, _BATCH), values)
        distinct, units = np.unique(counts[counts > 0], return_counts=True)
        table.update(dict(zip(distinct.tolist(), units.tolist(), strict=True)))
        table[1] += ghosts
    if not table.total():
        raise InputError("No unit was seen in this simulation. Raise N or the capture rate.")
    return Counts(table, occasions=values.get("occasions"))
