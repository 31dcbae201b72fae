"""Triangles from a size field, which an error estimate can sharpen."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.errors import TCMFError
from ..physics.chart import Walls
from ..physics.problem import Problem
from .cells import Cells, joined
from .mesher import triangles

#: The ratio in size of neighbouring triangles in an adaptive solve.
GRADING = 1.8


@dataclass(frozen=True, eq=False)
class SizeField:
    """An edge may be as long as any of ``sizes``, plus ``slope`` times the distance from there."""

    places: Any  #: r + iz
    sizes: Array
    slope: float

    def __call__(self, place: complex) -> float:
        return float((self.sizes + self.slope * np.abs(self.places - place)).min())


@dataclass(frozen=True, eq=False)
class Triangles(Cells):
    problem: Problem
    field: SizeField

    def refined(self, shares: Array, order: int) -> "Triangles":
        """The fewest triangles that should leave half of the allowed error.

        ``shares`` are of that allowance, as [quantity, 1, cell]. The new cells all
        get the same share, given that the estimate falls as h^(2 order - 2).
        """
        rate = 2 * max(order - 1, 1)
        weights = shares[:, 0].max(axis=0) ** (2 / (rate + 2)) + 1e-30
        shrink = ((0.5 / weights.sum()) ** (2 / rate) / weights) ** 0.5
        marked = shrink < 1
        sizes = np.sqrt(4 / math.sqrt(3) * self.areas) * shrink.clip(0.25, 0.8)
        inside = self.corners[marked] @ np.array([1, 1j]) @ (np.eye(3) / 2 + 1 / 6)
        field = replace(
            self.field,
            places=np.r_[self.field.places, inside.ravel()],
            sizes=np.r_[self.field.sizes, np.repeat(sizes[marked], 3)],
        )
        return _mesh(self.problem, self.walls, field)

    def enlarged(self, factor: float) -> "Triangles":
        return _mesh(self.problem, Walls(*(factor * x for x in self.walls)), self.field)


def graded_triangles(problem: Problem, ratio: float, walls: Walls) -> Triangles:
    """Triangles that grow by ``ratio`` away from the charge, its hole and the layer below it."""
    slope, size, z0 = math.log(ratio), problem.size, problem.z0
    near = min(max(2 * problem.core, 0.03 * (1 + problem.depth)), size / 4)
    places, scales = [1j * z0], [near]

    # The hole is √Ξ wide in the layer, whose cells cannot be much thicker than it is.
    along = np.linspace(0, 1.5 * size, 30)
    layer = 2 + problem.rim_width + problem.background.diffuse * problem.depth / 8
    for plate in problem.system.plates:
        places += list(along + 1j * plate)
        scales += list(
            layer + np.abs(along - problem.rim) / 3 + (abs(z0 - plate) - problem.depth) / 4
        )

    # Far from the plate it is a ball of radius Ξ.
    places.append(1j * (z0 + min(problem.xi, size)))
    scales.append(max(min(problem.xi, size), near))
    return _mesh(problem, walls, SizeField(np.array(places), slope * np.array(scales), slope))


def _mesh(problem: Problem, walls: Walls, field: SizeField) -> Triangles:
    z0, planes = problem.z0, problem.planes
    apart = min(abs(z0 - plane) for plane in planes) > field(1j * z0) / 4
    made = joined(*triangles(walls, planes, [z0] * apart, field))
    if not math.isclose(made.areas.sum(), walls.radius * (walls.top - walls.bottom), rel_tol=1e-9):
        raise TCMFError("Gmsh did not fill the cell with triangles; try a smaller cell")
    return Triangles(made.nodes, made.table, problem, field)
