"""The same likelihood, for many patterns that differ only by a shift of the log rate.

Patterns that share every other parameter form a stratum. Within one, the log probability of each
outcome is smooth in the shift, so it is evaluated at a few Chebyshev nodes and interpolated. The
observation model's cost then follows the strata, and not the patterns.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse

from bayes_oi._utils.types import Floats, Ints
from bayes_oi.models.linear.likelihood import (
    STEP,
    Affine,
    Likelihood,
    Observation,
    OutcomeCells,
    Seen,
    at_places,
    free_coordinates,
)

_MOST_NODES = 64
_USUAL_NODES = 6
_VALUES = 2**15  # Patterns and table entries of a batch, for each node


class _Ranges(NamedTuple):
    """The shifts of some draws."""

    points: Floats  # (draw, stratum, coordinate), at the middle of the stratum's shifts
    half: Floats  # (draw, stratum): half their range
    position: Floats  # (draw, pattern), from -1 to 1


def _nodes_needed(half: Floats) -> Ints:
    """For an error near 1e-5, in a function that is analytic within 2 of the real line."""
    needed = 11.5 / np.arcsinh(2 / np.fmin(half.max(axis=1), 1e3))
    return np.asarray(np.ceil(needed).clip(3, _MOST_NODES), dtype=np.int64)


def _polynomials(places: Floats, nodes: int) -> Floats:
    """The first so many Chebyshev polynomials at each place, along a last axis."""
    return np.asarray(chebyshev.chebvander(places, nodes - 1), float)


@functools.cache
def _chebyshev(nodes: int) -> tuple[Floats, Floats, Floats]:
    """The nodes; and the maps from values there to a series, and from that to its derivative."""
    places = chebyshev.chebpts1(nodes)
    derivative = np.vstack([chebyshev.chebder(np.eye(nodes)), np.zeros(nodes)])
    return places, np.linalg.inv(_polynomials(places, nodes)).astype(float), derivative


class Interpolated(Likelihood):
    """A pattern's point is its stratum's, plus its shift in each coordinate that is ``shifted``."""

    def __init__(
        self,
        direct: Likelihood,
        stratum: Ints,
        strata: Affine,
        shifts: Affine,
        shifted: Floats,
    ) -> None:
        super().__init__(direct.observation, direct.cells, direct.points)
        self._direct = direct
        self._stratum = stratum
        self._strata = strata
        self._shifts = shifts
        self._shifted = shifted
        self._order = np.argsort(stratum, kind="stable")
        self._firsts = np.flatnonzero(np.diff(stratum[self._order], prepend=-1))
        self._stratum_free = free_coordinates(strata)
        # The table's entries that some cell uses, and the units of each pattern in them
        pairs = np.array([stratum[self.cells.pattern], self.cells.outcome])
        self._used, entry = np.unique(pairs, axis=1, return_inverse=True)
        self._entry = entry.ravel()
        self._units = sparse.csr_array((self.cells.units, (self._entry, self.cells.pattern)))
        self._units_by_pattern = sparse.csr_array(self._units.T)
        self._by_stratum = np.flatnonzero(np.diff(self._used[0], prepend=-1))
        self._batch = max(_VALUES // sum(self._units.shape), 1)

    def _ranges(self, theta: Floats) -> _Ranges:
        shifts = self._shifts(theta)
        low = np.minimum.reduceat(shifts[:, self._order], self._firsts, axis=1)
        high = np.maximum.reduceat(shifts[:, self._order], self._firsts, axis=1)
        middle = (low + high) / 2
        half = np.maximum((high - low) / 2, 0.01)
        points = self._strata(theta) + middle[..., None] * self._shifted
        return _Ranges(points, half, (shifts - middle[:, self._stratum]) / half[:, self._stratum])

    def _at_nodes(self, points: Floats, half: Floats, nodes: int) -> Floats:
        """The points of every node, with the node as the last axis but one."""
        shifts = half[..., None] * _chebyshev(nodes)[0]
        return points[..., None, :] + shifts[..., None] * self._shifted

    def _values(self, points: Floats, half: Floats, nodes: int) -> Floats:
        """Each entry in use at the nodes, as (entry, draw, node)."""
        at = self._at_nodes(points, half, nodes)
        table = self.observation.table(at.reshape(-1, at.shape[-1])).T
        return table.reshape(-1, *at.shape[:-1])[self._used[1], :, self._used[0]]

    def _weights(self, basis: Floats) -> Floats:
        """What multiplies `_values` in the log-likelihood, from a (pattern, draw, term) basis."""
        nodes = basis.shape[-1]
        moments = self._units @ basis.reshape(len(basis), -1)
        return np.asarray(moments.reshape(-1, nodes) @ _chebyshev(nodes)[1]).reshape(
            -1, *basis.shape[1:]
        )

    def _in_batches(
        self, theta: Floats, work: Callable[[_Ranges, int], Floats], exactly: Callable[..., Floats]
    ) -> Floats:
        """Work on the draws that need equally many nodes; or ``exactly``, where that overflows."""
        parts = []
        for part in self.batches(theta):
            ranges = self._ranges(part)
            needed = _nodes_needed(ranges.half)
            found = [
                work(_Ranges(*(values[needed == nodes] for values in ranges)), nodes)
                for nodes in np.unique(needed).tolist()
            ]
            parts.append(np.concatenate(found)[np.argsort(np.argsort(needed, kind="stable"))])
        out = np.concatenate(parts)
        failed = ~np.isfinite(out.reshape(len(out), -1)).all(axis=1)
        if failed.any():
            out[failed] = exactly(theta[failed])
        return out

    def __call__(self, theta: Floats) -> Floats:
        """The log-likelihood of each draw."""

        def work(ranges: _Ranges, nodes: int) -> Floats:
            weights = self._weights(_polynomials(ranges.position.T, nodes))
            values = self._values(ranges.points, ranges.half, nodes)
            return np.asarray(np.einsum("edn,edn->d", weights, values))

        return self._in_batches(theta, work, self._direct)

    def _cells(self, ranges: _Ranges, nodes: int, slope: bool = False) -> Floats:
        """`at_cells`, or its slope in the position."""
        _, to_series, derivative = _chebyshev(nodes)
        to_series = derivative @ to_series if slope else to_series
        weights = _polynomials(ranges.position.T, nodes) @ to_series
        values = self._values(ranges.points, ranges.half, nodes)
        return np.asarray(
            np.einsum("cdn,cdn->dc", values[self._entry], weights[self.cells.pattern])
        )

    def at_cells(self, theta: Floats) -> Floats:
        """One unit's log-likelihood as (draw, cell)."""
        return self._in_batches(theta, self._cells, self._direct.at_cells)

    def seen(self, theta: Floats, shift: Floats | float = 0.0) -> Seen:
        """As (draw, pattern). ``shift`` is added to every point."""

        def work(ranges: _Ranges, nodes: int) -> Floats:
            at = self._at_nodes(ranges.points + shift, ranges.half, nodes)
            values = np.reshape(self.observation.seen(at.reshape(-1, at.shape[-1])), (2, -1, nodes))
            series = (values @ _chebyshev(nodes)[1].T).reshape(2, *at.shape[:-1])
            basis = chebyshev.chebvander(ranges.position, nodes - 1)
            return np.asarray(np.einsum("vdpn,dpn->dvp", series[:, :, self._stratum], basis))

        def exactly(theta: Floats) -> Floats:
            return np.stack(self._direct.seen(theta, shift), axis=1)

        found = self._in_batches(theta, work, exactly)
        return Seen(np.minimum(found[:, 0], -1e-12), found[:, 1].clip(0, 1))

    def _nudged(self, points: Floats) -> Floats:
        """(Draw, stratum, coordinate) points as they are, and then with each coordinate moved."""
        width = points.shape[-1]
        nudges = STEP * np.vstack([np.zeros(width), np.eye(width)[self._stratum_free]])
        moved: Floats = points + nudges[:, None, None]
        return moved.reshape(-1, *points.shape[1:])

    def scores(self, theta: Floats) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Through each stratum's point, and each pattern's shift."""
        ranges = self._ranges(theta[None])
        nodes = int(_nodes_needed(ranges.half)[0])
        points = self._nudged(ranges.points)
        values = self._values(points, ranges.half, nodes)
        slopes = (values[:, 1:] - values[:, :1]) / STEP
        weights = chebyshev.chebvander(ranges.position[0], nodes - 1) @ _chebyshev(nodes)[1]
        by_point = np.einsum("cjn,cn->cj", slopes[self._entry], weights[self.cells.pattern])
        stratum = self._stratum[self.cells.pattern]
        by_shift = self._cells(ranges, nodes, slope=True)[0] / ranges.half[0, stratum]

        matrix = sparse.csr_array(sparse.vstack([self._strata.matrix, self._shifts.matrix]))
        of_points = stratum[:, None] * points.shape[-1] + self._stratum_free
        places = np.column_stack([of_points, self._strata.offset.size + self.cells.pattern])
        return at_places(np.column_stack([by_point, by_shift]), places, matrix.shape[0]), matrix

    def _point_gradient(self, ranges: _Ranges, basis: Floats) -> Floats:
        """The slopes in each stratum's point, as (draw, stratum, coordinate), by differences."""
        _, draws, nodes = basis.shape
        moves = 1 + len(self._stratum_free)
        nudged = self._values(self._nudged(ranges.points), np.tile(ranges.half, (moves, 1)), nodes)
        values = np.reshape(nudged, (len(nudged), moves, draws, nodes))
        # The log-likelihood of each entry (e), under each move (m), at each draw (d)
        terms = np.einsum("edn,emdn->emd", self._weights(basis), values)
        sums = np.add.reduceat(terms, self._by_stratum)
        by_point = np.zeros(ranges.points.shape)
        by_point[..., self._stratum_free] = ((sums[:, 1:] - sums[:, :1]) / STEP).transpose(2, 0, 1)
        return by_point

    def with_gradient(self, theta: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood of each draw, and a gradient that is good enough to steer by."""
        ranges = self._ranges(theta)
        nodes = int(_nodes_needed(ranges.half).max())
        basis = _polynomials(ranges.position.T, nodes)
        _, to_series, derivative = _chebyshev(nodes)
        # 1. The value
        values = self._values(ranges.points, ranges.half, nodes)
        totals = np.einsum("edn,edn->d", self._weights(basis), values)
        # 2. The slope in each pattern's shift, from the derivative of the series
        slopes = values.reshape(-1, nodes) @ (derivative @ to_series).T
        by_pattern = (self._units_by_pattern @ slopes.reshape(len(values), -1)).reshape(basis.shape)
        by_shift = np.einsum("pdn,pdn->dp", by_pattern, basis) / ranges.half[:, self._stratum]
        # 3. The slopes in each stratum's point, for which fewer nodes do
        by_point = self._point_gradient(ranges, basis[..., : max(nodes // 2 + 1, min(nodes, 4))])
        gradient = by_point.reshape(len(theta), -1) @ self._strata.matrix
        return totals, gradient + by_shift @ self._shifts.matrix


def likelihood_of(
    observation: Observation, cells: OutcomeCells, points: Affine, shifts: Affine, shifted: Floats
) -> Likelihood:
    """By the quicker route. Each pattern's shift is added to its ``shifted`` coordinates."""
    spread = sparse.csr_array(sparse.kron(shifts.matrix, shifted[:, None], format="csr"))
    spread.eliminate_zeros()
    whole = Affine(points.matrix + spread, points.offset + np.outer(shifts.offset, shifted))
    direct = Likelihood(observation, cells, whole)
    # Patterns whose points agree at one irregular theta agree at any.
    probe = np.random.default_rng(0).random(points.matrix.shape[1])
    _, first, stratum = np.unique(
        points(probe[None])[0], axis=0, return_index=True, return_inverse=True
    )
    if len(first) * _USUAL_NODES > direct.patterns:
        return direct
    return Interpolated(direct, stratum.ravel(), points.take(first), shifts, shifted)
