"""Hierarchical elements of any degree. Every quirk of scikit-fem's own is handled here."""

import logging
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import jacobi
from skfem import DiscreteField, ElementH1, ElementQuadP
from skfem.refdom import RefTri

from ..base.arrays import Array, Indices


def quietly(element: Any, order: int) -> Any:
    """Below degree 3 scikit-fem logs advice to use another element, which is not hierarchical."""
    logger = logging.getLogger(element.__module__)
    disabled, logger.disabled = logger.disabled, True
    try:
        return element(order)
    finally:
        logger.disabled = disabled


def quad_factors(order: int) -> tuple[Indices, Indices]:
    """For each shape function of ``ElementQuadP``, those of ``ElementLinePp`` along x and y."""
    k = list(range(2, order + 1))
    pairs = [(0, 0), (1, 0), (1, 1), (0, 1)]
    pairs += [(a, 0) for a in k] + [(1, b) for b in k] + [(a, 1) for a in k] + [(0, b) for b in k]
    x, y = np.transpose(pairs + [(a, b) for a in k for b in k])
    return x, y


class Quadrilateral(ElementQuadP):
    """``ElementQuadP`` for cells that point any way, which that element does not survive.

    An odd function on an edge changes sign with the way along it, so each is
    taken from the edge's lower node number to its higher.
    """

    _EDGES = ((0, 1), (1, 2), (3, 2), (0, 3))

    def __init__(self, order: int) -> None:
        self.__dict__.update(vars(quietly(ElementQuadP, order)))
        self.degrees: Indices = np.maximum(np.maximum(*quad_factors(order)), 1)

    def gbasis(self, mapping: Any, X: Array, i: int, tind: Indices | None = None) -> Any:
        (shape,) = super().gbasis(mapping, X, i, tind)
        if not 4 <= i < 4 * self.p or self.degrees[i] % 2 == 0:
            return (shape,)
        start, end = mapping.mesh.t[list(self._EDGES[(i - 4) // (self.p - 1)])]
        sign = np.sign(end - start)[slice(None) if tind is None else tind, None]
        return (DiscreteField(sign * np.asarray(shape), sign * shape.grad),)


class Triangle(ElementH1):
    """Scaled Legendre and Jacobi polynomials, for a mesh whose cells have ascending corners.

    scikit-fem's triangles end at degree 4, and have no terms of one degree to estimate from.
    """

    nodal_dofs = 1
    refdom = RefTri

    def __init__(self, order: int) -> None:
        self._edges = [(edge, k) for edge in RefTri.facets for k in range(order - 1)]
        self._inner = [(i, k - i) for k in range(order - 2) for i in range(k + 1)]
        self.maxdeg, self.facet_dofs, self.interior_dofs = order, order - 1, len(self._inner)
        self.dofnames = ["u"] * (1 + self.facet_dofs + self.interior_dofs)
        degrees = [1] * 3 + [k + 2 for _, k in self._edges] + [i + j + 3 for i, j in self._inner]
        self.degrees: Indices = np.array(degrees)
        self.doflocs = np.r_[RefTri.p.T, np.full((len(degrees) - 3, 2), np.nan)]

        self._last: tuple[Array, Array] | None = None

    def lbasis(self, X: Array, i: int) -> tuple[Array, Array]:
        """scikit-fem asks for one function at a time. All come from one table of powers."""
        if self._last is None or self._last[0] is not X:
            m, n, coefficients = _monomials(self.maxdeg)
            x, y = (polynomial.polyvander(t.ravel() - 1 / 3, self.maxdeg).T for t in X)
            self._last = X, (coefficients @ (x[m] * y[n])).reshape(-1, 3, *X.shape[1:])
        return self._last[1][i, 0], self._last[1][i, 1:]

    def _shape(self, x: Any, y: Any, i: int) -> Any:
        hats = 1 - x - y, x, y
        if i < 3:
            return hats[i]
        if i < 3 + len(self._edges):
            (a, b), k = self._edges[i - 3]
            return _on_edge(hats[a], hats[b], k)
        k, j = self._inner[i - 3 - len(self._edges)]
        return _on_edge(hats[0], x, k) * y * np.polyval(jacobi(j, 2 * k + 3, 1).c, 2 * y - 1)


@cache
def _monomials(order: int) -> tuple[Indices, Indices, Array]:
    """Powers of x and y about the centre, and their coefficients in each value and slope.

    A polynomial's coefficients are the Fourier transform of its values at the roots of unity.
    """
    element, roots = Triangle(order), np.exp(2j * np.pi * np.arange(order + 1) / (order + 1))
    x, y = np.meshgrid(roots + 1 / 3, roots + 1 / 3, indexing="ij")
    shapes = [element._shape(x, y, i) for i in range(len(element.degrees))]
    values = np.fft.fft2(shapes, norm="forward").real
    values[np.abs(values) < 1e-14 * np.abs(values).max(axis=(1, 2), keepdims=True)] = 0
    powers = np.arange(order + 1)
    slopes = np.roll(values * powers[:, None], -1, axis=1), np.roll(values * powers, -1, axis=2)
    m, n = np.nonzero(powers[:, None] + powers <= order)
    return m, n, np.stack([values, *slopes], axis=1)[..., m, n].reshape(-1, len(m))


def _on_edge(a: Any, b: Any, k: int) -> Any:
    """a b times the k-th of the polynomials P', made homogeneous in the two hats."""
    before, now = 0, 1
    for n in range(1, k + 1):
        before, now = now, ((2 * n + 1) * (b - a) * now - (n + 1) * (a + b) ** 2 * before) / n
    return a * b * now
