"""The single numbers that a profile reports, each with its error.

``RESULTS``, at the end, lists them all. A closure's ``results`` says which of them a system has.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, NumberWithError
from ..closures.density import Density
from ..inputs.physical import signed_mv, signed_sigma
from .counting import excess
from .far_field import decay_length, effective_charge

#: The error of a result that reports none.
NO_ERROR = math.nan


class SingleNumber(NamedTuple):
    """One of the numbers: how it is computed, and what users are told about it."""

    compute: Callable[[Density], NumberWithError]
    meaning: str  #: its unit or meaning, as a summary prints it
    needs: str = ""  #: what a profile must have for it, as the refusal says
    has_error: bool = True  #: whether files and sweeps list its error, as NAME_error


def _density_at(density: Density, height: float) -> NumberWithError:
    """Return the counterions' density at one height."""
    z = np.array(height)
    n = np.exp(density.log_density(z))
    return NumberWithError(float(n), float(n * np.expm1(density.log_density_error(z))))


def _contact_density(density: Density) -> NumberWithError:
    """Return n at the counterions' closest approach."""
    return _density_at(density, 0)


def _midplane_density(density: Density) -> NumberWithError:
    """Return n halfway between two plates."""
    return _density_at(density, density.system.top / 2)


def _edge_density(density: Density) -> NumberWithError:
    """Return n at the edge of a colloid's cell."""
    return _density_at(density, density.system.top)


def _distance_from_pb(density: Density) -> NumberWithError:
    """Find max |n - n_PB|: first among the quadrature's points, then finely around the best."""

    def gap(z: Array) -> Array:
        pb_density = np.exp(density.system.reference.log_density(z))
        return np.abs(np.exp(density.log_density(z)) - pb_density)

    coarse = np.r_[0, density.points[density.points > 0]]
    best = int(gap(coarse).argmax())
    below = coarse[max(best - 1, 0)]
    above = coarse[min(best + 1, len(coarse) - 1)]

    fine = np.linspace(below, above, 501)
    gaps = gap(fine)
    largest = float(gaps.max())
    search_error = 1e-8 * largest  # from the spacing of the fine heights
    density_error = _density_at(density, fine[gaps.argmax()]).error
    return NumberWithError(largest, density_error + search_error)


def _log_c0(density: Density) -> NumberWithError:
    """Return ln c₀, which makes the paper's density neutral. It is 0 in the other closures."""
    return NumberWithError(density.log_c0, density.log_c0_error)


def _effective_length(density: Density) -> NumberWithError:
    """Return b of the tail n → 1/(z + b)². Poisson-Boltzmann's layer has none stored, and b = 1."""
    return NumberWithError(getattr(density.layer, "b", 1.0), density.b_error)


def _self_force(density: Density) -> NumberWithError:
    """Return ∫ n (f - 1) dz, the mean force on an ion from all but the plate, whose force is 1.

    Ions cannot push their own layer, so without images an exact theory gives 0. Since
    f = -d ln n/dz, it equals n(0) - 1, and has the error of n(0).
    """
    error = _contact_density(density).error
    if not density.correlated:
        return NumberWithError(0.0, error)
    z = density.points
    force = density.system.reference.slope(z) + density.excess_force(z)
    return NumberWithError(float(np.sum(density.ions * (force - 1))), error)


def _pressure(density: Density) -> NumberWithError:
    """Return the pressure across the midplane, in whichever way the closure takes it."""
    return density.pressure()


def _contact_pressure(density: Density, wall: int = 0) -> NumberWithError:
    """Return the pressure by the contact theorem at the first or the second wall.

    That is P = Σ n(contact) - s² - P_bulk. Each species counts at its own closest approach, and
    s² is the field's force on the wall, whose charge s is 1 as a rule.
    """
    system = density.system
    total, error = _density_at(density, system.geometry.plates[wall])
    for species in range(1, len(system.electrolyte.species)):  # all but the counterions
        contact = system.electrolyte.contacts[species]
        if contact < system.top / 2:  # or else these ions are too large for the slit
            z = np.array(system.top - contact if wall else contact)
            n = float(np.exp(density.layer.log_densities(z)[species]))
            total += n
            error += n * float(density.log_densities_error(z)[species])
    charge = density.layer.wall_charges[wall]
    error += 2 * abs(charge) * density.wall_charge_errors()[wall]
    return NumberWithError(total - charge**2 - density.bulk_pressure, float(error))


def _contact_residual(density: Density) -> NumberWithError:
    """Return the contact theorem's pressure less the true one, which is 0 at a single plate."""
    residual = _contact_pressure(density).value
    if density.system.geometry.bounded:
        residual -= density.pressure().value
    return NumberWithError(residual, NO_ERROR)


def _surface_charge(density: Density, wall: int = 0) -> NumberWithError:
    """Return a wall's charge density in e/nm², with its true sign."""
    assert density.system.physical
    unit = signed_sigma(density.system.physical)
    charge = density.layer.wall_charges[wall] * unit + 0.0  # the sum turns -0.0 into 0.0
    return NumberWithError(charge, float(density.wall_charge_errors()[wall] * abs(unit)))


def _wall_potential(density: Density, wall: int = 0) -> NumberWithError:
    """Return the mean potential at the counterions' closest approach in mV, with its true sign."""
    assert density.system.physical
    unit = signed_mv(density.system.physical)
    z = np.array(density.system.geometry.plates[wall])
    potential = float(density.layer.potential(z)) * unit
    return NumberWithError(potential, float(density.potential_error(z)) * abs(unit))


def _adsorbed(density: Density) -> NumberWithError:
    """Return the counterions' excess over the reservoir, ∫ (n - n_bulk) dV from z = 0 on.

    An error δφ of the surface potential changes each species' excess by about the fraction δφ, and
    neutrality passes the other ions' change on to the counterions. So the error is

        δφ ∫ [|n - n_bulk| + κ_s² min(|φ|, 1)] dV,

    where the second term estimates the other ions' excess. Ions with a diameter add
    ∫ n δ(ln n) dV, as far out as their correlations were solved.
    """
    system = density.system
    z = density.points
    reservoir_ions = np.where(z > 0, density.weights * system.electrolyte.bulk[0], 0)
    adsorbed = density.ions - reservoir_ions

    capped_potential = np.minimum(np.abs(density.layer.potential(z)), 1)
    other_excess = density.weights * density.layer.salt(z) * capped_potential
    error = _surface_potential(density).error * (np.abs(adsorbed).sum() + other_excess.sum())
    if system.electrolyte.sized:
        correlated = z < density.curve.edges[-1]
        error += np.sum(density.ions * density.log_density_error(z), where=correlated)
    charge = density.layer.wall_charges[0]
    return NumberWithError(float(adsorbed.sum() / charge), float(error / abs(charge)))


def _overcharged(density: Density) -> NumberWithError:
    """Tell whether the mean field dφ/dz reverses anywhere, by more than its own error."""
    z = density.points
    field = density.layer.slope(z) * np.sign(density.layer.wall_charges[0])
    reversed_field = field < -density.slope_error(z)
    return NumberWithError(bool(reversed_field.any()), NO_ERROR)


def _surface_potential(density: Density) -> NumberWithError:
    """Return the mean potential at the counterions' closest approach."""
    z = np.array(0.0)
    return NumberWithError(float(density.layer.potential(z)), float(density.potential_error(z)))


def _debye_length(density: Density) -> NumberWithError:
    """Return the reservoir's Debye length, which follows from the input alone."""
    return NumberWithError(density.system.electrolyte.debye_length, NO_ERROR)


_OPEN_LAYER = "one plate with counterions alone"
_SLIT = "two plates"
_RESERVOIR = "a reservoir"
_UNEQUAL = "unequal plates"

RESULTS = {
    "contact_density": SingleNumber(_contact_density, "n(0)"),
    "log_c0": SingleNumber(_log_c0, "n -> c0/(1+z)^2 far from the plate", needs=_OPEN_LAYER),
    "self_force": SingleNumber(
        _self_force,
        "kT/mu per ion; n(0) - 1, which should be 0 without images",
        needs=_OPEN_LAYER,
        has_error=False,
    ),
    "b": SingleNumber(
        _effective_length,
        "mu; n -> 1/(z+b)^2 far from the plate",
        needs=f"{_OPEN_LAYER}, the standard equation, and a closure other than the paper's",
    ),
    "pressure": SingleNumber(
        _pressure,
        "2 pi l_B sigma^2 kT; positive is repulsive",
        needs=f'{_SLIT}, and the closure "hnc" if they are dielectric',
    ),
    "contact_pressure": SingleNumber(
        _contact_pressure,
        "from the contact theorem; an exact theory gives the same",
        needs=f"{_SLIT} without images",
    ),
    "other_contact_pressure": SingleNumber(
        partial(_contact_pressure, wall=1),
        "the same at the second plate",
        needs=f"{_UNEQUAL} without images",
    ),
    "contact_residual": SingleNumber(
        _contact_residual,
        "of the contact theorem, which HNC obeys but for the numerics",
        needs='the closure "hnc" at flat walls, and no images',
        has_error=False,
    ),
    "midplane_density": SingleNumber(_midplane_density, "n(d/2)", needs=_SLIT),
    "edge_density": SingleNumber(
        _edge_density,
        "n at the cell's edge: the osmotic pressure",
        needs="a sphere or a cylinder in a cell",
    ),
    "adsorbed": SingleNumber(
        _adsorbed,
        "the fraction of the surface's charge that counterions cancel",
        needs=f"{_RESERVOIR}, and no unequal plates",
    ),
    "overcharged": SingleNumber(
        _overcharged,
        "whether the field reverses anywhere",
        needs=f"{_RESERVOIR}, and no unequal plates",
        has_error=False,
    ),
    "surface_potential": SingleNumber(_surface_potential, "kT per counterion", needs=_RESERVOIR),
    "debye_length": SingleNumber(
        _debye_length, "mu; of all ions in the reservoir", needs=_RESERVOIR, has_error=False
    ),
    "excess_counterions": SingleNumber(
        partial(excess, name="counterions"),
        "ions over the reservoir's, for each e of the surface",
        needs=_RESERVOIR,
    ),
    "excess_cations": SingleNumber(
        partial(excess, name="cations"),
        "the same for the salt's counterions",
        needs="a reservoir with both concentration and salt",
    ),
    "excess_coions": SingleNumber(
        partial(excess, name="coions"), "the same for the co-ions", needs=_RESERVOIR
    ),
    "surface_charge_e_per_nm2": SingleNumber(
        _surface_charge,
        "with its true sign",
        needs="a physical system, with the sign of its charge",
    ),
    "wall_potential_mv": SingleNumber(
        _wall_potential,
        "at closest approach, with its true sign",
        needs=f"{_RESERVOIR}, and the sign of the charge",
    ),
    "other_surface_charge_e_per_nm2": SingleNumber(
        partial(_surface_charge, wall=1), "of the second plate", needs=_UNEQUAL
    ),
    "other_wall_potential_mv": SingleNumber(
        partial(_wall_potential, wall=1), "at the second plate", needs=f"{_UNEQUAL} in a reservoir"
    ),
    "effective_charge": SingleNumber(
        effective_charge,
        "e, or e/nm on a cylinder; negative if the charge is inverted",
        needs="a sphere or a cylinder in a reservoir, and the standard equation",
    ),
    "decay_length": SingleNumber(
        decay_length,
        "mu; of the far potential, and of effective_charge",
        needs="a sphere in a reservoir of point ions, and the standard equation",
    ),
    "distance_from_pb": SingleNumber(_distance_from_pb, "the largest gap to Poisson-Boltzmann's n"),
}
#: These rest on how the standard equation behaves far from the surface.
NEED_STANDARD_EQUATION = ("b", "effective_charge", "decay_length")
