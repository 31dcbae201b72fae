"""The paper's own problem: a closed cylinder with zero field on every wall (its ``boundary``)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from ..base.arrays import Array
from ..base.errors import InputError
from .background import Background
from .plate import GOUY_CHAPMAN
from .problem import Problem
from .system import System, Walls


class Confined(Background):
    """n = k²/cos²(k (L - z)), where k tan kL = 1: the layer under a lid at z = L."""

    diffuse = True

    def __init__(self, lid: float) -> None:
        self.k = brentq(lambda k: k * lid + math.atan(k) - math.pi / 2, 0, 2 / lid, xtol=1e-300)

    def potential(self, z: Array) -> Array:
        return 2 * np.log(np.sin(self._phase(z)) / self.k)

    def slope(self, z: Array) -> Array:
        return 2 * self.k / np.tan(self._phase(z))

    def _phase(self, z: Array) -> Array:
        """π/2 - k (L - z), in a form that loses no digits under a high lid."""
        return self.k * z + math.atan(self.k)


@dataclass(frozen=True)
class ClosedCell(System):
    """Δf and ΔF still count from the values at an infinite plate."""

    walls: Walls

    name = "closed cell"

    @cached_property
    def poisson_boltzmann(self) -> Background:
        return Confined(self.walls.top)

    @property
    def reference(self) -> Background:
        return GOUY_CHAPMAN

    @property
    def top(self) -> float:
        return self.walls.top

    @property
    def closed(self) -> Walls:
        return self.walls


def closed_off(problem: Problem, walls: Walls) -> Problem:
    """The same test charge inside walls."""
    system = problem.system
    if problem.background is not GOUY_CHAPMAN or system.jump.contrast:
        raise InputError(
            "a closed cell holds the paper's plate alone, with no jump, salt or other surface"
        )
    return Problem(ClosedCell(system.xi, walls, physical=system.physical), problem.z0)
