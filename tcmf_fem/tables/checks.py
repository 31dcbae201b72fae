"""Whether a table can be of a system at all. A misread header mostly shows here."""

import warnings
from dataclasses import replace

import numpy as np

from ..base.errors import DataWarning, InputError
from ..physics.system import System
from .measurements import Measurements

#: Correlations and images seldom move a density from Poisson-Boltzmann's by this factor.
FAR_OFF = 30


def within(data: Measurements, system: System) -> Measurements:
    """Without the empty rows beyond a slit's second wall or a cell's edge."""
    top = system.top
    if (empty := (data.z > top) & (data.density == 0)).any() and not empty.all():
        data = data.rows(~empty, f"empty rows beyond the far wall are left out: {empty.sum()}")
    if data.z.max() > 1.01 * top:
        raise InputError(
            f"the data has ions {system.shown(data.z.max())} from the wall, and this {system.name} "
            f"ends at {system.shown(top)}; check the units, or say where the wall is with --wall"
        )
    return replace(
        data,
        z=data.z.clip(max=top),
        z_low=data.z_low.clip(max=top),
        z_high=data.z_high.clip(max=top),
    )


def plausible(data: Measurements, system: System) -> Measurements:
    """The same data, with a note and a warning if its scale is far off."""
    order = np.argsort(data.z)
    z, n = data.z[order], data.density[order]
    mean_field = np.exp(system.poisson_boltzmann.log_density(z))
    bulk = mean_field[-1] if system.reservoir else 0
    least = (np.minimum(n[1:], n[:-1]) - 2 * bulk).clip(0) * system.chart.stretch(z[:-1]) ** 2
    cancelled = float(least @ np.diff(z)) / len(system.geometry.plates)
    excess = float((n / mean_field).max())
    far_off = FAR_OFF ** (2 if system.wall.contrast or system.reservoir else 1)
    repeated = np.diff(z) == 0
    if cancelled > 2:
        doubt = f"its ions carry over {cancelled:.3g} times the surface's charge"
    elif excess > far_off:
        doubt = f"its density is up to {excess:.3g} times that of Poisson-Boltzmann theory"
    elif z[0] < 3 and n.max() < mean_field[0] / far_off:
        doubt = f"its density near the wall is {n.max() / mean_field[0]:.2g} of Poisson-Boltzmann's"
    elif repeated.any() and (np.abs(np.diff(n)) > (n[1:] + n[:-1]) / 2)[repeated].mean() > 0.5:
        doubt = "it has very different densities at the same heights, as two species would"
    else:
        return data
    note = f"the table is implausible for this system: {doubt}"
    warnings.warn(f"{note}; check its columns, units and wall", DataWarning, stacklevel=4)
    return replace(data, notes=(*data.notes, note))
