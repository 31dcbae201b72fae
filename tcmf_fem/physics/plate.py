"""One charged plate at z = 0, with its counterions in z > 0."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Array
from .background import Background
from .system import System


class GouyChapman(Background):
    """n = 1/(1 + z)² (the paper's ``npb``)."""

    diffuse = True

    def potential(self, z: Array) -> Array:
        return 2 * np.log1p(z)

    def slope(self, z: Array) -> Array:
        return 2 / (1 + z)


GOUY_CHAPMAN = GouyChapman()


@dataclass(frozen=True)
class Plate(System):
    name = "plate"

    @property
    def poisson_boltzmann(self) -> Background:
        return GOUY_CHAPMAN


def as_system(xi: Any) -> System:
    """A bare coupling or physical system stands for one plate."""
    return xi if isinstance(xi, System) else Plate(xi)
