"""The part of the cell that is worth looking at."""

from typing import NamedTuple

import numpy as np

from .arrays import Array
from .problem import Problem
from .solution import Solution

#: The hole is where the density is below this share of the undisturbed one.
RIM = 0.8


class Box(NamedTuple):
    """0 ≤ r ≤ radius and bottom ≤ z ≤ top."""

    radius: float
    bottom: float
    top: float


def density_ratio(solution: Solution, r: Array, z: Array) -> Array:
    """The density over that of Poisson-Boltzmann theory; 0 behind the plate."""
    return solution.density(r, z) * (1 + z) ** 2


def hole_box(solution: Solution) -> Box:
    """The correlation hole with a margin, and the plate too unless it is far from the hole."""
    problem, z0 = Problem(solution.xi, solution.z0), solution.z0
    if not problem.xi:
        return Box(problem.size, -0.15 * problem.size, z0 + problem.size)
    reach = np.geomspace(problem.core, 20 * problem.size, 150)
    r, z = np.meshgrid(reach, np.r_[z0 + reach, np.maximum(z0 - reach, 0)])
    inside = density_ratio(solution, r, z) < RIM
    radius, low, high = 1.3 * r[inside].max(), z[inside].min(), z[inside].max()
    top, bottom = high + 0.25 * (high - low), low - 0.25 * (high - low)
    return Box(float(radius), float(-0.08 * top if bottom < top - bottom else bottom), float(top))
