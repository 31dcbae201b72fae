"""The levels of each kind of convergence study."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Array
from ..base.errors import InputError
from ..meshing.first_grid import wall_distance
from ..meshing.grid import Grid
from ..meshing.triangles import Triangles
from ..physics.problem import Problem
from ..solving.fixed import Choices, Setup

#: What can be varied, and the column that says how far.
VARIED = {"mesh": "subdivisions", "order": "order", "cell": "cell", "tol": "tol"}

SUBDIVISIONS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)

#: By default a study of the mesh stops short of this.
QUICK_UNKNOWNS = 200_000


@dataclass(frozen=True, eq=False)
class Sequence:
    vary: str
    values: Array  #: of what is varied
    steps: list[Setup] | list[float]  #: discretisations, or tolerances
    limit: Problem  #: whose solution they approach
    expected: float | None  #: q in error ~ value^-q


def sequence(vary: str, problem: Problem, choices: Choices, levels: Any) -> Sequence:
    if vary == "tol":
        if choices.fixed:
            raise InputError("a study of tol is adaptive, so no discretisation can be fixed")
        triangles = choices.cells == "triangles"
        count = _count(levels, 4 if triangles or problem.system.chart.curved else 6, most=6)
        tolerances = [float(f"1e-{3 + k}") for k in range(count)]
        return Sequence(vary, np.array(tolerances), tolerances, problem, None)

    # What is not varied, unless the user fixes it, is fine enough not to show.
    far = wall_distance(problem, 1e-10 if choices.cells == "triangles" else 1e-12)
    order, grading, cell = {
        "mesh": (2, 2.5, far),
        "order": (1, 2.0, far),
        "cell": (8, 1.7, 4 * problem.size),
    }[vary]
    first = choices.or_else(order, grading, cell).set_up(problem, limits.DEFAULT_TOL)
    made = (
        _cells(first, problem, levels)
        if vary == "cell"
        else {"mesh": _meshes, "order": _orders}[vary](first, levels)
    )
    for setup in made.steps:
        assert isinstance(setup, Setup)
        setup.check_memory()
    return made


def _meshes(first: Setup, levels: Any) -> Sequence:
    """ΔF is a minimum and Δf a smooth functional, so both converge at twice the order."""
    cheap = sum(first.mesh.unknowns(first.order * m) <= QUICK_UNKNOWNS for m in SUBDIVISIONS[:6])
    parts = SUBDIVISIONS[: _count(levels, max(cheap, 3), most=len(SUBDIVISIONS))]
    setups = []
    for m in parts:
        setups.append(replace(first, mesh=first.mesh.subdivided(m)))
        setups[-1].check_memory()
    return Sequence("mesh", np.array(parts), setups, first.problem, 2 * first.order)


def _orders(first: Setup, levels: Any) -> Sequence:
    limits.integer("the first order", first.order, 1, 10)
    n = _count(levels, max(9 - first.order, 3), most=13 - first.order)
    orders = range(first.order, first.order + n)
    setups = [replace(first, order=order) for order in orders]
    return Sequence("order", np.array(orders), setups, first.problem, None)


def _cells(first: Setup, infinite: Problem, levels: Any) -> Sequence:
    """An open wall sees a dipole's field. A closed one changes the layer itself."""
    setups, mesh, closed = [first], first.mesh, first.problem.system.geometry.closed
    if not isinstance(mesh, Grid | Triangles):
        raise InputError('vary = "cell" cannot move the walls of this mesh; vary the mesh or order')
    while len(setups) < _count(levels, 7, most=12):
        mesh = mesh.enlarged(2)
        problem = infinite.closed_off(mesh.walls) if closed else infinite
        setups.append(replace(first, problem=problem, mesh=mesh))
    radii = np.array([setup.mesh.walls.radius for setup in setups])
    return Sequence("cell", radii, setups, infinite, 2 if closed else 3)


def _count(levels: Any, default: int, most: int) -> int:
    return default if levels is None else limits.integer("levels", levels, 3, most)
