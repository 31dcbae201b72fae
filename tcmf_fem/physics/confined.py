"""The Poisson-Boltzmann layer of counterions in half a slit, or in a closed domain."""

import math
import sys

import numpy as np

from ..base.arrays import Array
from .background import Background


class Confined(Background):
    """The layer n = k²/cos²(k (L - z)) of counterions with no field at a lid, z = L.

    The layer cancels the plate's charge if k tan kL = 1.
    """

    diffuse = True

    def __init__(self, lid: float) -> None:
        from scipy.optimize import brentq  # slow to import, and an open plate does not need it

        def mismatch(k: float) -> float:
            return k * lid + math.atan(k) - math.pi / 2  # k tan kL = 1, without its pole

        # Only the relative tolerance should count, since k is tiny under a high lid.
        self.k = brentq(mismatch, 0, 2 / lid, xtol=sys.float_info.min)

    def potential(self, z: Array) -> Array:
        return 2 * np.log(np.sin(self._phase(z)) / self.k)

    def slope(self, z: Array) -> Array:
        return 2 * self.k / np.tan(self._phase(z))

    def _phase(self, z: Array) -> Array:
        """Return π/2 - k (L - z), in a form that loses no digits under a high lid."""
        return self.k * z + math.atan(self.k)
