"""Loops over a run of patterns, written so that they compile to vector instructions.

Where a run's log means lie close together, each term of the likelihood is a polynomial in them,
which needs no table and no branch.
"""

import numpy as np

from bayes_oi._utils.jit import kernel, vector_kernel
from bayes_oi._utils.types import Floats

NODES = np.cos(np.pi * (np.arange(8) + 0.5) / 8)
"""Chebyshev's. Over log means within `REACH` of a centre, the error is about 1e-9."""
REACH = 0.5
_TO_POWERS = np.ascontiguousarray(np.linalg.inv(np.vander(NODES, increasing=True)))


@vector_kernel
def add_column(sums: Floats, column: Floats, coefficient: float) -> None:
    """Add a multiple of a column."""
    for j in range(len(sums)):
        sums[j] += coefficient * column[j]


@vector_kernel
def count_outside(values: Floats, centre: float, reach: float) -> float:
    """How many values are not within reach of a centre."""
    outside = 0.0
    for j in range(len(values)):
        outside += 0.0 if abs(values[j] - centre) <= reach else 1.0
    return outside


@kernel
def to_polynomials(table: Floats) -> None:
    """From four terms at the nodes, in the first rows, to their coefficients in the next."""
    for power in range(8):
        for term in range(4):
            total = 0.0
            for node in range(8):
                total += _TO_POWERS[power, node] * table[node, term]
            table[8 + power, term] = total


@kernel
def _coefficients(table: Floats, term: int) -> tuple[float, ...]:
    c = table[8:, term]
    return c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]


@vector_kernel
def _horner(c: tuple[float, ...], u: float) -> float:
    return c[0] + u * (
        c[1] + u * (c[2] + u * (c[3] + u * (c[4] + u * (c[5] + u * (c[6] + u * c[7])))))
    )


@vector_kernel
def sum_polynomials(
    table: Floats, centre: float, units: Floats, singles: Floats, recaptures: Floats, values: Floats
) -> float:
    """Return the log-likelihood, and replace each log mean in ``values`` by the odds of a miss."""
    single = _coefficients(table, 0)
    repeater = _coefficients(table, 1)
    step = _coefficients(table, 2)
    odds = _coefficients(table, 3)
    total = 0.0
    for j in range(len(values)):
        u = (values[j] - centre) * (1.0 / REACH)
        total += singles[j] * _horner(single, u) + (units[j] - singles[j]) * _horner(repeater, u)
        total += recaptures[j] * _horner(step, u)
        values[j] = abs(_horner(odds, u))
    return total
