"""scikit-fem's hierarchical elements on intervals and quadrilaterals, and their quirks."""

import logging

import numpy as np
from skfem import (
    DiscreteField,
    Element,
    ElementQuadP,
    Mapping,
)

from ..base.arrays import Array, Indices


def quietly(element: type[Element], degree: int) -> Element:
    """Make an element without scikit-fem's advice, below degree 3, to use another kind."""
    logger = logging.getLogger(element.__module__)
    was_disabled = logger.disabled
    logger.disabled = True
    try:
        return element(degree)
    finally:
        logger.disabled = was_disabled


def quad_factors(degree: int) -> tuple[Indices, Indices]:
    """List the two factors of each shape function of ``ElementQuadP``, along x and along y.

    They are shape functions of ``ElementLinePp``: 0 and 1 are the hats, and k has the degree k.
    """
    higher = range(2, degree + 1)
    pairs = [(0, 0), (1, 0), (1, 1), (0, 1)]  # the corners
    pairs += [(k, 0) for k in higher]  # the edges: bottom, right, top and left
    pairs += [(1, k) for k in higher]
    pairs += [(k, 1) for k in higher]
    pairs += [(0, k) for k in higher]
    pairs += [(j, k) for j in higher for k in higher]  # the inside
    along_x, along_y = np.transpose(pairs)
    return along_x, along_y


class Quadrilateral(ElementQuadP):
    """``ElementQuadP`` for cells that point any way, which that element does not survive.

    An odd function on an edge changes sign with the way along it, so each is
    taken from the edge's lower node number to its higher.
    """

    #: The corners at the start and the end of each edge, the way that its functions run.
    _EDGES = ((0, 1), (1, 2), (3, 2), (0, 3))

    def __init__(self, degree: int) -> None:
        # This stands for super().__init__(degree), which may log advice. It sets p to the degree.
        self.__dict__.update(vars(quietly(ElementQuadP, degree)))
        self.degrees: Indices = np.maximum(np.maximum(*quad_factors(degree)), 1)

    def gbasis(
        self, mapping: Mapping, X: Array, i: int, tind: Indices | None = None
    ) -> tuple[DiscreteField]:
        """Evaluate shape function i, with its gradient, at the points X of the cells ``tind``."""
        (shape,) = super().gbasis(mapping, X, i, tind)
        on_edge = 4 <= i < 4 * self.p
        if not on_edge or self.degrees[i] % 2 == 0:
            return (shape,)
        edge = (i - 4) // (self.p - 1)
        start, end = mapping.mesh.t[list(self._EDGES[edge])]
        sign = np.sign(end - start)[:, None]
        if tind is not None:
            sign = sign[tind]
        return (DiscreteField(sign * np.asarray(shape), sign * shape.grad),)
