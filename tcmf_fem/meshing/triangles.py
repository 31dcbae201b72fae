"""Triangles from an anisotropic size field, which an error estimate can sharpen.

The field gives the length of an edge. In the thin layer at a surface it also gives a height,
which may be a thousand times less. Nodes are stacked in columns there, since flat triangles
approximate well only if none of their angles is near 180°. Gmsh places all the other nodes.

Sizes and heights are rounded, since Gmsh would magnify their last digits, which vary from machine
to machine, into another mesh.

Places are complex numbers x + iy, in the chart's conformal coordinates.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.errors import TCMFError
from ..physics.chart import Walls
from ..physics.problem import Problem
from .cells import Cells, joined
from .first_grid import innermost, layer_thickness
from .grid import FEWEST_ARCS
from .mesher import triangles

#: The ratio in size of neighbouring triangles in an adaptive solve. These affect only speed.
GRADING = 2.0
#: In a column, each row of nodes is this many times as high as the one below.
ROW_RATIO = 3.0
#: Beyond this many times the disturbance's size, triangles grow faster and low rows end.
FAR = 4.0


@dataclass(frozen=True, eq=False)
class SizeField:
    """An edge may be as long as any of ``sizes``, plus ``slope`` times the distance from there."""

    places: Any  #: the first is the charge
    sizes: Array
    slope: float
    far: float  #: the distance from the charge at which the slope doubles
    longest: float
    rows: Array  #: the heights of the nodes in a column

    def __call__(self, place: complex) -> float:
        distances = np.abs(self.places - place)
        size = (self.sizes + self.slope * distances).min()
        size = min(size + self.slope * max(distances[0] - self.far, 0) / 2, self.longest)
        return float(np.float32(size))

    def column(self, x: float, width: float, room: float) -> Array:
        """The rows at this distance from the axis, in cells of this width."""
        lowest = self.rows[0] * x / self.far / ROW_RATIO
        rows = self.rows[(lowest < self.rows) & (self.rows < min(0.5 * width, 0.45 * room))]
        return rows.astype(np.float32).astype(float)


@dataclass(frozen=True, eq=False)
class Triangles(Cells):
    problem: Problem
    field: SizeField

    def refined(self, shares: Array, order: int) -> "Triangles":
        """The fewest triangles that should leave a third of the allowed error.

        ``shares`` are of that allowance, as [quantity, 1, cell]. The new cells all
        get the same share, given that the estimate falls as h^(2 order - 2).
        """
        rate, errors, field = 2 * max(order - 1, 1), shares[:, 0].max(axis=0), self.field
        weights = errors ** (2 / (rate + 2)) + 1e-30
        shrink = (((1 / 3 / weights.sum()) ** (2 / rate) / weights) ** 0.5).round(2)
        x, y = self.corners.T
        corners = (x + 1j * self.problem.system.chart.to_conformal(y)).T
        edges = np.abs(corners - np.roll(corners, 1, axis=1))
        sizes, marked = np.median(edges, axis=1) * shrink.clip(0.25, 0.8), shrink < 1
        inside = corners[marked] @ (np.eye(3) / 2 + 1 / 6)
        field = replace(
            field,
            places=np.r_[field.places, inside.ravel()],
            sizes=np.r_[field.sizes, np.repeat(sizes[marked], 3)],
        )
        if (
            errors[np.abs(corners.imag).min(axis=1) < edges.max(axis=1) / 4].sum() > 0.2
        ):  # in the layer
            rows = np.geomspace(field.rows[0] / 2, field.rows[-1], round(1.3 * len(field.rows)))
            field = replace(field, rows=rows, far=3 * field.far)
        return _mesh(self.problem, self.walls, field)

    def enlarged(self, factor: float) -> "Triangles":
        return _mesh(self.problem, Walls(*(factor * x for x in self.walls)), self.field)


def graded_triangles(problem: Problem, ratio: float, walls: Walls, tol: float = 1e-6) -> Triangles:
    """Triangles that grow by ``ratio`` away from the charge and from the rim of its hole."""
    chart, slope = problem.system.chart, math.log(ratio)
    z0, stretch = chart.to_conformal(np.array(problem.z0)), chart.stretch(np.array(problem.z0))
    scales: dict[Any, Any] = {1j * z0: innermost(problem, tol) / stretch}
    # The cloud has no detail to speak of beyond a few widths, but needs small cells until there.
    for angle in np.linspace(-1.3, 1.3, 5):
        scales[1j * z0 + 2 * problem.a / stretch * np.exp(1j * angle)] = 1.3 * problem.a / stretch
    if problem.hole_radius:
        for plate in problem.system.geometry.plates:
            if abs(plate - problem.z0) < problem.size:
                scales[problem.hole_radius + 1j * plate] = 1.5 * problem.rim_width
    first = 1.5 * layer_thickness(problem, tol)
    field = SizeField(
        np.array(list(scales)),
        slope * np.array(list(scales.values())),
        slope,
        FAR * problem.size,
        chart.bounds.radius / FEWEST_ARCS,
        first * ROW_RATIO ** np.arange(30),
    )
    return _mesh(problem, walls, field)


def _mesh(problem: Problem, walls: Walls, field: SizeField) -> Triangles:
    chart = problem.system.chart
    if chart.curved:
        walls = Walls(*chart.bounds[:2], walls.top)
    heights = np.array([walls.bottom, *problem.planes, walls.top])
    levels = chart.to_conformal(heights)

    # The planes share their columns, so that a thin strip between two has right triangles.
    def width(x: float) -> float:
        return min(field(complex(x, level)) for level in levels[1:-1])

    columns = [0.0]
    while walls.radius - (x := columns[-1]) > 1.3 * (step := width(x + width(x) / 2)):
        columns.append(x + step)
    columns.append(walls.radius)
    widths = np.diff(columns)
    widths = np.minimum(np.r_[widths[0], widths], np.r_[widths, widths[-1]])
    nodes = []
    for plate in problem.system.geometry.plates:
        k, inwards = list(heights).index(plate), -1 if plate else 1
        for x, h in zip(columns, widths, strict=True):
            rows = field.column(x, h, abs(levels[k + inwards] - levels[k]))
            nodes += list(x + 1j * (levels[k] + inwards * rows))
    charge = field.places[0]
    if np.abs(np.r_[nodes, 1j * levels] - charge).min() > field(charge) / 4:
        nodes.append(charge)

    points, table = triangles(levels.tolist(), columns, nodes, field)
    on_level = points[:, 1, None] == levels
    y = np.where(
        on_level.any(axis=1), heights[on_level.argmax(axis=1)], chart.from_conformal(points[:, 1])
    )
    made = joined(np.c_[points[:, 0], y], table)
    if not math.isclose(made.areas.sum(), walls.radius * (walls.top - walls.bottom), rel_tol=1e-9):
        raise TCMFError("Gmsh did not fill the cell with triangles; try a smaller cell")
    return Triangles(made.nodes, made.table, problem, field)
