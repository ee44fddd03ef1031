"""The change in size from one group to another."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from bayes_oi._utils.card import Shown
from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.types import Floats


class Interval(NamedTuple):
    """A posterior median with its equal-tailed interval."""

    median: float
    lower: float
    upper: float


@dataclass(frozen=True, repr=False, eq=False)
class Change(Shown, shown_by="groups.change_card"):
    """How the second of two groups differs from the first.

    Attributes
    ----------
    first, second : str
    difference, ratio : Interval
        Each with ``median``, ``lower`` and ``upper``: the second less the first, and over it.
    probability_of_rise : float
        The probability that the second is the larger.
    draws : dict
        Arrays (chain, draw) of the ``difference`` and the ``ratio``.
    level : float
    """

    first: str
    second: str
    difference: Interval
    ratio: Interval
    probability_of_rise: float
    draws: dict[str, Floats]
    level: float

    @classmethod
    def between(cls, first: str, before: Floats, second: str, after: Floats, level: float) -> Self:
        """Compare two groups' draws."""
        draws = {"difference": after - before, "ratio": after / before}
        difference, ratio = (Interval(*median_and_interval(v, level)) for v in draws.values())
        return cls(first, second, difference, ratio, float(np.mean(after > before)), draws, level)

    def facts(self) -> dict[str, object]:
        """For JSON."""
        limits = {"difference": self.difference._asdict(), "ratio": self.ratio._asdict()}
        names = ("first", "second", "probability_of_rise")
        return {name: getattr(self, name) for name in names} | limits
