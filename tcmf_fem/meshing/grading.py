"""Grids that a user fixes: by a grading ratio, or as in the paper's Table 2."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..physics.problem import Problem, Walls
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
    near = min(max(2 * problem.core, 0.01 * (1 + problem.z0)), problem.size / 8)
    in_r = [Focus(0, near, step)]
    if problem.rim:
        in_r.append(Focus(problem.rim, problem.rim_width, step))
    return _grid(walls, in_r, [Focus(0, 1, step), Focus(problem.z0, near, step)])


def paper_grid(problem: Problem) -> Grid:
    if problem.xi not in TABLE_2:
        known = ", ".join(f"{xi:g}" for xi in TABLE_2)
        raise InputError(f"the paper's Table 2 has grids for xi = {known}; got {problem.xi:g}")
    z_min, z_max, radius, d, z_grid, n_z, r_grid, n_r = TABLE_2[problem.xi]
    in_z = [Focus(0, 1, d), Focus(problem.z0, z_grid, 1 / n_z)]
    return _grid(Walls(radius, -z_min, z_max), [Focus(0, r_grid, 1 / n_r)], in_z)


def _grid(walls: Walls, in_r: list[Focus], in_z: list[Focus]) -> Grid:
    below = _march([focus._replace(centre=-focus.centre) for focus in in_z], -walls.bottom)
    return Grid(_march(in_r, walls.radius), np.r_[-below[:0:-1], _march(in_z, walls.top)])


def _march(foci: list[Focus], wall: float) -> Array:
    """Lines from 0 at the smallest spacing that any focus asks for, with no sliver at the wall."""
    lines = [0.0]
    while lines[-1] < wall:
        lines.append(min(focus.after(lines[-1]) for focus in foci))
    sliver = len(lines) > 2 and wall - lines[-2] < (lines[-1] - lines[-2]) / 4
    return np.array([*lines[: -2 if sliver else -1], wall])
