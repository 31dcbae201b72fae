"""The mesh beside a cylinder: the product of graded lines along x, φ and z."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...meshing.grid import subdivide
from .charge import OffAxisCharge
from .space import LineSpace, ProductSpace

#: Near the charge, each line is this many times as far from it as the one before.
GRADING = 2.0
#: The cells at the charge are this many times smaller than its disturbance.
CELLS_IN_REACH = 4
#: The outer boundary is this many times as far away as the disturbance reaches.
BOUNDARY_DISTANCE = 1e6


@dataclass(frozen=True, eq=False)
class ProductGrid:
    """Ascending lines along each coordinate. The surface and the ions' top are among them."""

    x: Array
    angle: Array
    z: Array

    @property
    def cells(self) -> int:
        return (len(self.x) - 1) * (len(self.angle) - 1) * (len(self.z) - 1)

    def space(self, degree: int) -> ProductSpace:
        """Return the space of elements of this degree."""
        return ProductSpace(*(LineSpace(lines, degree) for lines in (self.x, self.angle, self.z)))

    def unknowns(self, degree: int) -> int:
        return math.prod(self.space(degree).shape)

    def subdivided(self, parts: int) -> "ProductGrid":
        """Cut every interval into equal parts."""
        return ProductGrid(*(subdivide(lines, parts) for lines in (self.x, self.angle, self.z)))


def graded_grid(charge: OffAxisCharge, grading: float = GRADING) -> ProductGrid:
    """Make lines that spread from the charge, and in z from the surface as well."""
    radius = charge.radius
    top = charge.problem.system.top
    z0 = charge.problem.z0
    boundary = max(BOUNDARY_DISTANCE * charge.reach, 2 * (radius + top))
    first = min(charge.reach, charge.problem.size) / CELLS_IN_REACH
    x = _spreading(first, boundary, grading, charge.reach)

    # Two cells at least lead to the far side, even if the disturbance is wider than the rod.
    angle = _add_lines(np.array([0, math.pi]), x / charge.rho)
    if len(angle) == 2:
        angle = np.linspace(0, math.pi, 3)

    # The layer is 1 thick. Around a thin rod the potential varies on the scale of its radius.
    in_layer = _spreading(min(1, radius), z0 + first, grading**2, reach=math.inf)
    z = np.array([-radius, 0, top, z0 + x[-1]])
    if min(z0, top - z0) > 0.01 * first:  # a nearer surface serves as the line of the charge
        z = np.union1d(z, z0)  # polynomials follow the cusp of u best at the end of a cell
    z = _add_lines(z, np.union1d(z0 - x, z0 + x))
    z = _add_lines(z, in_layer)
    return ProductGrid(x, angle, z)


def _spreading(first: float, last: float, grading: float, reach: float) -> Array:
    """Return 0, ``first``, and further distances until one passes ``last``.

    Each is ``grading`` times the one before. Beyond ``reach`` ever less energy is left, so that
    ratio is let grow with the fourth root of the distance. Ten lines then span seven decades.
    """
    distances = [0.0, first]
    while distances[-1] < last:
        ratio = grading * (1 + distances[-1] / reach) ** (1 / 4)
        distances.append(ratio * distances[-1])
    return np.array(distances)


def _add_lines(lines: Array, candidates: Array) -> Array:
    """Add those candidates that lie between the lines, unless they would leave a sliver.

    A sliver is a cell below a third of the candidates' own spacing at that place.
    """
    gaps = np.diff(candidates)
    spacing = np.minimum(np.r_[np.inf, gaps], np.r_[gaps, np.inf])
    to_nearest_line = np.abs(candidates[:, None] - lines).min(axis=1)
    between = (lines[0] < candidates) & (candidates < lines[-1])
    return np.union1d(lines, candidates[between & (to_nearest_line > spacing / 3)])
