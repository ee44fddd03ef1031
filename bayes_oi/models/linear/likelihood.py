"""The likelihood of cells, for any observation model whose parameters are linear in theta.

A cell is the units that share a pattern of covariates and an outcome: a count, or a history. Each
pattern has a point, which holds every parameter of the observation model on the scale of its link.
Derivatives are differences in those few coordinates, however long theta is.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayes_oi._utils.types import Floats, Ints

STEP = 1e-6
_VALUES = 2**18  # In one batch, which then fits the processor's cache


class OutcomeCells(NamedTuple):
    """The data."""

    pattern: Ints
    outcome: Ints  # Its column in the observation model's table
    units: Floats


class Seen(NamedTuple):
    """What N needs of some points."""

    log_seen: Floats  # The chance that a unit is seen at all
    ghosts: Floats  # The chance that an identity seen once is a ghost


class Observation(ABC):
    """Counts, periods or lists. Points are (point, coordinate)."""

    @abstractmethod
    def table(self, points: Floats) -> Floats:
        """Log P(outcome | seen) as (point, outcome)."""

    @abstractmethod
    def seen(self, points: Floats) -> Seen:
        """The chance of being seen at each point."""

    def at_cells(self, points: Floats, cells: OutcomeCells) -> Floats:
        """From (draw, pattern, coordinate) points to the table's entries as (draw, cell)."""
        table = self.table(points.reshape(-1, points.shape[-1]))
        return table.reshape(*points.shape[:2], -1)[:, cells.pattern, cells.outcome]


class Affine(NamedTuple):
    """A map from (draw, parameter) values to arrays with the shape of its offset."""

    matrix: sparse.csr_array  # One row for each entry of the offset
    offset: Floats

    def __call__(self, theta: Floats) -> Floats:
        """Apply it."""
        values = (self.matrix @ theta.T).T.reshape(len(theta), *self.offset.shape)
        return np.asarray(values + self.offset)

    def take(self, rows: Ints) -> "Affine":
        """The map for some entries of the offset's first axis."""
        entries = np.arange(self.offset.size).reshape(self.offset.shape)[rows]
        return Affine(self.matrix[entries.ravel()], self.offset[rows])


def by_coordinate(columns: list[sparse.csr_array], offset: Floats) -> Affine:
    """The map to (pattern, coordinate) points, from one (pattern, parameter) matrix for each."""
    order = np.arange(offset.size).reshape(offset.shape[::-1]).T.ravel()
    return Affine(sparse.csr_array(sparse.vstack(columns, format="csr"))[order], offset)


def placed(values: Floats | sparse.csr_array, start: int, size: int) -> sparse.csr_array:
    """Some columns, at their place among all those of theta."""
    own = sparse.csr_array(values)
    return sparse.csr_array((own.data, own.indices + start, own.indptr), (own.shape[0], size))


def at_places(values: Floats, places: Ints, columns: int) -> sparse.csr_array:
    """A matrix that has each row's values in those of its columns."""
    starts = values.shape[1] * np.arange(len(values) + 1)
    return sparse.csr_array((values.ravel(), places.ravel(), starts), (len(values), columns))


def indicators(codes: Ints, levels: int) -> sparse.csr_array:
    """A column of 0 and 1 for each level."""
    return at_places(np.ones((len(codes), 1)), codes, levels)


def free_coordinates(points: Affine) -> Ints:
    """The coordinates that theta moves."""
    entries = np.diff(points.matrix.indptr).reshape(points.offset.shape)
    return np.flatnonzero(entries.any(axis=0))


class Likelihood:
    """Evaluated at each pattern's own point."""

    def __init__(self, observation: Observation, cells: OutcomeCells, points: Affine) -> None:
        self.observation = observation
        self.cells = cells
        self.n = round(cells.units.sum())
        self.points = points
        self.patterns, self._width = points.offset.shape
        self._free = free_coordinates(points)
        # The first row moves nothing, and each other one a free coordinate.
        self._nudges = STEP * np.vstack([np.zeros(self._width), np.eye(self._width)[self._free]])
        self._batch = max(_VALUES // (8 * len(cells.units)), 1)

    def batches(self, theta: Floats) -> list[Floats]:
        """The draws, in parts that fit the processor's cache."""
        return np.split(theta, range(self._batch, len(theta), self._batch))

    def at_cells(self, theta: Floats) -> Floats:
        """One unit's log-likelihood as (draw, cell)."""
        parts = [self.observation.at_cells(self.points(t), self.cells) for t in self.batches(theta)]
        return np.concatenate(parts)

    def __call__(self, theta: Floats) -> Floats:
        """The log-likelihood of each draw."""
        parts = (Likelihood.at_cells(self, part) for part in self.batches(theta))
        return np.concatenate([np.einsum("dc,c->d", part, self.cells.units) for part in parts])

    def seen(self, theta: Floats, shift: Floats | float = 0.0) -> Seen:
        """As (draw, pattern). ``shift`` is added to every point."""
        points = self.points(theta) + shift
        found = self.observation.seen(points.reshape(-1, self._width))
        return Seen(*np.reshape(found, (2, *points.shape[:2])))

    def _slopes(self, theta: Floats) -> tuple[Floats, Floats]:
        """At one theta, `at_cells` and its slopes as (free coordinate, cell)."""
        points = self.points(theta[None]) + self._nudges[:, None]
        values = self.observation.at_cells(points, self.cells)
        return values[0], (values[1:] - values[0]) / STEP

    def scores(self, theta: Floats) -> tuple[sparse.csr_array, sparse.csr_array]:
        """At one theta, two factors whose product is one unit's gradient as (cell, parameter)."""
        slopes = self._slopes(theta)[1].T
        places = self.cells.pattern[:, None] * self._width + self._free
        return at_places(slopes, places, self.points.offset.size), self.points.matrix

    def expansion(self, theta: Floats) -> tuple[Floats, Floats]:
        """The gradient, and the information from the products of the scores."""
        with np.errstate(all="ignore"):
            slopes, matrix = self.scores(theta)
        units = self.cells.units
        products = (slopes.T * units) @ slopes
        return units @ slopes @ matrix, (matrix.T @ (products @ matrix)).toarray()

    def with_gradient(self, theta: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood of each draw, and a gradient that is good enough to steer by."""
        totals = np.empty(len(theta))
        by_point = np.zeros((len(theta), self.patterns, self._width))
        units = self.cells.units
        for draw, own in enumerate(theta):
            values, slopes = self._slopes(own)
            totals[draw] = np.einsum("c,c->", values, units)
            for coordinate, slope in zip(self._free, slopes, strict=True):
                by_point[draw, :, coordinate] = np.bincount(
                    self.cells.pattern, units * slope, self.patterns
                )
        return totals, by_point.reshape(len(theta), -1) @ self.points.matrix
