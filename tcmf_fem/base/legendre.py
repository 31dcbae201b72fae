"""Functions that are a polynomial on each of a row of panels, held as Legendre series."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from .arrays import Array, Indices


@cache
def gauss_to_series(nodes: int) -> Array:
    """Return the matrix from values at the Gauss nodes of [-1, 1] to Legendre coefficients."""
    x, _ = legendre.leggauss(nodes)
    return np.linalg.inv(legendre.legvander(x, nodes - 1))


def lagrange(x: Array, nodes: int) -> Array:
    """Evaluate the Lagrange polynomials of the Gauss nodes at ``x`` in [-1, 1], as [..., node]."""
    return legendre.legvander(x, nodes - 1) @ gauss_to_series(nodes)


def locate(edges: Array, z: Array) -> tuple[Indices, Array]:
    """Find the panel that holds each height, and the coordinate from -1 to 1 within it.

    A height on an edge belongs to the panel above it. One beyond the panels is moved to their end.
    """
    z = np.clip(z, edges[0], edges[-1])
    panel = np.searchsorted(edges[1:-1], z, "right")
    width = np.diff(edges)[panel]
    return panel, 2 * (z - edges[panel]) / width - 1


@dataclass(frozen=True, eq=False)
class PiecewiseSeries:
    """The function Σₖ coefficients[panel, k] Pₖ(x), where x runs from -1 to 1 across each panel.

    It may jump at an edge, and it is constant beyond the first and the last edge.
    """

    edges: Array
    coefficients: Array

    @classmethod
    def through_gauss_nodes(cls, edges: Array, values: Array) -> "PiecewiseSeries":
        """Interpolate values that are given as [panel, node] at each panel's Gauss nodes."""
        return cls(edges, values @ gauss_to_series(values.shape[-1]).T)

    def __call__(self, z: Array) -> Array:
        """Evaluate the function at heights of any shape."""
        panel, x = locate(self.edges, z)
        by_degree = np.moveaxis(self.coefficients[panel], -1, 0)
        return legendre.legval(x, by_degree, tensor=False)

    def derivative(self) -> "PiecewiseSeries":
        """Differentiate with respect to z on each panel."""
        half_widths = np.diff(self.edges)[:, None] / 2
        return PiecewiseSeries(self.edges, legendre.legder(self.coefficients, axis=1) / half_widths)
