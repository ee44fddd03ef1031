"""A model of histories is a law of rates with some effects. Here are their names and priors."""

import itertools
import re
from dataclasses import dataclass
from typing import NamedTuple

from bayes_oi._utils.text import listing
from bayes_oi._utils.validate import choice
from bayes_oi.errors import InputError
from bayes_oi.models.bases.base import Parameter
from bayes_oi.models.mechanisms import MECHANISMS, PLAIN
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.model import SIZE, check_family
from bayes_oi.models.priors import Beta, LogNormal, Normal, Prior
from bayes_oi.registers.histories.rates import LAWS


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
HETEROGENEITY = "heterogeneity"
"""The name of the law of rates among a model's components."""
MEAN_RATE = Parameter("mu", Normal(0, 1.5))
"""The log of the captures that a unit with u = 1 would have in the whole time."""
EFFORT_SD = {True: 0.5, False: 1.5}
"""Of each period's log effort about the mean, by whether they are ordered. Lists differ more."""
_VARYING = "yearly-"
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
    varying: tuple[str, ...] = ()  # The components for which each year has parameters of its own

    needs_occasions = True
    largest_count = 400

    @property
    def inflated(self) -> bool:
        """Whether there is a mechanism."""
        return self.mechanism.name != PLAIN.name

    @property
    def has_ghosts(self) -> bool:
        """Whether some of the identities on record are no units."""
        return self.mechanism.singletons is not None and self.mechanism.singletons.spurious

    @property
    def components(self) -> dict[str, tuple[Parameter, ...]]:
        """The parameters of the law of rates, and of each effect, pair and mechanism."""
        found = {HETEROGENEITY: LAWS[self.law].parameters}
        found |= {name: EFFECTS[name].parameters for name in self.effects}
        found |= {key: (Parameter(key, PAIR_PRIOR),) for key in map(pair_key, self.pairs)}
        if self.inflated:
            found[self.mechanism.name] = self.mechanism.parameters
        return found

    @property
    def parts(self) -> list[str]:
        """What it has beside its law of rates."""
        return list(self.components)[1:]

    @property
    def name(self) -> str:
        """Such as gamma+turnover+avoidance. Lists are numbered from 1."""
        return "+".join([self.law, *self.parts, *(_VARYING + name for name in self.varying)])

    def title_of(self, component: str) -> str:
        """One component in words."""
        pairs = {pair_key(pair): pair for pair in self.pairs}
        if component in pairs:
            a, b = pairs[component]
            return f"{self.labels[a]} linked to {self.labels[b]}"
        if component == HETEROGENEITY:
            return HETEROGENEITY
        return EFFECTS[component].title if component in EFFECTS else self.mechanism.title

    @property
    def title(self) -> str:
        """The model in words."""
        title = LAWS[self.law].title
        if self.parts:
            title += f" with {listing(list(map(self.title_of, self.parts)))}"
        if self.varying:
            title += f"; {listing(list(map(self.title_of, self.varying)))} by year"
        return title

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Those that follow the efforts in a point."""
        return tuple(itertools.chain(*self.components.values()))

    def priors(self, given: dict[str, Prior]) -> dict[str, Prior]:
        """Check the user's priors that apply, and fill in the defaults."""
        every = (MEAN_RATE, *self.parameters, SIZE)
        chosen = {"omega": _OMEGA_PRIOR} | given
        return {p.name: check_family(p, chosen.get(p.name, p.prior)) for p in every}


def pair_key(pair: tuple[int, int]) -> str:
    """The name of a pair's odds ratio."""
    return f"pair_{pair[0] + 1}_{pair[1] + 1}"


def history_model(name: object, labels: tuple[str, ...] = ()) -> HistoryModel:
    """Read a name that a user typed or a file holds: the inverse of `HistoryModel.name`."""
    law, *parts = (part.strip() for part in str(name).split("+"))
    varying = [part for part in parts if part.startswith(_VARYING)]
    found = {part: re.fullmatch(r"pair_(\d+)_(\d+)", part) for part in parts}
    pairs = sorted(sorted((int(m[1]) - 1, int(m[2]) - 1)) for m in found.values() if m)
    known = [*EFFECTS, *MECHANISMS]
    rest = [choice(p, known, "effect") for p in parts if p not in varying and not found[p]]
    mechanisms = [MECHANISMS[part] for part in rest if part in MECHANISMS]
    if len(mechanisms) > 1 or len(set(parts)) < len(parts):
        raise InputError(f"The model {name!r} may have each effect once, and one mechanism.")
    return HistoryModel(
        choice(law, LAWS, "law of rates, with which a model of dates or lists begins,"),
        tuple(effect for effect in EFFECTS if effect in rest),
        next(iter(mechanisms), PLAIN),
        tuple((a, b) for a, b in pairs),
        labels,
        tuple(part.removeprefix(_VARYING) for part in varying),
    )


def require_model_for(
    model: HistoryModel, ordered: bool, lists: int, years: int = 1
) -> HistoryModel:
    """Refuse a model that a user named, if it means nothing on these dates or lists."""
    require_mechanism_for(model.mechanism, ordered)
    if model.varying and years == 1:
        raise InputError(f"Only years that are fitted together can take {model.name}.")
    for name in model.varying:
        choice(name, [key for key, has in model.components.items() if has], "part to vary by year")
    if model.effects and not ordered:
        raise InputError(f"Lists have no order, so they cannot show {model.effects[0]}.")
    if model.pairs and ordered:
        raise InputError("Only lists have dependent pairs. Dates have follow-ups or a pause.")
    for a, b in model.pairs:
        if not 0 <= a < b < lists:
            raise InputError(f"{pair_key((a, b))} must name two of the lists, from 1 to {lists}.")
    return model


def require_mechanism_for(mechanism: Mechanism, ordered: bool) -> Mechanism:
    """Refuse a mechanism that means nothing on dates, or on lists."""
    if not ordered and mechanism is not PLAIN and not mechanism.adds_identities:
        raise InputError(
            f"Lists have no order, so {mechanism.title} means nothing there. "
            "Leave mechanism (--mechanism) out, or choose once-only or ghosts."
        )
    if not mechanism.takes_dates:
        able = ", ".join(name for name, other in MECHANISMS.items() if other.takes_dates)
        raise InputError(
            f"The mechanism {mechanism.name!r} says what happens to a count but not to a history "
            f"(it has no method over_periods), so it cannot take dates. These can: {able}."
        )
    return mechanism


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
