"""One solve on one grid, with no error control."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..base.arrays import Array
from ..meshing.grid import Grid
from ..meshing.mesher import generate, grid_of
from ..physics.problem import Problem
from .estimate import Estimate, estimate
from .newton import minimise
from .tensor.kernel import System
from .tensor.space import Space


class Level:
    """Meshes ``grid`` and minimises E on it; ``guess`` may offer a v to start from."""

    def __init__(
        self,
        problem: Problem,
        grid: Grid,
        order: int,
        points: int,
        accuracy: float,
        guess: Callable[[System], Array] | None = None,
    ) -> None:
        self.problem, self.mesh = problem, generate(grid)
        self.space = Space(grid_of(self.mesh), order)
        self.system = system = System(problem, self.space, points)
        self.minimum = minimise(system, accuracy, guess(system) if guess else None)
        u, v = self.minimum.u, self.minimum.v
        self.excess_force = problem.excess_force(system.pull(u, v))
        self.excess_free_energy = problem.excess_free_energy(system.energy(u, v))

    @property
    def scale(self) -> Array:
        """What ``tol`` multiplies to bound the errors of Δf and ΔF."""
        return np.array(self.problem.scales(self.excess_force, self.excess_free_energy))

    @cached_property
    def sources(self) -> Estimate:
        """The error estimate. It needs terms of degree 2, so degree 1 borrows a solve of that."""
        if self.space.order > 1:
            return estimate(self.system, self.minimum)
        return Level(self.problem, self.space.grid, 2, self.system.r.points, 1e-6).sources
