"""How a sphere in a reservoir looks from far away: its decay length and its effective charge."""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import solve_banded
from scipy.optimize import brentq

from ..closures.density import Density
from ..fem.forms import ion_energy
from ..physics.system import System


@lru_cache(4)
def decay_rate(system: System) -> float:
    """The k with which the self-consistent potential falls as exp(-kr)/r; NaN if it does not.

    A small change of the ions' densities changes μ by -A δκ_s² - B δn. So k is not quite Debye's.
    A and B are integrals over the potential v around one ion in the reservoir.
    """
    xi, ions, debye = system.xi, system.electrolyte, system.electrolyte.debye_length
    if not xi:
        return 1 / debye
    n, salt = ions.bulk[0], float(ions.salt_screening(np.zeros(())))
    salt_slope = -2 * ions.charges[1:] ** 3 @ ions.bulk[1:]  # dκ_s²/dφ
    rho = np.geomspace(1e-4 * min(xi, debye), 40 * debye + xi, 4000)
    h = np.diff(np.r_[0, rho, 2 * rho[-1] - rho[-2]])
    weights, y = (h[1:] + h[:-1]) / 2, xi * np.exp(-rho / debye)
    for _ in range(60):  # Newton's method for y = ρv, with y'' = κ_s² y - 2nρ (exp(-v) - 1)
        residual = weights * (salt * y - 2 * n * rho * np.expm1(-y / rho)) - np.diff(
            np.diff(np.r_[xi, y, 0]) / h
        )
        diagonal = 1 / h[1:] + 1 / h[:-1] + weights * (salt + 2 * n * np.exp(-y / rho))
        y = (y - solve_banded((1, 1), [-1 / h[:-1], diagonal, -1 / h[1:]], residual)).clip(0)

    def mismatch(k: float) -> float:
        wave = weights * rho * np.sinh((k * rho).clip(max=600)) / (k * xi)
        a, b = wave @ (y / rho) ** 2 / 2, 2 * wave @ ion_energy(y / rho)
        return (k * k - salt) * (1 - n * b) - 2 * n * (1 - a * salt_slope)

    rates = np.linspace(0.5, 1.6, 23) / debye
    signs = np.diff(np.sign([mismatch(k) for k in rates])).nonzero()[0]
    return brentq(mismatch, *rates[signs[0] : signs[0] + 2], rtol=1e-12) if len(signs) else math.nan


def decay_length(d: Density) -> tuple[float, float]:
    """Where the potential does not fall as one exponential, Debye's length stands in."""
    length, debye = 1 / decay_rate(d.system), d.system.electrolyte.debye_length
    return (debye, 0.0) if math.isnan(length) else (length, 1e-3 * abs(length - debye))


def effective_charge(d: Density) -> tuple[float, float]:
    """In units of e, with the sign of the bare charge counted as positive.

    It is read off the potential at the height where that is most certain: near the sphere the
    ions are not yet linear, and far out the potential is lost in its own error.
    """
    system, (length, length_error) = d.system, decay_length(d)
    assert system.physical
    radius, z = system.chart.bounds.radius / math.pi, length * np.arange(0, 16.1, 0.25)
    radius_nm = radius * system.physical.gouy_chapman_nm
    bare = 4 * math.pi * radius_nm**2 * system.physical.sigma_e_per_nm2
    # A Debye-Hückel sphere has φ = -2 (Z/bare) R² exp(-z/λ)/((1 + R/λ)(R + z)).
    factor = -bare * (1 + radius / length) * (radius + z) * np.exp(z / length) / (2 * radius**2)
    charge = factor * d.layer.potential(z)
    noise = np.abs(factor) * d.potential_error(z) + np.abs(charge) * z * length_error / length**2
    if math.isnan(decay_rate(system)):  # it has no limit: take it at 2λ, and its range from λ to 3λ
        return float(charge[8]), float(noise[8] + np.ptp(charge[4:13]))
    # What is not yet linear falls at least e-fold in a decay length.
    errors = [noise[k] + np.ptp(charge[k - 4 : k + 1]) for k in range(6, len(z))]
    return float(charge[6 + np.argmin(errors)]), float(min(errors))
