"""The part of the cell that is worth looking at."""

import math

import numpy as np

from ..physics.chart import Walls
from .field import Field

#: The hole is where the density is below this share of the undisturbed one.
RIM = 0.8
#: A ring counts where the density differs by this share.
RINGS = 0.02

#: A plate is shown if it is within this many times the hole's own height.
PLATE_IN_VIEW = 20


def hole_box(field: Field) -> Walls:
    """In the chart: the hole with a margin, and the surface too unless it is far from the hole."""
    problem, z0, cell = field.problem, field.problem.z0, field.space.mesh.walls
    system = problem.system
    if not problem.xi:
        return Walls(
            min(problem.size, cell.radius),
            max(-0.15 * problem.size, cell.bottom),
            z0 + problem.size,
        )
    reach = np.geomspace(problem.core / 4, 20 * problem.size, 200)
    x = np.minimum(reach, cell.radius)
    y = np.clip(z0 + np.r_[-reach, reach], 1e-9, min(cell.top, system.top * (1 - 1e-9)))
    v = field.v(*system.chart.place(x[:, None], y))
    inside = v - v.min() >= min(-math.log(RIM), np.ptp(v))
    if problem.tau:  # with the rings of neighbours
        inside = np.abs(v - problem.tau(*np.broadcast_arrays(x[:, None], y))) >= RINGS
    # Where no ions screen it, the charge's potential reaches far beyond any that it displaces.
    kappa2 = problem.kappa2(y) if not problem.background.diffuse else np.ones_like(y)
    inside &= (kappa2 >= 1e-6 * kappa2.max()) | (np.abs(y - z0) <= 2 * problem.core)
    radius, y = 1.3 * x[inside.any(axis=1)].max(), np.r_[y[inside.any(axis=0)], z0]
    top, bottom = y.max() + np.ptp(y) / 4, y.min() - np.ptp(y) / 4
    if system.chart.curved:  # all of the sphere
        return Walls(
            cell.radius,
            cell.bottom,
            min(max(top, -cell.bottom / 3), z0 - 0.6 * cell.bottom, system.top),
        )
    if bottom < PLATE_IN_VIEW * (top - bottom):
        top, bottom = max(top, 0.3 * radius), min(-0.08 * top, 1.2 * system.interfaces[0])
        radius = max(radius, top / 2) if y.min() > np.ptp(y) else radius
        top = (
            max(top, 1.08 * system.top)
            if system.top < PLATE_IN_VIEW * top and not system.geometry.closed
            else top
        )
    return Walls(
        *map(float, (min(radius, cell.radius), max(bottom, cell.bottom), min(top, cell.top)))
    )


def outline(field: Field, box: Walls) -> Walls:
    """The cylinder that holds a box of the chart."""
    x, y = np.linspace(0, box.radius, 101)[:, None], np.array(box[1:])
    r, z = field.problem.system.chart.place(x, y)
    return Walls(float(r.max()), float(z.min()), float(z.max()))
