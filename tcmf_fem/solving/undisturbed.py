"""The solution at Ξ = 0, where the test charge disturbs nothing."""

import numpy as np

from ..base.arrays import frozen
from ..fem.method import space_on
from ..fields.field import Field
from ..meshing.grid import Grid
from ..physics.problem import Problem
from .solution import Diagnostics, Solution, solution_class


def undisturbed(problem: Problem, tol: float) -> Solution:
    """Make the solution on a few cells, since u = 0 is exact on any mesh."""
    degree = 3  # any would do
    planes = problem.planes
    heights = [planes[0] - problem.size, *planes, planes[-1] + 2 * problem.size]
    grid = Grid(np.array([0, problem.size]), np.array(heights))
    diagnostics = Diagnostics(
        mesher="direct",
        order=degree,
        cells=grid.cells,
        unknowns=grid.unknowns(degree),
        cell_radius=problem.size,
        refinements=0,
        newton_steps=0,
        neutrality_error=0,
        seconds=0,
        assembly="none",
    )
    space = space_on(grid, degree)
    solved = Field(problem, space, frozen(np.zeros(space.shape)), frozen(np.zeros(grid.cells)))
    return undisturbed_solution(solved, tol, diagnostics)


def undisturbed_solution(solved: Field, tol: float, diagnostics: Diagnostics) -> Solution:
    """Make the solution that has the field u = 0, in two dimensions or three."""
    problem = solved.problem
    excess_force, excess_free_energy = problem.excess(0, 0)
    return solution_class(problem.system)(
        xi=0.0,
        z0=problem.z0,
        tol=tol,
        excess_force=excess_force,
        excess_free_energy=excess_free_energy,
        force_error=problem.background.slope_error,
        free_energy_error=0.0,
        diagnostics=diagnostics,
        history=(),
        reached=0.0,
        _field=solved,
    )
