"""The HNC closure. It solves for all pairs at once, and not for one test charge at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...base import limits
from ...base.errors import ConvergenceError, InputError
from ...base.threads import one_blas_thread
from ...closures.density import Density
from ...closures.hole import solve_in
from ...closures.interface import Attempt, Closure, ProfileRequest, Record
from ...inputs.units import Length
from ...physics.system import System
from ...solving.adaptive import RefinementStrategy
from ...solving.solution import Solution
from .bulk import bulk_of
from .density import HncDensity
from .equations import TooLargeError
from .neighbours import Neighbours
from .refinement import LOOSEST_TOL, refine

STRONGEST_COUPLING = 1e4
TIGHTEST_TOL = 1e-5
#: The default tolerances, for point ions and for ions with a diameter.
POINTS_TOL = 1e-4
SPHERES_TOL = 1e-3
#: The term τ is a table, which is not smooth enough for a test charge at a tighter tolerance.
TAU_TOL = 1e-4


class HypernettedChain(Closure):
    """The closure in which each ion sees the others as the hypernetted chain arranges them."""

    name = "hnc"
    in_a_row = 4  # neighbours gain from one core, where each starts from the one before

    def check(self, system: System, strategy: RefinementStrategy) -> None:
        """Refuse too strong a coupling, and every choice that concerns the finite elements."""
        super().check(system, strategy)
        if system.xi > STRONGEST_COUPLING:
            raise InputError(
                f'with the closure "hnc", xi must be {STRONGEST_COUPLING:g} or less; '
                f"got {system.xi:g}"
            )
        self._refuse_finite_elements(strategy)

    def results(self, system: System) -> list[str]:
        """Name the single numbers. Without images, the contact theorem adds a check."""
        names = super().results(system)
        if not system.wall.contrast:
            names.append("contact_residual")
        return names

    def tolerance(self, tol: float | None, system: System, strategy: RefinementStrategy) -> float:
        """Check the user's tolerance, or choose the default if none was given."""
        if tol is None:
            return SPHERES_TOL if system.electrolyte.sized else POINTS_TOL
        return limits.number("tol", tol, TIGHTEST_TOL, LOOSEST_TOL, ' with the closure "hnc"')

    @one_blas_thread()
    def prepare(self, system: System) -> None:
        """Solve the reservoir, if there is one."""
        if system.reservoir:
            bulk_of(system.xi, system.electrolyte)

    def solve(self, request: ProfileRequest) -> Record:
        """Find every species' μ, or raise a ConvergenceError if ``tol`` is missed."""
        outcome = refine(request)
        if outcome.failure:
            raise outcome.failure
        return outcome.record

    def attempt_each(self, requests: Iterable[ProfileRequest]) -> Iterator[Attempt]:
        """Solve neighbouring systems in turn, each from the last one that had a solution."""
        start = None
        for request in requests:
            try:
                outcome = refine(request, start)
            except ConvergenceError as failure:
                yield Attempt(None, failure)
                continue
            except TooLargeError as error:
                yield Attempt(None, ConvergenceError(str(error)))
                continue
            start = outcome.coarsest
            attempt = Attempt(outcome.record, outcome.failure)
            del outcome  # its pair functions would add to the memory of the next solve
            yield attempt

    def density(self, system: System, record: Record) -> HncDensity:
        """Rebuild the density and its errors from a record."""
        return HncDensity.from_record(system, record)

    def around(
        self,
        density: Density,
        tol: float,
        z0: Length,
        wanted: float | None,
        options: dict[str, Any],
    ) -> Solution | Neighbours:
        """Find the ions around one at ``z0``. ``tol`` is the profile's, and ``wanted`` the user's.

        For ions with a diameter they are read from the pair functions. For points, finite elements
        solve the test-charge equation with the term τ = ∫ ρ h (c + u). The pair functions are too
        large to store, so they are solved for again at the first call.
        """
        assert isinstance(density, HncDensity)
        system = density.system
        z0 = system.height(z0)
        z = np.array(z0)
        near, _ = system.geometry.fold(z)
        if near > density.best.top:
            raise InputError(f"z0 must be at most {system.shown(density.best.top)} in this profile")
        if system.electrolyte.sized and (options or wanted is not None):
            raise InputError(
                "with a diameter, p.solve reads the profile's pair functions, and takes only z0"
            )
        if density.solved is None:
            density.solved = refine(ProfileRequest(system, tol, RefinementStrategy())).solved
        if system.electrolyte.sized:
            return Neighbours(density, density.solved, z0, tol)

        hole = solve_in(density, max(tol, TAU_TOL), z0, wanted, options, density.solved.tau(z0))
        # With τ, the minimum of the energy is not the chemical potential, so ΔF is the profile's.
        return replace(
            hole,
            excess_free_energy=float(density.excess_free_energy(z)),
            free_energy_error=float(density.free_energy_error(z)),
        )
