"""The finite-element space: a product of three of scikit-fem's one-dimensional spaces.

A function is an array u[i, j, k] of coefficients. A matrix on the space is never formed: it is a
product of three small matrices, which :func:`along_axes` applies one after the other.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh
from skfem import ElementLinePp

from ...base.arrays import Array, Indices, gauss
from ...base.legendre import gauss_to_series, locate
from ...fem.quadrilateral import quietly
from ...meshing.grid import subdivide


def along_axes(matrices: Sequence[Array], u: Array) -> Array:
    """Apply one matrix to each index of u: the result is Σ A[a, i] B[b, j] C[c, k] u[i, j, k]."""
    along_x, along_angle, along_z = matrices
    return along_angle @ np.tensordot(along_x, u, axes=1) @ along_z.T


def gauss_points(edges: Array, points: int) -> tuple[Array, Array]:
    """Return the nodes and weights of a Gauss rule on every interval, as two flat arrays."""
    offsets, weights = gauss(edges, points)
    return (edges[:-1, None] + offsets).ravel(), weights.ravel()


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


@dataclass(frozen=True, eq=False)
class LineSpace:
    """The continuous functions of one coordinate that are polynomials between given lines."""

    lines: Array
    degree: int

    @property
    def size(self) -> int:
        return (len(self.lines) - 1) * self.degree + 1

    def local_unknowns(self, points: Array) -> Indices:
        """Number the functions of the cell that holds each point, as [point, function]."""
        cell, _ = locate(self.lines, points)
        return self.degree * cell[:, None] + np.arange(self.degree + 1)

    def local_shapes(self, points: Array, *, slopes: bool = False) -> Array:
        """Evaluate the functions of the cell that holds each point, or their slopes."""
        cell, inside = locate(self.lines, points)
        series = _shape_functions(self.degree)
        if slopes:
            half_widths = np.diff(self.lines)[cell, None] / 2
            return legendre.legval(inside, legendre.legder(series)).T / half_widths
        return legendre.legvander(inside, self.degree) @ series

    def table(self, points: Array, *, slopes: bool = False) -> Array:
        """Evaluate every function, or its slope, at the points, as [point, function]."""
        local = self.local_shapes(points, slopes=slopes)
        table = np.zeros((len(points), self.size))
        np.put_along_axis(table, self.local_unknowns(points), local, axis=1)
        return table

    def matrix(self, points: Array, weights: Array, *, slopes: bool = False) -> Array:
        """Integrate the product of each two functions, or of their slopes, by the given rule."""
        table = self.table(points, slopes=slopes)
        return table.T @ (weights[:, None] * table)

    @cached_property
    def stiffness(self) -> Array:
        """The matrix K of ∫ u' w'."""
        return self.matrix(*gauss_points(self.lines, self.degree + 1), slopes=True)

    @cached_property
    def mass(self) -> Array:
        """The matrix M of ∫ u w."""
        return self.matrix(*gauss_points(self.lines, self.degree + 1))

    @cached_property
    def modes(self) -> tuple[Array, Array]:
        """The eigenvalues and eigenvectors of K w = λ M w, normalised to wᵀ M w = 1."""
        # λ spans twenty decades on a graded mesh. Solving for 1/(λ + shift), with a shift in the
        # middle of that range, keeps the digits at both ends.
        shift = 1 / (self.lines[1] * self.lines[-1])
        inverses, vectors = eigh(self.mass, self.stiffness + shift * self.mass)
        return np.maximum(1 / inverses - shift, 0), vectors / np.sqrt(inverses)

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
        in_x, in_angle, in_z = (
            self[axis].local_unknowns(points[axis].ravel()) for axis in range(3)
        )
        total = np.zeros(points[0].size)
        # The sum over each cell's functions is a loop along x and φ, which bounds the memory.
        for i, j in itertools.product(range(self.x.degree + 1), repeat=2):
            column = u[in_x[:, [i]], in_angle[:, [j]], in_z]
            total += x[:, i] * angle[:, j] * (column * z).sum(axis=1)
        return total.reshape(points[0].shape)
