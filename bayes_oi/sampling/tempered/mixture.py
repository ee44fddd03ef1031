"""A mixture of Student laws, fitted to weighted points by EM (Cappé et al. 2008)."""

from math import lgamma
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel, vector_kernel
from bayes_oi._utils.types import Floats

_FREEDOM = 8  # Or one more, so that the density's exponent is a whole number


class Mixture(NamedTuple):
    """Student laws with their weights."""

    weights: Floats  # (component)
    centres: Floats  # (component, coordinate)
    roots: Floats  # The Cholesky factor of each scale matrix
    inverse_roots: Floats
    freedom: Floats


def _freedom(least: int, size: int) -> float:
    return float(least + (least + size) % 2)


def build(weights: Floats, centres: Floats, scales: Floats) -> Mixture:
    """A mixture with given scale matrices, which are kept clear of being singular."""
    size = centres.shape[1]
    diagonal = np.einsum("cii->ci", scales)
    jitter = 1e-12 * diagonal + 1e-26 * (1 + centres**2)
    roots = np.linalg.cholesky(scales + jitter[:, :, None] * np.eye(size))
    freedom = np.full(len(weights), _freedom(_FREEDOM, size))
    return Mixture(weights / weights.sum(), centres, roots, np.linalg.inv(roots), freedom)


def _scales(mixture: Mixture) -> Floats:
    return mixture.roots @ mixture.roots.transpose(0, 2, 1)


def with_heavy_tails(mixture: Mixture, share: float) -> Mixture:
    """Add heavy-tailed components, which bound the importance weights.

    One is a wide copy of the whole. Others stretch the outermost components outwards, since a thin
    ridge may run on far beyond the points seen so far.
    """
    centre, scales = mixture.weights @ mixture.centres, _scales(mixture)
    gaps = mixture.centres - centre
    whole = np.einsum("c,cij->ij", mixture.weights, scales + gaps[:, :, None] * gaps[:, None])
    outermost = np.argsort(-np.square(gaps).sum(axis=1))[:2]
    variances, axes = np.linalg.eigh(scales[outermost])
    stretch = 24 * variances[:, -1, None, None] * axes[:, :, -1:] * axes[:, None, :, -1]
    added = 1 + len(outermost)
    widened = build(
        np.append((1 - share) * mixture.weights, np.full(added, share / added)),
        np.vstack([mixture.centres, mixture.centres[outermost], centre]),
        np.concatenate([scales, scales[outermost] + stretch, 3 * whole[None]]),
    )
    widened.freedom[-added:] = _freedom(2, len(centre))
    return widened


@kernel
def _place(mixture: Mixture, components: Floats, variates: Floats, points: Floats) -> None:
    for i in range(len(points)):
        c = int(components[i])
        for a in range(points.shape[1]):
            value = mixture.centres[c, a]
            for b in range(a + 1):
                value += mixture.roots[c, a, b] * variates[i, b]
            points[i, a] = value


def draw(rng: Generator, mixture: Mixture, count: int) -> Floats:
    """Independent points."""
    components = np.searchsorted(np.cumsum(mixture.weights)[:-1], rng.random(count))
    half = mixture.freedom[components] / 2
    variates = rng.standard_normal((count, mixture.centres.shape[1]))
    variates *= np.sqrt(half / rng.standard_gamma(half))[:, None]
    points = np.empty_like(variates)
    _place(mixture, components.astype(float), variates, points)
    return points


@kernel
def fill_terms(mixture: Mixture, columns: Floats, scratch: Floats, terms: Floats) -> None:
    """Each component's weighted density as (component, point). Loops over points vectorise."""
    size, count = columns.shape
    for c in range(len(terms)):
        freedom, squares = mixture.freedom[c], terms[c]
        for i in range(count):
            squares[i] = 0.0
        height = mixture.weights[c] * np.exp(
            lgamma(0.5 * (freedom + size))
            - lgamma(0.5 * freedom)
            - 0.5 * size * np.log(freedom * np.pi)
        )
        for a in range(size):
            height *= mixture.inverse_roots[c, a, a]
            for i in range(count):
                scratch[i] = 0.0
            for b in range(a + 1):
                factor, centre = mixture.inverse_roots[c, a, b], mixture.centres[c, b]
                for i in range(count):
                    scratch[i] += factor * (columns[b, i] - centre)
            for i in range(count):
                squares[i] += scratch[i] * scratch[i]
        for i in range(count):
            scratch[i], squares[i] = freedom / (freedom + squares[i]), height
        for _ in range(int(freedom + size) // 2):
            for i in range(count):
                squares[i] *= scratch[i]


def _terms(mixture: Mixture, columns: Floats) -> Floats:
    terms = np.empty((len(mixture.weights), columns.shape[1]))
    fill_terms(mixture, columns, np.empty(columns.shape[1]), terms)
    return terms


def log_density(mixture: Mixture, points: Floats) -> Floats:
    """The mixture's log density at each point."""
    total: Floats = _terms(mixture, np.ascontiguousarray(points.T)).sum(axis=0)
    return np.log(total + 1e-300)


@vector_kernel
def _fill_scatter(columns: Floats, centres: Floats, shares: Floats, scatter: Floats) -> None:
    """Each component's weighted sums of squares and products about its centre."""
    for c in range(len(centres)):
        for a in range(len(columns)):
            for b in range(a + 1):
                first, second, total = centres[c, a], centres[c, b], 0.0
                for i in range(columns.shape[1]):
                    total += shares[c, i] * (columns[a, i] - first) * (columns[b, i] - second)
                scatter[c, a, b] = scatter[c, b, a] = total


def refit(mixture: Mixture, points: Floats, weights: Floats, steps: int) -> Mixture:
    """Move the components towards weighted points. Each keeps a little of its old shape."""
    columns, inertia = np.ascontiguousarray(points.T), points.shape[1] + 1.0
    effective = weights.sum() ** 2 / (weights @ weights)
    weights = weights * effective / weights.sum()
    for _ in range(steps):
        shares = _terms(mixture, columns)
        shares *= weights / (shares.sum(axis=0) + 1e-300)
        masses = shares.sum(axis=1)
        # A component that has lost its points would only waste draws.
        alive = masses >= min(0.5, masses.max())
        shares, masses, old = shares[alive], masses[alive], _scales(mixture)[alive]
        centres = shares @ points / masses[:, None]
        scatter = np.empty_like(old, order="C")
        _fill_scatter(columns, centres, shares, scatter)
        # A Student law's variance exceeds its scale; the rest of the excess is a safety margin.
        scales = (0.9 * scatter + inertia * old) / (masses + inertia)[:, None, None]
        mixture = build(masses, centres, scales)
    return mixture


def split(mixture: Mixture, most: int) -> Mixture:
    """Halve the heaviest components along their longest axes, to have up to ``most``."""
    weights, centres, scales = mixture.weights.copy(), mixture.centres.copy(), _scales(mixture)
    chosen = np.argsort(-weights)[: max(most - len(weights), 0)]
    variances, axes = np.linalg.eigh(scales[chosen])
    shifts = 0.7 * np.sqrt(variances[:, -1:]) * axes[:, :, -1]
    weights[chosen] /= 2
    scales[chosen] -= shifts[:, :, None] * shifts[:, None]
    halves = centres[chosen] + shifts
    centres[chosen] -= shifts
    return build(
        np.append(weights, weights[chosen]),
        np.vstack([centres, halves]),
        np.concatenate([scales, scales[chosen]]),
    )
