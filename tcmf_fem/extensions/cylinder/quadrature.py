"""Gauss points among the ions, in nested boxes that shrink towards the test charge.

The integrands go as 1/d or 1/d² at the charge, and exp(-v) drops to zero within about Ξ of it,
which may be far less than a cell. Each box leaves out the next smaller one, so the integrands are
smooth on all of its panels. Only the last box holds the charge, and it is too small to matter.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, Mask
from .charge import Charge
from .space import LineSpace, ProductSpace, along_axes, gauss_points

#: Each box is this many times smaller than the one around it.
SHRINK = 4
#: The mesh covers one of this many mirror images, and the weights count them all.
QUARTERS = 4

Interval = tuple[float, float]


class _LineRule(NamedTuple):
    """The Gauss points of one box along one coordinate."""

    points: Array
    weights: Array
    in_next_box: Mask
    unknowns: slice  #: those whose functions reach into the box
    table: Array  #: these functions at the points, as [point, function]


def _line_rule(space: LineSpace, box: Interval, next_box: Interval, points: int) -> _LineRule:
    """Cut an interval at the mesh's lines and at the next box, and put points on each panel."""
    cuts = np.r_[space.lines, next_box].clip(max=space.lines[-1])  # a box may pass φ = π
    edges = np.unique(cuts.clip(*box))
    nodes, weights = gauss_points(edges, points)
    table = space.table(nodes)
    used = np.flatnonzero(table.any(axis=0))
    unknowns = slice(used[0], used[-1] + 1)
    in_next_box = (next_box[0] < nodes) & (nodes < next_box[1])
    return _LineRule(nodes, weights, in_next_box, unknowns, table[:, unknowns])


class QuadratureBox:
    """A product of Gauss rules in one box, with all that does not depend on u or the layer."""

    def __init__(self, charge: Charge, x: _LineRule, angle: _LineRule, z: _LineRule) -> None:
        self.unknowns = x.unknowns, angle.unknowns, z.unknowns
        self._tables = x.table, angle.table, z.table
        self.z = z.points

        rho = charge.radius + z.points
        #: The weights, dV = ρ dx dφ dz.
        self.volume = QUARTERS * np.einsum("i,j,k->ijk", x.weights, angle.weights, rho * z.weights)
        self.volume[np.ix_(x.in_next_box, angle.in_next_box, z.in_next_box)] = 0

        distance = charge.distance(*np.ix_(x.points, angle.points, z.points))
        self.c = charge.screened_potential(distance)
        #: (ρ cos φ - ρ₀)/d³: the force on the test charge from a unit of charge at each point.
        self.coulomb = charge.rise(angle.points[:, None], z.points) / (distance * distance**2)

    def values(self, u: Array) -> Array:
        """Evaluate a function of the space at the points."""
        return along_axes(self._tables, u[self.unknowns])

    def add_moments(self, weighted: Array, load: Array) -> None:
        """Add to ``load`` the sum over the points of ``weighted`` times each shape function."""
        load[self.unknowns] += along_axes([table.T for table in self._tables], weighted)


def nested_boxes(charge: Charge, space: ProductSpace, points: int) -> list[QuadratureBox]:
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

    boxes = []
    for outer, inner in zip(half_widths, [*half_widths[1:], 0], strict=True):
        axes = zip(space, extent(outer), extent(inner), strict=True)
        rules = [_line_rule(line, box, next_box, points) for line, box, next_box in axes]
        boxes.append(QuadratureBox(charge, *rules))
    return boxes
