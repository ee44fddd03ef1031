"""One person is in several years, so a product over the years is a composite likelihood.

It is too sure by the design effect of the people. Raising it to the power of one over that corrects
it (Pauli, Racugno and Ventura 2011). The design effect is measured for the total of N.
"""

import numpy as np

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.data.register import Register
from bayes_oi.models.linear.likelihood import Likelihood
from bayes_oi.models.modes import NormalApproximation

_STEP = 1e-4


def design_effect(
    register: Register, likelihood: Likelihood, normal: NormalApproximation, person: Ints, row: Ints
) -> float:
    """The variance of the sum of the units' influences on N, over what independence would give."""
    mode = normal.centre
    units = register.design.by_pattern()

    def log_total(theta: Floats) -> Floats:
        return np.log(np.exp(-likelihood.seen(theta).log_seen) @ units)

    slope = (log_total(mode + _STEP * np.eye(len(mode))) - log_total(mode[None])) / _STEP
    influence = (likelihood.scores(mode) @ (normal.covariance @ slope))[register.cells.of_row[row]]
    influence -= influence.mean()
    return float(np.square(np.bincount(person, influence)).sum() / np.square(influence).sum())
