"""From parameters as users give them to the points at which a law is evaluated."""

from collections.abc import Mapping

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.models.bases.base import Base
from bayes_oi.models.links import to_link


def points_of(law: Base, unconstrained: Mapping[str, Floats]) -> Floats:
    """Invert `Base.unconstrained`, given one quantity for each coordinate and in their order.

    Its Jacobian is 1: each quantity is its own coordinate, or minus that, plus a function of the
    later ones.
    """
    names = list(unconstrained)
    points = np.zeros((len(unconstrained[names[0]]), len(names)))
    for i, name in reversed(list(enumerate(names))):
        at_zero = law.unconstrained(points)[name].copy()
        points[:, i] = 1.0
        points[:, i] = (unconstrained[name] - at_zero) / (law.unconstrained(points)[name] - at_zero)
    return points


def points_at(law: Base, values: Mapping[str, Floats]) -> Floats:
    """The same from the parameters on their own scale."""
    each = {
        p.name: to_link(np.ravel(values[p.name]), p.link).clip(-700, 700) for p in law.parameters
    }
    return points_of(law, each)
