"""The options of every Bayesian verb, with their defaults and their checks, in one record."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_oi._utils.validate import choice, probability, real, whole
from bayes_oi.data.calendar import MONTHS_IN, first_month
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts
from bayes_oi.data.design import Specification
from bayes_oi.data.histories import MOST_PERIODS
from bayes_oi.errors import InputError
from bayes_oi.inference.count_models import choose_models
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.models.model import (
    Model,
    check_prior_keys,
    find_model,
    with_and_without,
)
from bayes_oi.models.priors import Prior
from bayes_oi.problems.plan import Plan
from bayes_oi.registers.histories.model import EFFECTS, history_model
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import check_schedule
from bayes_oi.sampling.method import Method

DEFAULT_MECHANISM = "avoidance"
DRAWS = 5000
_FOR_NAMED_MODELS = ("models", "model_priors", "sampler", "r_update", "sweep", "initvals", "latent")
_FOR_COUNTS_ALONE = ("sampler", "r_update", "sweep", "initvals", "latent")
_FOR_A_FORMULA = ("inflation", "dispersion", "exposure", "weights", "occasions", "pool_tail")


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
    draws: int | None = None
    chains: int = 4
    tune: int = 1000
    thin: int = 1
    seed: int | None = None
    level: float = 0.95
    periods: int | None = None
    effects: Any = None
    per: str | None = None
    year_starts: int = 1
    formula: Any = None
    inflation: str = "~ 1"
    dispersion: str = "~ 1"
    exposure: str | None = None
    weights: str | None = None
    occasions: int | None = None
    pool_tail: int | None = None
    initvals: Any = None
    latent: bool = False
    linked: bool | None = None
    allowance: bool | None = None  # By default only `estimate` has it.

    @classmethod
    def among(cls, arguments: Mapping[str, Any], **others: Any) -> "Options":
        """Pick the options out of a verb's own arguments, and add those that it passes on."""
        own = {name: value for name, value in arguments.items() if name in cls.__dataclass_fields__}
        for name in (others.keys() - cls.__dataclass_fields__.keys()) | (
            others.keys() & own.keys()
        ):
            raise InputError(f"There is no option {name!r} here.")
        return cls(**own, **others)

    def refuse(self, names: Iterable[str], reason: str) -> None:
        """Refuse options that would otherwise do nothing."""
        for name in names:
            value = getattr(self, name)
            default = getattr(Options, name)
            if value is not default and (default is None or value != default):
                raise InputError(f"{name} (--{name.replace('_', '-')}) {reason}.")

    def plan(self, data: Any, averaged: bool = False) -> Plan:
        """Check them for data of this kind. If ``averaged``, the models are left to `estimate`."""
        dated = isinstance(data, Captures)
        self._refuse_misfits(dated, averaged)
        names = None if averaged else self._names(data)
        schedule = check_schedule(
            DRAWS if self.draws is None else self.draws,
            self.chains,
            self.tune,
            self.thin,
            self.seed,
            trace.WIDTH * (len(names) if names else 3),
        )
        weights = None
        if names and self.model_priors is not None:
            weights = prior_weights(self._given_names() if dated else names, self.model_priors)
        mechanism = DEFAULT_MECHANISM if self.mechanism is None else self.mechanism
        priors = _priors(self.priors)
        periods = self.periods
        formulas = self._formulas(dated, pool_factors="beta" not in priors)
        return Plan(
            models=tuple(names) if names else None,
            mechanism=choice(mechanism, MECHANISMS, "mechanism"),
            priors=priors,
            model_priors=weights and tuple(weights) * max(len(formulas), 1),
            method=Method(schedule, self.sampler, self.r_update, self.sweep),
            level=probability(self.level),
            periods=None if periods is None else whole(periods, "periods", 2, MOST_PERIODS),
            mechanism_is_named=self.mechanism is not None or not (averaged or dated),
            effects=_effects(self.effects),
            formulas=formulas,
            per="" if self.per is None else choice(self.per, MONTHS_IN, "period"),
            year_starts=first_month(self.year_starts, self.per),
            initvals=self.initvals,
            latent=bool(self.latent),
            linked=None if self.linked is None else bool(self.linked),
            until_mixed=self.draws is None,
            allowance=averaged if self.allowance is None else bool(self.allowance),
        )

    def _refuse_misfits(self, dated: bool, averaged: bool) -> None:
        if averaged:
            self.refuse(_FOR_NAMED_MODELS, "is an option of compare and fit, not of estimate")
        else:
            self.refuse(["effects"], "is for estimate; a model's name holds its own effects")
        if not (averaged and self.per == "year") and self.linked:
            self.refuse(["linked"], "is for an estimate of each year, with per='year' (--per year)")
        if self.sampler != "gibbs":
            self.refuse(["initvals"], "is for sampler='gibbs'; the others find their own start")
        if self.models is not None:
            self.refuse(["mechanism"], "does not go with models, whose names hold their own")
        if dated:
            self.refuse(_FOR_A_FORMULA[1:], "is an option for counts, not for dates or lists")
        else:
            mend = "Add --time or --histories (in Python: give Captures), or leave it out"
            self.refuse(["periods", "effects", "per"], f"is only for dates or lists. {mend}")
        if dated or self.formula is not None:
            self.refuse(_FOR_COUNTS_ALONE, "is only for counts without a formula. Leave it out")
        else:
            mend = "Give one row a unit, as read_units does, and a formula such as 'count ~ 1'"
            self.refuse(_FOR_A_FORMULA[:4], f"needs a formula. {mend}")
            mend = "see Counts.from_frequencies and Counts.pool_tail"
            self.refuse(_FOR_A_FORMULA[4:], f"belongs to the data without a formula: {mend}")

    def _given_names(self) -> list[Any]:
        is_one = isinstance(self.models, str) or not isinstance(self.models, Iterable)
        return [self.models] if is_one else list(self.models)

    def _names(self, data: Any) -> list[Any]:
        dated = isinstance(data, Captures)
        if dated and self.models is None:
            raise InputError(
                "On dates or lists, name the models, such as 'gamma' and 'gamma+turnover'; "
                "or use estimate, which weighs them all."
            )
        if dated and any(isinstance(own, Model) for own in self._given_names()):
            raise InputError("A model of one's own is of counts. Give it captures.counts().")
        if dated:
            return unique_labels([history_model(name).name for name in self._given_names()])
        if self.models is None:
            models = self._usual_models(data)
        else:
            models = list(map(find_model, self._given_names()))
        names = unique_labels([model.name for model in models])
        if self.r_update == "crt" and not any("r" in model.parameters for model in models):
            raise InputError(
                f"r_update='crt' updates r, which {names[0]} does not have. "
                "Drop it, or use nb or oinb."
            )
        return [model.key for model in models]

    def _usual_models(self, data: Any) -> list[Model]:
        """The paper's; but where no count can pass some number, those that know it."""
        mechanism = self.mechanism or DEFAULT_MECHANISM
        occasions = self.occasions or getattr(data, "attrs", {}).get("occasions")
        table = data if isinstance(data, Counts) else Counts({1: 1}, occasions=occasions)
        if table.is_capped and self.sampler != "gibbs":
            return choose_models(table, mechanism, self.formula is not None)[0]
        return with_and_without(mechanism)

    def _formulas(self, dated: bool, pool_factors: bool) -> tuple[Specification, ...]:
        """A prior for the coefficients asks for one coefficient a level, and so for no pooling."""
        given = self.formula
        if given is None and dated and (self.per is not None or self.inflation != "~ 1"):
            given = "~ 1"
        if given is None:
            return ()
        each = given if isinstance(given, list | tuple) and given else [given]
        others = {name: getattr(self, name) for name in _FOR_A_FORMULA}
        return tuple(Specification(own, pool_factors=pool_factors, **others) for own in each)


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
    names = list(map(str, names))
    if isinstance(given, Mapping):
        given = {str(name): weight for name, weight in given.items()}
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
