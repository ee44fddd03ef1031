"""How a result was made, as data that can be saved and used again."""

from dataclasses import dataclass, field

from bayes_oi._utils.types import Floats
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.models.priors import Prior
from bayes_oi.sampling.method import Algorithm, Method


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
    effects: dict[str, bool] = field(default_factory=dict)  # Those forced or forbidden on dates
