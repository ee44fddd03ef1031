"""A model of histories is a law of rates with some effects. Here are their names and priors."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

from bayes_oi._utils.text import listing
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.histories.rates import LAWS
from bayes_oi.models.mechanisms import MECHANISMS, PLAIN
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.model import SIZE, check_family
from bayes_oi.models.priors import Beta, LogNormal, Normal, Prior


class Effect(NamedTuple):
    """One way in which captures depend on each other."""

    title: str
    story: str
    parameters: tuple[Parameter, ...]


EFFECTS = {
    "follow-ups": Effect(
        "follow-ups",
        "a capture is soon followed by another",
        (Parameter("follow_up", LogNormal(-1.5, 1.2)),),  # Added to the next period's rate
    ),
    "pause": Effect(
        "a pause",
        "a capture is followed by a pause, as in custody",
        (Parameter("pause", Beta(1, 1)),),  # The next period's rate is this times the usual.
    ),
    "turnover": Effect(
        "turnover",
        "units arrive and leave",
        # The share of N that arrives late, and the chance of leaving within the whole time
        (Parameter("arriving", Beta(1, 2)), Parameter("leaving", Beta(1, 2))),
    ),
    "response": Effect(
        "a lasting response",
        "a first capture changes the rate for good",
        (Parameter("response", LogNormal(0, 0.7)),),  # The factor by which it does
    ),
}
MECHANISMS_OVER_TIME = ("none", "avoidance", "partial", "once-only", "ghosts")
MEAN_RATE = Parameter("mu", Normal(0, 1.5))
"""The log of the captures that the average unit would have in the whole time."""
EFFORT_SD = {True: 0.5, False: 1.5}
"""Of each period's log effort about the mean, by whether they are ordered. Lists differ more."""
_OMEGA_PRIOR = Beta(2, 4)
PAIR_PRIOR = LogNormal(0, 1.2)
"""For the odds ratio of being on two lists."""


@dataclass(frozen=True)
class HistoryModel:
    """A law of rates, some of `EFFECTS`, a mechanism, and for lists the pairs that depend."""

    law: str
    effects: tuple[str, ...] = ()
    mechanism: Mechanism = PLAIN
    pairs: tuple[tuple[int, int], ...] = ()
    labels: tuple[str, ...] = ()  # Of the lists

    needs_occasions = True
    largest_count = 400

    @property
    def inflated(self) -> bool:
        """Whether there is a mechanism."""
        return self.mechanism.name != PLAIN.name

    @property
    def name(self) -> str:
        """Such as gamma+turnover+avoidance. Lists are numbered from 1."""
        parts = [self.law, *self.effects, *map(pair_key, self.pairs)]
        return "+".join([*parts, self.mechanism.name] if self.inflated else parts)

    @property
    def title(self) -> str:
        """The model in words."""
        parts = [EFFECTS[name].title for name in self.effects]
        parts += [f"{self.labels[a]} linked to {self.labels[b]}" for a, b in self.pairs]
        if self.inflated:
            parts.append(self.mechanism.title)
        return f"{LAWS[self.law].title} with {listing(parts)}" if parts else LAWS[self.law].title

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Those that follow the efforts in a point."""
        effects = (p for name in self.effects for p in EFFECTS[name].parameters)
        pairs = (Parameter(pair_key(pair), PAIR_PRIOR) for pair in self.pairs)
        return (*LAWS[self.law].parameters, *effects, *pairs, *self.mechanism.parameters)

    def priors(self, given: dict[str, Prior]) -> dict[str, Prior]:
        """Check the user's priors that apply, and fill in the defaults."""
        every = (MEAN_RATE, *self.parameters, SIZE)
        chosen = {"omega": _OMEGA_PRIOR} | given
        return {p.name: check_family(p, chosen.get(p.name, p.prior)) for p in every}


def pair_key(pair: tuple[int, int]) -> str:
    """The name of a pair's odds ratio."""
    return f"pair_{pair[0] + 1}_{pair[1] + 1}"


def history_model(name: str, labels: tuple[str, ...] = ()) -> HistoryModel:
    """The inverse of `HistoryModel.name`."""
    law, *parts = name.split("+")
    numbers = [part.split("_")[1:] for part in parts if part.startswith("pair_")]
    return HistoryModel(
        law,
        tuple(part for part in parts if part in EFFECTS),
        next((MECHANISMS[part] for part in parts if part in MECHANISMS), PLAIN),
        tuple((int(a) - 1, int(b) - 1) for a, b in numbers),
        labels,
    )


def over_time(mechanisms: tuple[str, ...]) -> list[HistoryModel]:
    """Every law, carry-over and turnover, with nothing else, a lasting response or a mechanism."""
    behaviours = [((), PLAIN), (("response",), PLAIN)]
    behaviours += [((), MECHANISMS[name]) for name in mechanisms if name != PLAIN.name]
    each = itertools.product(
        LAWS, [(), ("follow-ups",), ("pause",)], [(), ("turnover",)], behaviours
    )
    return [
        HistoryModel(law, (*carry_over, *turnover, *response), mechanism)
        for law, carry_over, turnover, (response, mechanism) in each
    ]
