"""Grids that a user fixes: by a grading ratio, or as in the paper's Table 2."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..physics.chart import Walls
from ..physics.problem import Problem
from .grid import Grid

#: Ξ: z_min, z_max, R, D, z_grid, n_z, r_grid, n_r.
TABLE_2 = {
    0.1: (80, 800, 800, 0.2, 0.05, 4, 0.2, 4),
    1.0: (400, 4e3, 4e3, 0.2, 0.5, 4, 1, 4),
    10.0: (1e3, 1e4, 1e4, 0.2, 5, 4, 3, 4),
    100.0: (1e3, 1e4, 1e4, 0.2, 50, 4, 10, 4),
    1e3: (1e4, 1e5, 1e5, 0.2, 500, 4, 33, 4),
    1e4: (1e4, 1e5, 1e5, 0.2, 5000, 5, 100, 5),
}


class Focus(NamedTuple):
    """Asks for dn/dx = 1/(step · (scale + |x - centre|)) lines per length (``gridr1``)."""

    centre: float
    scale: float
    step: float

    def after(self, x: float) -> float:
        d = x - self.centre
        t = math.copysign(math.log1p(abs(d) / self.scale), d) + self.step
        return self.centre + math.copysign(self.scale * math.expm1(abs(t)), t)


def graded_grid(problem: Problem, ratio: float, walls: Walls) -> Grid:
    """Cells that grow by ``ratio`` away from the plate, the charge and the rim of the hole."""
    step = math.log(ratio)
    near = min(max(2 * problem.core, 0.01 * (1 + problem.depth)), problem.size / 8)
    in_r = [Focus(0, near, step)]
    if problem.hole_radius:
        in_r.append(Focus(problem.hole_radius, problem.rim_width, step))
    in_z = [Focus(plate, 1, step) for plate in problem.system.geometry.plates]
    grid, chart = (
        _grid(walls, in_r, [*in_z, Focus(problem.z0, near, step)], problem.planes),
        problem.system.chart,
    )
    return Grid(grid.r / chart.stretch(np.array(problem.z0)), grid.z).within(chart.bounds)


def paper_grid(problem: Problem) -> Grid:
    if problem.xi not in TABLE_2:
        known = ", ".join(f"{xi:g}" for xi in TABLE_2)
        raise InputError(f"the paper's Table 2 has grids for xi = {known}; got {problem.xi:g}")
    z_min, z_max, radius, d, z_grid, n_z, r_grid, n_r = TABLE_2[problem.xi]
    in_z = [Focus(0, 1, d), Focus(problem.z0, z_grid, 1 / n_z)]
    return _grid(Walls(radius, -z_min, z_max), [Focus(0, r_grid, 1 / n_r)], in_z, problem.planes)


def _grid(walls: Walls, in_r: list[Focus], in_z: list[Focus], planes: tuple[float, ...]) -> Grid:
    mirrored = [focus._replace(centre=-focus.centre) for focus in in_z]
    below = _march(mirrored, sorted({0, *(-z for z in (*planes, walls.bottom) if z < 0)}))
    above = _march(in_z, sorted({0, *(z for z in (*planes, walls.top) if z > 0)}))
    return Grid(_march(in_r, [0, walls.radius]), np.r_[-below[:0:-1], above])


def _march(foci: list[Focus], stops: list[float]) -> Array:
    """Lines at the smallest spacing that any focus asks for, with no sliver before a stop."""
    found = stops[:1]
    for start, stop in pairwise(stops):
        lines = [start]
        while lines[-1] < stop:
            lines.append(min(focus.after(lines[-1]) for focus in foci))
        sliver = len(lines) > 2 and stop - lines[-2] < (lines[-1] - lines[-2]) / 4
        found += [*lines[1 : -2 if sliver else -1], stop]
    return np.array(found, dtype=float)
