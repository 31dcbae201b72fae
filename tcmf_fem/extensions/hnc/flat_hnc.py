"""Real ions at a sphere or a cylinder, with the correlations that they have at a flat plate.

Correlations act over about a nanometre, and hardly feel the curvature. The mean potential does.

1. HNC is solved at one plate with the same charge density, wall and electrolyte. That gives each
   species' excess chemical potential μ(z), counted from the reservoir's.
2. μ is multiplied by t(z) = R/(R + z) on a sphere of radius R, and by the root of that on a
   cylinder. A screened disturbance thins out by this factor as it spreads from a curved surface.
3. Poisson's equation is solved in the curved geometry, for ions that feel this fixed μ.

This is an approximation without any fitted number, which becomes the plate's HNC as R grows.
It is not the HNC theory of a curved surface. Its error bars are those of the numerics alone.

R, z and the plate's charge density all refer to the counterions' closest approach. So with two
cations of different sizes, the result depends slightly on which of them is named the counterion.
"""

import time
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from ...base.arrays import Array
from ...base.errors import ConvergenceError, InputError
from ...closures.density import Density
from ...closures.interface import Closure, ProfileRequest, Record
from ...inputs.units import Length
from ...physics.curved import Curved
from ...physics.system import System
from ...physics.systems import plate_of
from ...solving.adaptive import RefinementStrategy
from .closure import HypernettedChain
from .density import HncDensity
from .excess import Excess
from .refinement import refine

_HNC = HypernettedChain()


class ThinnedExcess(Excess):
    """The plate's μ times t(z), and the curved layer of ions that feel it."""

    def excess_force(self, z: Array) -> Array:
        """Return the counterions' d(t μ)/dz = t dμ/dz + t μ d(ln t)/dz."""
        geometry = self.system.geometry
        assert isinstance(geometry, Curved)
        # A sphere curves in two directions and a cylinder in one, and each adds -1/2(R + z).
        log_slope = -geometry.curvatures / 2 / (geometry.radius + z)
        return self._thinning(z) * super().excess_force(z) + self.excess_free_energy(z) * log_slope

    def _image(self, z: Array) -> Array:
        """Thin out the part of μ that is due to the ion's near image."""
        return self._thinning(z) * super()._image(z)

    def _without_image(self, species: int, z: Array) -> Array:
        """Thin out the rest of μ."""
        return self._thinning(z) * super()._without_image(species, z)

    def _thinning(self, z: Array) -> Array:
        """Return t, the inverse root of the area at z. Above the top, where μ is 0, it is fixed."""
        return 1 / np.sqrt(self.system.geometry.area(np.minimum(z, self.top)))


class FlatHypernettedChain(Closure):
    """The closure that gives a curved surface the correlations of HNC at a flat plate."""

    name = "flat-hnc"
    lacks = ("decay_length",)  # the far potential is that of a fixed μ, and says nothing of it

    def check(self, system: System, strategy: RefinementStrategy) -> None:
        """Refuse a flat wall, and whatever HNC refuses."""
        if not isinstance(system.geometry, Curved):
            raise InputError(
                'the closure "flat-hnc" is for a sphere or a cylinder; '
                f'at a {system.name}, use "hnc"'
            )
        _HNC.check(system, strategy)

    def tolerance(self, tol: float | None, system: System, strategy: RefinementStrategy) -> float:
        """Take the range and the default of HNC."""
        return _HNC.tolerance(tol, system, strategy)

    def solve(self, request: ProfileRequest) -> Record:
        """Solve the plate finely enough for the curved layer, and keep the plate's record."""
        began = time.perf_counter()
        plate = plate_of(request.system)
        for fraction in (1, 1 / 4, 1 / 16):  # of tol, until the curved layer meets it
            outcome = refine(request._replace(system=plate, tol=fraction * request.tol))
            density = self.density(request.system, outcome.record)
            if density.reached <= request.tol:
                flat = outcome.record
                diagnostics = replace(flat.diagnostics, seconds=time.perf_counter() - began)
                return Record(density.tabulated(flat.heights.z), diagnostics, flat.more)
            if outcome.failure:  # the plate cannot be solved any more finely
                break
        raise ConvergenceError(
            f"asked for tol = {request.tol:g} but reached only {density.reached:.1e}; "
            "ask for a tol above that",
            density.reached,
        )

    def density(self, system: System, record: Record) -> HncDensity:
        """Solve Poisson's equation for each of the plate's resolutions, which gives the errors."""
        return HncDensity.from_record(plate_of(system), record, system, kind=ThinnedExcess)

    def around(
        self,
        density: Density,
        tol: float,
        z0: Length,
        wanted: float | None,
        options: dict[str, Any],
    ) -> NoReturn:
        """Refuse, since the pair functions that were solved are those of the plate."""
        raise InputError(
            'p.solve is not supported in the closure "flat-hnc", which has no pair functions at '
            f"the {density.system.name}; those of a Plate with the same ions come closest"
        )
