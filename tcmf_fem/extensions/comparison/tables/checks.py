"""Whether a table can be of a system at all. A misread header mostly shows here."""

import warnings

import numpy as np

from ....base.arrays import Array
from ....base.errors import DataWarning, InputError
from ....physics.system import System
from .labels import COUNTERIONS
from .measurements import Measurements

#: At a plain wall with counterions alone, correlations seldom move a density from
#: Poisson-Boltzmann's by this factor. With images or a reservoir, its square serves.
FAR_OFF = 30


def within(data: Measurements, system: System) -> Measurements:
    """Leave out the empty rows beyond a slit's second wall or a cell's edge, and refuse others."""
    top = system.top
    if data.species != COUNTERIONS:  # smaller ions come closer to that wall
        top -= system.electrolyte.contacts.min()
    empty = (data.z > top) & (data.density == 0)
    if empty.any() and not empty.all():
        data = data.rows(~empty, f"empty rows beyond the far wall are left out: {empty.sum()}")
    if data.z.max() > 1.01 * top:  # tables round their numbers
        raise InputError(
            f"the data has ions {system.shown(data.z.max())} from the wall, and this {system.name} "
            f"ends at {system.shown(top)}; check the units, or say where the wall is with --wall"
        )
    return data.clipped(highest=top)


def plausible(data: Measurements, system: System) -> Measurements:
    """Warn, and add a note, if a table does not look like the counterions of this system."""
    if data.species != COUNTERIONS:
        return data
    ascending = np.argsort(data.z)
    z = data.z[ascending]
    density = data.density[ascending]
    for check in (_doubt_of_species, _doubt_of_scale, _doubt_of_wall):
        if doubt := check(z, density, system):
            note = f"the table is implausible for this system: {doubt}"
            warnings.warn(note, DataWarning, stacklevel=4)
            return data.noted(note)
    return data


# Each check takes ascending heights with their densities, and returns its doubt or "".


def _doubt_of_species(z: Array, density: Array, system: System) -> str:
    """Look for two species in one column, or for co-ions, which the surface repels."""
    repeated = np.diff(z) == 0
    far_apart = np.abs(np.diff(density)) > (density[1:] + density[:-1]) / 2
    if repeated.any() and far_apart[repeated].mean() > 1 / 2:
        return (
            "it has very different densities at the same heights, as two species would; "
            "keep the rows of one"
        )
    # With repelling images (a contrast above 0), counterions may rise away from the wall too.
    if system.reservoir and system.wall.contrast <= 0:
        occupied = (density > 0) & (z <= system.geometry.end)
        rising = np.diff(density[occupied]) > 0
        if len(rising) > 1 and rising.mean() > 1 / 2 and density[occupied].argmin() == 0:
            return (
                "its density rises away from the wall, as that of co-ions does; "
                'to compare it with those, name the column "coions"'
            )
    return ""


def _doubt_of_scale(z: Array, density: Array, system: System) -> str:
    """Look for too many ions or too few, as a wrong unit would give."""
    advice = "check its columns, units and wall"
    mean_field = np.exp(system.poisson_boltzmann.log_density(z))
    # The ions' charge over the surface's should be 1. This is a lower bound on it: each interval
    # takes the lower of its two densities, less a generous margin for a reservoir's bulk,
    # whose charge the co-ions cancel.
    bulk = mean_field[-1] if system.reservoir else 0
    least_excess = (np.minimum(density[1:], density[:-1]) - 2 * bulk).clip(0)
    volumes = system.geometry.area(z[:-1]) * np.diff(z)
    charge = float(least_excess @ volumes) / len(system.geometry.plates)
    if charge > 2:
        return f"its ions carry over {charge:.3g} times the surface's charge; {advice}"

    far_off = FAR_OFF**2 if system.wall.contrast or system.reservoir else FAR_OFF
    highest = float((density / mean_field).max())
    if highest > far_off:
        return f"its density is up to {highest:.3g} times Poisson-Boltzmann theory's; {advice}"
    at_wall = density.max() / mean_field[0]
    starts_in_layer = z[0] < 3  # most counterions lie below this height
    if starts_in_layer and at_wall < 1 / far_off:
        return f"its density near the wall is {at_wall:.2g} of Poisson-Boltzmann's; {advice}"
    return ""


def _doubt_of_wall(z: Array, density: Array, system: System) -> str:
    """Look for empty rows and then a jump, which shows that the ions begin above z = 0.

    Repelling images empty the first rows too, but the density then rises smoothly.
    """
    first = int((density > 0).argmax())
    if first == 0 or system.wall.contrast > 0 or z[first - 1] == 0:
        return ""
    if density[first : first + 2].max() < density.max() / 2:  # the first bin may be partly empty
        return ""
    return (
        f"it has no ions up to z = {system.shown(z[first - 1])}, and z counts from their closest "
        "approach; say where that is with --wall"
    )
