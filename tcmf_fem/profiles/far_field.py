"""How a sphere or a cylinder in a reservoir looks from far away.

Its effective charge is the one that would give the same far field in Debye-Hückel theory. It is in
units of e for a sphere and of e/nm for a cylinder, and positive if it has the bare charge's sign.
"""

import math

import numpy as np
from scipy.special import k1e

from ..base.arrays import Array, NumberWithError
from ..closures.density import Density
from ..physics.curved import Curved
from ..physics.system import System
from . import decay

#: If the far potential is one exponential, the charge is read at the best of these distances,
#: which are in decay lengths.
TRIAL_DISTANCES = np.arange(1.5, 16.1, 0.25)
#: If it is not, or the ions have a diameter, the charge is read so many Debye lengths out.
READING_DISTANCE = 2


def has_decay_length(density: Density) -> bool:
    """Tell whether the far potential of a sphere among point ions is a single exponential."""
    return _decays_as_debye(density) or not math.isnan(decay.decay_rate(density.system))


def decay_length(density: Density) -> NumberWithError:
    """Return the λ of φ ∝ exp(-r/λ)/r. Where there is none, Debye's length stands in, roughly."""
    debye = density.system.electrolyte.debye_length
    if _decays_as_debye(density):
        return NumberWithError(debye, 0.0)
    if not has_decay_length(density):
        # Debye's length gives only the scale of a decay that is not exponential.
        return NumberWithError(debye, 0.5 * debye)
    length = 1 / decay.decay_rate(density.system)
    return NumberWithError(length, decay.ACCURACY * abs(length - debye))


def _decays_as_debye(density: Density) -> bool:
    """Tell whether correlations leave the far field alone.

    They do if there are none. They also do if both signs of ion have the same excess chemical
    potential μ. The charge density then goes as exp(-μ) sinh φ, which a small change of μ alters
    only to second order.
    """
    return not density.correlated or density.coions_share_excess


def effective_charge(density: Density) -> NumberWithError:
    """Read the effective charge off the far field, in the way that suits the ions.

    A cylinder always takes the first way, which for point ions is that of PB theory alone.
    """
    if density.system.electrolyte.sized or density.system.name == "cylinder":
        return _from_enclosed_charge(density)
    if has_decay_length(density):
        return _from_far_potential(density)
    return _from_near_potential(density)


def _from_far_potential(density: Density) -> NumberWithError:
    """Read a sphere's charge off the potential, at the distance where the error is least.

    Near the sphere the ions do not yet respond linearly. What remains of that falls at least
    e-fold in a decay length, so the change over the last decay length bounds it. Far out, the
    potential is lost in its own error.
    """
    length = decay_length(density)
    readings = []
    for distance in TRIAL_DISTANCES:
        z = length.value * np.linspace(distance - 1, distance, 5)
        charge, errors = _apparent_charge(density, z, length)
        readings.append(NumberWithError(float(charge[-1]), float(errors[-1] + np.ptp(charge))))
    return min(readings, key=lambda reading: reading.error)


def _from_near_potential(density: Density) -> NumberWithError:
    """Read a sphere's charge off a potential that has no exponential limit.

    It is taken at ``READING_DISTANCE``, and its error covers one Debye length to either side.
    """
    debye = density.system.electrolyte.debye_length
    z = debye * (READING_DISTANCE + np.linspace(-1, 1, 9))
    charge, errors = _apparent_charge(density, z, NumberWithError(debye, 0.0))
    middle = len(z) // 2
    return NumberWithError(float(charge[middle]), float(errors[middle] + np.ptp(charge)))


def _apparent_charge(density: Density, z: Array, length: NumberWithError) -> tuple[Array, Array]:
    """Return the Z with which a Debye-Hückel sphere has our potential at each z, and its error.

    With the decay length λ, such a sphere of radius R has

        φ = -2 (Z/Z_bare) R² exp(-z/λ) / ((1 + R/λ)(R + z)).
    """
    radius = _geometry(density.system).radius
    lam = length.value
    at_bare_charge = -2 * radius**2 * np.exp(-z / lam) / ((1 + radius / lam) * (radius + z))
    at_bare_charge = at_bare_charge * density.layer.wall_charges[0]
    charge_per_potential = _bare_charge(density.system) / at_bare_charge
    charge = charge_per_potential * density.layer.potential(z)
    from_potential = np.abs(charge_per_potential) * density.potential_error(z)
    from_length = np.abs(charge) * z * length.error / lam**2
    return charge, from_potential + from_length


def _from_enclosed_charge(density: Density) -> NumberWithError:
    """Read the charge of a body among real ions off the net charge within ``READING_DISTANCE``.

    Real ions do not screen with exactly Debye's κ, so the result depends on that distance, which
    is part of its definition. In Debye-Hückel theory the fraction of Z within r = R + z is

        (1 + κr) exp(-κz)/(1 + κR) on a sphere,    r K₁(κr)/(R K₁(κR)) on a cylinder.
    """
    system = density.system
    kappa = 1 / system.electrolyte.debye_length
    z = np.array(READING_DISTANCE / kappa)
    inner = kappa * _geometry(system).radius
    outer = inner + READING_DISTANCE
    if system.name == "sphere":
        fraction = math.exp(-READING_DISTANCE) * (1 + outer) / (1 + inner)
    else:  # k1e(x) is exp(x) K₁(x), which does not underflow for a thick cylinder
        fraction = math.exp(-READING_DISTANCE) * outer * k1e(outer) / (inner * k1e(inner))
    scale = _bare_charge(system) / fraction
    return NumberWithError(
        float(scale * density.enclosed_charge(z)), float(scale * density.enclosed_charge_error(z))
    )


def _bare_charge(system: System) -> float:
    """Return the size of a sphere's charge in e, or of a cylinder's in e/nm."""
    assert system.physical, "a reservoir is given in the laboratory's units"
    radius_nm = _geometry(system).radius * system.physical.gouy_chapman_nm
    area = 4 * math.pi * radius_nm**2 if system.name == "sphere" else 2 * math.pi * radius_nm
    return area * system.physical.sigma_e_per_nm2 * abs(system.geometry.charges[0])


def _geometry(system: System) -> Curved:
    """Return the geometry of a system that is known to be a sphere or a cylinder."""
    assert isinstance(system.geometry, Curved)
    return system.geometry
