"""Gauss points among the ions, in nested boxes that shrink towards the test charge.

The integrands go as 1/d or 1/d² at the charge, and exp(-v) drops to zero within about Ξ of it,
which may be far less than a cell. Each box leaves out the next smaller one, so the integrands are
smooth on all of its panels. Only the last box holds the charge, and it is too small to matter.
"""

from itertools import pairwise

import numpy as np

from ...base.arrays import Array, Mask
from .charge import OffAxisCharge
from .space import LineSpace, ProductSpace, along_axes, gauss_points

#: Each box is this many times smaller than the one around it.
SHRINK = 4
#: The mesh covers one of this many mirror images, and the weights count them all.
QUARTERS = 4

Interval = tuple[float, float]


class QuadratureBox:
    """A product of Gauss rules in one box, with all that does not depend on u or the layer.

    Args:
        outer: The box's intervals in x, φ and z.
        inner: Those of the next box, which is left out.
        points: The number of Gauss points on each panel, each way.
    """

    def __init__(
        self,
        charge: OffAxisCharge,
        space: ProductSpace,
        outer: list[Interval],
        inner: list[Interval],
        points: int,
    ) -> None:
        x, dx = gauss_points(_panel_edges(space.x, outer[0], inner[0]), points)
        angle, d_angle = gauss_points(_panel_edges(space.angle, outer[1], inner[1]), points)
        z, dz = gauss_points(_panel_edges(space.z, outer[2], inner[2]), points)
        self.z = z

        tables = space.x.table(x), space.angle.table(angle), space.z.table(z)
        #: Along each coordinate, the unknowns whose functions reach into the box.
        self.unknowns = tuple(_nonzero_columns(table) for table in tables)
        self._tables = [table[:, used] for table, used in zip(tables, self.unknowns, strict=True)]

        #: The weights, dV = ρ dx dφ dz.
        self.volume = QUARTERS * np.einsum("i,j,k->ijk", dx, d_angle, (charge.radius + z) * dz)
        left_out = np.ix_(_within(x, inner[0]), _within(angle, inner[1]), _within(z, inner[2]))
        self.volume[left_out] = 0

        distance = charge.distance(*np.ix_(x, angle, z))
        self.c = charge.screened_potential(distance)
        #: (ρ cos φ - ρ₀)/d³: the force on the test charge from a unit of charge at each point.
        self.coulomb = charge.rise(angle[:, None], z) / (distance * distance**2)

    def values(self, u: Array) -> Array:
        """Evaluate a function of the space at the points."""
        return along_axes(self._tables, u[self.unknowns])

    def add_moments(self, weighted: Array, load: Array) -> None:
        """Add to ``load`` the sum over the points of ``weighted`` times each shape function."""
        load[self.unknowns] += along_axes([table.T for table in self._tables], weighted)


def nested_boxes(charge: OffAxisCharge, space: ProductSpace, points: int) -> list[QuadratureBox]:
    """Cover the ions' region with boxes, whose panels have so many points each way.

    The last box shrinks with more points, so that all errors of the rule fall together.
    """
    z0 = charge.problem.z0
    top = charge.problem.system.top
    first_cell = space.x.lines[1]
    # The force cancels by symmetry in a box that reaches no surface, however small the hole is.
    to_surface = min(z0, top - z0)
    finest_detail = min(first_cell, to_surface + min(charge.problem.xi, 1))
    half_widths = [np.inf, first_cell]
    while half_widths[-1] > finest_detail / SHRINK ** (points - 1):
        half_widths.append(half_widths[-1] / SHRINK)

    def extent(half_width: float) -> list[Interval]:
        """Return a box's intervals in x, φ and z."""
        heights = max(z0 - half_width, 0), min(z0 + half_width, top)
        return [(0, half_width), (0, half_width / charge.rho), heights]

    extents = [extent(half_width) for half_width in [*half_widths, 0]]
    return [
        QuadratureBox(charge, space, outer, inner, points) for outer, inner in pairwise(extents)
    ]


def _panel_edges(space: LineSpace, outer: Interval, inner: Interval) -> Array:
    """Cut the outer interval at the mesh's lines and at the ends of the inner one."""
    cuts = np.r_[space.lines, inner].clip(max=space.lines[-1])  # a box may pass φ = π
    return np.unique(cuts.clip(*outer))


def _nonzero_columns(table: Array) -> slice:
    used = np.flatnonzero(table.any(axis=0))
    return slice(used[0], used[-1] + 1)


def _within(points: Array, interval: Interval) -> Mask:
    low, high = interval
    return (low < points) & (points < high)
