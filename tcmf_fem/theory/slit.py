"""The pressure between two like-charged plates a distance d apart, in units of 2π l_B σ² kT."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array, coordinate, unwrap
from ..base.errors import InputError


def pressure_pb(d: ArrayLike) -> Any:
    """Poisson-Boltzmann theory: k², where k tan(kd/2) = 1."""
    return unwrap(_k(_separation(d)) ** 2)


def pressure_sc(d: ArrayLike) -> Any:
    """Strong coupling: 2/d - 1."""
    return unwrap(2 / _separation(d) - 1)


def pressure_first_order(d: ArrayLike, xi: ArrayLike) -> Any:
    """k² - Ξ dF/dd, with the one-loop free energy of Kanduč et al., arXiv:0905.3851:

    F = ½ ∫₀^∞ Q ln{Q² [(1 + k² + 2Q + 2Q²)² - (1 + k²)² exp(-2Qd)] / [(Q² + k²)(1 + 2Q +
    2Q²)²]} dQ.
    """
    d, q = _separation(d)[..., None], np.exp(np.arange(-25, 20, 0.1))
    k = _k(d)
    e, a, decay = k * k, 1 + k * k + 2 * q * (1 + q), np.exp(-2 * q * d)
    rest = (a - 1 - e) * (a + 1 + e) - (1 + e) ** 2 * np.expm1(-2 * q * d)
    with_d = 2 * q * (1 + e) ** 2 * decay / rest
    with_e = 2 * (a - (1 + e) * decay) / rest - 1 / (q * q + e)
    # At large Q the two terms of with_e cancel, so there they are put over one denominator.
    with_e = np.where(q * d > 40, (e - 1 - 2 * q) / (a * (q * q + e)), with_e)
    slope = with_d - with_e * 2 * e * (1 + e) / (d * (1 + e) + 2)
    return unwrap(e[..., 0] - coordinate("xi", xi) * 0.05 * (slope * q * q).sum(-1))


def _separation(d: ArrayLike) -> Array:
    d = coordinate("d", d)
    if not ((d > 0) & np.isfinite(d)).all():
        raise InputError("d must be positive and finite")
    return d


def _k(d: Array) -> Array:
    """Newton's method on kd/2 = arctan(1/k), which converges from below."""
    k = 0 * d
    for _ in range(60):
        k = k - (k * d / 2 - np.arctan2(1, k)) / (d / 2 + 1 / (1 + k * k))
    return k
