"""A simulation against exact results."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem import theory
from tcmf_fem.base.arrays import Array, FloatOrArray
from tcmf_fem.extensions.comparison.compare import bin_average

Function = Callable[[Array], FloatOrArray]

#: Corrections are fitted below this height, where their expansions hold.
FITTED_HEIGHT = 3


class Fit(NamedTuple):
    """The measured size of a correction, over the predicted one."""

    value: float
    error: float


def rows(m: tcmf.Simulation, top: float) -> dict[str, Array]:
    """Return a simulation's table as far as a height."""
    table = m.table()
    return {name: column[table["z_high"] <= top] for name, column in table.items()}


def predicted(table: dict[str, Array], n: Function) -> dict[str, Array]:
    """Find what the bins would hold for the density n, whose force is -n'/n."""
    low = table["z_low"]
    high = table["z_high"]
    density = bin_average(n, low, high)
    return {"density": density, "force": (n(low) - n(high)) / ((high - low) * density)}


def integrated_force(table: dict[str, Array]) -> Array:
    """Find ln n in each bin, less ln n(0), from the force. That is far less noisy than counting.

    Within a bin n is close to a power (1 + z)^-q, whose force is q/(1 + z). So q follows from the
    mean force on the ions there, and ln n falls by q times the bin's width in ln(1 + z).
    """
    low = 1 + table["z_low"]
    high = 1 + table["z_high"]
    width = np.log(high / low)

    def mean(q: Array) -> Array:
        """Average ((1 + z)/low)^-q over each bin."""
        return np.expm1((1 - q) * width) / ((1 - q) * np.expm1(width))

    power = table["force"] * np.sqrt(low * high)
    for _ in range(3):  # the weights of the mean depend on q, though only a little
        power = table["force"] * low * mean(power) / mean(power + 1)
    fall = power * width
    at_low_edge = fall - np.cumsum(fall)
    return at_low_edge + np.log(mean(power))


def force_against_slope(m: tcmf.Simulation) -> float:
    """Find χ² per bin between the histogram and exp(-∫f dz), with one fitted constant."""
    table = m.table()
    gap = np.log(table["density"]) - integrated_force(table)
    weights = (table["density"] / table["density_error"]) ** 2
    return float(weights @ (gap - np.average(gap, weights=weights)) ** 2 / (len(gap) - 1))


def finite_size(few: tcmf.Simulation, many: tcmf.Simulation) -> Array:
    """Find the change in ln n between two N, from the forces and n(0) = 1."""
    top = min(few.trusted_height, *(m.table()["z_high"][-1] for m in (few, many)))
    return integrated_force(rows(few, top)) - integrated_force(rows(many, top))


def one_loop_in_density(m: tcmf.Simulation) -> Fit:
    return _fit(m, "density", theory.n_pb, lambda z: theory.n_pb(z) + m.xi * theory.n1_one_loop(z))


def wigner_in_density(m: tcmf.Simulation) -> Fit:
    return _fit(m, "density", theory.n_sc, lambda z: theory.n_wigner(z, m.xi))


def wigner_in_force(m: tcmf.Simulation) -> Fit:
    return _fit(m, "force", theory.n_sc, lambda z: theory.n_wigner(z, m.xi))


def _fit(m: tcmf.Simulation, name: str, leading: Function, corrected: Function) -> Fit:
    """Fit the size of the correction between two densities, to a column below ``FITTED_HEIGHT``."""
    table = rows(m, FITTED_HEIGHT)
    error = table[f"{name}_error"]
    base = predicted(table, leading)[name]
    signal = (predicted(table, corrected)[name] - base) / error
    seen = (table[name] - base) / error
    return Fit(float(signal @ seen / (signal @ signal)), 1 / math.sqrt(signal @ signal))
