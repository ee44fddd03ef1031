"""The options of every Bayesian verb, with their defaults and their checks, in one record."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_oi._utils.validate import choice, probability, real, whole
from bayes_oi.data.histories import MOST_PERIODS
from bayes_oi.errors import InputError
from bayes_oi.models.histories.model import EFFECTS, history_model
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.models.model import (
    Model,
    check_prior_keys,
    find_model,
    own_priors,
    resolve_priors,
    with_and_without,
)
from bayes_oi.models.priors import Prior
from bayes_oi.results.plan import Plan
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import check_schedule
from bayes_oi.sampling.method import Method


class Unnamed(str):
    """The default mechanism, which can be told from the same word given by a caller."""


DEFAULT_MECHANISM = Unnamed("avoidance")
COMPARE_ONLY = ("models", "model_priors", "sampler", "r_update", "sweep")


@dataclass(frozen=True)
class Options:
    """What a caller asked for, not yet checked. `compare` documents each field."""

    models: Any = None
    mechanism: str | None = None
    priors: Any = None
    model_priors: Any = None
    sampler: str = "collapsed"
    r_update: str = "metropolis"
    sweep: str = "improved"
    draws: int = 5000
    chains: int = 4
    tune: int = 1000
    thin: int = 1
    seed: int | None = None
    level: float = 0.95
    periods: int | None = None
    effects: Any = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        """Pick the options out of a verb's arguments, or out of the command's flags."""
        return cls(**{k: v for k, v in arguments.items() if k in cls.__dataclass_fields__})

    def method(self, fits: int = 1) -> Method:
        """The sampler and its schedule, for this many fits of full length."""
        schedule = check_schedule(
            self.draws, self.chains, self.tune, self.thin, self.seed, trace.WIDTH * fits
        )
        return Method(schedule, self.sampler, self.r_update, self.sweep)

    def _named_models(self) -> list[Model]:
        if self.models is None:
            return with_and_without(self.mechanism or DEFAULT_MECHANISM)
        if self.mechanism is not None:
            raise InputError(
                "mechanism (--mechanism) does not go with models (--models), "
                "whose names hold theirs."
            )
        if isinstance(self.models, Iterable) and not isinstance(self.models, str):
            return [find_model(name) for name in self.models]
        return [find_model(self.models)]

    def for_compare(self, covariates: bool = False) -> Plan:
        """The plan for named models. A regression has priors of its own, checked later."""
        models = self._named_models()
        names = unique_labels([model.name for model in models])
        priors = _priors(self.priors)
        method = self.method(len(models))
        require_r(models, method)
        if not covariates:
            keys = (key for model in models for key in model.prior_keys)
            check_prior_keys(priors, keys, "any of these models")
            for model in models:
                resolve_priors(model, own_priors(model, priors))
        weights = None if self.model_priors is None else prior_weights(names, self.model_priors)
        mechanism = self.mechanism or str(DEFAULT_MECHANISM)
        return Plan(tuple(names), mechanism, priors, weights, method, probability(self.level))

    def for_estimate(self) -> Plan:
        """The plan that leaves the models to `estimate`."""
        for name in COMPARE_ONLY:
            if getattr(self, name) != getattr(Options, name):
                raise TypeError(f"{name} is an option of compare, not of estimate.")
        mechanism = DEFAULT_MECHANISM if self.mechanism is None else self.mechanism
        return Plan(
            models=None,
            mechanism=str(choice(mechanism, MECHANISMS, "mechanism")),
            priors=_priors(self.priors),
            model_priors=None,
            method=self.method(3),
            level=probability(self.level),
            periods=self._periods(),
            mechanism_is_named=not isinstance(mechanism, Unnamed),
            effects=_effects(self.effects),
        )

    def _periods(self) -> int | None:
        return None if self.periods is None else whole(self.periods, "periods", 2, MOST_PERIODS)

    def for_histories(self) -> Plan:
        """The plan for named models of dates or lists."""
        if self.models is None:
            raise InputError(
                "On dates or lists, name the models, such as 'gamma' and 'gamma+turnover'; "
                "or use estimate, which weighs them all."
            )
        if self.sampler != "collapsed" or self.mechanism is not None:
            raise InputError(
                "Models of dates or lists take neither the paper's sampler nor mechanism "
                "(--sampler, --mechanism). A name such as 'gamma+avoidance' holds its mechanism."
            )
        given = [self.models] if isinstance(self.models, str) else self.models
        names = unique_labels([history_model(name).name for name in given])
        weights = (
            None if self.model_priors is None else prior_weights(list(given), self.model_priors)
        )
        return Plan(
            models=tuple(names),
            mechanism=str(DEFAULT_MECHANISM),
            priors=_priors(self.priors),
            model_priors=weights,
            method=self.method(len(names)),
            level=probability(self.level),
            periods=self._periods(),
            mechanism_is_named=False,
        )


def require_r(models: list[Model], method: Method) -> None:
    """Refuse an update for a parameter that no model has."""
    if method.r_update == "crt" and not any("r" in model.parameters for model in models):
        raise InputError(
            f"r_update='crt' updates r, which {models[0].name} does not have. "
            "Drop it, or use nb or oinb."
        )


def unique_labels(names: list[str]) -> list[str]:
    """Refuse no models, or one twice."""
    if not names:
        raise InputError("There are no models to compare. Name at least one.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(
                f"The model {name!r} is given twice. Give each once, or under its own label."
            )
    return names


def prior_weights(names: list[str], given: Any) -> tuple[float, ...]:
    """Check ``model_priors``."""
    if given is None:
        return (1.0,) * len(names)
    if isinstance(given, Mapping):
        given = [given[name] for name in names] if set(given) == set(names) else None
    if not isinstance(given, Iterable) or len(values := list(given)) != len(names):
        raise InputError(f"model_priors must give one weight for each of: {', '.join(names)}.")
    weights = np.array([real(value, "A weight in model_priors") for value in values])
    if weights.min() < 0 or weights.max() == 0:
        raise InputError("The weights in model_priors must not be negative, nor all zero.")
    return tuple((weights / weights.max()).tolist())


def _priors(given: Any) -> dict[str, Prior]:
    """Their keys can be checked only once the models are known."""
    return dict(check_prior_keys(given, given if isinstance(given, Mapping) else (), "any model"))


def _effects(given: Any) -> dict[str, bool]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(v in (True, False) for v in given.values()):
        raise InputError(f"effects must be a dict such as {{'turnover': False}}, not {given!r}.")
    known = [*EFFECTS, *(name for name, m in MECHANISMS.items() if m.parameters and m.takes_dates)]
    return {choice(name, known, "effect"): bool(is_in) for name, is_in in given.items()}
