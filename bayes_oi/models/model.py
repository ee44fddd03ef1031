"""A model is a base under a mechanism. Here are their names, and the priors that each takes."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping

from bayes_oi._utils.validate import choice
from bayes_oi.data.counts import MAX_OCCASIONS, Counts
from bayes_oi.errors import InputError
from bayes_oi.models.bases import BASES
from bayes_oi.models.bases.base import LARGEST_SUMMED, Base, Parameter
from bayes_oi.models.mechanisms import MECHANISMS, PLAIN
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.priors import (
    Beta,
    FromSciPy,
    Gamma,
    InverseGamma,
    LogNormal,
    Normal,
    Power,
    Prior,
    Rissanen,
)
from bayes_oi.models.recorded import Recorded
from bayes_oi.models.scipy_priors import as_prior, for_link
from bayes_oi.models.singletons import Singletons

SIZE = Parameter("N", Power(-1), also=(Rissanen, LogNormal))
_PAPERS_NAMES = {"oi-poi": "oip", "oi-geo": "oig", "oi-nb": "oinb"}


def is_ours(part: Base | Mechanism) -> bool:
    """Whether the package has it, and so knows it by its name."""
    return type(part) in map(type, [*BASES.values(), *MECHANISMS.values()])


@dataclasses.dataclass(frozen=True, repr=False)
class Model:
    """A base under a mechanism."""

    base: Base
    mechanism: Mechanism

    @property
    def name(self) -> str:
        """The name that users give."""
        name = self.mechanism.prefix + self.base.name
        return _PAPERS_NAMES.get(name, name)

    def __repr__(self) -> str:
        return self.name

    @property
    def key(self) -> "str | Model":
        """What `find_model` takes: its name, unless a part of it is the user's own."""
        return self.name if is_ours(self.base) and is_ours(self.mechanism) else self

    @property
    def title(self) -> str:
        """The model in words."""
        return (
            f"{self.base.title} with {self.mechanism.title}" if self.inflated else self.base.title
        )

    @property
    def singletons(self) -> Singletons:
        """The structural ones that are added to `law`."""
        return self.mechanism.singletons or Singletons(inflated=False)

    @property
    def has_fast_mechanism(self) -> bool:
        """Whether the mechanism only adds structural ones."""
        return self.mechanism.singletons is not None

    @functools.cached_property
    def law(self) -> Base:
        """The law of the count of a unit that is no structural one."""
        needs_thinning = self.singletons.spurious and not self.base.thins_by_scaling
        if self.has_fast_mechanism and not needs_thinning:
            return self.base
        return Recorded(self.base, self.mechanism)

    @property
    def weight(self) -> str | None:
        """The parameter that sets the share of structural ones, if there are any."""
        return self.mechanism.parameters[0].name if self.singletons.inflated else None

    @property
    def needs_occasions(self) -> bool:
        """Whether its counts have a ceiling."""
        return self.base.needs_occasions

    @property
    def largest_count(self) -> int:
        """The largest count that it takes."""
        if self.has_fast_mechanism:
            return self.base.largest_count
        return min(self.base.largest_count, LARGEST_SUMMED)

    @property
    def inflated(self) -> bool:
        """Whether there is a mechanism."""
        return self.mechanism.name != PLAIN.name

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The free parameters by name, N aside."""
        return {p.name: p for p in (*self.base.parameters, *self.mechanism.parameters)}

    @property
    def prior_keys(self) -> list[str]:
        """Everything that can be given a prior."""
        return [*self.parameters, *self.base.stand_ins, "N"]

    def for_data(self, data: Counts) -> "Model":
        """The model, ready for some data; or a refusal if it cannot describe them."""
        if self.base.needs_occasions and not data.is_capped:
            raise InputError(
                f"{self.name} needs the number of occasions, up to {MAX_OCCASIONS}. "
                "Give it with --occasions (in Python: occasions= when the data are built or read)."
            )
        if max(data.frequencies) > self.largest_count:
            raise InputError(
                f"{self.name} takes counts up to {self.largest_count:,}. "
                "Pool the tail, as with --pool-tail 100 (in Python: data.pool_tail(100))."
            )
        return Model(self.base.for_data(data), self.mechanism)


def all_models() -> dict[str, Model]:
    """Every base under every mechanism, by name."""
    models = (
        Model(base, mechanism) for mechanism in MECHANISMS.values() for base in BASES.values()
    )
    return {model.name: model for model in models}


def papers_models() -> dict[str, Model]:
    """The twelve models of the Katz family."""
    return {
        name: model
        for name, model in all_models().items()
        if model.base.family and model.has_fast_mechanism
    }


def find_model(name: object) -> Model:
    """Look a model up by name."""
    if isinstance(name, Model):
        return name
    models = all_models()
    return models[choice(_PAPERS_NAMES.get(str(name), name), models, "model")]


def with_and_without(mechanism: object, bases: Iterable[Base] | None = None) -> list[Model]:
    """Some bases, by default the papers' three, plain and under a mechanism named in words."""
    chosen = MECHANISMS[choice(mechanism, MECHANISMS, "mechanism")]
    listed = [base for base in BASES.values() if base.family] if bases is None else list(bases)
    return [Model(base, each) for each in dict.fromkeys((PLAIN, chosen)) for base in listed]


def require_whole_counts(model: Model, data: Counts) -> None:
    """Refuse ghosts on data whose total of captures is unknown."""
    if model.singletons.spurious and data.open_top:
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
    return {key: as_prior(prior) for key, prior in priors.items()}


def check_family(parameter: Parameter, prior: Prior) -> Prior:
    """Refuse a prior that its parameter cannot take. One outside its usual families is SciPy's."""
    allowed = (type(parameter.prior), *parameter.also)
    if isinstance(prior, allowed):
        return prior
    is_continuous = isinstance(prior, Beta | Gamma | InverseGamma | LogNormal | Normal | FromSciPy)
    if is_continuous and parameter is not SIZE:
        return for_link(prior, parameter.name, parameter.link)
    families = " or ".join(family.__name__ for family in allowed)
    raise InputError(f"The prior for {parameter.name} must be {families}, not {prior!r}.")


def resolve_priors(model: Model, priors: object, *, weak: bool = False) -> dict[str, Prior]:
    """Check the user's priors and fill in the defaults, or those of `estimate` if ``weak``."""
    base = model.base
    parameters = {**model.parameters, "N": SIZE}
    given = dict(check_prior_keys(priors, model.prior_keys, model.name))
    for key, prior in base.weak_priors.items() if weak else ():
        if base.stand_ins.get(key) not in given:
            given.setdefault(key, prior)
    for key, replaced in base.stand_ins.items():
        if key in given and replaced in given:
            raise InputError(f"A prior for {key} takes the place of one for {replaced}. Give one.")
        if key in given:
            parameters[replaced] = Parameter(key, base.weak_priors[key])
    return {p.name: check_family(p, given.get(p.name, p.prior)) for p in parameters.values()}


def own_priors(model: Model, priors: Mapping[str, Prior]) -> dict[str, Prior]:
    """The part of a shared set of priors that applies to one model."""
    return {key: prior for key, prior in priors.items() if key in model.prior_keys}
