"""The single numbers that a profile reports, each with its error."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..physics.mean_field import MeanField
from ..physics.system import System
from .density import Density


class Result(NamedTuple):
    compute: Callable[[Density], tuple[float, float]]
    meaning: str
    #: The attribute of a physical system that converts it, and the unit.
    physical: tuple[str, str] | None = None


def _density_at(d: Density, z: float) -> tuple[float, float]:
    n = np.exp(d.log_density(np.array(z)))
    return float(n), float(n * np.expm1(d.log_density_error(np.array(z))))


def _ion_errors(d: Density) -> np.ndarray:
    return d.ions * d.log_density_error(d.points)


def _distance_from_pb(d: Density) -> tuple[float, float]:
    z = np.r_[0, d.points.ravel()]

    def gap(z: np.ndarray) -> np.ndarray:
        return np.abs(np.exp(d.log_density(z)) - np.exp(d.system.reference.log_density(z)))

    k = int(gap(z).argmax())
    z = np.linspace(z[max(k - 1, 0)], z[min(k + 1, len(z) - 1)], 501)
    return float(gap(z).max()), _density_at(d, z[gap(z).argmax()])[1] + 1e-8 * float(gap(z).max())


def _self_force(d: Density) -> tuple[float, float]:
    force = d.system.reference.slope(d.points) + d.excess_force(d.points)
    return float(np.sum(d.ions * (force - 1))) if d.system.xi else 0.0, _density_at(d, 0)[1]


def _b(d: Density) -> tuple[float, float]:
    return (d.layer.b, d.b_error) if isinstance(d.layer, MeanField) else (1.0, 0.0)


def _pressure(d: Density) -> tuple[float, float]:
    """The ions' flux through the midplane, and each ion's pull on its hole beyond it."""
    n, error = _density_at(d, d.system.mirror)
    pull, pull_error = d.curve.pull_across(d.points)
    errors = d.ions * pull_error + 2 * _ion_errors(d) * np.abs(pull)
    return n + float(np.sum(d.ions * pull)), error + float(errors.sum())


def _contact_pressure(d: Density) -> tuple[float, float]:
    n, error = _density_at(d, 0)
    return n - 1, error


def _adsorbed(d: Density) -> tuple[float, float]:
    """By neutrality its error is that of the other ions' excess, which decays with φ."""
    assert d.system.reservoir
    excess = d.ions - d.weights * d.system.reservoir.counterions
    others = d.weights * d.layer.salt(d.points) * np.abs(d.layer.potential(d.points)).clip(max=1)
    error = float(d.potential_error(np.zeros(())))
    return float(excess.sum()), error * float(np.abs(excess).sum() + others.sum())


def _overcharged(d: Density) -> tuple[bool, float]:
    """By more than the field's own error."""
    return bool((d.layer.slope(d.points) < -d.slope_error(d.points)).any()), math.nan


def _surface_potential(d: Density) -> tuple[float, float]:
    return float(d.layer.potential(np.zeros(()))), float(d.potential_error(np.zeros(())))


def _debye_length(d: Density) -> tuple[float, float]:
    assert d.system.reservoir
    return d.system.reservoir.debye_length, math.nan


_MOLAR, _NM = ("density_mol_per_l", "mol/L"), ("gouy_chapman_nm", "nm")

#: An error of NaN stands for none: the value is exact, or is a verdict.
RESULTS = {
    "contact_density": Result(lambda d: _density_at(d, 0), "n(0)", _MOLAR),
    "log_c0": Result(
        lambda d: (d.log_c0, float(d.log_density_error(np.array(math.inf)))),
        "n -> c0/(1+z)^2 far from the plate",
    ),
    "self_force": Result(_self_force, "kT/mu per ion; n(0) - 1, which should be 0 without images"),
    "b": Result(_b, "mu; n -> 1/(z+b)^2 far from the plate", _NM),
    "pressure": Result(
        _pressure, "2 pi l_B sigma^2 kT; positive is repulsive", ("pressure_pa", "Pa")
    ),
    "contact_pressure": Result(_contact_pressure, "n(0) - 1; an exact theory would give the same"),
    "midplane_density": Result(lambda d: _density_at(d, d.system.mirror), "n(d/2)", _MOLAR),
    "edge_density": Result(
        lambda d: _density_at(d, d.system.top), "n at the cell's edge: the osmotic pressure", _MOLAR
    ),
    "adsorbed": Result(_adsorbed, "the share of the plate's charge that counterions cancel"),
    "overcharged": Result(_overcharged, "whether the field reverses anywhere"),
    "surface_potential": Result(_surface_potential, "kT per counterion", ("potential_mv", "mV")),
    "debye_length": Result(_debye_length, "mu; of all ions in the reservoir", _NM),
    "distance_from_pb": Result(_distance_from_pb, "the largest gap to Poisson-Boltzmann's n"),
}


def reported(system: System, closure: str) -> list[str]:
    """Those that mean something for a system. The paper's tail has no b."""
    names = ["contact_density", *system.results, "distance_from_pb"]
    return [name for name in names if (name, closure) != ("b", "paper")]
