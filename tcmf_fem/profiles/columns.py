"""A profile as a table: its columns, and the heights at which they are given by default."""

import math

import numpy as np

from ..base.arrays import Array
from ..closures.density import Density
from ..physics.system import System

#: The heights of a printed table, as far as the system reaches.
SHOWN = (0, 0.3, 1, 3, 10, 30, 100)


def columns(density: Density, z: Array, *, everything: bool = False) -> dict[str, Array]:
    """Tabulate a profile at the heights ``z``, in reduced units.

    The paper's own problem gets the force and the density alone, unless ``everything`` is asked
    for. Any other gets the mean potential too, with Poisson-Boltzmann theory's values beside ours.
    """
    system = density.system
    table = _counterion_columns(density, z)
    if everything or density.has_own_field or system.geometry.bounded or system.reservoir:
        table |= _mean_field_columns(density, z)
    if system.reservoir:
        for name in ("cations", "coions"):
            table[name], table[f"{name}_error"] = density.species(name, z)
            table[f"pb_{name}"] = density.species(name, z, system.reference).values
    if system.electrolyte.sized:  # z counts from the counterions' closest approach
        table["wall_distance"] = z + system.electrolyte.species[0].radius
    return table


def _counterion_columns(density: Density, z: Array) -> dict[str, Array]:
    """Tabulate the force on a counterion, its free energy and its density, with their errors."""
    excess_force = density.excess_force(z)
    log_density = density.log_density(z)
    log_density_error = density.log_density_error(z)
    return {
        "z": z,
        "force": density.system.reference.slope(z) + excess_force,
        "excess_force": excess_force,
        "force_error": density.force_error(z),
        "excess_free_energy": density.excess_free_energy(z),
        "free_energy_error": density.free_energy_error(z),
        "density": np.exp(log_density),
        "density_error": np.exp(log_density) * np.expm1(log_density_error),
        "log_density": log_density,
        "log_density_error": log_density_error,
    }


def _mean_field_columns(density: Density, z: Array) -> dict[str, Array]:
    """Tabulate the mean potential and the enclosed charge, and Poisson-Boltzmann theory."""
    pb = density.system.reference
    area = density.area(z)
    return {
        "pb_force": pb.slope(z),
        "pb_density": np.exp(pb.log_density(z)),
        "mean_potential": density.layer.potential(z),
        "mean_potential_error": density.potential_error(z),
        "pb_mean_potential": pb.potential(z),
        "enclosed_charge": density.enclosed_charge(z),
        "enclosed_charge_error": density.enclosed_charge_error(z),
        "pb_enclosed_charge": pb.slope(z) * area / (2 * pb.wall_charges[0]),  # Gauss's law
    }


def round_heights(system: System) -> Array:
    """Choose round heights that cover a profile, from 0 to the system's end.

    They start a hundred times below the smaller of Ξ and 1, which is inside an ion's hole. Where no
    wall ends the layer, they go to ten Debye lengths, or without salt to max(10⁴, 100 Ξ).
    """
    ions = system.electrolyte
    smallest = system.xi if 0 < system.xi < 1 else 1
    far = 10 * ions.debye_length if system.reservoir else max(1e4, 100 * system.xi)
    first_power = math.floor(math.log10(smallest)) - 2
    last_power = max(math.ceil(math.log10(min(far, system.top))), 1)
    up_to_contact = np.linspace(ions.contacts.min(), 0, 8)  # smaller ions come below z = 0
    z = np.union1d(up_to_contact, round_numbers(first_power, last_power))
    if not system.geometry.bounded:
        return z
    # A far wall has detail too, so the upper half mirrors the lower.
    middle = system.top / 2
    lower_half = z[z < middle]
    return np.r_[lower_half, middle, system.top - lower_half[::-1]]


def round_numbers(first: int, last: int) -> Array:
    """List nineteen round numbers to a decade, from 10^first to 10^last."""
    # These digits are about evenly spaced in the logarithm.
    leading = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 2.75, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9)
    numbers = []
    for power in range(first, last):
        # Parsing the text gives the float nearest to each, which a product may miss.
        numbers += [float(f"{digits}e{power}") for digits in leading]
    return np.array([*numbers, 10**last])
