"""The paper's own problem: a closed cylinder with zero field on every wall (its ``boundary``)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from ..base.arrays import Array
from .problem import Problem, Walls


@dataclass(frozen=True)
class ClosedCell(Problem):
    """Without the charge, its density is k²/cos²(k (L - z)), where k tan kL = 1 and L is the top.

    That takes the place of the Poisson-Boltzmann density in the equation for u.
    Δf and ΔF still count from the values at an infinite plate.
    """

    walls: Walls

    @property
    def a(self) -> float:
        """Narrow enough that the charge and its cloud leave no field on a wall."""
        radius, bottom, top = self.walls
        return min(super().a, min(radius, self.z0 - bottom, top - self.z0) / 6)

    @cached_property
    def k(self) -> float:
        top = self.walls.top
        return brentq(lambda k: k * top + math.atan(k) - math.pi / 2, 0, 2 / top, xtol=1e-300)

    def kappa2(self, z: Array) -> Array:
        return np.where(z >= 0, 2 * np.exp(-self.undisturbed_potential(z)), 0.0)

    def undisturbed_potential(self, z: Array) -> Array:
        return 2 * np.log(np.sin(self._phase(np.maximum(z, 0))) / self.k)

    def undisturbed_slope(self, z: Array | float) -> Array:
        return 2 * self.k / np.tan(self._phase(z))

    def excess_force(self, pull: float) -> float:
        return pull + float(self.undisturbed_slope(self.z0)) - 2 / (1 + self.z0)

    def excess_free_energy(self, energy: float) -> float:
        shift = 2 * math.log(math.sin(self._phase(self.z0)) / (self.k * (1 + self.z0)))
        return super().excess_free_energy(energy) + shift

    def _phase(self, z: Array | float) -> Array:
        """π/2 - k (L - z), in a form that loses no digits in a tall cell."""
        return self.k * np.asarray(z) + math.atan(self.k)
