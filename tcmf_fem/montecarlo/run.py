"""Running a simulation."""

import math
import secrets
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from importlib import metadata

import numpy as np

from ..base import limits
from ..base.errors import SamplingWarning, TCMFError
from ..base.provenance import versions
from ..physics.physical import PhysicalSystem, system_of
from .blocks import BLOCKS, Blocks
from .ewald import table
from .simulation import Simulation, SimulationDiagnostics


def simulate(
    xi: float | PhysicalSystem,
    ions: int = 64,
    sweeps: int = 20_000,
    seed: int | None = None,
    *,
    progress: Callable[[int, int], object] | None = None,
) -> Simulation:
    """Metropolis Monte Carlo of point counterions at the plate, periodic in x and y.

    Args:
        xi: The coupling Ξ, from 1e-3 to 1e6, or a :func:`physical_system`.
        ions: N, from 4 to 4096. The plate's area is 2πΞN.
        sweeps: Of N trial moves each. A further tenth, and at least 500, come
            first to equilibrate.
        seed: Fixes the result. By default one is drawn, and recorded.
        progress: Called with the numbers of sweeps done and planned.
    """
    system = system_of(xi)
    xi = limits.number("xi", system.xi if system else xi, 1e-3, 1e6)
    ions, sweeps = (
        limits.integer("ions", ions, 4, 4096),
        limits.integer("sweeps", sweeps, 1000, 10**9),
    )
    seed = secrets.randbits(32) if seed is None else limits.integer("seed", seed, 0, 2**53 - 1)
    try:
        from . import chain
    except ImportError as error:
        cure = f"{sys.executable} -m pip install numba"
        raise TCMFError(f"{error}; simulating needs the extra [simulate]: {cure}") from None

    began, rng = time.perf_counter(), np.random.default_rng(seed)
    side = math.sqrt(2 * math.pi * xi * ions)
    state, energies = (
        np.c_[rng.random((ions, 2)), rng.exponential(size=ions)],
        np.empty((ions, ions)),
    )
    for (x, y, z), row in zip(state, energies, strict=True):
        chain.potentials(table(), state, x, y, z, side, row)
    np.fill_diagonal(energies, 0)

    warm_up, blocks = max(sweeps // 10, 500), Blocks(ions * sweeps)
    done = accepted = 0
    for block, count in _stretches(warm_up, sweeps, longest=max(4_000_000 // ions**2, 1)):
        heights, forces, moved = chain.advance(table(), state, energies, xi, side, rng, count)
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
    result = Simulation(xi, ions, sweeps, seed, *contact, blocks.table(), how, system, made_by)
    if not result.decorrelated:
        message = "the blocks are still correlated, so the errors are too small; run more sweeps"
        warnings.warn(message, SamplingWarning, stacklevel=2)
    return result


def _stretches(warm_up: int, sweeps: int, longest: int) -> Iterator[tuple[int | None, int]]:
    """A block, None while equilibrating, and sweeps for it: few enough that Ctrl-C is heard."""
    lengths = [(k, (sweeps + k) // BLOCKS) for k in range(BLOCKS)]
    for block, length in [(None, warm_up), *lengths]:
        for start in range(0, length, longest):
            yield block, min(longest, length - start)
