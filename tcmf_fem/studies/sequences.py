"""The levels of each kind of convergence study."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Array
from ..base.errors import InputError
from ..meshing.grid import wall_distance
from ..physics.closed import ClosedCell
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
        tolerances = [float(f"1e-{3 + k}") for k in range(_count(levels, 6, most=6))]
        return Sequence(vary, np.array(tolerances), tolerances, problem, None)

    # What is not varied, unless the user fixes it, is fine enough not to show.
    far = wall_distance(problem, 1e-12)
    order, grading, cell = {
        "mesh": (2, 2.5, far),
        "order": (1, 2.0, far),
        "cell": (8, 1.7, 4 * problem.size),
    }[vary]
    first = choices.or_else(order, grading, cell).set_up(problem, limits.DEFAULT_TOL)
    made = {"mesh": _meshes, "order": _orders, "cell": _cells}[vary](first, levels)
    for setup in made.steps:
        assert isinstance(setup, Setup)
        setup.check_memory()
    return made


def _meshes(first: Setup, levels: Any) -> Sequence:
    """ΔF is a minimum and Δf a smooth functional, so both converge at twice the order."""
    setups = [replace(first, grid=first.grid.subdivided(m)) for m in SUBDIVISIONS]
    cheap = sum(s.grid.unknowns(s.order) <= QUICK_UNKNOWNS for s in setups[:6])
    n = _count(levels, max(cheap, 3), most=len(setups))
    return Sequence("mesh", np.array(SUBDIVISIONS[:n]), setups[:n], first.problem, 2 * first.order)


def _orders(first: Setup, levels: Any) -> Sequence:
    limits.integer("the first order", first.order, 1, 10)
    n = _count(levels, max(9 - first.order, 3), most=13 - first.order)
    orders = range(first.order, first.order + n)
    setups = [replace(first, order=order) for order in orders]
    return Sequence("order", np.array(orders), setups, first.problem, None)


def _cells(first: Setup, levels: Any) -> Sequence:
    """An open wall sees a dipole's field. A closed one changes the layer itself."""
    setups, closed = [first], isinstance(first.problem, ClosedCell)
    infinite = Problem(first.problem.xi, first.problem.z0)
    while len(setups) < _count(levels, 7, most=12):
        grid = setups[-1].grid.enlarged(2)
        problem = ClosedCell(infinite.xi, infinite.z0, grid.walls) if closed else infinite
        setups.append(Setup(problem, grid, first.order))
    radii = np.array([setup.grid.walls.radius for setup in setups])
    return Sequence("cell", radii, setups, infinite, 2 if closed else 3)


def _count(levels: Any, default: int, most: int) -> int:
    return default if levels is None else limits.integer("levels", levels, 3, most)
