"""A simulation against exact results."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem import theory
from tcmf_fem.base.arrays import Array
from tcmf_fem.studies.comparison import bin_average

Function = Callable[[Array], Array]


class Fit(NamedTuple):
    """The measured size of a correction, over the predicted one."""

    value: float
    error: float


def rows(m: tcmf.Simulation, top: float) -> dict[str, Array]:
    table = m.table()
    return {name: column[table["z_high"] <= top] for name, column in table.items()}


def predicted(table: dict[str, Array], n: Function) -> dict[str, Array]:
    """What the bins would hold for the density n, whose force is -n'/n."""
    low, high = table["z_low"], table["z_high"]
    density = bin_average(n, low, high)
    return {"density": density, "force": (n(low) - n(high)) / ((high - low) * density)}


def integrated_force(table: dict[str, Array]) -> Array:
    """ln n, up to a constant, from the measured force alone; far less noisy than the histogram."""
    # Within a bin n is close to a power of 1 + z, whose exponent the mean force gives.
    low, high = 1 + table["z_low"], 1 + table["z_high"]
    step, power = np.log(high / low), table["force"] * np.sqrt(low * high)

    def mean(q: Array) -> Array:  # of ((1 + z)/low)^-q over the bin
        return np.expm1((1 - q) * step) / ((1 - q) * np.expm1(step))

    for _ in range(3):
        power = table["force"] * low * mean(power) / mean(power + 1)
    return np.log(mean(power)) - np.cumsum(power * step) + power * step


def force_against_slope(m: tcmf.Simulation) -> float:
    """χ² per bin between the histogram and exp(-∫f dz), with one fitted constant."""
    table = m.table()
    gap = np.log(table["density"]) - integrated_force(table)
    weights = (table["density"] / table["density_error"]) ** 2
    return float(weights @ (gap - np.average(gap, weights=weights)) ** 2 / (len(gap) - 1))


def finite_size(few: tcmf.Simulation, many: tcmf.Simulation) -> Array:
    """The change in ln n between two N, from the forces and n(0) = 1."""
    top = min(few.trusted_height, *(m.table()["z_high"][-1] for m in (few, many)))
    return integrated_force(rows(few, top)) - integrated_force(rows(many, top))


def one_loop_in_density(m: tcmf.Simulation) -> Fit:
    return _fit(m, "density", theory.n_pb, lambda z: theory.n_pb(z) + m.xi * theory.n1_one_loop(z))


def wigner_in_density(m: tcmf.Simulation) -> Fit:
    return _fit(m, "density", theory.n_sc, lambda z: theory.n_wigner(z, m.xi))


def wigner_in_force(m: tcmf.Simulation) -> Fit:
    return _fit(m, "force", theory.n_sc, lambda z: theory.n_wigner(z, m.xi))


def _fit(m: tcmf.Simulation, name: str, leading: Function, corrected: Function) -> Fit:
    """Least squares over z < 3."""
    table = rows(m, 3)
    base, full = (predicted(table, n)[name] for n in (leading, corrected))
    signal, seen = ((x - base) / table[f"{name}_error"] for x in (full, table[name]))
    return Fit(float(signal @ seen / (signal @ signal)), 1 / math.sqrt(signal @ signal))
