"""How a result was made, as data that can be saved and used again."""

from dataclasses import dataclass, field, replace
from typing import Literal

from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import choice
from bayes_oi.errors import InputError
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.models.priors import Prior
from bayes_oi.sampling.chains import Schedule

R_UPDATES = ("metropolis", "crt")
SWEEPS = ("improved", "paper")
Algorithm = Literal["tabulated", "tempered", "gibbs", "elliptical", "hamiltonian"]


@dataclass(frozen=True)
class Method:
    """A sampler with its options, checked."""

    schedule: Schedule
    sampler: str = "collapsed"
    r_update: str = "metropolis"
    sweep: str = "improved"

    def __post_init__(self) -> None:
        choice(self.sampler, ("collapsed", "gibbs"), "sampler")
        for name, options in (("r_update", R_UPDATES), ("sweep", SWEEPS)):
            value = choice(getattr(self, name), options, name)
            if value != options[0] and self.sampler != "gibbs":
                raise InputError(
                    f"{name}={value!r} is an option of the paper's sampler. "
                    "Add sampler='gibbs' (--sampler gibbs), or drop it."
                )

    def shortened(self) -> "Method":
        """A short run of the default sampler, which is enough to see roughly where N lies."""
        return Method(replace(self.schedule, draws=1000, chains=2, thin=1))


@dataclass
class Run:
    """What a sampler did for one fit. Each array starts with the axes (chain, draw)."""

    method: Method
    algorithm: Algorithm
    stats: dict[str, Floats]
    coordinates: dict[str, Floats]  # The draws on the unconstrained scale, free of rounding
    captures: int  # In the data before any pooling, which the prior for eps needs
    evidence: dict[str, Evidence] = field(default_factory=dict)  # Those computed so far


@dataclass(frozen=True)
class Plan:
    """A checked request to weigh some models, ready for any data."""

    models: tuple[str, ...] | None  # None leaves them to `estimate`.
    mechanism: str
    priors: dict[str, Prior]  # The user's own
    model_priors: tuple[float, ...] | None
    method: Method
    level: float
    periods: int | None = None
    mechanism_is_named: bool = True  # If not, dates weigh avoidance against a once-only class.
