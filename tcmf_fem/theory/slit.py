"""The pressure between two like-charged plates a distance d apart, in units of 2π l_B σ² kT."""

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array, FloatOrArray, coordinate, unwrap
from ..base.errors import InputError

#: The trapezoidal rule in ln Q: its step, its points Q, and its weights dQ.
_STEP = 0.1
_Q = np.exp(np.arange(-25, 20, _STEP))
_DQ = _STEP * _Q


def pressure_pb(d: ArrayLike) -> FloatOrArray:
    """Return the pressure of Poisson-Boltzmann theory: k², where k tan(kd/2) = 1."""
    return unwrap(_wave_number(_separation(d)) ** 2)


def pressure_sc(d: ArrayLike) -> FloatOrArray:
    """Return the pressure at strong coupling, 2/d - 1."""
    return unwrap(2 / _separation(d) - 1)


def pressure_first_order(d: ArrayLike, xi: ArrayLike) -> FloatOrArray:
    """Return the pressure to first order in Ξ, which is P - Ξ dF/dd.

    P = k² is the Poisson-Boltzmann pressure, and F the one-loop free energy of Kanduč et al.,
    arXiv:0905.3851. With a = 1 + P + 2Q + 2Q² and D = a² - (1 + P)² exp(-2Qd),

        F = ½ ∫₀^∞ Q ln{Q² D/[(Q² + P)(1 + 2Q + 2Q²)²]} dQ.

    The logarithm depends on d directly, and through dP/dd = -2P(1 + P)/(d(1 + P) + 2).
    """
    d = _separation(d)
    mean_field = _wave_number(d) ** 2
    return unwrap(mean_field - coordinate("xi", xi) * _one_loop_slope(d, mean_field))


def _one_loop_slope(d: Array, mean_field: Array) -> Array:
    """Integrate dF/dd, in the symbols of :func:`pressure_first_order`. The last axis is Q's."""
    d = d[..., None]
    p = mean_field[..., None]
    a = 1 + p + 2 * _Q * (1 + _Q)
    decay = np.exp(-2 * _Q * d)
    # This is D, in a form that does not cancel at small Q.
    determinant = (a - 1 - p) * (a + 1 + p) - (1 + p) ** 2 * np.expm1(-2 * _Q * d)

    # The logarithm's partial derivatives. At large Q the two terms of that in P cancel, so there
    # they are put over one denominator.
    in_d = 2 * _Q * (1 + p) ** 2 * decay / determinant
    in_p = 2 * (a - (1 + p) * decay) / determinant - 1 / (_Q**2 + p)
    # Beyond Qd = 40, exp(-2Qd) is far below round-off.
    in_p = np.where(_Q * d > 40, (p - 1 - 2 * _Q) / (a * (_Q**2 + p)), in_p)
    slope_of_p = -2 * p * (1 + p) / (d * (1 + p) + 2)
    return np.sum(_Q * (in_d + in_p * slope_of_p) * _DQ, axis=-1) / 2


def _separation(d: ArrayLike) -> Array:
    d = coordinate("d", d)
    if not ((d > 0) & np.isfinite(d)).all():
        raise InputError("d must be positive and finite")
    return d


def _wave_number(d: Array) -> Array:
    """Solve kd/2 = arctan(1/k) by Newton's method, which converges from below."""
    k = np.zeros_like(d)
    # From k = 0, each step at worst doubles k, so this reaches any k below 10¹⁵.
    for _ in range(60):
        residual = k * d / 2 - np.arctan2(1, k)
        k = k - residual / (d / 2 + 1 / (1 + k * k))
    return k
