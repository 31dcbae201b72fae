"""The closures over a pattern: Poisson-Boltzmann theory, the paper's, and the self-consistent."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...base import limits
from ...base.errors import ConvergenceError, InputError
from ...closures.density import Density
from ...closures.hole import solve_in
from ...closures.interface import Closure, ProfileRequest, Record
from ...closures.lookup import closure_named
from ...inputs.units import Length
from ...physics.system import System
from ...solving.adaptive import TRIANGLES, RefinementStrategy
from ...solving.solution import Solution
from .density import PatternDensity
from .errors import LayerErrors
from .layer import elements_in_z, solve_layer
from .plate import FULL_DECAY, FULL_DEGREE, PatternedPlate, poisson_boltzmann_layer
from .stages import Stages, restore_layer

#: ``tol`` bounds the relative error of n at every point.
DEFAULT_TOL = 1e-2
TIGHTEST_TOL, LOOSEST_TOL = 1e-4, 0.1
TIGHTEST_PB_TOL = 1e-6


def checked_over_pattern(
    plate: System, name: str, strategy: RefinementStrategy
) -> tuple[System, Closure]:
    """Return the plate without any test charge's place, and its closure of this name."""
    assert isinstance(plate, PatternedPlate)
    closure = PatternClosure(name)
    closure.check(plate, strategy)
    return replace(plate, x0=None, y0=None), closure


class PatternClosure(Closure):
    """One of "pb", "paper" and "self-consistent". The first needs no test charge."""

    def __init__(self, name: str) -> None:
        if name in ("hnc", "flat-hnc"):
            raise InputError(
                f'the closure "{name}" is not supported with a pattern; use "self-consistent"'
            )
        vars(self).update(name=limits.choice("closure", name, ("pb", "paper", "self-consistent")))
        self._own_field = name == "self-consistent"

    def check(self, system: System, strategy: RefinementStrategy) -> None:
        """Refuse triangles and changed equations, which only single solves take."""
        if strategy.cells == TRIANGLES or not strategy.method.standard:
            what = "triangles" if strategy.method.standard else "a term or edited forms"
            raise InputError(f"the profile of a pattern with {what} is not supported")

    def results(self, system: System) -> list[str]:
        """Name the single numbers. Only the paper's closure normalises its density."""
        lacking = ["b", "self_force"] if self.name == "paper" else ["b", "self_force", "log_c0"]
        usual = [name for name in super().results(system) if name not in lacking]
        return [*usual, "contact_residual"]

    def tolerance(self, tol: float | None, system: System, strategy: RefinementStrategy) -> float:
        """Check the tolerance, or choose the default."""
        if tol is None:
            return DEFAULT_TOL
        tightest = TIGHTEST_PB_TOL if self.name == "pb" else TIGHTEST_TOL
        return limits.number("tol", tol, tightest, LOOSEST_TOL, " for this profile of a pattern")

    def solve(self, request: ProfileRequest) -> Record:
        """Find μ at every place and height."""
        if self.name != "pb" and request.system.xi:
            return Stages(request, own_field=self._own_field).record()

        record = closure_named("pb").solve(request)
        if request.tol < TIGHTEST_TOL:  # the layer has one resolution, which meets any looser tol
            density = self.density(request.system, record)
            reached = float(density.local_log_density_error(density.points).max())
            if reached > request.tol:
                message = f"asked for tol = {request.tol:g}, but this layer has only {reached:.1e}"
                raise ConvergenceError(message, reached)
        return record

    def density(self, system: System, record: Record) -> PatternDensity:
        """Rebuild the layer. Without μ it is the plate's own, with errors from a coarser one."""
        assert isinstance(system, PatternedPlate)
        if self.name != "pb" and system.xi:
            layer = restore_layer(system, record, own_field=self._own_field)
            stored = {name: np.array(values) for name, values in record.more["errors"].items()}
            return PatternDensity(system, layer, LayerErrors(**stored), self.name)

        layer = poisson_boltzmann_layer(system.period, system.amplitude, system.depth)
        cosines = system.cosines_for(FULL_DECAY - 3)
        axis = elements_in_z(system.finest_scale, FULL_DEGREE - 1)
        coarser = solve_layer(cosines, system.charge(cosines), axis, start=layer)
        return PatternDensity(system, layer, LayerErrors.between(layer, coarser), "pb")

    def around(
        self,
        density: Density,
        tol: float,
        z0: Length,
        wanted: float | None,
        options: dict[str, Any],
    ) -> Solution:
        """Solve one more test charge in the profile's background, averaged over rings."""
        assert isinstance(density, PatternDensity)
        options = dict(options)
        around = density.seen_from(options.pop("x0", None), options.pop("y0", None))
        return solve_in(around, tol, z0, wanted, options)
