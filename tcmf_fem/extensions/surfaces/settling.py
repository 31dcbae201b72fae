"""Solving each wall alone, which turns a system with laws into one that a closure can solve."""

import math
import warnings
from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from ...base.arrays import NumberWithError
from ...base.errors import ConvergenceError, InputError, ModelWarning
from ...closures.density import Density
from ...closures.interface import Closure, ProfileRequest, Record
from ...closures.lookup import closure_named
from ...inputs.keywords import KEYWORDS, Kind
from ...inputs.physical import COUPLING_RANGE, PhysicalSystem, signed_mv, thermal_mv
from ...physics.system import System
from ...physics.systems import plate_of
from ...solving.adaptive import RefinementStrategy
from .search import ChargeSearch
from .surface import IsolatedWall, Surface

AnySystem = TypeVar("AnySystem", bound=System)

#: The search for a given potential starts at no higher coupling than this, which is below the
#: maximum of |ψ|. Poisson-Boltzmann theory's charge may be too high to be solved at all.
HIGHEST_FIRST_COUPLING = 10
#: Hardly any real surface carries more than this charge, in e/nm².
HIGHEST_REAL_SIGMA = 10

SECOND_CHARGE = (
    "with multivalent ions the potential has a maximum in sigma, so a second, larger charge "
    "may give the same potential; this is the smaller one"
)


def settled_alone(closure: Closure, request: ProfileRequest) -> tuple[System, Record]:
    """Find the charge of one surface. Return the system in its units, and the solve at it."""
    (surface,) = request.system.surfaces
    wall = _SingleWallSolver(surface, closure, request)
    surface = wall.settled()
    return wall.system.changed(surfaces=(surface,)), wall.record


def settled_pair(closure: Closure, request: ProfileRequest) -> System:
    """Solve each of two plates alone, and take the reduced units from the first one's charge."""
    system = request.system
    surfaces: list[Surface] = []
    for surface in system.surfaces:
        if surface.has_law and not (surface.alone and surface.alone.closure == closure.name):
            is_first = not surfaces
            alone = request._replace(system=plate_of(system))
            wall = _SingleWallSolver(surface, closure, alone, keep_units=not is_first)
            surface = wall.with_regulation(wall.settled())
            if is_first and surface.sigma is None:
                system = in_units_of(system, surface.alone.sigma if surface.alone else 0)
        surfaces.append(surface)
    return system.changed(surfaces=tuple(surfaces))


def in_units_of(system: AnySystem, sigma: float) -> AnySystem:
    """Express a system in the reduced units of this σ, or of the least that the solvers take."""
    units = _units(system)
    least = units.sigma_e_per_nm2 * COUPLING_RANGE[0] / units.xi
    sigma = max(abs(sigma), least)
    factor = sigma / units.sigma_e_per_nm2
    lengths = {}
    for name in (field.name for field in fields(system)):
        if name in KEYWORDS and KEYWORDS[name].kind is Kind.LENGTH and getattr(system, name):
            lengths[name] = factor * getattr(system, name)
    physical = replace(units, sigma_e_per_nm2=sigma)
    return system.changed(xi=physical.xi if system.xi else 0.0, physical=physical, **lengths)


def _units(system: System) -> PhysicalSystem:
    assert system.physical, "a law is given in the laboratory's units"
    return system.physical


class _SingleWallSolver:
    """One wall in the electrolyte, solved at one fixed charge after another.

    Searches run in x = asinh(σ/σ₀), in which PB theory's potential is about linear. σ₀ is the
    charge at which the layer turns nonlinear.

    Args:
        keep_units: For a second wall, whose charge may be zero. The reduced units are then those
            of the larger of the two walls' charges.
    """

    #: Those of the last solve.
    system: System
    record: Record
    _density: Density

    def __init__(
        self, surface: Surface, closure: Closure, request: ProfileRequest, keep_units: bool = False
    ) -> None:
        self._surface = replace(surface, alone=None, alone_in_pb=None)
        self._closure = closure
        self._request = request
        self._units = units = _units(request.system)
        self._least_unit = units.sigma_e_per_nm2 if keep_units else 0.0
        # Far below σ₀ = κ/(2π q l_B), the layer is that of Debye and Hückel.
        self._nonlinear_sigma = units.sigma_e_per_nm2 / request.system.electrolyte.debye_length
        #: The best guess so far of dψ/dx.
        self._slope = 2 * units.potential_mv

    def settled(self) -> Surface:
        """Solve the wall in PB theory, and from there in the closure."""
        surface = self._surface
        # Sites start at x = ±1, and a given potential at the x that is linear in it.
        start = surface.sign if surface.potential is None else surface.potential / self._slope
        in_pb = self._solve_in(closure_named("pb"), start)
        if self._closure.name == "pb":
            _warn_of_unreal_charge(surface, in_pb.sigma)
            return replace(surface, alone=in_pb, alone_in_pb=in_pb)

        sigma = in_pb.sigma
        if surface.potential is not None:
            highest = self._units.sigma_e_per_nm2 * HIGHEST_FIRST_COUPLING / self._units.xi
            sigma = math.copysign(min(abs(sigma), highest), sigma)
        alone = self._solve_in(self._closure, self._x(sigma))
        _warn_of_unreal_charge(surface, alone.sigma)
        if _may_have_second_charge(self.system, surface, self._closure.name):
            warnings.warn(SECOND_CHARGE, ModelWarning, stacklevel=1)
        return replace(surface, alone=alone, alone_in_pb=in_pb)

    def with_regulation(self, surface: Surface) -> Surface:
        """Add what a wall needs in a slit, and refuse one that would be unstable there.

        With the regulation p, the charge answers a change of potential through an inner
        capacitance C_I = C_D (1 - p)/p, where C_D is that of the diffuse layer in PB theory.
        The ``gain`` is the factor by which that answer amplifies an error.
        """
        assert surface.alone and surface.alone_in_pb
        if surface.regulation in (None, 1):  # it has sites, or a fixed charge
            return surface
        capacitance = self._capacitance(surface.alone_in_pb.sigma)
        in_pb = replace(surface.alone_in_pb, capacitance=capacitance)
        if self._closure.name == "pb":
            return replace(surface, alone=in_pb, alone_in_pb=in_pb)

        alone = surface.alone
        capacitance = self._capacitance(alone.sigma)
        # This is C_D dψ/dσ, which would be 1 without correlations.
        response = capacitance * self._potential_slope(alone)
        p = surface.regulation or 0.0
        stability = p + (1 - p) * response  # (1/C_I + dψ/dσ) (1 - p) C_D
        if stability <= 0:
            raise InputError(
                f"with regulation {p:g}, a wall of {alone.sigma:.3g} e/nm² is unstable in this "
                "electrolyte, since its potential falls as its charge grows; "
                f"regulation must be above {math.ceil(100 * response / (response - 1)) / 100:g}"
            )
        alone = replace(alone, capacitance=capacitance, gain=max(1 / stability, 1))
        return replace(surface, alone=alone, alone_in_pb=in_pb)

    def _solve_in(self, closure: Closure, start: float) -> IsolatedWall:
        """Find the wall's charge, unless that is given, and its potential at closest approach."""
        surface = self._surface

        def potential_at(sigma: float) -> NumberWithError:
            self._solve(closure, sigma)
            return self._potential(surface.shear_plane or 0.0)

        if surface.sigma is None:
            kt_mv = thermal_mv(self._units)
            search = ChargeSearch(surface, potential_at, self._nonlinear_sigma, kt_mv, self._slope)
            sigma, sigma_error = search.run(start)
            self._slope = search.last_slope
        else:
            sigma, sigma_error = surface.sigma, 0.0
            self._solve(closure, sigma)
        potential, potential_error = self._potential(0.0)
        return IsolatedWall(closure.name, sigma, potential, sigma_error, potential_error)

    def _solve(self, closure: Closure, sigma: float) -> None:
        """Solve the wall at a fixed charge, in the reduced units of that charge."""
        system = in_units_of(self._request.system, max(abs(sigma), self._least_unit))
        system = system.changed(surfaces=(Surface(sigma=sigma),))
        if system.xi > COUPLING_RANGE[1]:
            message = "no charge that the solvers can take gives so high a potential"
            if self._surface.shear_plane:
                message += "; at a shear plane, the potential levels off as the charge grows"
            raise InputError(message)
        request = self._request._replace(system=system)
        if closure.name == "pb":  # it has no test charge, and so takes no term or kind of cell
            request = request._replace(strategy=RefinementStrategy())
        try:
            closure.check(system, request.strategy)
            self.record = closure.solve(request)
        except (InputError, ConvergenceError) as error:
            is_searched = self._surface.sigma is None
            task = "in the search for the surface's charge" if is_searched else "at one wall alone"
            error.args = (f"{task}, at sigma = {sigma:.3g} e/nm²: {error}",)
            raise
        self.system = system
        self._density = closure.density(system, self.record)

    def _potential(self, nanometres: float) -> NumberWithError:
        """Return the last solve's potential in mV, so far beyond the closest approach."""
        units = _units(self.system)
        z = np.array(nanometres / units.gouy_chapman_nm)
        potential = self._density.layer.potential(z) * signed_mv(units)
        error = self._density.potential_error(z) * units.potential_mv
        return NumberWithError(float(potential), float(error))

    def _x(self, sigma: float) -> float:
        return math.asinh(sigma / self._nonlinear_sigma)

    def _sigma(self, x: float) -> float:
        return self._nonlinear_sigma * math.sinh(x)

    def _capacitance(self, sigma: float) -> float:
        """Return C_D = dσ/dψ in PB theory, by a central difference. Its solves are exact."""
        sigmas = [self._sigma(self._x(sigma) + step) for step in (-1e-4, 1e-4)]
        potentials = []
        for each in sigmas:
            self._solve(closure_named("pb"), each)
            potentials.append(self._potential(0.0).value)
        return (sigmas[1] - sigmas[0]) / (potentials[1] - potentials[0])

    def _potential_slope(self, alone: IsolatedWall) -> float:
        """Return dψ/dσ in the closure, from one more solve at a slightly higher charge."""
        step = math.copysign(0.05, alone.sigma)  # in x; a closure's errors would spoil a short one
        higher = self._sigma(self._x(alone.sigma) + step)
        self._solve(self._closure, higher)
        return (self._potential(0.0).value - alone.potential) / (higher - alone.sigma)


def notes_on_laws(system: System, closure: str) -> list[str]:
    """Say what the reader of a profile must know about its walls' laws."""
    notes = []
    if any(_may_have_second_charge(system, surface, closure) for surface in system.surfaces):
        notes.append(SECOND_CHARGE)
    if system.name == "slit":
        notes.append("the reduced units are those of the first plate alone")
    elif closure != "pb":
        notes.append("the columns of Poisson-Boltzmann theory are for the same charge")
    charge = system.geometry.charges[0]
    if charge < 0:
        notes.append(
            "the charge has the opposite sign to the potential, since the ions polarise even "
            "a neutral wall; the counterions are still those that the potential attracts"
        )
    if abs(charge) < 1:
        notes.append(
            "the charge is too small to set the reduced units, which are those of xi = 0.001"
        )
    return notes


def _warn_of_unreal_charge(surface: Surface, sigma: float) -> None:
    """Warn if the charge that a law has given is too high to be believed."""
    if surface.sigma is None and abs(sigma) > HIGHEST_REAL_SIGMA:
        message = (
            f"the charge that was found, {sigma:.3g} e/nm², is beyond that of a real surface, "
            f"which has at most about {HIGHEST_REAL_SIGMA} e/nm²"
        )
        if surface.potential is not None:
            message += "; potential is that across the diffuse layer, not an electrode's voltage"
        warnings.warn(message, ModelWarning, stacklevel=1)


def _may_have_second_charge(system: System, surface: Surface, closure: str) -> bool:
    """Tell whether a given potential is at a wall that attracts correlated multivalent ions."""
    if not surface.potential or closure == "pb":
        return False
    units = _units(system)
    attracts_counterions = surface.sign == units.sign
    return (units.valence if attracts_counterions else system.coion_valence or 1) > 1
