"""Whether a solve fits in memory.

The factors count the arrays of each kind that are alive at the peak of a solve.
scripts/benchmarks/growth.py compares the sum with the measured peak.
"""

import math

from ..base import memory
from ..meshing.grid import Grid
from ..physics.problem import Problem
from .method import AssemblyMethod, Mesh

BYTES_PER_NUMBER = 8
GIGABYTE = 1e9


def needed(problem: Problem, mesh: Mesh, degree: int, points: int, method: AssemblyMethod) -> float:
    """Return the bytes at the peak of a solve, beyond those that the libraries take."""
    if isinstance(mesh, Grid) and method.uses_kernel(problem, mesh):
        return BYTES_PER_NUMBER * _numbers_in_the_kernel(mesh, degree, points)
    return BYTES_PER_NUMBER * _numbers_in_the_forms(mesh, degree, points)


def _numbers_in_the_kernel(grid: Grid, degree: int, points: int) -> float:
    """Count the numbers that the tensor kernel holds."""
    along_r = len(grid.r) - 1
    along_z = len(grid.z) - 1
    cell_matrices = 5 * grid.cells * (degree + 1) ** 4

    # An old factorisation lives until the new one is done.
    on_lines = 2 * degree - 1  # unknowns on the edges, for each cell
    band_width = (min(along_r, along_z) + 2) * on_lines
    bands = 2 * grid.cells * on_lines * band_width

    # Grading towards the charge adds about 15 panels on each side of it.
    panels = (along_r + 15) * (int((grid.z > 0).sum()) + 30)
    fields = 18 * panels * (points + 2) ** 2
    axis_matrices = 2 * degree * (degree + 3 * points) * (along_r**2 + along_z**2)
    indices = 100 * grid.cells
    return cell_matrices + bands + fields + axis_matrices + indices


def _numbers_in_the_forms(mesh: Mesh, degree: int, points: int) -> float:
    """Count the numbers that scikit-fem's bases and the sparse factorisation hold."""
    if isinstance(mesh, Grid) or mesh.sides == 4:
        shapes = (degree + 1) ** 2
    else:
        shapes = (degree + 1) * (degree + 2) // 2
    panels = mesh.cells + 30 * math.sqrt(mesh.cells)
    gauss_points = panels * (points**2 + (points + 2) ** 2)  # the rule, and the one that checks it
    bases = gauss_points * (3 * shapes + 30)  # each shape with two slopes, and the forms' fields
    cell_matrices = 12 * mesh.cells * shapes**2
    factors = 400 * mesh.unknowns(degree)
    return bases + cell_matrices + factors


def shortage(problem: Problem, mesh: Mesh, degree: int, points: int, method: AssemblyMethod) -> str:
    """Say why the solve does not fit, or return nothing if it does."""
    need = needed(problem, mesh, degree, points, method)
    free = memory.available_for(need)
    if need <= free:
        return ""
    return (
        f"{mesh.unknowns(degree):,} unknowns of order {degree} need about "
        f"{need / GIGABYTE:,.2f} GB of memory, and {free / GIGABYTE:.2f} GB are free for this "
        "process"
    )
