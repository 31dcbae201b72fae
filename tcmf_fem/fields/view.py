"""The part of the cell that is worth looking at."""

import numpy as np

from ..physics.system import Walls
from .field import Field

#: The hole is where the density is below this share of the undisturbed one.
RIM = 0.8


def hole_box(field: Field) -> Walls:
    """The correlation hole with a margin, and the plate too unless it is far from the hole."""
    problem, z0, cell = field.problem, field.problem.z0, field.space.mesh.walls
    if not problem.xi:
        return Walls(problem.size, -0.15 * problem.size, z0 + problem.size)
    reach = np.geomspace(problem.core / 4, 20 * problem.size, 200)
    r = np.minimum(reach, cell.radius)
    z = np.clip(z0 + np.r_[-reach, reach], 0, min(cell.top, problem.system.top))
    ratio = field.density_ratio(r, z[:, None])
    inside = ratio <= max(RIM, ratio.min())
    radius, z = 1.3 * r[inside.any(axis=0)].max(), z[inside.any(axis=1)]
    top, bottom = z.max() + np.ptp(z) / 4, z.min() - np.ptp(z) / 4
    if bottom < top - bottom:
        bottom = -0.08 * top
    box = min(radius, cell.radius), max(bottom, cell.bottom), min(top, cell.top)
    return Walls(*map(float, box))
