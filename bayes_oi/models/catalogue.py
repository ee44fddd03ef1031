"""The twelve models by name, and the priors that each takes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from bayes_oi._validate import choice
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.models.bases import NEGATIVE_BINOMIAL, POISSON
from bayes_oi.models.mechanisms import GHOSTS, PLAIN
from bayes_oi.models.priors import Beta, Gamma, InverseGamma, Power, Prior, Rissanen

BASE_NAMES = ("poi", "geo", "nb")
BASE_TITLES = ("Poisson", "geometric", "negative binomial")
MECHANISM_NAMES = ("none", "avoidance", "once-only", "ghosts")
_MECHANISM_TITLES = ("", " with avoidance", " with a once-only class", " with ghosts")
_NAMES = (
    BASE_NAMES,
    ("oip", "oig", "oinb"),
    ("ztoi-poi", "ztoi-geo", "ztoi-nb"),
    ("ghost-poi", "ghost-geo", "ghost-nb"),
)

DEFAULT_PRIORS: dict[str, Prior] = {
    "lam": Gamma(0.1, 0.1),
    "p": Beta(1, 1),
    "r": InverseGamma(0.1, 0.1),
    "omega": Beta(1, 1),
    "eps": Beta(1, 1),
    "N": Power(-1),
}
_ALSO_ALLOWED: dict[str, tuple[type, ...]] = {"r": (Gamma,), "N": (Rissanen,)}


@dataclass(frozen=True)
class Model:
    """A base times a mechanism."""

    base: int
    mechanism: int

    @property
    def name(self) -> str:
        """The name that users give."""
        return _NAMES[self.mechanism][self.base]

    @property
    def title(self) -> str:
        """The model in words."""
        return BASE_TITLES[self.base] + _MECHANISM_TITLES[self.mechanism]

    @property
    def has_r(self) -> bool:
        """Whether r is a free parameter."""
        return self.base == NEGATIVE_BINOMIAL

    @property
    def inflated(self) -> bool:
        """Whether there is a mechanism."""
        return self.mechanism != PLAIN

    @property
    def rate(self) -> str:
        """The name of the parameter that sets how often units are seen."""
        return "lam" if self.base == POISSON else "p"

    @property
    def weight(self) -> str:
        """The name of the mechanism's parameter."""
        return "eps" if self.mechanism == GHOSTS else "omega"

    @property
    def latent(self) -> str:
        """The name of the number of singletons that the mechanism made."""
        return "ghosts" if self.mechanism == GHOSTS else "n_z"

    @property
    def parameters(self) -> list[str]:
        """The names of the free parameters, N aside."""
        return [self.rate] + ["r"] * self.has_r + [self.weight] * self.inflated


MODELS = {
    name: Model(base, mechanism)
    for mechanism, names in enumerate(_NAMES)
    for base, name in enumerate(names)
}


def find_model(name: object) -> Model:
    """Look a model up by name."""
    return MODELS[choice(name, MODELS, "model")]


def with_and_without(mechanism: str) -> list[str]:
    """The three bases, plain and under a mechanism named in words."""
    index = MECHANISM_NAMES.index(choice(mechanism, MECHANISM_NAMES, "mechanism"))
    return list(dict.fromkeys(BASE_NAMES + _NAMES[index]))


def require_whole_counts(model: Model, data: Counts) -> None:
    """Refuse ghosts on data whose total of captures is unknown."""
    if model.mechanism == GHOSTS and data.open_top:
        raise InputError(
            f"{model.name} needs the total number of captures, which an open top class hides. "
            "Give the exact counts, or choose another mechanism."
        )


def check_prior_keys(priors: object, keys: Iterable[str], owner: str) -> Mapping[str, Prior]:
    """Refuse priors for parameters that do not exist."""
    if priors is None:
        return {}
    if not isinstance(priors, Mapping):
        raise InputError(f"priors must be a dict such as {{'r': Gamma(1, 1)}}, not {priors!r}.")
    known = list(dict.fromkeys(keys))
    for key in priors:
        if key not in known:
            raise InputError(
                f"A prior was given for {key!r}, which is not a parameter of {owner}. "
                f"The keys here are: {', '.join(known)}."
            )
    return priors


def check_family(key: str, prior: Prior, default: Prior) -> Prior:
    """Refuse a prior from a family that its parameter cannot take."""
    allowed = (type(default), *_ALSO_ALLOWED.get(key, ()))
    if not isinstance(prior, allowed):
        families = " or ".join(kind.__name__ for kind in allowed)
        raise InputError(f"The prior for {key} must be {families}, not {prior!r}.")
    return prior


def resolve_priors(model: Model, priors: object) -> dict[str, Prior]:
    """Check the user's priors and fill in the defaults."""
    keys = [*model.parameters, "N"]
    given = check_prior_keys(priors, keys, model.name)
    return {k: check_family(k, given.get(k, DEFAULT_PRIORS[k]), DEFAULT_PRIORS[k]) for k in keys}


def own_priors(model: Model, priors: Mapping[str, Prior]) -> dict[str, Prior]:
    """The part of a shared set of priors that applies to one model."""
    return {key: prior for key, prior in priors.items() if key in (*model.parameters, "N")}
