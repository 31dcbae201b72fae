"""The mapping from scikit-fem's reference cell to the (r, z) plane.

The methods have scikit-fem's names. X holds points of the reference cell, and ``tind`` the
numbers of the cells. F is the mapping, and DF its matrix of derivatives.
"""

from typing import NamedTuple

import numpy as np
import skfem
from skfem import ElementQuad1, Mapping, MappingAffine, MappingIsoparametric, MeshTri

from ..base.arrays import Array, Indices
from ..physics.chart import Chart


def fresh_mapping(mesh: skfem.Mesh) -> Mapping:
    """Map to the mesh's own coordinates. ``mesh.mapping()`` would keep all it ever computed."""
    if mesh.affine:
        return MappingAffine(mesh)
    if mesh.elem is ElementQuad1:  # quadrilaterals with straight edges
        a, b, c, d = mesh.p[:, mesh.t].swapaxes(0, 1)
        if np.array_equal(a + c, b + d):  # their diagonals bisect, as on every graded grid
            return Parallelograms(mesh)
    return MappingIsoparametric(mesh, mesh.elem(), mesh.bndelem)


class Parallelograms(MappingAffine):
    """The mapping of parallelograms. Three corners fix it, which is several times as fast."""

    def __init__(self, mesh: skfem.Mesh) -> None:
        super().__init__(MeshTri(mesh.p, mesh.t[[0, 1, 3]], sort_t=False, validate=False))


class _Inverse(NamedTuple):
    """DF⁻¹, with the points and the cells that it was computed for."""

    X: Array
    tind: Indices | None
    matrices: Array


class Charted:
    """A mesh's mapping followed by its chart's, so that cells follow the surface exactly."""

    def __init__(self, mesh: skfem.Mesh, chart: Chart) -> None:
        self.mesh = mesh
        self._flat = fresh_mapping(mesh)
        self._chart = chart
        self._last: _Inverse | None = None

    def F(self, X: Array, tind: Indices | None = None) -> Array:
        """Return r and z."""
        return np.array(self._chart.place(*self._flat.F(X, tind)))

    def detDF(self, X: Array, tind: Indices | None = None) -> Array:
        """Return the ratio of an area in the (r, z) plane to that in the reference cell."""
        _, height = self._flat.F(X, tind)
        return self._flat.detDF(X, tind) * self._chart.stretch(height)

    def invDF(self, X: Array, tind: Indices | None = None) -> Array:
        """Return DF⁻¹. scikit-fem asks again for each shape function, so the last one is kept."""
        if self._last is None or self._last.X is not X or self._last.tind is not tind:
            self._last = _Inverse(X, tind, self._inverse(X, tind))
        return self._last.matrices

    def _inverse(self, X: Array, tind: Indices | None) -> Array:
        """Apply the chain rule: ∂X/∂(r, z) = ∂X/∂(x, y) · ∂(x, y)/∂(r, z)."""
        from_chart = self._flat.invDF(X, tind)
        if not self._chart.curved:
            return from_chart
        along, height = self._flat.F(X, tind)
        to_chart = self._chart.frame(along).swapaxes(0, 1)  # a rotation's inverse is its transpose
        to_chart[0] /= self._chart.stretch(height)
        return np.einsum("ij...,jk...->ik...", from_chart, to_chart)
