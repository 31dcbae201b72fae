"""Running a simulation."""

import math
import secrets
import sys
import time
import warnings
from collections.abc import Iterator
from importlib import metadata
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Array
from ..base.errors import InputError, SamplingWarning, TCMFError
from ..base.provenance import versions
from ..output.progress import shows_progress
from ..physics import support
from ..physics.physical import PhysicalSystem
from ..physics.system import System
from ..physics.systems import SystemLike, as_system
from .blocks import BLOCKS, Blocks
from .ewald import table
from .simulation import Simulation, SimulationDiagnostics


@shows_progress("sweeps")
def simulate(
    xi: SystemLike,
    ions: int | None = None,
    sweeps: int = 20_000,
    seed: int | None = None,
    *,
    progress: limits.Progress | None = None,
) -> Simulation:
    """Metropolis Monte Carlo of point counterions. Plates are periodic in x and y.

    Args:
        xi: The coupling Ξ, from 1e-3 to 1e6; a :func:`physical_system`; or a :class:`Plate`
            without a reservoir, a :class:`Slit` or a :class:`Sphere`.
        ions: N, from 4 to 4096; by default 64. The plates' area is 2πΞN in all. A sphere
            has its own N, which must be a whole number.
        sweeps: Of N trial moves each. A further tenth, and at least 500, come
            first to equilibrate.
        seed: Fixes the result. By default one is drawn, and recorded.
        progress: Called with the numbers of sweeps done and planned.
    """
    if not isinstance(xi, System | PhysicalSystem):
        limits.number("xi", xi, 1e-3, 1e6)
    system = as_system(xi)
    xi, ions = limits.number("xi", system.xi, 1e-3, 1e6), _count(system, ions)
    sweeps = limits.integer("sweeps", sweeps, 1000, 10**9)
    seed = secrets.randbits(32) if seed is None else limits.integer("seed", seed, 0, 2**53 - 1)
    try:
        from . import chain
    except ImportError as error:
        cure = f"{sys.executable} -m pip install numba"
        raise TCMFError(f"{error}; simulating needs the extra [simulate]: {cure}") from None

    began, rng = time.perf_counter(), np.random.default_rng(seed)
    box, state, energies = first_state(system, ions, rng)
    warm_up, blocks = max(sweeps // 10, 500), Blocks(ions * sweeps, system)
    done = accepted = 0
    for block, count in _stretches(warm_up, sweeps, longest=max(4_000_000 // ions**2, 1)):
        heights, forces, moved = chain.advance(table(), box, state, energies, rng, count)
        if block is not None:
            blocks.add(block, heights, forces)
            accepted += moved
        done += count
        if progress:
            progress(done, warm_up + sweeps)

    seconds = time.perf_counter() - began
    how = SimulationDiagnostics(warm_up, accepted / (ions * sweeps), blocks.error_growth(), seconds)
    made_by = versions() | {"numba": metadata.version("numba")}
    contact = blocks.contact_density()
    pressure = blocks.pressure() if len(system.geometry.plates) == 2 else (None, None)
    result = Simulation(
        xi,
        ions,
        sweeps,
        seed,
        *contact,
        blocks.table(),
        how,
        system.physical,
        made_by,
        system,
        pressure[0],
        pressure[1],
    )
    if not result.decorrelated:
        message = "the blocks are still correlated, so the errors are too small; run more sweeps"
        warnings.warn(message, SamplingWarning, stacklevel=2)
    return result


def first_state(system: System, ions: int, rng: np.random.Generator) -> tuple[Any, Array, Array]:
    """The box, the ions at random places in it, and the energy of each pair."""
    from . import chain

    xi, spherical, wall = system.xi, system.chart.curved, system.wall
    plates = len(system.geometry.plates)
    side = math.sqrt(2 * math.pi * xi * ions / plates)
    side = system.chart.bounds.radius / math.pi if spherical else side
    field, top = (2 - plates) * (1 + wall.contrast), min(system.top, chain.OPEN)
    box = chain.Box(xi, side, top, field, wall.contrast, wall.gap, spherical)
    state = np.c_[rng.random((ions, 2)), rng.exponential(size=ions)]
    state[:, 2] %= box.top
    state[::2, 2] = system.top - state[::2, 2] if plates == 2 else state[::2, 2]
    energies = np.empty((ions, ions))
    for (x, y, z), row in zip(state, energies, strict=True):
        chain.potentials(table(), box, state, x, y, z, row)
    np.fill_diagonal(energies, 0)
    return box, state, energies


def _count(system: System, ions: Any) -> int:
    support.require("simulate", system.traits)
    if (own := getattr(system, "ions", None)) is None:
        return limits.integer("ions", 64 if ions is None else ions, 4, 4096)
    if abs(own - round(own)) > 1e-6 * own or ions not in (None, round(own)):
        raise InputError(
            f"this sphere has {own:.8g} counterions; to simulate it, ions must be that, and whole"
        )
    return limits.integer("the sphere's number of ions", round(own), 2, 4096)


def _stretches(warm_up: int, sweeps: int, longest: int) -> Iterator[tuple[int | None, int]]:
    """A block, None while equilibrating, and sweeps for it: few enough that Ctrl-C is heard."""
    lengths = [(k, (sweeps + k) // BLOCKS) for k in range(BLOCKS)]
    for block, length in [(None, warm_up), *lengths]:
        for start in range(0, length, longest):
            yield block, min(longest, length - start)
