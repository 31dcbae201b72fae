"""Strong coupling: the limit, and three ways of approaching it."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hyp2f1, zeta

from ..base.arrays import Array, coordinate, unwrap
from ..base.errors import InputError


def n_sc(z: ArrayLike) -> Any:
    """The strong-coupling density exp(-z) (the paper's ``nsc``)."""
    return unwrap(np.exp(-coordinate("z", z)))


def f_sc(z: ArrayLike) -> Any:
    """The strong-coupling force, 1: that of the bare plate."""
    return unwrap(np.ones_like(coordinate("z", z)))


def f_hole(z: ArrayLike, xi: ArrayLike) -> Any:
    """The force if the PB layer were empty within a cylinder of radius √Ξ (``fapp``).

    This is 1 + ∫₀^∞ n_PB(z') (z' - z)/√(Ξ + (z' - z)²) dz', in closed form. The
    paper leaves out the 1, which is the plate's own force.
    """
    z, xi = _arguments(z, xi)
    x, radius = 1 + z, np.sqrt(xi)
    slant, span = np.hypot(z, radius), x * x + xi
    angles = np.arcsinh((x * z + xi) / radius) + np.arcsinh(x / radius)
    layer = x * (1 + z / slant) - xi / slant + xi * angles / np.sqrt(span)
    return unwrap(xi / (slant * (slant + z)) + layer / span)


def f_sheet(z: ArrayLike, xi: ArrayLike) -> Any:
    """The model's force as Ξ → ∞ at fixed t = z/√Ξ.

    The layer is then a conducting sheet with an empty disc of radius √(Ξ - z²).
    From t = 1 on the disc has closed, and f = 1/(4t²) is the image force.
    """
    z, xi = _arguments(z, xi)
    t = np.minimum(z / np.sqrt(xi), 1)
    hole = (2 * np.arccos(t) + t * (_segment(t) - np.sqrt(1 - t * t))) / np.pi
    return unwrap(np.where(t < 1, hole, xi / (4 * np.maximum(z * z, xi))))


def free_energy_sheet(z: ArrayLike, xi: ArrayLike) -> Any:
    """-∫ :func:`f_sheet` from z to infinity. At z = 0 it is -(8/3π) √Ξ, the limit of ln c₀."""
    z, xi = _arguments(z, xi)
    t = np.minimum(z / np.sqrt(xi), 1)
    rim = np.sqrt(1 - t * t)
    hole = (2 * t * np.arccos(t) - t * t * _segment(t) - 3 * rim + rim**3 / 3) / np.pi
    return unwrap(np.where(t < 1, np.sqrt(xi) * hole, -xi / (4 * np.maximum(z, np.sqrt(xi)))))


def n_wigner(z: ArrayLike, xi: ArrayLike) -> Any:
    """The true many-ion density at large Ξ, exp(-z) [1 + (c/√Ξ)(z²/2 - z)].

    This is Šamaj and Trizac's expansion about the Wigner crystal, for z ≪ Ξ^(1/4).
    c = 3^(3/4) S/(8π^(3/2)), where S = Σ 1/R³ over the triangular lattice.
    """
    z, xi = _arguments(z, xi)
    lattice_sum = 6 * zeta(1.5) * (zeta(1.5, 1 / 3) - zeta(1.5, 2 / 3)) / 3**1.5
    c = 3**0.75 * lattice_sum / (8 * math.pi**1.5)
    return unwrap(n_sc(z) * (1 + c / np.sqrt(xi) * (z * z / 2 - z)))


def _segment(t: Array) -> Array:
    """(arcsin t - t √(1 - t²))/(2t³), without its cancellation at small t."""
    return hyp2f1(0.5, 1.5, 2.5, t * t) / 3


def _arguments(z: ArrayLike, xi: ArrayLike) -> tuple[Array, Array]:
    xi = coordinate("xi", xi)
    if not ((xi > 0) & np.isfinite(xi)).all():
        raise InputError("xi must be positive and finite")
    return np.minimum(coordinate("z", z), 1e140), xi  # keeps z² finite
