"""Lines fine enough that VTK's interpolation between them loses no accuracy."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..base.arrays import Array, Mask
from ..meshing.first_grid import initial_grid
from ..meshing.grid import Grid, grade
from ..physics.chart import Walls
from .field import Field
from .values import clip_radius, evaluate

KINKED_ACCURACY = 1e-3
MOST_CELLS = 200_000

#: By degree: an interval's nodes interpolate its other points of ``2 · degree`` equal parts so.
_WEIGHTS = {1: np.array([[0.5, 0.5]]), 2: np.array([[3, 6, -1], [-1, 6, 3]]) / 8}


@dataclass(frozen=True, eq=False)
class Sheet:
    """The nodes in one region, with ``degree`` steps to a cell each way."""

    r: Array
    z: Array
    region: int


def sheets(field: Field, box: Walls, degree: int, accuracy: float) -> list[Sheet]:
    """The part of ``box`` in each region, from the bottom up."""
    problem, grid = field.problem, field.space.mesh
    if not isinstance(grid, Grid):  # its field has kinks that no line can follow
        grid, accuracy = initial_grid(problem, 1e-6, fields=True), max(accuracy, KINKED_ACCURACY)
    r = np.r_[grid.r[grid.r < box.radius], box.radius]
    z = np.union1d(grid.z[(box.bottom < grid.z) & (grid.z < box.top)], box[1:])
    # The charge gets a line, unless that would leave a sliver.
    near = clip_radius(problem)
    centre = z[np.abs(z - problem.z0).argmin()]
    centre = centre if abs(centre - problem.z0) < near / 4 else problem.z0
    r, z = grade(r, 0, near, 2), grade(np.union1d(z, centre), centre, near, 2)

    if problem.system.chart.curved:  # so that the surface looks round
        r = np.union1d(r, np.linspace(0, box.radius, 49)[1:-1])

    for _ in range(12):
        found = [_too_coarse(field, r, *side, degree, accuracy) for side in _regions(field, z)]
        in_r = np.any([marks[0] for marks in found], axis=0)
        in_z = np.concatenate([marks[1] for marks in found])
        if not (in_r.any() or in_z.any()) or len(r) * len(z) > MOST_CELLS:
            break
        r, z = (np.union1d(x, (x[:-1] + x[1:])[cut] / 2) for x, cut in [(r, in_r), (z, in_z)])
    return [
        Sheet(_nodes(r, degree), _nodes(part, degree), region)
        for part, region in _regions(field, z)
    ]


def _regions(field: Field, z: Array) -> list[tuple[Array, int]]:
    system = field.problem.system
    parts = (
        z[(low <= z) & (z <= high)] for low, high in pairwise([-np.inf, *system.interfaces, np.inf])
    )
    return [(part, int(system.region(part[:2].mean()))) for part in parts if len(part) > 1]


def _nodes(lines: Array, parts: int) -> Array:
    return np.r_[np.linspace(lines[:-1], lines[1:], parts, False).T.ravel(), lines[-1]]


def _too_coarse(
    field: Field, r: Array, z: Array, region: int, degree: int, accuracy: float
) -> tuple[Mask, Mask]:
    problem, marks = field.problem, []
    floor = 1e-300 if problem.background.diffuse else 1e-4  # an exponential layer has no end
    for axis, (x, y) in enumerate([(_nodes(r, 2 * degree), z), (r, _nodes(z, 2 * degree))]):
        fields = evaluate(field, x, y, region)
        across, up = problem.system.chart.place(x[:, None], y)
        outside = np.hypot(across, up - problem.z0) > problem.core
        weights = {
            "density": 1 / (problem.kappa2(y) / 2 + floor),
            "density_ratio": 1,
            "psi": 0.1 / (1 + np.abs(fields["psi"])),
            "potential": 0.1 * outside / (1 + np.abs(fields["potential"])),
        }
        errors = [_misfit(fields[name], weight, axis, degree) for name, weight in weights.items()]
        marks.append(np.max(errors, axis=0) > accuracy)
    return marks[0], marks[1]


def _misfit(values: Array, weight: Array | float, axis: int, degree: int) -> Array:
    """The largest weighted error of interpolation in each interval along ``axis``."""
    n = 2 * degree
    values, weight = (np.moveaxis(x, axis, 0) for x in np.broadcast_arrays(values, weight))
    nodes = np.array([values[k:][: len(values) - n + 1 : n] for k in range(0, n + 1, 2)])
    between = np.tensordot(_WEIGHTS[degree], nodes, 1)
    gaps = [
        np.abs(x - values[1 + 2 * k :: n]) * weight[1 + 2 * k :: n] for k, x in enumerate(between)
    ]
    return np.max(gaps, axis=(0, 2))
