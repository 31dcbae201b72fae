"""The Coulomb potential of a charge and its periodic copies, as tables for the chain.

Over a plate the copies fill a plane, and along a cylinder they fill a line. Lengths are in units
of the period along x. Each table holds the potential less the nearest charge's own 1/d, which
leaves it smooth, as the coefficients of a cubic B-spline.
"""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import spline_filter
from scipy.special import erf, erfc, zeta

from ...base.arrays import Array

#: A table has this many points to a period. Its error falls as their fourth power.
POINTS = 64
#: It reaches this far from the plane or the line. There the copies act as a uniform charge, to
#: within exp(-2π REACH).
REACH = 3.0
#: It has so many further points, over which the spline forgets its far boundary.
_MARGIN = 14

#: Ewald's α, the inverse width of the Gaussians that split the sum. No result depends on it.
_ALPHA = 2.0
#: With that α, so many shells of copies and of wave vectors leave about 10⁻¹⁵.
_SHELLS = 4
#: Along a line, so many copies on each side are summed one by one.
_COPIES = 200
#: A distance that stands for zero, where erf(αd)/d has reached its limit.
_TINY = 1e-12


class Table(NamedTuple):
    """A spline and its constants. numba's cache would freeze those of this file."""

    coefficients: Array  #: along each axis, index 1 belongs to the origin
    points: int
    reach: float


def copies_in_plane(x: Array, y: Array, z: Array, aspect: float = 1.0) -> Array:
    """Sum the potential of a plane of copies by Parry's Ewald sum, less the nearest one's 1/d.

    The periods are 1 along x and A = ``aspect`` along y. With d the distance from a copy, and k
    a wave vector of the lattice, the whole potential is

        Σ erfc(αd)/d  -  (2π/A) [z erf(αz) + exp(-α²z²)/(α√π)]
        + (π/A) Σ_{k≠0} cos(k·r)/k [exp(kz) erfc(k/2α + αz) + exp(-kz) erfc(k/2α - αz)].

    Far from the plane that is -2π|z|/A, with no constant.
    """
    nearest = np.maximum(np.sqrt(x * x + y * y + z * z), _TINY)
    sheet = z * erf(_ALPHA * z) + np.exp(-((_ALPHA * z) ** 2)) / (_ALPHA * math.sqrt(math.pi))
    total = -erf(_ALPHA * nearest) / nearest - 2 * math.pi / aspect * sheet
    for i, j in itertools.product(range(-_SHELLS, _SHELLS + 1), repeat=2):
        if i == j == 0:
            continue
        if max(abs(i), abs(j)) < _SHELLS:
            distance = np.sqrt((x + i) ** 2 + (y + j * aspect) ** 2 + z * z)
            total += erfc(_ALPHA * distance) / distance
        kx = 2 * math.pi * i
        ky = 2 * math.pi * j / aspect
        k = math.hypot(kx, ky)
        decay = sum(np.exp(k * h) * erfc(k / (2 * _ALPHA) + _ALPHA * h) for h in (z, -z))
        total += math.pi / (aspect * k) * np.cos(kx * x + ky * y) * decay
    return total


def copies_in_line(x: Array, s: Array) -> Array:
    """Sum the potential of a line of copies, at x along it and s across it, less 1/d.

    That is Σ_{n≠0} [1/√((x + n)² + s²) - 1/|n|]. The distant copies at ±n add their quadrupole,
    (2x² - s²)/n³. Far from the line, the whole potential is -2 ln(s/2) - 2γ with Euler's γ.
    """
    total = (2 * x * x - s * s) * zeta(3, _COPIES + 1)
    for n in range(1, _COPIES + 1):
        total += 1 / np.hypot(x + n, s) + 1 / np.hypot(x - n, s) - 2 / n
    return total


@cache
def plane_table(aspect: float = 1.0) -> Table:
    """Tabulate :func:`copies_in_plane` as [z, y, x], over an eighth of the periodic box."""
    x = _axis(1 / 2)
    y = _axis(aspect / 2)
    z = _axis(REACH)
    values = copies_in_plane(x, y[:, None], z[:, None, None], aspect)
    return Table(_spline(values), POINTS, REACH)


@cache
def line_table() -> Table:
    """Tabulate :func:`copies_in_line` as [0, s, x]. With three axes, one compiled chain serves."""
    values = copies_in_line(_axis(1 / 2), _axis(REACH)[:, None])
    return Table(_spline(values)[None], POINTS, REACH)


def _axis(end: float) -> Array:
    return np.arange(int(end * POINTS) + _MARGIN) / POINTS


def _spline(values: Array) -> Array:
    """Find the cubic B-spline through values that are even about the origin of each axis."""
    coefficients = spline_filter(values, order=3, mode="mirror")
    return np.pad(coefficients, (1, 0), mode="reflect")
