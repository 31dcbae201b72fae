"""The rate k at which the self-consistent potential decays in a reservoir of point ions.

Far from a colloid φ is small, and the ions respond linearly. In Poisson-Boltzmann theory k is then
Debye's κ. But the counterions' excess chemical potential μ follows the densities around them,

    δμ = -A δκ_s² - B δn,

where n is their own density and κ_s² the screening by all other ions. Put that into
δn = -n (φ + δμ) and Poisson's equation, k² φ = κ_s² φ - 2 δn. Then k must solve

    (k² - κ_s²)(1 - n B) = 2n (1 - A dκ_s²/dφ).

A and B follow from the test charge's energy, which has one term in κ_s² and one in n. With
the potential v(ρ) around one ion in the reservoir,

    A = (1/Ξ) ∫ ½ v² w dρ,    B = (1/Ξ) ∫ 2 (exp(-v) - 1 + v) w dρ,    w = ρ sinh(kρ)/k.

The weight w is ρ² times the mean of the disturbance exp(-kz) over a sphere of radius ρ.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.linalg import solve_banded
from scipy.optimize import brentq

from ..base.arrays import Array
from ..fem.forms import ion_energy
from ..physics.system import System

#: v is solved on this many radii, evenly spaced in ln ρ, by this many of Newton's steps.
RADII = 4000
NEWTON_STEPS = 60
#: That grid gives the correlations' fraction of the decay length to this relative accuracy.
ACCURACY = 1e-3


@lru_cache(4)
def decay_rate(system: System) -> float:
    """Find the smallest k for which φ ∝ exp(-kr)/r. It is NaN if there is none, as in 3:1 salt."""
    ions = system.electrolyte
    n = ions.bulk[0]
    salt = float(ions.salt_screening(np.zeros(())))  # κ_s²
    salt_slope = -2 * ions.charges[1:] ** 3 @ ions.bulk[1:]  # dκ_s²/dφ, over the other species
    debye = ions.debye_length
    rho = np.geomspace(1e-4 * min(system.xi, debye), 40 * debye + system.xi, RADII)
    steps = _steps(rho)
    weights = (steps[:-1] + steps[1:]) / 2
    v = _potential_of_ion(rho, system.xi, n, salt)

    def mismatch(k: float) -> float:
        # The cap keeps sinh finite, and acts only where v has long vanished.
        w = rho * np.sinh(np.minimum(k * rho, 600)) / k
        a = np.sum(weights * w * v**2 / 2) / system.xi
        b = np.sum(weights * w * 2 * ion_energy(v)) / system.xi
        return (k**2 - salt) * (1 - n * b) - 2 * n * (1 - a * salt_slope)

    rates = np.linspace(0.5, 1.6, 23) / ions.debye_length  # A and B diverge at about k = 2κ
    for low, high in pairwise(rates):
        if mismatch(low) * mismatch(high) <= 0:
            return brentq(mismatch, low, high, rtol=1e-12)
    return math.nan


def _steps(rho: Array) -> Array:
    """Return the lengths of the elements: from 0 through all radii, and one more beyond."""
    return np.diff(np.r_[0, rho, 2 * rho[-1] - rho[-2]])


def _potential_of_ion(rho: Array, xi: float, n: float, salt: float) -> Array:
    """Solve for v around one ion among counterions of density n, with the screening κ_s² = salt.

    The unknown is y = ρv, which is Ξ at the ion and 0 far away, and obeys

        y'' = κ_s² y - 2nρ (exp(-y/ρ) - 1).

    The method is Newton's, on linear elements with the mass lumped at the nodes.
    """
    debye = 1 / math.sqrt(salt + 2 * n)
    steps = _steps(rho)
    below = steps[:-1]
    above = steps[1:]
    weights = (below + above) / 2

    y = xi * np.exp(-rho / debye)
    for _ in range(NEWTON_STEPS):
        slopes = np.diff(np.r_[xi, y, 0]) / steps
        residual = weights * (salt * y - 2 * n * rho * np.expm1(-y / rho)) - np.diff(slopes)
        diagonal = 1 / below + 1 / above + weights * (salt + 2 * n * np.exp(-y / rho))
        step = solve_banded((1, 1), [-1 / below, diagonal, -1 / above], residual)
        y = np.maximum(y - step, 0)  # the potential of a positive charge is positive
    return y / rho
