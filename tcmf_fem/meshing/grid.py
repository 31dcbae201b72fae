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


def initial_grid(problem: Problem, tol: float, spacing: float = 1.0, fields: bool = False) -> Grid:
    """A first grid, which at the default order meets ``tol`` or nearly so.

    Its constants minimise the mean time of random solves; the error estimate has the last word.
    ``spacing`` spreads its lines. The ``fields`` need one nearer to the charge than Δf and ΔF do.
    """
    xi, z0, depth, size = problem.xi, problem.z0, problem.depth, problem.size
    planes, plates = problem.planes, problem.system.plates

    # Lines at growing distances from the charge, closest where its cloud ends. The innermost
    # resolves the empty core, unless that is too small to matter.
    nearest = max(5 * problem.core, 2 * tol ** (1 / 3) * min(1 + depth, 4 * problem.a))
    nearest = min(nearest, (0.3 if fields else 0.9) * problem.a)
    if salt := problem.background.bulk_salt:  # which fills the core, and gives u a cusp
        nearest = min(nearest, 5 * math.sqrt(tol / salt))
    middle, wall = 0.87 * (size * (4 * problem.a) ** 2) ** (1 / 3), _first_wall(problem, tol)
    inner = _rings(middle, nearest, 0.47 * spacing, 0.38)[:0:-1]
    r = np.r_[0, inner, _rings(middle, wall, 0.5 * spacing, 0.18)]
    rings = np.r_[inner, _rings(middle, wall, 0.65 * spacing, 0.19)]
    centre = min(planes, key=lambda plane: abs(plane - z0))
    centre = centre if abs(centre - z0) <= nearest / 4 else z0
    z = centre + np.r_[-rings[::-1], 0, rings]
    for plane in planes:
        z = _snap(z, plane, keep=(centre, *planes))
    remoteness = depth / (7 + 7 * math.sqrt(xi))
    if problem.system.top == math.inf and remoteness > 1:  # little field gets behind the plate
        step = 1 + math.log(remoteness) / 3
        z = np.r_[planes[0] - _rings(1.3 * size, wall, step, 0.3)[::-1], z[z >= planes[0]]]

    rim_width = problem.rim_width
    if problem.rim > 3 * rim_width:
        r = _grade_within(_snap(r, problem.rim, (0.0,)), 0, 3 * size, problem.rim, rim_width)

    # A layer is 1 thick, but a distant charge hardly disturbs a diffuse one.
    layer = min(4 * problem.system.grain, 1)
    if problem.background.diffuse:
        coupling = xi / (1 + depth / (1 + xi)) ** 2
        layer = max(1 / (1 + xi) ** 0.06, min(depth / (16 * math.sqrt(1 + coupling)), depth**0.7))
        if tol * depth**3 < 200:  # a far thicker cell would hide the layer from the estimate
            layer = min(layer, 6)
    for plate in plates:
        inwards, distance = -1 if plate else 1, abs(z0 - plate)
        if distance < 1.2 * math.sqrt(xi):
            z = _grade_within(z, plate, plate - inwards * size, plate, rim_width)
        reach = min(3 * (size + distance - depth), problem.system.top)
        z = _grade_within(z, plate, plate + inwards * reach, plate, layer)
    chart = problem.system.chart
    return Grid(r / chart.stretch(np.array(z0)), z).within(chart.bounds)


def _first_wall(problem: Problem, tol: float) -> float:
    """A diffuse layer leaves less of a dipole, the further the hole is from its plate."""
    if not problem.background.diffuse or problem.system.top < math.inf:
        return 2 * wall_distance(problem, 8 * tol)
    dipole = max(1 / (1 + problem.depth), 0.4 * (1 - problem.depth / math.sqrt(problem.xi)))
    return problem.size * (12 + ((0.9 + 115 * dipole**2) / tol) ** (1 / 3))


def _rings(first: float, last: float, step: float, growth: float) -> Array:
    """Distances whose logarithms lie about ``step`` apart, plus ``growth`` of the way so far."""
    span = math.log(last / first)
    stretched = math.log1p(growth * abs(span) / step)
    count = max(math.ceil(stretched / growth - 0.2), 1)
    shares = np.expm1(np.linspace(0, stretched, count + 1)) / math.expm1(stretched)
    return first * np.exp(span * shares)


def _snap(lines: Array, x: float, keep: tuple[float, ...]) -> Array:
    """Add a line at ``x``; drop a neighbour that would leave a sliver, unless it is to be kept."""
    k = np.searchsorted(lines, x)
    gap = lines[k] - lines[k - 1]
    slivers = [i for i in (k - 1, k) if abs(lines[i] - x) < gap / 4 and lines[i] not in keep]
    return np.union1d(np.delete(lines, slivers), x)


def _grade_within(lines: Array, one: float, other: float, focus: float, scale: float) -> Array:
    low, high = sorted([one, other])
    return np.union1d(lines, grade(lines[(low <= lines) & (lines <= high)], focus, scale, 3.5))
