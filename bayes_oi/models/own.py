"""A model made of a user's own base or mechanism, and its outline for where those are absent."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from bayes_oi._utils.validate import choice
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.models.bases import BASES
from bayes_oi.models.bases.base import Base, Parameter
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.model import Model, all_models, is_ours

_OCCASIONS = 8  # On which a base that needs them is tried
_SUMMED = 2000


def _require_a_law(model: Model) -> None:
    """Refuse probabilities that do not add up to 1, at some points where the priors have weight."""
    model = model.for_data(Counts({1: 1}, occasions=_OCCASIONS))
    centre, scale = model.law.start({own.name: own.prior for own in model.law.parameters})
    points = centre + np.minimum(scale, 1) * np.random.default_rng(0).uniform(
        -1, 1, (9, len(centre))
    )
    counts = np.arange(1.0 + (_OCCASIONS if model.needs_occasions else _SUMMED))
    chances = np.exp(model.base.log_pmf(points[:, : len(model.base.parameters)], counts))
    beyond = 10 * _SUMMED * chances[:, -1] * (not model.needs_occasions)  # A heavy tail's
    recorded = np.exp(model.law.log_head(points, _OCCASIONS // 2))
    for totals, slack in ((chances.sum(axis=1), beyond), (recorded.sum(axis=1), 0.0)):
        for total in totals[~((totals < 1 + 1e-5) & (totals > 1 - 1e-5 - slack))]:
            raise InputError(
                f"The probabilities of {model.name} add up to {total:.6g} over the counts 0, 1, 2 "
                "and so on, not to 1. Check the formula; points holds the log of a positive "
                "parameter, and the logit of a share."
            )


def model(base: Base | str, mechanism: Mechanism | str = "none") -> Model:
    """Make a model of one's own, which is taken wherever a model's name is.

    A saved fit of it opens without the classes, with its draws, summary and evidence.

    Parameters
    ----------
    base : Base or str
        The law of the counts: an instance of a subclass of `Base`, or a name such as "geo".
    mechanism : Mechanism or str
        Why there are extra singletons: such an instance, or a name such as "avoidance".

    Returns
    -------
    Model

    Examples
    --------
    >>> model("geo", "avoidance").name
    'oig'
    """
    made = Model(
        base if isinstance(base, Base) else BASES[choice(base, BASES, "base")],
        mechanism
        if isinstance(mechanism, Mechanism)
        else MECHANISMS[choice(mechanism, MECHANISMS, "mechanism")],
    )
    if made.key is made:
        is_copy = made.base.family and not is_ours(made.base)
        if made.name in all_models() or is_copy:
            raise InputError(f"{made.name} needs a name of its own, and must derive from Base.")
        _require_a_law(made)
    return made


_WORDS = ("name", "title", "prefix", "story", "predictor")


def outline(part: Base | Mechanism) -> Any:
    """What a saved file keeps of a base or mechanism: ours by name, and another by its words."""
    if is_ours(part):
        return part.name
    words = {name: getattr(part, name) for name in _WORDS if hasattr(part, name)}
    return words | {"parameters": [(own.name, own.prior) for own in part.parameters]}


def from_outline(kind: type, stored: Any, ours: Mapping[str, Any]) -> Any:
    """The part itself if it is ours; or else one that has its words, and refuses to compute."""
    if isinstance(stored, str):
        return ours[stored]

    def refuse(*arguments: object) -> NoReturn:
        raise InputError(
            f"That needs the code of {stored['name']}, which a saved file does not hold. "
            "Define it again, and fit it anew."
        )

    members = dict.fromkeys(kind.__abstractmethods__, refuse)  # type: ignore[attr-defined]
    members |= {name: stored[name] for name in _WORDS if name in stored}
    parameters = tuple(Parameter(*own) for own in stored["parameters"])
    return type("Absent", (kind,), members | {"parameters": parameters})()
