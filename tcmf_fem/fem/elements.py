"""A hierarchical triangle of any degree, and the mapping of cells to the (r, z) plane.

An element is *hierarchical* if raising its degree adds shape functions and keeps the others.
The error estimate needs that, and reads each function's degree from ``degrees``.

The names here and in :mod:`.quadrilateral` are scikit-fem's. X holds points of the reference
cell, and ``tind`` the numbers of the cells. F is the mapping, and DF its matrix of derivatives.
"""

from functools import cache

import numpy as np
import skfem
from numpy.polynomial import polynomial
from numpy.typing import NDArray
from scipy.special import jacobi
from skfem import (
    Basis,
    DiscreteField,
    ElementH1,
    ElementQuad1,
    Mapping,
    MappingAffine,
    MappingIsoparametric,
    MeshTri,
)
from skfem.refdom import RefTri

from ..base.arrays import Array, Indices
from ..physics.chart import Chart

Complex = NDArray[np.complex128]

#: Both coordinates of the reference triangle's centre. Powers about it keep the most digits.
CENTRE = 1 / 3


def _shape_in(table: Array, i: int) -> DiscreteField:
    """View shape function i of a table [cell, (value, ∂/∂r, ∂/∂z), shape function, point]."""
    return DiscreteField(table[:, 0, i], grad=table[:, 1:, i].swapaxes(0, 1))


def table_of(basis: Basis) -> Array:
    """Return all shape functions of a new basis as one table, which the basis then shares."""
    if isinstance(basis.elem, Triangle):
        return basis.elem.table
    table = np.empty((basis.nelems, 3, basis.Nbfun, basis.dx.shape[1]))
    for i, (shape,) in enumerate(basis.basis):
        table[:, 0, i] = shape
        table[:, 1:, i] = shape.grad.swapaxes(0, 1)
        basis.basis[i] = (_shape_in(table, i),)
    return table


class Triangle(ElementH1):
    """A triangle of any degree, for a mesh whose cells have ascending corners.

    scikit-fem's triangles end at degree 4, and have no terms of one degree to estimate from.
    With the hats λ₀ = 1 - x - y, λ₁ = x and λ₂ = y, the shape functions are

        at corner a:      λ_a
        on edge (a, b):   L_k(λ_a, λ_b) = λ_a λ_b (λ_a + λ_b)^k P'_{k+1}((λ_b - λ_a)/(λ_a + λ_b))
        inside:           L_k(λ₀, λ₁) y P_j^(2k+3, 1)(2y - 1)

    where P are Legendre's and Jacobi's polynomials. Their degrees are 1, k + 2 and k + j + 3.
    """

    nodal_dofs = 1
    refdom = RefTri

    def __init__(self, degree: int) -> None:
        self._edges = [(corners, k) for corners in RefTri.facets for k in range(degree - 1)]
        self._inner = [(k, total - k) for total in range(degree - 2) for k in range(total + 1)]
        self.maxdeg = degree
        self.facet_dofs = degree - 1
        self.interior_dofs = len(self._inner)
        self.dofnames = ["u"] * (1 + self.facet_dofs + self.interior_dofs)
        degrees = [1, 1, 1]
        degrees += [k + 2 for _, k in self._edges]
        degrees += [k + j + 3 for k, j in self._inner]
        self.degrees: Indices = np.array(degrees)
        self.doflocs = np.r_[RefTri.p.T, np.full((len(degrees) - 3, 2), np.nan)]
        #: What ``gbasis`` last found, as [cell, (value, ∂/∂r, ∂/∂z), shape function, point].
        self.table: Array = np.empty(0)
        self._tabulated_for: tuple[object, ...] = (None, None, None)

    def lbasis(self, X: Array, i: int) -> tuple[Array, Array]:
        """Evaluate shape function i and its gradient on the reference cell."""
        fields = np.tensordot(_in_powers(self.maxdeg)[:, i], _powers(X, self.maxdeg), axes=1)
        return fields[0], fields[1:]

    def gbasis(
        self, mapping: Mapping, X: Array, i: int, tind: Indices | None = None
    ) -> tuple[DiscreteField]:
        """Evaluate shape function i, with its gradient, at the points X of the cells ``tind``.

        scikit-fem asks for one function at a time. All are views of one table.
        """
        if not _identical((mapping, X, tind), self._tabulated_for):
            self.table = self._tabulate(X, mapping.invDF(X, tind))
            self._tabulated_for = (mapping, X, tind)
        return (_shape_in(self.table, i),)

    def _tabulate(self, X: Array, inverse: Array) -> Array:
        """Evaluate all shape functions, and turn their gradients by the mapping's DF⁻¹."""
        cells, points = inverse.shape[2:]
        X = np.broadcast_to(X.reshape(2, -1, points), (2, cells, points))
        # Most cells have the same reference points as others, so each set is evaluated once.
        keys = [X[:, cell].tobytes() for cell in range(cells)]
        _, first, which_set = np.unique(keys, return_index=True, return_inverse=True)
        powers = _powers(X[:, first], self.maxdeg).swapaxes(0, 1)
        on_reference = _in_powers(self.maxdeg) @ powers[:, None]

        if not (inverse == inverse[..., :1]).all():  # the mapping is not affine
            table = on_reference[which_set]
            table[:, 1:] = np.einsum("ijcp,cisp->cjsp", inverse, table[:, 1:])
            return table
        chain_rule = np.tile(np.eye(3), (cells, 1, 1))
        chain_rule[:, 1:, 1:] = inverse[..., 0].T
        table = np.empty((cells, *on_reference.shape[1:]))
        for rule, k, entry in zip(chain_rule, which_set, table, strict=True):
            np.matmul(rule, on_reference[k].reshape(3, -1), out=entry.reshape(3, -1))
        return table

    def combine(self, coefficients: Array, cell: Indices, X: Array) -> Array:
        """Return [value, ∂/∂x, ∂/∂y] of Σ coefficients[cell, i] φᵢ, at one point X per ``cell``."""
        in_powers = coefficients @ _in_powers(self.maxdeg)
        return np.einsum("fpm,mp->fp", in_powers[:, cell], _powers(X, self.maxdeg))

    def shapes(self, x: Complex, y: Complex) -> list[Complex]:
        """Evaluate every shape function by its formula."""
        hats = [1 - x - y, x, y]
        on_edges = [_on_edge(hats[a], hats[b], k) for (a, b), k in self._edges]
        inside = [
            _on_edge(hats[0], hats[1], k) * y * np.polyval(jacobi(j, 2 * k + 3, 1).c, 2 * y - 1)
            for k, j in self._inner
        ]
        return hats + on_edges + inside


def _on_edge(a: Complex, b: Complex, k: int) -> Complex:
    """Return L_k(a, b), by the recurrence n P'_{n+1}(t) = (2n + 1) t P'_n - (n + 1) P'_{n-1}."""
    before = np.zeros_like(a)
    current = np.ones_like(a)
    for n in range(1, k + 1):
        following = ((2 * n + 1) * (b - a) * current - (n + 1) * (a + b) ** 2 * before) / n
        before = current
        current = following
    return a * b * current


def _exponents(degree: int) -> tuple[Indices, ...]:
    """List m and n of the powers (x - CENTRE)^m (y - CENTRE)^n up to this degree."""
    each = np.arange(degree + 1)
    return np.nonzero(each[:, None] + each <= degree)


def _powers(X: Array, degree: int) -> Array:
    """Evaluate those powers at points X of the reference cell, as [power, point …]."""
    x, y = np.moveaxis(polynomial.polyvander(X - CENTRE, degree), -1, 1)
    exponents = np.transpose(_exponents(degree))
    powers = np.empty((len(exponents), *X.shape[1:]))
    for power, (m, n) in zip(powers, exponents, strict=True):
        np.multiply(x[m], y[n], out=power)
    return powers


@cache
def _in_powers(degree: int) -> Array:
    """Expand the shape functions, as [(value, ∂/∂x, ∂/∂y), shape function, power].

    A polynomial's coefficients are the Fourier transform of its values at the roots of unity.
    """
    powers = np.arange(degree + 1)
    roots = np.exp(2j * np.pi * powers / (degree + 1))
    points = (roots + CENTRE).astype(np.complex128)
    x, y = np.meshgrid(points, points, indexing="ij")
    values = np.fft.fft2(Triangle(degree).shapes(x, y), norm="forward").real
    largest = np.abs(values).max(axis=(1, 2), keepdims=True)
    values[np.abs(values) < 1e-14 * largest] = 0  # round-off

    slopes_in_x = np.roll(values * powers[:, None], -1, axis=1)
    slopes_in_y = np.roll(values * powers, -1, axis=2)
    m, n = _exponents(degree)
    return np.ascontiguousarray(np.array([values, slopes_in_x, slopes_in_y])[..., m, n])


def fresh_mapping(mesh: skfem.Mesh) -> Mapping:
    """Map to the mesh's own coordinates. ``mesh.mapping()`` would keep all it ever computed."""
    if mesh.affine:
        return MappingAffine(mesh)
    if mesh.elem is ElementQuad1:  # quadrilaterals with straight edges
        a, b, c, d = mesh.p[:, mesh.t].swapaxes(0, 1)
        if np.array_equal(a + c, b + d):  # their diagonals bisect, as on every graded grid
            # Three corners fix a parallelogram, and their mapping is several times as fast.
            return MappingAffine(MeshTri(mesh.p, mesh.t[[0, 1, 3]], sort_t=False, validate=False))
    return MappingIsoparametric(mesh, mesh.elem(), mesh.bndelem)


class Charted:
    """A mesh's mapping followed by its chart's, so that cells follow the surface exactly."""

    def __init__(self, mesh: skfem.Mesh, chart: Chart) -> None:
        self.mesh = mesh
        self._flat = fresh_mapping(mesh)
        self._chart = chart
        self._last_inverse: Array = np.empty(0)
        self._inverted_for: tuple[object, ...] = (None, None)

    def F(self, X: Array, tind: Indices | None = None) -> Array:
        """Return r and z."""
        return np.array(self._chart.place(*self._flat.F(X, tind)))

    def detDF(self, X: Array, tind: Indices | None = None) -> Array:
        """Return the ratio of an area in the (r, z) plane to that in the reference cell."""
        _, height = self._flat.F(X, tind)
        return self._flat.detDF(X, tind) * self._chart.stretch(height)

    def invDF(self, X: Array, tind: Indices | None = None) -> Array:
        """Return DF⁻¹. scikit-fem asks again for each shape function, so the last one is kept."""
        if not _identical((X, tind), self._inverted_for):
            self._last_inverse = self._inverse(X, tind)
            self._inverted_for = (X, tind)
        return self._last_inverse

    def _inverse(self, X: Array, tind: Indices | None) -> Array:
        """Apply the chain rule: ∂X/∂(r, z) = ∂X/∂(x, y) · ∂(x, y)/∂(r, z)."""
        from_chart = self._flat.invDF(X, tind)
        if not self._chart.curved:
            return from_chart
        along, height = self._flat.F(X, tind)
        to_chart = self._chart.frame(along).swapaxes(0, 1)  # a rotation's inverse is its transpose
        to_chart[0] /= self._chart.stretch(height)
        return np.einsum("ij...,jk...->ik...", from_chart, to_chart)


def _identical(these: tuple[object, ...], those: tuple[object, ...]) -> bool:
    """Say whether two calls had the very same objects as their arguments."""
    return all(this is that for this, that in zip(these, those, strict=True))
