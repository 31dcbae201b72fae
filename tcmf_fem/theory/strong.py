"""Strong coupling at one plate: the limit, and three ways of approaching it."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hyp2f1, zeta

from ..base.arrays import Array, FloatOrArray, coordinate, unwrap
from ..base.errors import InputError

#: Heights are held below this, so that their squares stay finite.
_HIGHEST = 1e140
#: S = Σ 1/R³ over the triangular lattice of unit spacing, in Hurwitz's zeta functions.
_LATTICE_SUM = 6 * zeta(3 / 2) * (zeta(3 / 2, 1 / 3) - zeta(3 / 2, 2 / 3)) / 3 ** (3 / 2)


def n_sc(z: ArrayLike) -> FloatOrArray:
    """Return the strong-coupling density exp(-z) (the paper's ``nsc``)."""
    return unwrap(np.exp(-coordinate("z", z)))


def f_sc(z: ArrayLike) -> FloatOrArray:
    """Return the strong-coupling force, which is that of the bare plate: 1."""
    return unwrap(np.ones_like(coordinate("z", z)))


def f_hole(z: ArrayLike, xi: ArrayLike) -> FloatOrArray:
    """Return the force if the PB layer were empty within a cylinder of radius √Ξ (``fapp``).

    This is 1 + ∫₀^∞ n_PB(z') (z' - z)/√(Ξ + (z' - z)²) dz'. The paper leaves out the 1, which
    is the plate's own force. With x = 1 + z, s = √(z² + Ξ) and q = x² + Ξ, the closed form is

        Ξ/(s (s + z)) + [x (1 + z/s) - Ξ/s + (Ξ/√q) (arsinh((xz + Ξ)/√Ξ) + arsinh(x/√Ξ))]/q.
    """
    z, xi = _arguments(z, xi)
    x = 1 + z
    radius = np.sqrt(xi)
    s = np.hypot(z, radius)
    q = x * x + xi
    angles = np.arcsinh((x * z + xi) / radius) + np.arcsinh(x / radius)
    bracket = x * (1 + z / s) - xi / s + xi * angles / np.sqrt(q)
    return unwrap(xi / (s * (s + z)) + bracket / q)


def f_sheet(z: ArrayLike, xi: ArrayLike) -> FloatOrArray:
    """Return the model's force as Ξ → ∞ at fixed t = z/√Ξ.

    The layer is then a conducting sheet with an empty disc of radius √(Ξ - z²), and

        f = [2 arccos t - t √(1 - t²) + (arcsin t - t √(1 - t²))/(2t²)]/π.

    From t = 1 on the disc has closed, and f = 1/(4t²) is the image force.
    """
    z, xi = _arguments(z, xi)
    t = np.minimum(z / np.sqrt(xi), 1)
    with_disc = (2 * np.arccos(t) + t * (_segment(t) - np.sqrt(1 - t * t))) / np.pi
    closed = xi / (4 * np.maximum(z * z, xi))
    return unwrap(np.where(t < 1, with_disc, closed))


def free_energy_sheet(z: ArrayLike, xi: ArrayLike) -> FloatOrArray:
    """Return -∫ :func:`f_sheet` from z to infinity. With t = z/√Ξ and ρ = √(1 - t²), it is

        (√Ξ/π) [2t arccos t - (arcsin t - tρ)/(2t) - 3ρ + ρ³/3],

    and -Ξ/(4z) from t = 1 on. At z = 0 it is -(8/3π) √Ξ, the limit of ln c₀.
    """
    z, xi = _arguments(z, xi)
    t = np.minimum(z / np.sqrt(xi), 1)
    rho = np.sqrt(1 - t * t)
    bracket = 2 * t * np.arccos(t) - t * t * _segment(t) - 3 * rho + rho**3 / 3
    closed = -xi / (4 * np.maximum(z, np.sqrt(xi)))
    return unwrap(np.where(t < 1, np.sqrt(xi) * bracket / np.pi, closed))


def n_wigner(z: ArrayLike, xi: ArrayLike) -> FloatOrArray:
    """Return the true many-ion density at large Ξ, exp(-z) [1 + (c/√Ξ)(z²/2 - z)].

    This is Šamaj and Trizac's expansion about the Wigner crystal, for z ≪ Ξ^(1/4).
    c = 3^(3/4) S/(8π^(3/2)), where S = Σ 1/R³ over the triangular lattice.
    """
    z, xi = _arguments(z, xi)
    c = 3 ** (3 / 4) * _LATTICE_SUM / (8 * math.pi ** (3 / 2))
    return unwrap(n_sc(z) * (1 + c / np.sqrt(xi) * (z * z / 2 - z)))


def _segment(t: Array) -> Array:
    """Evaluate (arcsin t - t √(1 - t²))/(2t³), without its cancellation at small t."""
    return hyp2f1(1 / 2, 3 / 2, 5 / 2, t * t) / 3


def _arguments(z: ArrayLike, xi: ArrayLike) -> tuple[Array, Array]:
    """Check a user's heights and couplings, and return them as arrays."""
    xi = coordinate("xi", xi)
    if not ((xi > 0) & np.isfinite(xi)).all():
        raise InputError("xi must be positive and finite")
    return np.minimum(coordinate("z", z), _HIGHEST), xi
