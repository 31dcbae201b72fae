"""The first mesh of an adaptive solve: how the problem's lengths become lines.

The lines are those of a logarithmic grid around the charge. They are closest at the edge of its
screening charge, where u changes most, and spread out from there towards the charge and towards
the boundary. More lines are added at the rim of the hole, and through the layer at each surface.

The numbers here affect only speed. They are round values with which most solves need no
refinement. Where a mesh is too coarse, the error estimate asks for a finer one.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..physics.problem import Problem
from .grid import SLIVER, Grid, grade
from .lengths import first_radius, innermost, layer_thickness, over_open_layer, remoteness

#: The screening charge ends at this many of its widths a, where it has fallen by exp(-9).
SCREENING_EDGE = 3
#: Cells grow by at most this factor through a layer or across the rim of the hole.
LAYER_RATIO = 3.5
#: The charge disturbs the layer up to about this many times ``problem.size`` away.
REACH = 3
#: Where the background ripples, each of its periods has at least this many cells.
CELLS_IN_A_PERIOD = 3


class Spacing(NamedTuple):
    """How lines spread out, in t = |ln(distance from the charge/screening charge's edge)|.

    The gap between two lines is about step + growth · t.
    """

    step: float
    growth: float

    def distances(self, first: float, last: float, spread: float = 1.0) -> Array:
        """Place lines from one distance to another, with a step ``spread`` times as long.

        They are evenly spaced in ln(1 + growth · t/step), whose step is ``growth``.
        """
        span = math.log(last / first)
        end = math.log1p(self.growth * abs(span) / (self.step * spread))
        intervals = max(math.ceil(end / self.growth - SLIVER), 1)
        fractions = np.expm1(np.linspace(0, end, intervals + 1)) / math.expm1(end)
        return first * np.exp(span * fractions)


#: Inside the screening charge u is smooth and the volume small, so lines spread out faster.
INWARDS = Spacing(step=0.4, growth=0.4)
#: Outside it they are closer in r than in z, since the volume grows with r.
OUTWARDS_IN_R = Spacing(step=0.5, growth=0.18)
OUTWARDS_IN_Z = Spacing(step=0.65, growth=0.18)


def initial_grid(problem: Problem, tol: float, spread: float = 1.0, fields: bool = False) -> Grid:
    """Make a grid that meets ``tol`` at the default degree, or nearly so.

    Args:
        problem: The test charge.
        tol: It sets the radius of the domain, and the size of the cells at the charge.
        spread: Above 1, it thins out the lines.
        fields: Whether the fields are wanted, which need smaller cells at the charge than ΔF does.
    """
    edge = SCREENING_EDGE * problem.a
    radius = first_radius(problem, tol)
    from_edge = INWARDS.distances(edge, innermost(problem, tol, fields=fields), spread)
    inner = from_edge[1:][::-1]
    r = _lines_in_r(problem, np.r_[inner, OUTWARDS_IN_R.distances(edge, radius, spread)])
    distances_in_z = np.r_[inner, OUTWARDS_IN_Z.distances(edge, radius, spread)]
    z = _lines_in_z(problem, distances_in_z, layer_thickness(problem, tol))
    # Around a sphere, r is measured along the surface, where arcs are shorter than at the charge.
    chart = problem.system.chart
    return Grid(r / chart.stretch(np.array(problem.z0)), z).within(chart.bounds)


def _lines_in_r(problem: Problem, distances: Array) -> Array:
    """Take the distances from the charge, and add lines at the rim of the hole.

    A hole whose radius is below the rim's width needs none. In a larger one, a rim in the middle
    of a cell can make the last terms of u small by chance, and so deceive the estimate.
    """
    r = np.r_[0, distances]
    rim = problem.hole_radius
    if rim > problem.rim_width:
        r = _with_line(r, rim, keep=(0.0,))
        r = _graded(r, between=(0, REACH * problem.size), focus=rim, scale=problem.rim_width)
    return _following_ripple(problem, r)


def _following_ripple(problem: Problem, r: Array) -> Array:
    """Split the cells that are too long for a background which ripples in r."""
    layer = problem.background
    if not layer.ripple_radius:
        return r
    if layer.ripple_radius < r[-2]:
        r = _with_line(r, layer.ripple_radius, keep=(0.0,))
    for start, end in pairwise(r[r <= layer.ripple_radius]):
        parts = math.ceil(CELLS_IN_A_PERIOD * (end - start) / layer.period)
        r = np.union1d(r, np.linspace(start, end, parts + 1))
    return r


def _lines_in_z(problem: Problem, distances: Array, thickness: float) -> Array:
    """Take the distances above and below the charge, and add each plane and each layer."""
    centre = problem.z0
    nearest_plane = min(problem.planes, key=lambda plane: abs(plane - problem.z0))
    if abs(nearest_plane - problem.z0) <= SLIVER * distances[0]:
        centre = nearest_plane
    z = centre + np.r_[-distances[::-1], 0, distances]
    for plane in problem.planes:
        z = _with_line(z, plane, keep=(centre, *problem.planes))
    if over_open_layer(problem) and remoteness(problem) > 1:
        # Little of its field gets behind the plate, so every other line is enough there.
        below = z < problem.planes[0]
        z = np.r_[z[below][::2], z[~below]]

    for plate in problem.system.geometry.plates:
        inwards = 1 if plate == 0 else -1
        distance = abs(problem.z0 - plate)
        if distance < math.sqrt(problem.xi):  # the hole is open, and its rim shows behind the plate
            behind = plate - inwards * problem.size
            z = _graded(z, between=(plate, behind), focus=plate, scale=problem.rim_width)
        # The disturbance is wider at a slit's far plate than at the near one.
        reach = min(REACH * (problem.size + distance - problem.depth), problem.system.top)
        in_front = plate + inwards * reach
        z = _graded(z, between=(plate, in_front), focus=plate, scale=thickness)
    return z


def _with_line(lines: Array, new: float, keep: tuple[float, ...]) -> Array:
    """Add a line. A neighbour that would leave a sliver is dropped, unless it is to be kept."""
    above = np.searchsorted(lines, new)
    too_close = SLIVER * (lines[above] - lines[above - 1])
    neighbours = (above - 1, above)
    dropped = [k for k in neighbours if abs(lines[k] - new) < too_close and lines[k] not in keep]
    return np.union1d(np.delete(lines, dropped), new)


def _graded(lines: Array, between: tuple[float, float], focus: float, scale: float) -> Array:
    """Add lines in a range, until cells grow from ``scale`` at the focus by ``LAYER_RATIO``."""
    inside = lines[(min(between) <= lines) & (lines <= max(between))]
    return np.union1d(lines, grade(inside, focus, scale, LAYER_RATIO))
