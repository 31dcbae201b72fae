"""From scikit-fem's reference cell to the (r, z) plane."""

from typing import Any

import numpy as np
from skfem import MappingAffine, MappingIsoparametric

from ..base.arrays import Array, Indices
from ..physics.chart import Chart


def fresh_mapping(mesh: Any) -> Any:
    """To the mesh's own coordinates. scikit-fem's keeps every Jacobian that it ever computed."""
    if mesh.affine:
        return MappingAffine(mesh)
    return MappingIsoparametric(mesh, mesh.elem(), mesh.bndelem)


def physical_mapping(mesh: Any, chart: Chart) -> Any:
    return Charted(fresh_mapping(mesh), chart)


class Charted:
    """A mesh's mapping followed by its chart's, so that cells follow the surface exactly."""

    def __init__(self, flat: Any, chart: Chart) -> None:
        self._flat, self._chart, self.mesh = flat, chart, flat.mesh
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
