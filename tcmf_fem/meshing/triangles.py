"""Triangles from an anisotropic size field, which an error estimate can sharpen.

The field gives the length of an edge. In the thin layer at a surface it also gives a height,
which may be a thousand times less. Nodes are stacked in columns there, since flat triangles
approximate well only if none of their angles is near 180°. Gmsh places all the other nodes.

Sizes and heights are rounded, since Gmsh would magnify their last digits, which vary from machine
to machine, into another mesh.

Places are complex numbers x + iy, in the chart's conformal coordinates. Beside a plate these are
r and z, and around a sphere a triangle keeps its angles in them.

The numbers in this module affect only speed. If a mesh is too coarse, the estimate refines it.
"""

import math
from dataclasses import dataclass, replace
from itertools import chain, pairwise, product

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Array
from ..base.errors import TCMFError
from ..physics.chart import Chart, Region
from ..physics.problem import Problem
from .cells import Cells, joined
from .grid import FEWEST_ARCS, ROUND_OFF
from .lengths import innermost, layer_thickness
from .mesher import triangles

Places = NDArray[np.complexfloating]

#: The ratio in size of neighbouring triangles in an adaptive solve.
GRADING = 2.0
#: Elements of high degree resolve the screening charge, rim and layer in cells this much larger.
COARSER = 1.5
#: In a column, each row of nodes is this many times as high as the one below.
ROW_RATIO = 3.0
#: Beyond this many times the disturbance's size, triangles grow faster and low rows end.
FAR = 4.0
#: Rows fill at most this fraction of the way to the next plane, which may have rows of its own.
ROOM_FOR_ROWS = 0.45
#: The last column before the boundary may be this many times as wide as the field asks.
LAST_COLUMN = 1.3

#: A refinement aims to leave this fraction of the allowed error.
AIM = 1 / 3
#: It shrinks the edges of a cell by a factor between these, or leaves them alone.
SHRINK = (0.25, 0.8)
#: It refines the rows too, if the cells in the layer have this fraction of the allowed error.
LAYER_FRACTION = 0.2
#: It then makes this many times as many of them.
MORE_ROWS = 1.3


@dataclass(frozen=True, eq=False)
class SizeField:
    """The length that an edge may have at a place p, and the heights of the rows in the layer.

    The length is h(p) = min over k of (sizes[k] + slope · |p - places[k]|). Beyond the distance
    ``far`` from the charge it grows half as fast again, and it never exceeds ``longest``.
    """

    places: Places  #: where small cells are needed; the first is the charge
    sizes: Array  #: the length of an edge at each of those
    slope: float
    far: float
    longest: float
    rows: Array  #: the heights above a surface that the nodes of a column may have

    def __call__(self, place: complex) -> float:
        distances = np.abs(self.places - place)
        sizes = self.sizes + self.slope * distances
        size = sizes.item(sizes.argmin())  # Gmsh asks thousands of times, and ``min`` is slower
        size += self.slope * max(distances.item(0) - self.far, 0) / 2
        return float(np.float32(min(size, self.longest)))

    def column(self, x: float, width: float, room: float) -> Array:
        """Choose the rows at the distance x from the axis, where cells have this width.

        Above half the width, ordinary triangles are fine enough. Far from the axis the layer is
        hardly disturbed, so the lowest rows end one by one. ``room`` is the way to the next plane.
        """
        lowest = self.rows[0] * x / self.far / ROW_RATIO
        highest = min(width / 2, ROOM_FOR_ROWS * room)
        rows = self.rows[(lowest < self.rows) & (self.rows < highest)]
        return rows.astype(np.float32).astype(float)


@dataclass(frozen=True, eq=False)
class Triangles(Cells):
    """A mesh that knows its size field, so that it can be made again finer or larger."""

    problem: Problem
    field: SizeField

    def refined(self, cell_errors: Array, degree: int) -> "Triangles":
        """Make the mesh anew, with the fewest triangles that should leave the error ``AIM``.

        Args:
            cell_errors: Each cell's error over the allowed one, as [quantity, 1, cell].
            degree: The degree of the elements.
        """
        errors = cell_errors[:, 0].max(axis=0)
        shrink = _shrink_factors(errors, rate=2 * max(degree - 1, 1))
        marked = shrink < 1

        heights = self.problem.system.chart.to_conformal(self.corners[..., 1])
        corners = self.corners[..., 0] + 1j * heights
        edges = np.abs(corners - np.roll(corners, 1, axis=1))
        sizes = np.median(edges, axis=1) * shrink.clip(*SHRINK)
        # A marked cell asks for its new size at three points, halfway from its centre to a corner.
        inside = corners[marked] @ (np.eye(3) / 2 + 1 / 6)
        field = replace(
            self.field,
            places=np.r_[self.field.places, inside.ravel()],
            sizes=np.r_[self.field.sizes, np.repeat(sizes[marked], 3)],
        )

        in_layer = np.abs(heights).min(axis=1) < edges.max(axis=1) / 4
        if errors[in_layer].sum() > LAYER_FRACTION:
            count = round(MORE_ROWS * len(field.rows))
            rows = np.geomspace(field.rows[0] / 2, field.rows[-1], count)
            field = replace(field, rows=rows, far=ROW_RATIO * field.far)
        return _mesh(self.problem, self.domain, field)

    def enlarged(self, factor: float) -> "Triangles":
        """Make the mesh anew, with the boundary ``factor`` times as far away."""
        domain = Region(*(factor * distance for distance in self.domain))
        return _mesh(self.problem, domain, self.field)


def _shrink_factors(errors: Array, rate: int) -> Array:
    """Find by what factor s each cell's edges should shrink, if its error e falls as s^rate.

    A cell becomes 1/s² cells. Their number is least, for a total error Σ e s^rate = AIM, if
    all new cells have the same error. With w = e^(2/(rate + 2)), that gives

        s² = (AIM/Σw)^(2/rate) / w.
    """
    weights = errors ** (2 / (rate + 2)) + np.finfo(np.float32).tiny  # an error may be zero
    squares = (AIM / weights.sum()) ** (2 / rate) / weights
    return np.sqrt(squares).round(2)


def graded_triangles(
    problem: Problem, ratio: float, domain: Region, tol: float = 1e-6
) -> Triangles:
    """Make triangles that grow by ``ratio`` away from the charge and from the rim of its hole."""
    slope = math.log(ratio)
    scales = _scales(problem, tol)
    lowest_row = COARSER * layer_thickness(problem, tol)
    field = SizeField(
        places=np.array(list(scales)),
        sizes=slope * np.array(list(scales.values())),
        slope=slope,
        far=FAR * problem.size,
        longest=problem.system.chart.bounds.radius / FEWEST_ARCS,
        rows=lowest_row * ROW_RATIO ** np.arange(30),  # more than any column needs
    )
    return _mesh(problem, domain, field)


def _scales(problem: Problem, tol: float) -> dict[complex, float]:
    """List the places that need small cells, each with the length over which u varies there."""
    chart = problem.system.chart
    charge = 1j * float(chart.to_conformal(np.array(problem.z0)))
    stretch = float(chart.stretch(np.array(problem.z0)))  # a true length over a conformal one
    scales = {charge: innermost(problem, tol) / stretch}
    # The screening charge needs small cells throughout, so five places in it ask for them.
    width = problem.a / stretch
    for angle in np.linspace(-np.pi / 2, np.pi / 2, 5):
        scales[charge + 2 * width * np.exp(1j * angle)] = COARSER * width
    for plate in problem.system.geometry.plates:
        if problem.hole_radius and abs(plate - problem.z0) < problem.size:
            scales[problem.hole_radius + 1j * plate] = COARSER * problem.rim_width
    return scales


def _mesh(problem: Problem, domain: Region, field: SizeField) -> Triangles:
    """Fill the domain with triangles whose edges follow the problem's planes."""
    chart = problem.system.chart
    if chart.curved:
        domain = chart.bounds._replace(top=domain.top)
    heights = np.array([domain.bottom, *problem.planes, domain.top])
    levels = chart.to_conformal(heights)

    columns = _columns(field, levels[1:-1], domain.radius)
    nodes: list[complex] = []
    edges = []
    for plate in problem.system.geometry.plates:
        level = list(heights).index(plate)
        inwards = 1 if plate == 0 else -1
        stacks = _stacks(field, columns, levels[level], levels[level + inwards])
        nodes += chain(*stacks)
        edges += _lids(stacks, levels[level])
    charge = field.places[0]
    to_nearest_node = np.abs(np.r_[nodes, 1j * levels] - charge).min()
    if to_nearest_node > field(charge) / 4:  # otherwise a node at the charge would make a sliver
        nodes.append(charge)

    points, table = triangles(levels.tolist(), columns, nodes, field, edges)
    made = joined(np.c_[points[:, 0], _heights_of(points[:, 1], heights, chart)], table)
    whole_area = domain.radius * (domain.top - domain.bottom)
    if not math.isclose(made.areas.sum(), whole_area, rel_tol=ROUND_OFF):
        raise TCMFError("Gmsh did not fill the domain with triangles; try a smaller cell")
    return Triangles(made.nodes, made.table, problem, field)


def _columns(field: SizeField, levels: Array, radius: float) -> list[float]:
    """Space the columns from the axis to the boundary, as finely as any of these levels needs.

    The planes share their columns, so that a thin strip between two has right triangles.
    """

    def width(x: float) -> float:
        return min(field(complex(x, level)) for level in levels)

    columns = [0.0]
    while True:
        x = columns[-1]
        step = width(x + width(x) / 2)  # the width that is asked for halfway to the next column
        if radius - x <= LAST_COLUMN * step:
            return [*columns, radius]
        columns.append(x + step)


def _stacks(
    field: SizeField, columns: list[float], surface: float, next_level: float
) -> list[list[complex]]:
    """Stack nodes in each column, from the level of a surface towards the next one."""
    gaps = np.diff(columns)
    widths = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])  # the narrower side of each
    inwards = np.sign(next_level - surface)
    stacks = []
    for x, width in zip(columns, widths, strict=True):
        rows = field.column(x, width, room=abs(next_level - surface))
        stacks.append(list(x + 1j * (surface + inwards * rows)))
    return stacks


def _lids(stacks: list[list[complex]], surface: float) -> list[tuple[complex, complex]]:
    """Choose an edge between each two neighbouring stacks, which shields the flat triangles below.

    A flat triangle has a huge circumcircle, so by Delaunay's rule a node above the layer could
    replace many of them by a few thick ones. The edge follows the last row below a quarter of the
    column's width, since Gmsh finds room for a node under any row above 1/√12 of it.
    """
    lids = []
    for left, right in pairwise(stacks):
        rows = [(start, end) for start, end in product(left, right) if start.imag == end.imag]
        low = [
            (start, end) for start, end in rows if abs(start.imag - surface) < abs(end - start) / 4
        ]
        lids += low[-1:]
    return lids


def _heights_of(conformal: Array, planes: Array, chart: Chart) -> Array:
    """Convert conformal coordinates back to heights, with no round-off on the planes."""
    heights = np.array(chart.from_conformal(conformal))
    for plane, level in zip(planes, chart.to_conformal(planes), strict=True):
        heights[conformal == level] = plane
    return heights
