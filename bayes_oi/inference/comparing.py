"""Fit several models to the same data and weigh them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_oi._types import Floats
from bayes_oi._validate import probability, real
from bayes_oi.data.counts import Counts, require_counts
from bayes_oi.errors import InputError
from bayes_oi.inference.cautions import issue
from bayes_oi.inference.comparison import Comparison
from bayes_oi.inference.fitting import Method, prepare, require_r, run
from bayes_oi.inference.result import Fit
from bayes_oi.models.catalogue import (
    DEFAULT_PRIORS,
    Model,
    check_prior_keys,
    find_model,
    own_priors,
    resolve_priors,
    with_and_without,
)
from bayes_oi.models.priors import Prior
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import check_schedule


@dataclass(frozen=True)
class Contest:
    """Models with their priors and options, checked and ready for any data."""

    entries: list[tuple[Model, dict[str, Prior]]]
    weights: Floats
    method: Method
    level: float

    def hold(self, data: Counts) -> Comparison:
        """Compare on one data set, without issuing warnings."""
        for model, priors in self.entries:  # Refuse before any time is spent.
            prepare(data, model, priors, self.method)
        fits = {model.name: run(data, model, priors, self.method) for model, priors in self.entries}
        return Comparison(fits, self.weights, self.level)


def _unique(names: list[str]) -> list[str]:
    if not names:
        raise InputError("There are no models to compare. Name at least one.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(
                f"The model {name!r} is given twice. Give each once, or under its own label."
            )
    return names


def _weights(names: list[str], given: Any) -> Floats:
    if given is None:
        return np.ones(len(names))
    if isinstance(given, Mapping):
        given = [given[name] for name in names] if set(given) == set(names) else None
    if not isinstance(given, Iterable) or len(values := list(given)) != len(names):
        raise InputError(f"model_priors must give one weight for each of: {', '.join(names)}.")
    weights = np.array([real(value, "A weight in model_priors") for value in values])
    if weights.min() < 0 or weights.max() == 0:
        raise InputError("The weights in model_priors must not be negative, nor all zero.")
    return np.asarray(weights / weights.max())


def arrange(
    models: Any = None,
    *,
    priors: object = None,
    model_priors: object = None,
    sampler: str = "collapsed",
    r_update: str = "metropolis",
    draws: int = 5000,
    chains: int = 4,
    tune: int = 1000,
    thin: int = 1,
    seed: int | None = None,
    level: float = 0.95,
) -> Contest:
    """Check the options of `compare`."""
    if models is None:
        models = with_and_without("avoidance")
    chosen = [
        find_model(name)
        for name in (
            models if isinstance(models, Iterable) and not isinstance(models, str) else [models]
        )
    ]
    names = _unique([model.name for model in chosen])
    shared = check_prior_keys(
        priors, [key for model in chosen for key in (*model.parameters, "N")], "any of these models"
    )
    method = Method(
        check_schedule(draws, chains, tune, thin, seed, trace.WIDTH * len(chosen)),
        sampler,
        r_update,
    )
    require_r(chosen, method)
    entries = [(model, resolve_priors(model, own_priors(model, shared))) for model in chosen]
    return Contest(entries, _weights(names, model_priors), method, probability(level))


def _fitted(data: object) -> dict[str, Fit] | None:
    """The fits by label, if that is what was given."""
    if not isinstance(data, Mapping | list | tuple):
        return None
    fits = list(data.values() if isinstance(data, Mapping) else data)
    if not fits or not all(isinstance(fit, Fit) for fit in fits):
        return None
    labels = _unique(
        list(map(str, data)) if isinstance(data, Mapping) else [fit._label() for fit in fits]
    )
    if len({fit.data for fit in fits}) > 1:
        raise InputError("These fits are to different data, so their evidences cannot be compared.")
    if len({fit.priors.get("N", DEFAULT_PRIORS["N"]) for fit in fits}) > 1:
        raise InputError(
            "These fits have different priors for N, so their evidences cannot be compared."
        )
    return dict(zip(labels, fits, strict=True))


def compare(
    data: Counts | Sequence[Fit] | Mapping[str, Fit],
    models: Sequence[str] | None = None,
    *,
    priors: Mapping[str, Prior] | None = None,
    model_priors: Mapping[str, float] | Sequence[float] | None = None,
    sampler: str = "collapsed",
    r_update: str = "metropolis",
    draws: int = 5000,
    chains: int = 4,
    tune: int = 1000,
    thin: int = 1,
    seed: int | None = None,
    level: float = 0.95,
) -> Comparison:
    """Weigh models by their evidence, and average N over them.

    Parameters
    ----------
    data : Counts, or a list or dict of Fit
        Fits, regressions among them, are compared as they are.
    models : list of str, optional
        By default ``poi``, ``geo``, ``nb``, ``oip``, ``oig`` and ``oinb``.
    priors : dict, optional
        Each model takes those of its own parameters.
    model_priors : dict or list, optional
        The prior weight of each model. Equal by default.
    sampler, r_update, draws, chains, tune, thin, seed
        As in `fit`.
    level : float
        The probability in each interval.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> result = compare(load_dataset("flare_stars"), ["geo", "oig"], seed=1)
    >>> result.inflation_probability > 0.99
    True
    """
    contest = arrange(
        models,
        priors=priors,
        sampler=sampler,
        r_update=r_update,
        draws=draws,
        chains=chains,
        tune=tune,
        thin=thin,
        seed=seed,
        level=level,
        model_priors=None if (fits := _fitted(data)) else model_priors,
    )
    if fits is None:
        result = contest.hold(require_counts(data))
    elif models is not None or priors is not None:
        raise InputError(
            "Finished fits are compared as they are: models and priors cannot be changed here."
        )
    else:
        result = Comparison(fits, _weights(list(fits), model_priors), contest.level)
    issue(result.warnings)
    return result
