"""Grids that a user fixes: by a grading ratio, or as in the paper's Table 2.

Both follow the paper's rule. Each place that needs small cells is a *focus*, and lines are laid
one after another, at the smallest spacing that any focus asks for.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..physics.chart import Region
from ..physics.problem import Problem
from .grid import SLIVER, Grid

#: The core is the ball around the charge that is empty of ions. Cells do not resolve it below this
#: fraction of 1 + the charge's distance from the surface, where it fills only a millionth of the
#: volume that the charge disturbs.
FINEST_CORE = 0.01


class PaperGrid(NamedTuple):
    """A row of the paper's Table 2, in its symbols."""

    z_min: float  #: how far the domain reaches behind the plate
    z_max: float  #: and how far above it
    radius: float  #: R
    d: float  #: D, the step in ln(1 + z) at the plate
    z_grid: float  #: the scale of the focus at the charge, along z
    n_z: int  #: its lines to each factor e in distance
    r_grid: float  #: the same two along r
    n_r: int


#: The paper's grids, by their coupling.
TABLE_2 = {
    0.1: PaperGrid(80, 800, 800, 0.2, 0.05, 4, 0.2, 4),
    1.0: PaperGrid(400, 4e3, 4e3, 0.2, 0.5, 4, 1, 4),
    10.0: PaperGrid(1e3, 1e4, 1e4, 0.2, 5, 4, 3, 4),
    100.0: PaperGrid(1e3, 1e4, 1e4, 0.2, 50, 4, 10, 4),
    1e3: PaperGrid(1e4, 1e5, 1e5, 0.2, 500, 4, 33, 4),
    1e4: PaperGrid(1e4, 1e5, 1e5, 0.2, 5000, 5, 100, 5),
}


class Focus(NamedTuple):
    """A place that asks for 1/(step · (scale + |x - centre|)) lines per length.

    The lines are ``step`` apart in the coordinate t = ±ln(1 + |x - centre|/scale), which has the
    sign of x - centre. In the paper's source this equation has the label ``gridr1``.
    """

    centre: float
    scale: float
    step: float

    def after(self, x: float) -> float:
        """Return the line that follows the one at ``x``."""
        offset = x - self.centre
        t = math.copysign(math.log1p(abs(offset) / self.scale), offset) + self.step
        return self.centre + math.copysign(self.scale * math.expm1(abs(t)), t)


def graded_grid(problem: Problem, ratio: float, domain: Region) -> Grid:
    """Make cells that grow by ``ratio`` away from the plates, the charge and its hole's rim."""
    step = math.log(ratio)
    # At the charge the scale is its empty core's diameter, but well below the disturbance's size.
    at_charge = max(2 * problem.core, FINEST_CORE * (1 + problem.depth))
    at_charge = min(at_charge, problem.size / 8)

    in_r = [Focus(centre=0, scale=at_charge, step=step)]
    if problem.hole_radius:
        in_r.append(Focus(centre=problem.hole_radius, scale=problem.rim_width, step=step))
    layer = problem.background
    for radius in np.arange(0, layer.ripple_radius, layer.period).tolist():
        in_r.append(Focus(centre=radius, scale=layer.period / 2, step=step))
    in_z = [Focus(centre=plate, scale=1, step=step) for plate in problem.system.geometry.plates]
    in_z.append(Focus(centre=problem.z0, scale=at_charge, step=step))
    grid = _grid(domain, in_r, in_z, problem.planes)

    # Around a sphere, r is measured along the surface, where arcs are shorter than at the charge.
    chart = problem.system.chart
    return Grid(grid.r / chart.stretch(np.array(problem.z0)), grid.z).within(chart.bounds)


def paper_grid(problem: Problem) -> Grid:
    """Make the grid of the paper's Table 2, which has six couplings."""
    if problem.xi not in TABLE_2:
        couplings = ", ".join(f"{xi:g}" for xi in TABLE_2)
        raise InputError(f"the paper's Table 2 has grids for xi = {couplings}; got {problem.xi:g}")
    row = TABLE_2[problem.xi]
    in_r = [Focus(centre=0, scale=row.r_grid, step=1 / row.n_r)]
    in_z = [
        Focus(centre=0, scale=1, step=row.d),
        Focus(centre=problem.z0, scale=row.z_grid, step=1 / row.n_z),
    ]
    return _grid(Region(row.radius, -row.z_min, row.z_max), in_r, in_z, problem.planes)


def _grid(domain: Region, in_r: list[Focus], in_z: list[Focus], planes: Sequence[float]) -> Grid:
    """Lay lines outwards from the axis, and from z = 0 both up and down."""
    stops = {0.0, *planes, domain.bottom, domain.top}
    above = _march(in_z, sorted(z for z in stops if z >= 0))
    mirrored = [focus._replace(centre=-focus.centre) for focus in in_z]
    depths = _march(mirrored, sorted(abs(z) for z in stops if z <= 0))
    below = -depths[1:][::-1]
    return Grid(_march(in_r, [0, domain.radius]), np.r_[below, above])


def _march(foci: list[Focus], stops: list[float]) -> Array:
    """Lay lines from the first stop to the last, with one at every stop."""
    all_lines = [stops[0]]
    for start, stop in pairwise(stops):
        lines = [start]
        while lines[-1] < stop:
            lines.append(min(focus.after(lines[-1]) for focus in foci))
        overshoot = lines.pop()
        if len(lines) > 1 and stop - lines[-1] < SLIVER * (overshoot - lines[-1]):
            lines.pop()
        all_lines += [*lines[1:], stop]
    return np.array(all_lines, dtype=float)
