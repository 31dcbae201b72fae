"""The finite-element space: a product of three of scikit-fem's one-dimensional spaces.

A function is an array u[i, j, k] of coefficients. A matrix on the space is never formed: it is a
product of three small matrices, which :func:`along_axes` applies one after the other.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from skfem import ElementLinePp

from ...base.arrays import Array, Indices, gauss
from ...base.legendre import gauss_to_series, locate
from ...fem.elements import quietly


def along_axes(matrices: Sequence[Array], u: Array) -> Array:
    """Apply one matrix to each index of u: the result is Σ A[a, i] B[b, j] C[c, k] u[i, j, k]."""
    along_x, along_angle, along_z = matrices
    return along_angle @ np.tensordot(along_x, u, axes=1) @ along_z.T


def gauss_points(edges: Array, points: int) -> tuple[Array, Array]:
    """Return the nodes and weights of a Gauss rule on every interval, as two flat arrays."""
    offsets, weights = gauss(edges, points)
    return (edges[:-1, None] + offsets).ravel(), weights.ravel()


def subdivide(lines: Array, parts: int) -> Array:
    """Add lines that cut every interval into equal parts."""
    starts = np.linspace(lines[:-1], lines[1:], parts, endpoint=False)
    return np.append(starts.T, lines[-1])


@cache
def _shape_functions(degree: int) -> Array:
    """Return the Legendre series of ``ElementLinePp``'s functions, as [term, function].

    They are put in the order left hat, bubbles, right hat. Each cell's unknowns are then
    consecutive, and every matrix is banded.
    """
    element = quietly(ElementLinePp, degree)
    nodes, _ = gauss_points(np.array([0.0, 1.0]), degree + 1)
    left_to_right = [0, *range(2, degree + 1), 1]
    values = [element.lbasis(nodes[None], function)[0] for function in left_to_right]
    return gauss_to_series(degree + 1) @ np.transpose(values)


class LocalShapes(NamedTuple):
    """The shape functions that do not vanish at each of some points, as [point, function]."""

    unknowns: Indices
    values: Array


@dataclass(frozen=True, eq=False)
class LineSpace:
    """The continuous functions of one coordinate that are polynomials between given lines."""

    lines: Array
    degree: int

    @property
    def size(self) -> int:
        return (len(self.lines) - 1) * self.degree + 1

    def local_shapes(self, points: Array, *, slopes: bool = False) -> LocalShapes:
        """Evaluate the functions of the cell that holds each point, or their slopes."""
        cell, inside = locate(self.lines, points)
        series = _shape_functions(self.degree)
        if slopes:
            half_widths = np.diff(self.lines)[cell, None] / 2
            values = legendre.legval(inside, legendre.legder(series)).T / half_widths
        else:
            values = legendre.legvander(inside, self.degree) @ series
        return LocalShapes(self.degree * cell[:, None] + np.arange(self.degree + 1), values)

    def table(self, points: Array, *, slopes: bool = False) -> Array:
        """Evaluate every function, or its slope, at the points, as [point, function]."""
        local = self.local_shapes(points, slopes=slopes)
        table = np.zeros((len(points), self.size))
        np.put_along_axis(table, local.unknowns, local.values, axis=1)
        return table

    def matrix(self, points: Array, weights: Array, *, slopes: bool = False) -> Array:
        """Integrate the product of each two functions, or of their slopes, by the given rule."""
        table = self.table(points, slopes=slopes)
        return table.T @ (weights[:, None] * table)

    def transfer_from(self, other: "LineSpace") -> Array:
        """Return the matrix that interpolates a function of another space in this one."""
        nodes = subdivide(self.lines, self.degree)
        return np.linalg.solve(self.table(nodes), other.table(nodes))


class ProductSpace(NamedTuple):
    """The products of one function of x, one of φ and one of z."""

    x: LineSpace
    angle: LineSpace
    z: LineSpace

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(line.size for line in self)

    def interpolate(self, u: Array, other: "ProductSpace") -> Array:
        """Interpolate a function of another space, which is exact if this one contains that."""
        transfers = [ours.transfer_from(theirs) for ours, theirs in zip(self, other, strict=True)]
        return along_axes(transfers, u)

    def at(self, u: Array, points: Sequence[Array], slope_along: int | None = None) -> Array:
        """Evaluate u, or its slope along one axis, at scattered points (x, φ, z) of one shape."""
        x, angle, z = (
            self[axis].local_shapes(points[axis].ravel(), slopes=axis == slope_along)
            for axis in range(3)
        )
        total = np.zeros(points[0].size)
        # The sum over each cell's functions is a loop along x and φ, which bounds the memory.
        for i, j in itertools.product(range(self.x.degree + 1), repeat=2):
            column = u[x.unknowns[:, [i]], angle.unknowns[:, [j]], z.unknowns]
            total += x.values[:, i] * angle.values[:, j] * (column * z.values).sum(axis=1)
        return total.reshape(points[0].shape)
