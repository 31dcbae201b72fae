"""The single numbers that a profile reports, each with its error."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..closures.density import Density
from .far_field import decay_length, effective_charge


class Result(NamedTuple):
    compute: Callable[[Density], tuple[float, float]]
    meaning: str
    needs: str  #: what a profile must have for it
    #: The attribute of a physical system that converts it, and the unit.
    physical: tuple[str, str] | None = None
    has_error: bool = True  #: or else it is exact, a verdict, or has the contact density's


def _density_at(d: Density, z: float) -> tuple[float, float]:
    n = np.exp(d.log_density(np.array(z)))
    return float(n), float(n * np.expm1(d.log_density_error(np.array(z))))


def _distance_from_pb(d: Density) -> tuple[float, float]:
    def gap(z: Array) -> Array:
        return np.abs(np.exp(d.log_density(z)) - np.exp(d.system.reference.log_density(z)))

    z = np.r_[0, d.points[d.points > 0]]
    k = int(gap(z).argmax())
    z = np.linspace(z[max(k - 1, 0)], z[min(k + 1, len(z) - 1)], 501)
    return float(gap(z).max()), _density_at(d, z[gap(z).argmax()])[1] + 1e-8 * float(gap(z).max())


def _log_c0(d: Density) -> tuple[float, float]:
    """A layer that makes its own mean field needs no normalising."""
    return d.log_c0, 0.0 if d.relaxed else float(d.log_density_error(np.array(math.inf)))


def _self_force(d: Density) -> tuple[float, float]:
    force = d.system.reference.slope(d.points) + d.excess_force(d.points)
    return float(np.sum(d.ions * (force - 1))) if d.system.xi else 0.0, _density_at(d, 0)[1]


def _contact_pressure(d: Density) -> tuple[float, float]:
    """The contact theorem: all ions at their closest approach, less the field's pull."""
    total, error = _density_at(d, 0)
    for k, z in list(enumerate(d.system.electrolyte.contacts))[1:]:
        n = float(np.exp(d.layer.log_densities(np.array(z))[k])) * (z < d.system.geometry.end)
        total, error = total + n, error + n * float(d.log_densities_error(np.array(z))[k])
    return float(total - 1 - d.bulk_pressure), float(error)


def _contact_residual(d: Density) -> tuple[float, float]:
    return _contact_pressure(d)[0] - (d.pressure()[0] if d.system.geometry.bounded else 0), math.nan


def _adsorbed(d: Density) -> tuple[float, float]:
    """By neutrality its error is that of the other ions' excess, which decays with φ."""
    excess = d.ions - d.weights * d.system.electrolyte.bulk[0] * (d.points > 0)
    others = d.weights * d.layer.salt(d.points) * np.abs(d.layer.potential(d.points)).clip(max=1)
    error = float(d.potential_error(np.zeros(()))) * float(np.abs(excess).sum() + others.sum())
    if d.system.electrolyte.sized:  # every species then has correlations, and errors, of its own
        error += float(
            np.sum(d.ions * d.log_density_error(d.points) * (d.points < d.curve.edges[-1]))
        )
    return float(excess.sum()), error


def _overcharged(d: Density) -> tuple[bool, float]:
    """By more than the field's own error."""
    return bool((d.layer.slope(d.points) < -d.slope_error(d.points)).any()), math.nan


def _surface_potential(d: Density) -> tuple[float, float]:
    return float(d.layer.potential(np.zeros(()))), float(d.potential_error(np.zeros(())))


_MOLAR, _NM = ("density_mol_per_l", "mol/L"), ("gouy_chapman_nm", "nm")
_OPEN, _SLIT, _SALT = "one plate with counterions alone", "two plates", "a reservoir"
_COLLOID = "a sphere in a reservoir, and the standard equation"
RESULTS = {
    "contact_density": Result(lambda d: _density_at(d, 0), "n(0)", "", _MOLAR),
    "log_c0": Result(_log_c0, "n -> c0/(1+z)^2 far from the plate", _OPEN),
    "self_force": Result(
        _self_force,
        "kT/mu per ion; n(0) - 1, which should be 0 without images",
        _OPEN,
        has_error=False,
    ),
    "b": Result(
        lambda d: (getattr(d.layer, "b", 1.0), d.b_error),
        "mu; n -> 1/(z+b)^2 far from the plate",
        f"{_OPEN}, the standard equation, and a closure other than the paper's",
        _NM,
    ),
    "pressure": Result(
        lambda d: d.pressure(),
        "2 pi l_B sigma^2 kT; positive is repulsive",
        f'{_SLIT}, and the closure "hnc" if they are dielectric',
        ("pressure_pa", "Pa"),
    ),
    "contact_pressure": Result(
        _contact_pressure,
        "from the contact theorem; an exact theory gives the same",
        f"{_SLIT} without images",
    ),
    "contact_residual": Result(
        _contact_residual,
        "of the contact theorem, which HNC obeys but for the numerics",
        'the closure "hnc", and no images',
        has_error=False,
    ),
    "midplane_density": Result(
        lambda d: _density_at(d, d.system.geometry.mirror), "n(d/2)", _SLIT, _MOLAR
    ),
    "edge_density": Result(
        lambda d: _density_at(d, d.system.top),
        "n at the cell's edge: the osmotic pressure",
        "a sphere in a cell",
        _MOLAR,
    ),
    "adsorbed": Result(
        _adsorbed, "the share of the surface's charge that counterions cancel", _SALT
    ),
    "overcharged": Result(
        _overcharged, "whether the field reverses anywhere", _SALT, has_error=False
    ),
    "surface_potential": Result(
        _surface_potential, "kT per counterion", _SALT, ("potential_mv", "mV")
    ),
    "debye_length": Result(
        lambda d: (d.system.electrolyte.debye_length, math.nan),
        "mu; of all ions in the reservoir",
        _SALT,
        _NM,
        False,
    ),
    "effective_charge": Result(
        effective_charge, "e; negative if the sphere's charge is inverted", _COLLOID
    ),
    "decay_length": Result(
        decay_length, "mu; of the far potential, and of effective_charge", _COLLOID, _NM
    ),
    "distance_from_pb": Result(_distance_from_pb, "the largest gap to Poisson-Boltzmann's n", ""),
}
#: These rest on how the standard equation behaves far from the surface.
FAR_FIELD = ("b", "effective_charge", "decay_length")
