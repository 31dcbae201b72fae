"""The lengths from which every mesh starts: its smallest cells, and the radius of its domain.

The numbers here affect only speed. Where a mesh is too coarse or too small, the error estimate
asks for another.
"""

import math

from ..physics.problem import Problem

#: A charge is remote if it is this many times √(1 + Ξ), the size of its hole, from the surface.
REMOTE = 10
#: The layer's own detail holds about 1/depth³ of the energy. Until that is this many
#: times below ``tol``, its first cell is at most so thick. The estimate could miss detail that
#: hides inside one cell.
LAYER_MATTERS = 200
THICKEST_LAYER = 6
#: However well the layer screens a dipole, this fraction of its energy is taken to pass it.
LEAST_DIPOLE = 1 / 64


def innermost(problem: Problem, tol: float, fields: bool = False) -> float:
    """Choose the size of the cells at the charge.

    They resolve its core, which is empty of ions, unless that holds too little to matter. A ball
    holds the fraction tol of the disturbance if its radius is tol^(1/3) of the disturbance's.
    """
    disturbance = min(1 + problem.depth, 4 * problem.a)
    negligible = 2 * tol ** (1 / 3) * disturbance
    size = max(5 * problem.core, negligible)  # a cell of high degree resolves a fifth of itself
    largest = problem.a / 3 if fields else problem.a
    if problem.screening:  # salt fills the core and gives u a cusp, whose error is about (κh)²
        largest = min(largest, 5 * math.sqrt(tol / problem.screening))
    return min(size, largest)


def layer_thickness(problem: Problem, tol: float) -> float:
    """Choose the thickness of the cells at a surface.

    That is the layer's own, which is 1 unless images or salt add finer detail. A remote charge
    hardly disturbs a diffuse layer, so there cells may be thicker.
    """
    if not problem.background.diffuse:
        return min(4 * problem.system.finest_scale, 1)
    thickness = max(remoteness(problem), 1)
    if tol * problem.depth**3 < LAYER_MATTERS:
        return min(thickness, THICKEST_LAYER)
    return thickness


def remoteness(problem: Problem) -> float:
    """Measure how far the charge is from the surface. Above 1 it is *remote*."""
    return problem.depth / (REMOTE * math.sqrt(1 + problem.xi))


def domain_radius(problem: Problem, tol: float) -> float:
    """Choose the distance from the charge to the boundary of the domain.

    The charge and its hole form a dipole, so the error falls as (size/distance)³. The boundary
    must also be well beyond every surface.
    """
    for_tol = 4 * problem.size / tol ** (1 / 3)
    return max(for_tol, 4 * _to_farthest_surface(problem))


def first_radius(problem: Problem, tol: float) -> float:
    """Choose the domain's radius for an adaptive solve, which can enlarge it later.

    Once the hole has closed, the layer at one plate screens its dipole down to about 1/depth. The
    energy beyond the boundary goes as the square of that, so the domain can start smaller.
    """
    if over_open_layer(problem) and problem.depth > 1 + math.sqrt(problem.xi):
        return domain_radius(problem, tol / (1 / problem.depth**2 + LEAST_DIPOLE))
    return domain_radius(problem, tol)


def over_open_layer(problem: Problem) -> bool:
    """Say whether the charge is over one plate with counterions alone, in the usual equation."""
    bounded = problem.system.geometry.bounded
    return problem.background.diffuse and not bounded and not problem.changes


def _to_farthest_surface(problem: Problem) -> float:
    chart = problem.system.chart
    if chart.curved:  # from a sphere's centre to the charge, or to its cell's edge
        return max(problem.z0, *problem.planes) - chart.bounds.bottom
    return max(abs(plane - problem.z0) for plane in problem.planes)
