"""Counting ions: each species' excess over the reservoir, for each charge of the surface.

    excess = [∫ (ρ - ρ_reservoir) dV - ρ_reservoir V_body] / |charge|

V_body is the part of a sphere or a cylinder that the species cannot enter, since an experiment
misses those ions too. At a plate it counts from the wall, a radius behind an ion's centre.
The excesses times their valences add up to the surface's charge.
"""

import math

import numpy as np

from ..base.arrays import NumberWithError
from ..closures.density import Density
from ..physics.curved import Curved
from ..physics.system import System


def excess(density: Density, name: str) -> NumberWithError:
    """Count the excess of the "counterions", the salt's "cations" or the "coions".

    An error δφ of the potential changes each excess by about the fraction δφ, and neutrality passes
    that on to the other species. So the error is δφ times the sum of all excesses' sizes. Ions with
    a diameter add ∫ n δ(ln n) dV, as far out as their correlations were solved.
    """
    system = density.system
    ions = system.electrolyte
    assert system.physical, "a reservoir is given in the laboratory's units"
    z = density.points
    n = np.exp(density.layer.log_densities(z))
    surplus = (n - ions.bulk[:, None, None]) * density.weights
    chosen = np.array([ion.name == name for ion in ions.species])
    count = surplus[chosen].sum() - ions.bulk[chosen].sum() * _closed_volume(system)

    walls = np.array(system.geometry.plates[: len(system.geometry.charges)])
    error = density.potential_error(walls).max() * np.abs(surplus).sum()
    if ions.sized:
        errors = n * density.log_densities_error(z) * density.weights
        error += np.sum(errors[chosen], where=z < density.curve.edges[-1])

    # In reduced units, the charge 1 is that of one counterion.
    charge = np.abs(density.layer.wall_charges).sum()
    charge_error = density.wall_charge_errors().sum()
    if charge <= charge_error:
        return NumberWithError(math.nan, math.nan)
    error += abs(count) * charge_error / charge
    elementary_charges = charge * system.physical.valence
    return NumberWithError(float(count / elementary_charges), float(error / elementary_charges))


def _closed_volume(system: System) -> float:
    """Return the volume that no ion's centre can enter, per area of the surface."""
    geometry = system.geometry
    ions = system.electrolyte
    if not isinstance(geometry, Curved):
        return len(geometry.charges) * float(ions.radii.min())
    lowest = ions.contacts.min()
    area = float(geometry.area(np.array(lowest)))
    return area * (geometry.radius + lowest) / (geometry.curvatures + 1)
