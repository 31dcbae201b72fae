"""Where the lines of the mesh go.

The layer is 1 thick and up to 10¹² wide, so cells must be long and thin. A
tensor product of two graded sets of lines gives that, and it stays conforming
when any one interval is split.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..base.arrays import Array, Mask, frozen
from ..physics.chart import Chart, Walls
from ..physics.problem import Problem

UNBOUNDED = Chart().bounds


@dataclass(frozen=True, eq=False)
class Grid:
    """Lines along a chart's two coordinates, ascending; the problem's planes are among them."""

    r: Array
    z: Array
    #: Walls that cannot move, since the coordinates end there.
    bounds: Walls = UNBOUNDED

    def __post_init__(self) -> None:
        object.__setattr__(self, "r", frozen(self.r))
        object.__setattr__(self, "z", frozen(self.z))

    @property
    def cells(self) -> int:
        return (len(self.r) - 1) * (len(self.z) - 1)

    @property
    def walls(self) -> Walls:
        return Walls(float(self.r[-1]), float(self.z[0]), float(self.z[-1]))

    def unknowns(self, order: int) -> int:
        return ((len(self.r) - 1) * order + 1) * ((len(self.z) - 1) * order + 1)

    def refined(self, shares: Array, order: int) -> "Grid":
        """Split all intervals but the best, which together keep 0.4 of the allowed error.

        ``shares`` are of that allowance, as [quantity, direction, cell in r, cell in z].
        """
        in_r, in_z = shares[:, 0].sum(axis=2).max(axis=0), shares[:, 1].sum(axis=1).max(axis=0)
        ranked = np.sort(np.r_[in_r, in_z])
        keep = ranked[np.cumsum(ranked) <= 0.4].max(initial=0)
        return replace(self, r=_split(self.r, in_r > keep), z=_split(self.z, in_z > keep))

    def subdivided(self, parts: int) -> "Grid":
        """Cut every interval into equal parts."""
        r, z = (np.linspace(x[:-1], x[1:], parts, False).T.ravel() for x in (self.r, self.z))
        return replace(self, r=np.r_[r, self.r[-1]], z=np.r_[z, self.z[-1]])

    def enlarged(self, factor: float) -> "Grid":
        """Move every wall ``factor`` times as far away, with one more layer of cells."""
        radius, bottom, top = factor * np.array(self.walls)
        return Grid(np.r_[self.r, radius], np.r_[bottom, self.z, top]).within(self.bounds)

    def within(self, bounds: Walls) -> "Grid":
        """Cut off at these walls. Around a sphere, no cell spans more than 36 degrees."""
        r, z = self.r, self.z
        if bounds.radius < math.inf:
            r = np.r_[r[r < 0.9 * bounds.radius], bounds.radius]
            parts = np.ceil(5 * np.diff(r) / bounds.radius - 1e-9).astype(int)
            r = np.unique(
                np.concatenate(
                    [np.linspace(*ends, n + 1) for ends, n in zip(pairwise(r), parts, strict=True)]
                )
            )
            z = np.r_[bounds.bottom, z[z > 0.8 * bounds.bottom]]
        return Grid(r, z, bounds)


def grade(lines: Array, focus: float, scale: float, ratio: float) -> Array:
    """Add lines until scale + |x - focus| changes by at most ``ratio`` across any interval.

    ``focus`` is one of the lines, or lies outside them.
    """
    graded = [lines[0]]
    for left, right in pairwise(lines):
        start, end = scale + abs(left - focus), scale + abs(right - focus)
        n = math.ceil(abs(math.log(end / start)) / math.log(ratio) - 1e-9)
        side = 1 if left + right > 2 * focus else -1
        graded += [focus + side * (start * (end / start) ** (k / n) - scale) for k in range(1, n)]
        graded.append(right)
    return np.array(graded)


def _split(lines: Array, marked: Mask) -> Array:
    """Each cut follows the local grading: at the geometric mean in a geometric sequence."""
    h = np.diff(lines)
    growth = np.exp(np.gradient(np.log(h)))
    cuts = lines[:-1] + h / (1 + np.sqrt(np.clip(growth, 0.25, 4)))
    return np.sort(np.r_[lines, cuts[marked]])


def wall_distance(problem: Problem, tol: float) -> float:
    """Far enough for ``tol``: the wall's error falls as (size/distance)³."""
    span = max(abs(plane - problem.z0) for plane in problem.planes)
    # Around a sphere the far wall must be far from all of the cell.
    centre = problem.system.chart.bounds.bottom
    span = span if centre == -math.inf else problem.system.top - centre
    return max(4 * problem.size / tol ** (1 / 3), 4 * span)


def initial_grid(problem: Problem, tol: float) -> Grid:
    """A first grid, which at the default order meets ``tol`` or nearly so."""
    xi, z0, depth, size = problem.xi, problem.z0, problem.depth, problem.size
    planes, plates = problem.planes, problem.system.plates

    # Lines at growing distances from the charge. The innermost resolves the empty
    # core, unless that is too small to matter.
    nearest = max(4 * problem.core, 25 * math.sqrt(tol) * min(1 + depth, 4 * problem.a))
    nearest = min(nearest, size / 4)
    if salt := problem.background.bulk_salt:  # which fills the core, and gives u a cusp
        nearest = min(nearest, 10 * math.sqrt(tol / salt))
    rings = _rings(nearest, size, wall_distance(problem, 8 * tol))
    centre = min(planes, key=lambda plane: abs(plane - z0))
    centre = centre if abs(centre - z0) <= nearest / 4 else z0
    r, z = np.r_[0, rings], centre + np.r_[-rings[::-1], 0, rings]
    for plane in planes:
        z = _snap(z, plane, keep=(centre, *planes))

    rim_width = problem.rim_width
    if problem.rim > 3 * rim_width:
        r = _grade_within(_snap(r, problem.rim, (0.0,)), 0, 3 * size, problem.rim, rim_width)

    # A layer is 1 thick, but a distant charge hardly disturbs a diffuse one.
    layer = min(4 * problem.system.grain, 1)
    if problem.background.diffuse:
        layer = max(1.0, depth / (20 * math.sqrt(1 + xi)))
    for plate in plates:
        inwards, distance = -1 if plate else 1, abs(z0 - plate)
        if distance < 1.2 * math.sqrt(xi):
            z = _grade_within(z, plate, plate - inwards * size, plate, 2 * rim_width)
        reach = min(3 * (size + distance - depth), problem.system.top)
        z = _grade_within(z, plate, plate + inwards * reach, plate, layer)
    chart = problem.system.chart
    return Grid(r / chart.stretch(np.array(z0)), z).within(chart.bounds)


def _rings(nearest: float, size: float, wall: float) -> Array:
    """Distances that double from one to the next around ``size``, and spread out away from it."""
    rings = [size]

    def ratio(distance: float) -> float:
        return 1.9 + 0.22 * math.log(distance / size) ** 2

    while rings[0] > nearest:
        rings.insert(0, rings[0] / min(ratio(rings[0]), 3))
    while rings[-1] < wall:
        rings.append(rings[-1] * min(ratio(rings[-1]), 6))
    return np.array(rings)


def _snap(lines: Array, x: float, keep: tuple[float, ...]) -> Array:
    """Add a line at ``x``; drop a neighbour that would leave a sliver, unless it is to be kept."""
    k = np.searchsorted(lines, x)
    gap = lines[k] - lines[k - 1]
    slivers = [i for i in (k - 1, k) if abs(lines[i] - x) < gap / 4 and lines[i] not in keep]
    return np.union1d(np.delete(lines, slivers), x)


def _grade_within(lines: Array, one: float, other: float, focus: float, scale: float) -> Array:
    low, high = sorted([one, other])
    return np.union1d(lines, grade(lines[(low <= lines) & (lines <= high)], focus, scale, 3.5))
