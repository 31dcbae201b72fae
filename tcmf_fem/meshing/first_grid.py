"""The first mesh of an adaptive solve: how the problem's lengths become lines.

The numbers here affect only speed. They were fitted to make the mean time of random solves
least, and if they are off, the error estimate asks for another round.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..physics.problem import Problem
from .grid import Grid, grade

#: Cells grow by at most this factor through a layer or across the rim of the hole.
LAYER_RATIO = 3.5


class Spacing(NamedTuple):
    """Of lines around the charge, in the logarithm of their distance from it."""

    step: float  #: between the first two
    growth: float  #: each later step is longer by this share of the way so far

    def distances(self, first: float, last: float, spread: float = 1.0) -> Array:
        span = math.log(last / first)
        stretched = math.log1p(self.growth * abs(span) / (self.step * spread))
        count = max(math.ceil(stretched / self.growth - 0.2), 1)  # a fifth of a step is no line
        shares = np.expm1(np.linspace(0, stretched, count + 1)) / math.expm1(stretched)
        return first * np.exp(span * shares)


#: Lines are closest where the charge's cloud ends. From there they spread like this.
INWARDS, OUTWARDS_IN_R, OUTWARDS_IN_Z = Spacing(0.47, 0.38), Spacing(0.5, 0.18), Spacing(0.65, 0.19)


def initial_grid(problem: Problem, tol: float, spread: float = 1.0, fields: bool = False) -> Grid:
    """A grid that meets ``tol`` at the default order, or nearly so.

    ``spread`` thins out its lines. The ``fields`` need one nearer to the charge than ΔF does.
    """
    nearest, wall = innermost(problem, tol, fields), first_wall(problem, tol)
    cloud = _cloud_edge(problem)
    inner = INWARDS.distances(cloud, nearest, spread)[:0:-1]
    r = np.r_[0, inner, OUTWARDS_IN_R.distances(cloud, wall, spread)]
    if problem.hole_radius > 3 * problem.rim_width:
        r = _snap(r, problem.hole_radius, keep=(0.0,))
        r = _grade_between(r, 0, 3 * problem.size, problem.hole_radius, problem.rim_width)

    # In z the lines centre on the charge, or on a plane that would leave a sliver beside it.
    centre = min(problem.planes, key=lambda plane: abs(plane - problem.z0))
    centre = centre if abs(centre - problem.z0) <= nearest / 4 else problem.z0
    distances = np.r_[inner, OUTWARDS_IN_Z.distances(cloud, wall, spread)]
    z = centre + np.r_[-distances[::-1], 0, distances]
    for plane in problem.planes:
        z = _snap(z, plane, keep=(centre, *problem.planes))
    z = _through_layers(problem, _thinned_behind(problem, z, wall), layer_thickness(problem, tol))
    chart = problem.system.chart
    return Grid(r / chart.stretch(np.array(problem.z0)), z).within(chart.bounds)


def innermost(problem: Problem, tol: float, fields: bool = False) -> float:
    """The size of the cells at the charge. They resolve its empty core, if that matters."""
    negligible = 2 * tol ** (1 / 3) * min(1 + problem.depth, 4 * problem.a)  # its volume is tol
    size = min(max(5 * problem.core, negligible), (0.3 if fields else 0.9) * problem.a)
    if problem.screening:  # salt fills the core, and gives u a cusp
        size = min(size, 5 * math.sqrt(tol / problem.screening))
    return size


def layer_thickness(problem: Problem, tol: float) -> float:
    """The size of the cells at a surface."""
    if not problem.background.diffuse:
        return min(4 * problem.system.finest_scale, 1)
    # A distant charge hardly disturbs a diffuse layer, and a strong one compresses it.
    xi, depth = problem.xi, problem.depth
    felt_coupling = xi / (1 + depth / (1 + xi)) ** 2
    undisturbed = min(depth / (16 * math.sqrt(1 + felt_coupling)), depth**0.7)
    if tol * depth**3 < 200:  # the layer still matters, and a thick cell would hide it
        undisturbed = min(undisturbed, 6)
    return max((1 + xi) ** -0.06, undisturbed)


def wall_distance(problem: Problem, tol: float) -> float:
    """Far enough for ``tol``: the wall's error falls as (size/distance)³."""
    span = max(abs(plane - problem.z0) for plane in problem.planes)
    if problem.system.chart.curved:  # the wall must be far from all of the sphere and its cell
        span = max(problem.z0, *problem.planes) - problem.system.chart.bounds.bottom
    return max(4 * problem.size / tol ** (1 / 3), 4 * span)


def first_wall(problem: Problem, tol: float) -> float:
    """The wall sees a dipole, which in a diffuse layer is weaker the further out the hole is."""
    if not problem.background.diffuse or problem.system.geometry.bounded or problem.changes:
        return 2 * wall_distance(problem, 8 * tol)
    dipole = max(1 / (1 + problem.depth), 0.4 * (1 - problem.depth / math.sqrt(problem.xi)))
    return problem.size * (12 + ((0.9 + 115 * dipole**2) / tol) ** (1 / 3))


def _cloud_edge(problem: Problem) -> float:
    """Between the cloud's diameter and the size of the disturbance, and nearer to the first."""
    edge = 0.87 * (problem.size * (4 * problem.a) ** 2) ** (1 / 3)
    return min(edge, 3 * problem.a) if problem.local or problem.changes else edge


def _thinned_behind(problem: Problem, z: Array, wall: float) -> Array:
    """Little of a remote charge's field gets behind the plate, so few lines are needed there."""
    remoteness = problem.depth / (7 + 7 * math.sqrt(problem.xi))
    if problem.system.geometry.bounded or problem.system.chart.curved or remoteness <= 1:
        return z
    behind = Spacing(1 + math.log(remoteness) / 3, 0.3).distances(1.3 * problem.size, wall)
    return np.r_[problem.planes[0] - behind[::-1], z[z >= problem.planes[0]]]


def _through_layers(problem: Problem, z: Array, thickness: float) -> Array:
    for plate in problem.system.geometry.plates:
        inwards, distance = -1 if plate else 1, abs(problem.z0 - plate)
        if distance < 1.2 * math.sqrt(problem.xi):  # the rim of the hole shows behind the plate
            z = _grade_between(z, plate, plate - inwards * problem.size, plate, problem.rim_width)
        reach = min(3 * (problem.size + distance - problem.depth), problem.system.top)
        z = _grade_between(z, plate, plate + inwards * reach, plate, thickness)
    return z


def _snap(lines: Array, x: float, keep: tuple[float, ...]) -> Array:
    """Add a line at ``x``; drop a neighbour that would leave a sliver, unless it is to be kept."""
    k = np.searchsorted(lines, x)
    gap = lines[k] - lines[k - 1]
    slivers = [i for i in (k - 1, k) if abs(lines[i] - x) < gap / 4 and lines[i] not in keep]
    return np.union1d(np.delete(lines, slivers), x)


def _grade_between(lines: Array, one: float, other: float, focus: float, scale: float) -> Array:
    low, high = sorted([one, other])
    inside = lines[(low <= lines) & (lines <= high)]
    return np.union1d(lines, grade(inside, focus, scale, LAYER_RATIO))
