"""Running a simulation: checking the request, driving the chain, and collecting the result."""

import math
import secrets
import sys
import time
import warnings
from collections.abc import Iterator
from importlib import metadata
from typing import TYPE_CHECKING

import numpy as np

from ...base import limits
from ...base.errors import InputError, SamplingWarning, TCMFError
from ...base.provenance import versions
from ...inputs import support
from ...inputs.physical import PhysicalSystem
from ...output.progress import shows_progress
from ...physics.system import System
from ...physics.systems import Cylinder, Sphere, SystemLike, as_system
from ..pattern.box import fitted_to_box, ions_for_whole_periods, periods_in_box
from ..pattern.plate import PatternedPlate
from .blocks import BLOCKS, Blocks
from .simulation import Simulation, SimulationDiagnostics, period_along_axis

if TYPE_CHECKING:
    from .chain import Chain

COUPLINGS = (1e-3, 1e6)
DEFAULT_IONS = 64
FEWEST_IONS = 4
MOST_IONS = 4096
#: A sweep costs N², so by default a cylinder gets at most this many ions.
MOST_DEFAULT_IONS = 256
#: A sphere's number of ions counts as whole within this, relatively.
WHOLE = 1e-6
#: The least number of sweeps that equilibrate.
LEAST_WARM_UP = 500
#: The compiled chain cannot hear Ctrl-C, so it returns after about this many pairs of ions.
PAIRS_AT_ONCE = 4_000_000


@shows_progress("sweeps")
def simulate(
    xi: SystemLike,
    ions: int | None = None,
    sweeps: int = 20_000,
    seed: int | None = None,
    *,
    progress: limits.Progress | None = None,
) -> Simulation:
    """Simulate point counterions by Metropolis Monte Carlo.

    Plates are periodic in x and y, and a cylinder along its axis.

    Args:
        xi: The coupling Ξ, from 1e-3 to 1e6; a :func:`physical_system`; or a :class:`Plate`,
            :class:`PatternedPlate`, :class:`Slit`, :class:`Sphere` or :class:`Cylinder` without
            a reservoir.
        ions: N, from 4 to 4096; by default 64. The surfaces' area is 2πΞN in all. A sphere
            has its own N, which must be a whole number. A cylinder by default takes as many
            more as make its period twice the outer radius, up to 256. Over a pattern the box must
            hold whole periods, and the default is the nearest N for which it does.
        sweeps: Of N trial moves each. A further tenth, and at least 500, come
            first to equilibrate.
        seed: Fixes the result. By default one is drawn, and recorded.
        progress: Called with the numbers of sweeps done and planned.
    """
    system = _checked_system(xi)
    ions = _number_of_ions(system, ions)
    if isinstance(system, PatternedPlate):
        system = fitted_to_box(system, ions)
    sweeps = limits.integer("sweeps", sweeps, 1000, 10**9)
    if seed is None:
        seed = secrets.randbits(32)
    seed = limits.integer("seed", seed, 0, 2**53 - 1)  # JSON keeps no larger number exactly
    chain_class = _import_chain()

    began = time.perf_counter()
    chain = chain_class(system, ions, np.random.default_rng(seed))
    blocks = Blocks(ions * sweeps, system)
    warm_up = max(sweeps // 10, LEAST_WARM_UP)
    done = 0
    for block, length in _stretches(warm_up, sweeps, longest=max(PAIRS_AT_ONCE // ions**2, 1)):
        x, _, heights, forces = chain.advance(length)
        if block is None:
            chain.accepted = 0
        else:
            blocks.add(block, heights, forces)
            if isinstance(system, PatternedPlate):
                periods = round(periods_in_box(system, ions))
                blocks.add_cosines(block, heights, np.cos(2 * math.pi * periods * x))
        done += length
        if progress:
            progress(done, warm_up + sweeps)

    diagnostics = SimulationDiagnostics(
        equilibration_sweeps=warm_up,
        acceptance=chain.accepted / (ions * sweeps),
        error_growth=blocks.error_growth(),
        seconds=time.perf_counter() - began,
    )
    contact = blocks.contact_density()
    pressure, pressure_error = blocks.pressure() or (None, None)
    result = Simulation(
        model=system,
        ions=ions,
        sweeps=sweeps,
        seed=seed,
        contact_density=contact.value,
        contact_density_error=contact.error,
        pressure=pressure,
        pressure_error=pressure_error,
        diagnostics=diagnostics,
        versions=versions() | {"numba": metadata.version("numba")},
        _bins=blocks.table(),
    )
    if not result.decorrelated:
        message = "the blocks are still correlated, so the errors are too small; run more sweeps"
        warnings.warn(message, SamplingWarning, stacklevel=2)
    return result


def _checked_system(xi: SystemLike) -> System:
    if not isinstance(xi, System | PhysicalSystem):  # its own refusal would offer xi = 0
        limits.number("xi", xi, *COUPLINGS)
    system = as_system(xi)
    limits.number("xi", system.xi, *COUPLINGS)
    support.require("simulate", system.traits)
    return system


def _number_of_ions(system: System, asked: int | None) -> int:
    if isinstance(system, Cylinder):
        return _ions_along_cylinder(system, asked)
    if isinstance(system, Sphere):
        return _ions_around_sphere(system, asked)
    if asked is None and isinstance(system, PatternedPlate):
        filling = ions_for_whole_periods(system, near=DEFAULT_IONS)
        return limits.integer("the number of ions over one period", filling, FEWEST_IONS, MOST_IONS)
    if asked is None:
        return DEFAULT_IONS
    return limits.integer("ions", asked, FEWEST_IONS, MOST_IONS)


def _ions_around_sphere(sphere: Sphere, asked: int | None) -> int:
    whole = round(sphere.ions)
    if not math.isclose(sphere.ions, whole, rel_tol=WHOLE) or asked not in (None, whole):
        raise InputError(
            f"this sphere has {sphere.ions:.8g} counterions; "
            "to simulate it, ions must be that, and whole"
        )
    return limits.integer("the sphere's number of ions", whole, 2, MOST_IONS)


def _ions_along_cylinder(cylinder: Cylinder, asked: int | None) -> int:
    """Choose N, or check it. The period along the axis is in proportion to N.

    In a short period each ion's own copies would fill its hole. So the period must hold four
    spacings √(2πΞ) of the ions on the surface, as that of 16 ions over a plate does.
    """
    xi = cylinder.xi
    per_ion = period_along_axis(xi, cylinder.radius, ions=1)
    fewest = max(math.ceil(4 * math.sqrt(2 * math.pi * xi) / per_ion), FEWEST_IONS)
    if fewest > MOST_IONS:
        raise InputError(
            f"to simulate so thick a cylinder would take {fewest} ions, and {MOST_IONS} is the "
            "most; simulate a plate instead"
        )
    if asked is not None:
        return limits.integer("ions at this cylinder", asked, fewest, MOST_IONS)
    diameter_of_cell = 2 * (cylinder.radius + cylinder.top)
    enough = min(math.ceil(diameter_of_cell / per_ion), MOST_DEFAULT_IONS)
    return max(enough, fewest, DEFAULT_IONS)


def _import_chain() -> type["Chain"]:
    """Load the one module that needs numba."""
    try:
        from .chain import Chain
    except ImportError as error:
        cure = f"{sys.executable} -m pip install numba"
        raise TCMFError(f"{error}; simulating needs the extra [simulate]: {cure}") from None
    return Chain


def _stretches(warm_up: int, sweeps: int, longest: int) -> Iterator[tuple[int | None, int]]:
    """Divide a run into stretches, and yield each one's block and its number of sweeps.

    The block is None while the chain equilibrates.
    """
    lengths: dict[int | None, int] = {None: warm_up}
    for block in range(BLOCKS):
        lengths[block] = (sweeps + block) // BLOCKS  # these add up to all sweeps
    for number, length in lengths.items():
        for start in range(0, length, longest):
            yield number, min(longest, length - start)
