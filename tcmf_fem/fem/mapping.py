"""From scikit-fem's reference cell to the (r, z) plane."""

from typing import Any

import numpy as np
from skfem import ElementQuad1, MappingAffine, MappingIsoparametric, MeshTri

from ..base.arrays import Array, Indices
from ..physics.chart import Chart


def fresh_mapping(mesh: Any) -> Any:
    """To the mesh's own coordinates. scikit-fem's keeps every Jacobian that it ever computed."""
    if mesh.affine:
        return MappingAffine(mesh)
    if mesh.elem is ElementQuad1:  # quadrilaterals with straight edges
        a, b, c, d = mesh.p[:, mesh.t].swapaxes(0, 1)
        if np.array_equal(a + c, b + d):  # as on every graded grid
            return Parallelograms(mesh)
    return MappingIsoparametric(mesh, mesh.elem(), mesh.bndelem)


class Parallelograms(MappingAffine):
    """Three corners fix their mapping, which is then several times as fast."""

    def __init__(self, mesh: Any) -> None:
        super().__init__(MeshTri(mesh.p, mesh.t[[0, 1, 3]], sort_t=False, validate=False))


def physical_mapping(mesh: Any, chart: Chart) -> Any:
    return Charted(mesh, chart)


class Charted:
    """A mesh's mapping followed by its chart's, so that cells follow the surface exactly."""

    def __init__(self, mesh: Any, chart: Chart) -> None:
        self._flat, self._chart, self.mesh = fresh_mapping(mesh), chart, mesh
        self._last: tuple[Array, Any, Array] | None = None  # asked for with each shape function

    def F(self, X: Array, tind: Indices | None = None) -> Array:
        return np.array(self._chart.place(*self._flat.F(X, tind)))

    def detDF(self, X: Array, tind: Indices | None = None) -> Array:
        return self._flat.detDF(X, tind) * self._chart.stretch(self._flat.F(X, tind)[1])

    def invDF(self, X: Array, tind: Indices | None = None) -> Array:
        if self._last is None or self._last[0] is not X or self._last[1] is not tind:
            inverse = self._flat.invDF(X, tind)
            if self._chart.curved:
                x, y = self._flat.F(X, tind)
                back = self._chart.frame(x).swapaxes(0, 1)
                back[0] /= self._chart.stretch(y)
                inverse = np.einsum("ij...,jk...->ik...", inverse, back)
            self._last = X, tind, inverse
        return self._last[2]
