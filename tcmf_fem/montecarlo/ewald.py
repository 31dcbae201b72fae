"""The Coulomb potential of a charge and its periodic copies in x and y, by Parry's Ewald sum.

Lengths are in units of the box's side along x, and ``aspect`` is its side along y.
Far from the plane of the copies, the potential is -2π|z|/area and no constant.
"""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import spline_filter
from scipy.special import erf, erfc

from ..base.arrays import Array

#: The table has this many points to a side of the box. Its error falls as their fourth power.
POINTS = 64

#: It reaches this height, where the copies act as a uniform sheet to within exp(-2π REACH).
REACH = 3.0

_MARGIN = 14  # of points, over which the spline forgets its far boundary
_ALPHA, _SHELLS = 2.0, 4


def copies(x: Array, y: Array, z: Array, aspect: float = 1.0) -> Array:
    """The potential less the nearest charge's own 1/ρ, which leaves it smooth."""
    rho = np.maximum(np.sqrt(x * x + y * y + z * z), 1e-12)
    sheet = z * erf(_ALPHA * z) + np.exp(-((_ALPHA * z) ** 2)) / (_ALPHA * math.sqrt(math.pi))
    total = -erf(_ALPHA * rho) / rho - 2 * math.pi / aspect * sheet
    for i, j in itertools.product(range(-_SHELLS, _SHELLS + 1), repeat=2):
        if i == j == 0:
            continue
        if max(abs(i), abs(j)) < _SHELLS:
            rho = np.sqrt((x + i) ** 2 + (y + j * aspect) ** 2 + z * z)
            total += erfc(_ALPHA * rho) / rho
        kx, ky = 2 * math.pi * i, 2 * math.pi * j / aspect
        k = math.hypot(kx, ky)
        decay = sum(np.exp(k * s) * erfc(k / (2 * _ALPHA) + _ALPHA * s) for s in (z, -z))
        total += math.pi / (aspect * k) * np.cos(kx * x + ky * y) * decay
    return total


class Table(NamedTuple):
    """It carries its own constants, since numba's cache would freeze those of this file."""

    coefficients: Array
    points: int
    reach: float


@cache
def table(aspect: float = 1.0) -> Table:
    """Cubic B-spline coefficients of :func:`copies` as [z, y, x]; index 1 is the origin."""
    z, y, x = (np.arange(int(n * POINTS) + _MARGIN) / POINTS for n in (REACH, aspect / 2, 0.5))
    values = copies(x, y[:, None], z[:, None, None], aspect)
    coefficients = np.pad(spline_filter(values, 3, mode="mirror"), (1, 0), mode="reflect")
    return Table(coefficients, POINTS, REACH)
