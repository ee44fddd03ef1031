"""A mixture of Student laws, fitted to weighted points by EM (Cappé et al. 2008)."""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_oi._utils.jit import kernel, vector_kernel
from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.modes import LogDensity, NormalApproximation, slices

_FREEDOM = 8  # Or one more, so that the density's exponent is a whole number
_HEAVY_FREEDOM = 2
_LIGHT_FREEDOM = 24


class Mixture(NamedTuple):
    """Student laws with their weights. The first axis of each array is the component."""

    weights: Floats
    centres: Floats
    scales: Floats  # The scale matrices
    roots: Floats  # Their Cholesky factors
    freedom: Floats
    log_constants: Floats  # Of the standard Student density with that freedom


@functools.cache
def _student(least_freedom: int, size: int) -> tuple[float, float]:
    """The degrees of freedom, and the log of the density's constant."""
    freedom = least_freedom + (least_freedom + size) % 2
    log_constant = math.lgamma((freedom + size) / 2) - math.lgamma(freedom / 2)
    return float(freedom), log_constant - size / 2 * math.log(freedom * math.pi)


@kernel
def _cholesky(centres: Floats, scales: Floats, roots: Floats) -> None:
    """Factor each matrix, and keep it clear of being singular. LAPACK's call costs more."""
    for c in range(len(scales)):
        for a in range(scales.shape[1]):
            for b in range(a + 1):
                rest = scales[c, a, b]
                for k in range(b):
                    rest -= roots[c, a, k] * roots[c, b, k]
                if b < a:
                    roots[c, a, b] = rest / roots[c, b, b]
                else:
                    least = 1e-12 * scales[c, a, a] + 1e-26 * (1.0 + centres[c, a] * centres[c, a])
                    roots[c, a, a] = math.sqrt(rest if rest > least else least)


def build(weights: Floats, centres: Floats, scales: Floats, freedom: float = _FREEDOM) -> Mixture:
    """A mixture with given scale matrices."""
    centres = np.ascontiguousarray(centres)
    scales = np.ascontiguousarray(scales)
    roots = np.zeros(scales.shape)
    _cholesky(centres, scales, roots)
    law = np.empty((2, len(weights)))
    law[0], law[1] = _student(int(freedom), centres.shape[1])
    return Mixture(weights / weights.sum(), centres, scales, roots, law[0], law[1])


def at_mode(peak: NormalApproximation) -> Mixture:
    """One component, from a normal approximation."""
    return build(np.ones(1), peak.centre[None], peak.covariance[None])


def of_slices(
    each: Iterable[NormalApproximation], power: float, freedom: float = _FREEDOM
) -> Mixture:
    """A component for each, weighted by its mass raised to a ``power``."""
    centres, covariances, log_masses = map(np.array, zip(*each, strict=True))
    return build(np.exp(power * (log_masses - log_masses.max())), centres, covariances, freedom)


def along_ridges(target: LogDensity, peak: NormalApproximation, curved: Iterable[int]) -> Mixture:
    """A row of normal approximations along each of some coordinates; or with none, `at_mode`."""
    each = [own for along in curved for own in slices(target, peak, along)]
    # Every row has about the whole mass. Its own reach makes heavy tails needless.
    return of_slices(each, 1.0, _LIGHT_FREEDOM) if each else at_mode(peak)


def _longest_axes(scales: Floats) -> Floats:
    """Each matrix's first principal axis, one standard deviation long."""
    variances, axes = np.linalg.eigh(scales)
    return np.asarray(np.sqrt(variances[:, -1:]) * axes[:, :, -1])


def _outer(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None]


def with_heavy_tails(mixture: Mixture, share: float) -> Mixture:
    """Add heavy-tailed components, which bound the importance weights.

    One is a wide copy of the whole. Others stretch the outermost components outwards, since a thin
    ridge may run on far beyond the points seen so far.
    """
    centre = mixture.weights @ mixture.centres
    gaps = mixture.centres - centre
    whole = np.einsum("c,cij->ij", mixture.weights, mixture.scales + _outer(gaps))
    outermost = np.argsort(-np.square(gaps).sum(axis=1))[:2]
    stretched = mixture.scales[outermost] + 24 * _outer(_longest_axes(mixture.scales[outermost]))
    added = 1 + len(outermost)
    widened = build(
        np.concatenate([(1 - share) * mixture.weights, [share / added] * added]),
        np.concatenate([mixture.centres, mixture.centres[outermost], centre[None]]),
        np.concatenate([mixture.scales, stretched, 3 * whole[None]]),
        mixture.freedom[0],
    )
    widened.freedom[-added:], widened.log_constants[-added:] = _student(_HEAVY_FREEDOM, len(centre))
    return widened


def split(mixture: Mixture, most: int) -> Mixture:
    """Halve the heaviest components along their longest axes, to have up to ``most``."""
    if len(mixture.weights) >= most:
        return mixture
    chosen = np.argsort(-mixture.weights)[: most - len(mixture.weights)]
    shifts = 0.7 * _longest_axes(mixture.scales[chosen])
    weights = mixture.weights.copy()
    weights[chosen] /= 2
    scales = mixture.scales.copy()
    scales[chosen] -= _outer(shifts)
    centres = mixture.centres.copy()
    centres[chosen] -= shifts
    return build(
        np.concatenate([weights, weights[chosen]]),
        np.concatenate([centres, mixture.centres[chosen] + shifts]),
        np.concatenate([scales, scales[chosen]]),
        mixture.freedom[0],
    )


@kernel
def _place(mixture: Mixture, components: Ints, spreads: Floats, columns: Floats) -> None:
    """Turn standard normal variates, as (coordinate, point), into the components' own."""
    for step in range(len(columns)):
        a = len(columns) - 1 - step
        for i in range(len(components)):
            c = components[i]
            total = 0.0
            for b in range(a + 1):
                total += mixture.roots[c, a, b] * columns[b, i]
            columns[a, i] = mixture.centres[c, a] + spreads[i] * total


def draw(rng: Generator, mixture: Mixture, count: int) -> Floats:
    """Independent points."""
    components = mixture.weights[:-1].cumsum().searchsorted(rng.random(count))
    half = 0.5 * mixture.freedom[components]
    spreads = np.sqrt(half / rng.standard_gamma(half))
    columns = rng.standard_normal((mixture.centres.shape[1], count))
    _place(mixture, components, spreads, columns)
    return columns.T


@vector_kernel
def fill_terms(mixture: Mixture, columns: Floats, scratch: Floats, terms: Floats) -> None:
    """Each component's weighted density as (component, point). Loops over points vectorise.

    ``columns`` and ``scratch`` are (coordinate, point).
    """
    size, count = columns.shape
    for c in range(len(terms)):
        freedom = mixture.freedom[c]
        height = mixture.weights[c] * math.exp(mixture.log_constants[c])
        term = terms[c]

        # 1. The squared distance from the centre, by forward substitution
        for i in range(count):
            term[i] = 0.0
        for a in range(size):
            z = scratch[a]
            column = columns[a]
            centre = mixture.centres[c, a]
            for i in range(count):
                z[i] = column[i] - centre
            for b in range(a):
                factor = mixture.roots[c, a, b]
                earlier = scratch[b]
                for i in range(count):
                    z[i] -= factor * earlier[i]
            inverse = 1.0 / mixture.roots[c, a, a]
            height *= inverse
            for i in range(count):
                z[i] *= inverse
                term[i] += z[i] * z[i]

        # 2. height (1 + distance / freedom)^(-(freedom + size) / 2)
        base = scratch[0]
        for i in range(count):
            base[i] = freedom / (freedom + term[i])
            term[i] = height
        for _ in range(int(freedom + size) // 2):
            for i in range(count):
                term[i] *= base[i]


def _terms(mixture: Mixture, columns: Floats) -> Floats:
    terms = np.empty((len(mixture.weights), columns.shape[1]))
    fill_terms(mixture, columns, np.empty(columns.shape), terms)
    return terms


def with_components_at(mixture: Mixture, points: Floats, shares: Floats) -> Mixture:
    """Add a component at each point, with the shape of the one that is densest there."""
    nearest = _terms(mixture, np.ascontiguousarray(points.T)).argmax(axis=0)
    return build(
        np.concatenate([mixture.weights, shares]),
        np.concatenate([mixture.centres, points]),
        np.concatenate([mixture.scales, mixture.scales[nearest]]),
        mixture.freedom[0],
    )


_BLOCK = 1024  # Points whose terms fit the processor's cache


def log_density(mixture: Mixture, points: Floats) -> Floats:
    """The mixture's log density at each point."""
    total = np.empty(len(points))
    for start in range(0, len(points), _BLOCK):
        columns = np.ascontiguousarray(points[start : start + _BLOCK].T)
        _terms(mixture, columns).sum(axis=0, out=total[start : start + _BLOCK])
    return np.log(total + 1e-300)


@vector_kernel
def _fill_scatter(columns: Floats, centres: Floats, shares: Floats, scatter: Floats) -> None:
    """Each component's weighted sums of squares and products about its centre."""
    for c in range(len(centres)):
        for a in range(len(columns)):
            for b in range(a + 1):
                first = centres[c, a]
                second = centres[c, b]
                total = 0.0
                for i in range(columns.shape[1]):
                    total += shares[c, i] * (columns[a, i] - first) * (columns[b, i] - second)
                scatter[c, a, b] = total
                scatter[c, b, a] = total


def effective_number(weights: Floats) -> float:
    """How many points of equal weight would say as much."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def refit(mixture: Mixture, points: Floats, weights: Floats, steps: int) -> Mixture:
    """Move the components towards weighted points. Each keeps a little of its old shape."""
    columns = np.ascontiguousarray(points.T)
    inertia = len(columns) + 1.0
    weights = weights * (effective_number(weights) / weights.sum())
    for _ in range(steps):
        # 1. Share each point's weight among the components.
        shares = _terms(mixture, columns)
        shares *= weights / (shares.sum(axis=0) + 1e-300)
        masses = shares.sum(axis=1)
        old = mixture.scales
        if masses.min() < 0.5:  # A component that has lost its points would only waste draws.
            alive = masses >= min(0.5, masses.max())
            shares = shares[alive]
            masses = masses[alive]
            old = old[alive]

        # 2. Fit each to its share.
        centres = np.einsum("cp,ap->ca", shares, columns) / masses[:, None]
        scatter = np.empty(old.shape)
        _fill_scatter(columns, centres, shares, scatter)
        # A Student law's variance exceeds its scale; the rest of the excess is a safety margin.
        scales = (0.9 * scatter + inertia * old) / (masses + inertia)[:, None, None]
        mixture = build(masses, centres, scales, mixture.freedom[0])
    return mixture
