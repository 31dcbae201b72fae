"""Poisson-Boltzmann (PB) theory: the closure in which ions feel the mean potential alone."""

import math
import warnings
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Array, NumberWithError
from ..base.errors import InputError, ModelWarning
from ..inputs import support
from ..inputs.units import Length
from ..physics.mean_field import MeanField
from ..physics.system import System
from ..solving.adaptive import RefinementStrategy
from ..solving.solution import Solution
from .density import MEAN_FIELD, Density
from .hole import solve_in
from .interface import Closure, Heights, ProfileDiagnostics, ProfileRequest, Record


class PoissonBoltzmann(Closure):
    """There is no excess chemical potential, so the density follows from the system alone."""

    name = "pb"

    def check(self, system: System, strategy: RefinementStrategy) -> None:
        """Refuse every choice that concerns the finite elements."""
        super().check(system, strategy)
        self._refuse_finite_elements(strategy)

    def warn(self, system: System, strategy: RefinementStrategy) -> None:
        """Warn of what was given and is left out."""
        for note in ignored(system):
            warnings.warn(note, ModelWarning, stacklevel=1)

    def warn_of_validity(self, system: System, strategy: RefinementStrategy) -> None:
        """Say only what is left out. The usual doubts are about correlations."""
        self.warn(system, strategy)

    def tolerance(self, tol: float | None, system: System, strategy: RefinementStrategy) -> float:
        """Take any ``tol`` that another closure takes. The result is the same for all of them."""
        if tol is None:
            return limits.DEFAULT_TOL
        return limits.number("tol", tol, 1e-8, 1e-2, ' with the closure "pb"')

    def solve(self, request: ProfileRequest) -> Record:
        """Solve the layer, which the system keeps. The record has nothing to hold."""
        _ = request.system.poisson_boltzmann
        diagnostics = ProfileDiagnostics.without_mesh(solves=0, most_unknowns=0, seconds=0.0)
        return Record(Heights(*np.zeros((5, 0))), diagnostics, more={})

    def density(self, system: System, record: Record) -> Density:
        """Return the system's own PB layer."""
        return Uncorrelated(system)

    def around(
        self,
        density: Density,
        tol: float,
        z0: Length,
        wanted: float | None,
        options: dict[str, Any],
    ) -> Solution:
        """Solve a test charge in the PB layer, as :func:`solve` does."""
        system = density.system
        if system.electrolyte.sized:
            raise InputError(
                "Poisson-Boltzmann theory has no pair functions; with a diameter, p.solve needs "
                'a plate or a slit with the closure "hnc" and a coupling above 0'
            )
        if system.geometry.unequal:
            raise InputError("p.solve is not supported between unequal plates")
        if support.obstacle("solve", system.traits):
            raise InputError(
                f"p.solve is not supported for a {system.name} with this wall and these ions"
            )
        default_tol = max(tol, limits.tolerance_at(None, system.name))
        return solve_in(density, default_tol, z0, wanted, options)


def ignored(system: System) -> list[str]:
    """Say in a sentence each what PB theory leaves out of this system."""
    notes = []
    if system.wall.contrast:
        notes.append(
            'the closure "pb" ignores image charges, so permittivity_ratio does not change '
            "this profile"
        )
    if system.electrolyte.sized:
        notes.append(
            'the closure "pb" ignores the ions\' sizes, except for how close each comes to a wall'
        )
    return notes


def pressure(slit: System) -> float:
    """Return PB theory's pressure between two plates, Σ n - φ'²/4, less the reservoir's."""
    return _pressure(slit).value


def _pressure(slit: System) -> NumberWithError:
    """Evaluate the pressure at the midplane, where its terms cancel least.

    In a reservoir the ions' term is Σ n_b [exp(-qφ) - 1]. The reservoir is neutral, so Σ n_b qφ = 0
    may be added, which keeps the digits of a small pressure.
    """
    ions = slit.electrolyte
    layer = slit.poisson_boltzmann
    midplane = np.array(slit.top / 2)
    n = np.exp(layer.log_densities(midplane))
    field = abs(float(layer.slope(midplane))) if slit.geometry.unequal else 0.0
    of_ions = n.sum()
    if slit.reservoir:
        energies = ions.charges * layer.potential(midplane)
        excess = np.where(ions.contacts <= midplane, np.expm1(-energies), -1)
        of_ions = ions.bulk @ (excess + energies)

    # An error δφ changes the first term by Σ qn δφ, and the field by about κ δφ.
    screening = math.sqrt(2 * ions.charges**2 @ n)
    sensitivity = abs(ions.charges @ n) + abs(of_ions) + field * (field + screening)
    error = MEAN_FIELD * sensitivity if isinstance(layer, MeanField) else 0.0
    return NumberWithError(float(of_ions - field**2 / 4), float(error))


class NoCorrelations:
    """The excess chemical potential μ = 0, on panels that resolve the layer itself."""

    def __init__(self, system: System) -> None:
        layer = system.poisson_boltzmann
        geometry = system.geometry
        first_edge = 1e-3 * min(system.top, 1)
        #: Above an open plate, ``Density`` adds more.
        self.edges: Array = np.array([0, first_edge])
        if isinstance(layer, MeanField) and (system.reservoir or geometry.bounded):
            self.edges = layer.edges
        elif geometry.bounded:
            self.edges = np.r_[0, np.geomspace(first_edge, geometry.end, 60)]

    def excess_force(self, z: Array) -> Array:
        """Return dμ/dz = 0."""
        return np.zeros(np.shape(z))

    def excess_free_energy(self, z: Array) -> Array:
        """Return μ = 0."""
        return np.zeros(np.shape(z))


class Uncorrelated(Density):
    """The density of PB theory, whose only error is that of Poisson's equation."""

    correlated = False

    def __init__(self, system: System) -> None:
        super().__init__(system, NoCorrelations(system), system.reference)

    def slope_error(self, z: Array) -> Array:
        """Return the error of dφ/dz, which is that of φ over a screening length."""
        return self.potential_error(z) * self._screening(z)

    def force_error(self, z: Array) -> Array:
        """Return the error of the force, which is the mean field."""
        return self.slope_error(z) + super().force_error(z)

    def pressure(self) -> NumberWithError:
        """Return the pressure between two plates."""
        return _pressure(self.system)
