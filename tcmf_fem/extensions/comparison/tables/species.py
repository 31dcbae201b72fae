"""Which of a system's ions a table is of.

A system names its ions by their roles, and does not keep the sign of its surface. A table that
names an ion by its charge, as Cl-, is taken to be at a negative surface unless it plainly is not.
"""

from dataclasses import replace

import numpy as np

from ....base.arrays import Array
from ....base.errors import InputError
from ....physics.system import System
from .labels import BULK, COUNTERIONS, ColumnLabel
from .measurements import Measurements


def of_its_species(data: Measurements, column: ColumnLabel, system: System) -> Measurements:
    """Find the ions that the density's column names, and turn a g(r) into their density."""
    if column.charge and system.reservoir:
        return _by_charge(data, column, system)
    if column.species == "coions" and not system.reservoir:
        raise InputError(
            f"the column {column.text!r} holds co-ions, and this {system.name} has none; "
            "give its salt or concentration"
        )
    return _as_species(data, column.species, system)


def pb_density(system: System, species: str, z: Array) -> Array:
    """Return a species' density in Poisson-Boltzmann theory."""
    layer = system.poisson_boltzmann
    if species == COUNTERIONS:
        return np.exp(layer.log_density(z))
    chosen = [ion.name == species for ion in system.electrolyte.species]
    return np.exp(layer.log_densities(z)[chosen]).sum(axis=0)


def _by_charge(data: Measurements, column: ColumnLabel, system: System) -> Measurements:
    """Find an ion's role from its charge, and note the sign of the surface that was taken."""
    assert system.physical
    has_counterions_valence = abs(column.charge) == system.physical.valence
    attracted = _as_species(data, COUNTERIONS if has_counterions_valence else "cations", system)
    repelled = _as_species(data, "coions", system)
    if column.charge > 0:
        at_negative, at_positive = attracted, repelled
    else:
        at_negative, at_positive = repelled, attracted

    # A positive surface must bring the table twice as near to Poisson-Boltzmann theory.
    looks_positive = 2 * _misfit(at_positive, system) < _misfit(at_negative, system)
    # Repelling images can thin out counterions until they look like co-ions.
    may_be_images = column.charge > 0 and system.wall.contrast > 0
    if looks_positive and not may_be_images:
        return at_positive.noted("the surface is taken as positive, to suit these ions' density")
    return at_negative.noted("the surface is taken as negative")


def _as_species(data: Measurements, species: str, system: System) -> Measurements:
    """Take a table for one species. Without a salt of another kind, cations are the counterions."""
    ions = system.electrolyte.species
    if species not in [ion.name for ion in ions]:
        species = COUNTERIONS
    data = replace(data, species=species)
    bulk = sum(ion.bulk for ion in ions if ion.name == species)
    for role, source in data.columns.items():
        if source["unit"] == BULK:
            data = replace(data, **{role: bulk * getattr(data, role)})
    return data


def _misfit(data: Measurements, system: System) -> float:
    """Return Σ |ln(n/n_PB)| over the rows that have ions."""
    occupied = (data.density > 0) & np.isfinite(data.z)
    z = data.z[occupied].clip(0, system.top)
    mean_field = pb_density(system, data.species, z) + np.finfo(float).tiny
    return float(np.abs(np.log(data.density[occupied]) - np.log(mean_field)).sum())
