"""From scikit-fem's reference cell to the (r, z) plane."""

from copy import copy
from typing import Any

import numpy as np

from ..base.arrays import Array, Indices
from ..physics.chart import Chart


def fresh_mapping(mesh: Any) -> Any:
    """To the mesh's own coordinates. scikit-fem's keeps every Jacobian that it ever computed."""
    mapping = copy(mesh.mapping())
    mapping._cache = {}
    return mapping


def physical_mapping(mesh: Any, chart: Chart) -> Any:
    return Curved(fresh_mapping(mesh), chart) if chart.curved else fresh_mapping(mesh)


class Curved:
    """A mesh's mapping followed by its chart's, so that cells follow the surface exactly."""

    def __init__(self, flat: Any, chart: Chart) -> None:
        self._flat, self._chart, self.mesh = flat, chart, flat.mesh
        self._last: tuple[Array, Any, Array] | None = None

    def F(self, X: Array, tind: Indices | None = None) -> Array:
        return np.array(self._chart.place(*self._flat.F(X, tind)))

    def detDF(self, X: Array, tind: Indices | None = None) -> Array:
        return self._flat.detDF(X, tind) * self._chart.stretch(self._flat.F(X, tind)[1])

    def invDF(self, X: Array, tind: Indices | None = None) -> Array:
        if self._last is None or self._last[0] is not X or self._last[1] is not tind:
            x, y = self._flat.F(X, tind)
            back = self._chart.frame(x).swapaxes(0, 1)
            back[0] /= self._chart.stretch(y)
            self._last = X, tind, np.einsum("ij...,jk...->ik...", self._flat.invDF(X, tind), back)
        return self._last[2]
