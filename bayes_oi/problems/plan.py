"""What was asked for, as data that can be saved and used again."""

from dataclasses import dataclass, field
from typing import Any

from bayes_oi.data.design import Specification
from bayes_oi.models.priors import Prior
from bayes_oi.sampling.method import Method


@dataclass(frozen=True)
class Plan:
    """A checked request to weigh some models, ready for any data."""

    models: tuple[Any, ...] | None  # Names, or a user's own models. None leaves them to `estimate`.
    mechanism: str
    priors: dict[str, Prior]  # The user's own
    model_priors: tuple[float, ...] | None
    method: Method
    level: float
    periods: int | None = None
    mechanism_is_named: bool = True  # If not, dates weigh avoidance against a once-only class.
    effects: dict[str, bool] = field(default_factory=dict)  # Those forced or forbidden on dates
    formulas: tuple[Specification, ...] = ()  # Each model is fitted with each.
    per: str = ""  # "year", "quarter" or "month", if those are fitted together
    year_starts: int = 1
    initvals: Any = None
    latent: bool = False
    linked: bool | None = None  # Whether units are followed across the years; None if they can be
    allowance: bool = False
    until_mixed: bool = False  # Whether an estimate's chains run on until they have mixed
