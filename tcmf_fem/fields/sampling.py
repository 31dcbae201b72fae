"""Lines fine enough that VTK's interpolation between them loses no accuracy.

They start as the solver's own lines. Each interval is then halved for as long as interpolation
misses the true fields at the points between its nodes.
"""

from itertools import pairwise

import numpy as np

from ..base.arrays import Array, Mask
from ..meshing.first_grid import initial_grid
from ..meshing.grid import Grid, grade, subdivide
from ..physics.chart import Region
from .field import Field
from .values import clip_radius, evaluate

#: A field on triangles has kinks that no line can follow, so it is sampled no better than this.
KINKED_ACCURACY = 1e-3
MOST_HALVINGS, MOST_CELLS = 12, 200_000
#: Potentials are sampled this much less accurately than densities, relative to 1 + their size.
POTENTIAL_WEIGHT = 0.1
#: An exponential layer has no end, so densities below this need no relative accuracy.
NEGLIGIBLE_DENSITY = 1e-4

#: By degree, the weights [point, node] that interpolate halfway between a cell's nodes.
_HALFWAY = {1: np.array([[0.5, 0.5]]), 2: np.array([[3, 6, -1], [-1, 6, 3]]) / 8}


def sheets(field: Field, box: Region, *, degree: int, accuracy: float) -> list[Grid]:
    """Place the nodes of cells of this degree in each region of the box, from the bottom up."""
    grid = field.space.mesh
    if not isinstance(grid, Grid):
        grid = initial_grid(field.problem, tol=1e-6, fields=True)  # any graded lines would do
        accuracy = max(accuracy, KINKED_ACCURACY)
    x, y = _first_lines(field, grid, box)

    for _ in range(MOST_HALVINGS):
        regions = _by_region(field, x, y)
        misfits_x = [_misfits(field, sheet, degree, axis=0) for sheet in regions]
        misfits_y = [_misfits(field, sheet, degree, axis=1) for sheet in regions]
        coarse_x = np.max(misfits_x, axis=0) > accuracy
        coarse_y = np.concatenate(misfits_y) > accuracy
        if not (coarse_x.any() or coarse_y.any()) or len(x) * len(y) > MOST_CELLS:
            break
        x = _halve(x, coarse_x)
        y = _halve(y, coarse_y)

    return [
        Grid(subdivide(sheet.r, degree), subdivide(sheet.z, degree))
        for sheet in _by_region(field, x, y)
    ]


def _first_lines(field: Field, grid: Grid, box: Region) -> tuple[Array, Array]:
    """Crop the grid's lines to the box, and add more that close in on the charge."""
    problem = field.problem
    x = np.r_[grid.r[grid.r < box.radius], box.radius]
    in_box = (box.bottom < grid.z) & (grid.z < box.top)
    y = np.union1d(grid.z[in_box], [box.bottom, box.top])

    # The charge gets a line of its own, unless that would leave a sliver.
    finest = clip_radius(problem)
    nearest_line = y[np.abs(y - problem.z0).argmin()]
    centre = nearest_line if abs(nearest_line - problem.z0) < finest / 4 else problem.z0
    x = grade(x, 0, finest, ratio=2)
    y = grade(np.union1d(y, centre), centre, finest, ratio=2)

    if problem.system.chart.curved:
        # A sphere's outline needs 48 segments to look round.
        x = np.union1d(x, np.linspace(0, box.radius, 49)[1:-1])
    return x, y


def _by_region(field: Field, x: Array, y: Array) -> list[Grid]:
    """Split the lines at the interfaces. A line on an interface belongs to both sides."""
    system = field.problem.system
    regions = []
    for low, high in pairwise([-np.inf, *system.interfaces, np.inf]):
        heights = y[(low <= y) & (y <= high)]
        if len(heights) > 1:
            regions.append(Grid(x, heights))
    return regions


def region_of(field: Field, sheet: Grid) -> int:
    """Number the region that holds a sheet, whose first and last lines may be interfaces."""
    in_first_cell = sheet.z[:2].mean()
    return int(field.problem.system.region(in_first_cell))


def _halve(lines: Array, marked: Mask) -> Array:
    midpoints = (lines[:-1] + lines[1:]) / 2
    return np.union1d(lines, midpoints[marked])


def _misfits(field: Field, sheet: Grid, degree: int, *, axis: int) -> Array:
    """Find the largest weighted error of interpolation on each interval along one axis."""
    problem = field.problem
    x = subdivide(sheet.r, 2 * degree) if axis == 0 else sheet.r
    y = subdivide(sheet.z, 2 * degree) if axis == 1 else sheet.z
    fields = evaluate(field, x, y, region_of(field, sheet))

    r, z = problem.system.chart.place(x[:, None], y)
    outside_core = np.hypot(r, z - problem.z0) > problem.core  # within it φ is singular
    least_density = 1e-300 if problem.background.diffuse else NEGLIGIBLE_DENSITY
    weights = {
        "density": 1 / (problem.kappa2(y) / 2 + least_density),
        "density_ratio": np.ones(()),
        "psi": POTENTIAL_WEIGHT / (1 + np.abs(fields["psi"])),
        "potential": POTENTIAL_WEIGHT * outside_core / (1 + np.abs(fields["potential"])),
    }
    misfits = []
    for name, weight in weights.items():
        values = fields[name].swapaxes(0, axis)
        weight = np.broadcast_to(weight, (len(x), len(y))).swapaxes(0, axis)
        misfits.append(_interpolation_error(values, weight, degree))
    return np.max(misfits, axis=0)


def _interpolation_error(values: Array, weight: Array, degree: int) -> Array:
    """Compare interpolation with the true values halfway between the nodes of each interval.

    The even rows of ``values`` are at the nodes, and the odd rows are halfway between them.
    """
    first_rows = np.arange(0, len(values) - 1, 2 * degree)[:, None]
    nodes = first_rows + np.arange(0, 2 * degree + 1, 2)
    halfway = first_rows + np.arange(1, 2 * degree, 2)
    interpolated = _HALFWAY[degree] @ values[nodes]
    return (np.abs(interpolated - values[halfway]) * weight[halfway]).max(axis=(1, 2))
