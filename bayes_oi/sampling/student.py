"""The spherical multivariate t law from which the regression samplers propose."""

import math

from numpy.random import Generator

from bayes_oi._utils.jit import kernel
from bayes_oi._utils.types import Floats


@kernel
def freedom_for(size: int) -> float:
    """Degrees of freedom that give heavy tails, yet waste few draws in this many dimensions."""
    return 5.0 + 1.5 * size


@kernel
def squared_length(z: Floats) -> float:
    """The sum of squares."""
    total = 0.0
    for value in z:
        total += value * value
    return total


@kernel
def log_student(z: Floats, freedom: float) -> float:
    """The log density."""
    size = len(z)
    constant = math.lgamma(0.5 * (freedom + size)) - math.lgamma(0.5 * freedom)
    constant -= 0.5 * size * math.log(freedom * math.pi)
    return constant - 0.5 * (freedom + size) * math.log1p(squared_length(z) / freedom)


@kernel
def fill_student(rng: Generator, out: Floats, freedom: float, spread: float) -> None:
    """Draw from a Student law whose squared scale is spread / freedom."""
    scale = math.sqrt(0.5 * spread / rng.standard_gamma(0.5 * freedom))
    for i in range(len(out)):
        out[i] = scale * rng.standard_normal()
