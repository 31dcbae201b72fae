"""Whether a solve fits in memory."""

import math

from ..base import memory
from ..meshing.grid import Grid
from ..physics.problem import Problem
from .method import Mesh, Method


def needed(problem: Problem, mesh: Mesh, order: int, points: int, method: Method) -> float:
    """Bytes at the peak of a solve, beyond those that the libraries take."""
    if isinstance(mesh, Grid) and method.uses_kernel(problem, mesh):
        nr, nz = len(mesh.r) - 1, len(mesh.z) - 1
        cell_matrices = 5 * nr * nz * (order + 1) ** 4
        band = 2 * (nr * nz * (2 * order - 1)) * (min(nr, nz) + 2) * (2 * order - 1)
        panels = nr + 15, int((mesh.z > 0).sum()) + 30
        fields = 18 * panels[0] * panels[1] * (points + 2) ** 2
        axes = 2 * order * (order + 3 * points) * (nr**2 + nz**2)
        return 8.0 * (cell_matrices + band + fields + axes + 100 * nr * nz)
    square = isinstance(mesh, Grid) or mesh.sides == 4
    shapes = (order + 1) ** 2 if square else (order + 1) * (order + 2) // 2
    count = mesh.cells + 30 * math.sqrt(mesh.cells)
    bases = count * (points**2 + (points + 2) ** 2) * (3 * shapes + 30)
    return 8.0 * (bases + 12 * mesh.cells * shapes**2 + 400 * mesh.unknowns(order))


def shortage(problem: Problem, mesh: Mesh, order: int, points: int, method: Method) -> str:
    """Why the solve does not fit, or nothing if it does."""
    need, free = needed(problem, mesh, order, points, method), memory.available()
    if need <= free:
        return ""
    return (
        f"{mesh.unknowns(order):,} unknowns of order {order} need about {need / 1e9:,.2f} GB "
        f"of memory, and {free / 1e9:.2f} GB are free for this process"
    )
