"""The Metropolis chain for the paper's ``Fscaled``, H = Σ zᵢ + Ξ Σ_{i<j} 1/r_ij, and its relatives.

Over a plate an ion is a row (x, y, z), with x and y in units of the periodic box's side and z in
Gouy-Chapman lengths. Around a sphere, x and y are shares of a turn and of the range of cos θ.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from ..base.arrays import Array
from .ewald import Table

Four = tuple[float, float, float, float]

#: A top at this height is none; fast arithmetic knows no infinity.
OPEN = 1e300


class Box(NamedTuple):
    """The system, in the numbers that the chain needs."""

    xi: float
    side: float  #: of the periodic square; around a sphere, its radius
    top: float  #: ions stay below it
    field: float  #: the plates' pull
    contrast: float  #: Δ; each ion has an image that much times its charge
    gap: float
    spherical: bool


def _compiled(**options: Any) -> Callable[[Any], Any]:
    """Cached on disk, if any folder can be written."""

    def decorate(function: Any) -> Any:
        try:
            return njit(cache=True, **options)(function)
        except RuntimeError:
            return njit(**options)(function)

    return decorate


@_compiled(fastmath=True, inline="always")
def _weights(t: float) -> Four:
    s = 1 - t
    return s**3 / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2), t**3 / 6


@_compiled(fastmath=True, inline="always")
def _slopes(t: float) -> Four:
    s = 1 - t
    return -s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2


@_compiled(fastmath=True, inline="always")
def pair(table: Table, x: float, y: float, z: float, aspect: float, slope: bool) -> float:
    """The periodic potential at a separation in units of the box, or its derivative in |z|."""
    x, y, z = abs(x - np.rint(x)), abs(y - aspect * np.rint(y / aspect)), abs(z)
    if z >= table.reach:
        return -2 * math.pi / aspect * (1 if slope else z)
    i, j, k = int(x * table.points), int(y * table.points), int(z * table.points)
    u, v = _weights(x * table.points - i), _weights(y * table.points - j)
    w = _slopes(z * table.points - k) if slope else _weights(z * table.points - k)
    smooth, coefficients = 0.0, table.coefficients  # numba is slow to fetch it in the loop
    for c in range(4):
        for b in range(4):
            line = 0.0
            for a in range(4):
                line += u[a] * coefficients[np.uintp(k + c), np.uintp(j + b), np.uintp(i + a)]
            smooth += w[c] * v[b] * line
    inverse = 1 / math.sqrt(x * x + y * y + z * z + 1e-100)
    return table.points * smooth - z * inverse**3 if slope else smooth + inverse


@_compiled(fastmath=True)
def _proposal_density(z: float) -> float:
    """Half strong coupling and half PB, so that one move suits any Ξ and reaches the tail."""
    return math.exp(-z) + 1 / (1 + z) ** 2


@_compiled(fastmath=True)
def _propose(
    rng: np.random.Generator, x: float, y: float, z: float, step: float
) -> tuple[float, float, float, float]:
    """A new place, and the log of the Hastings factor."""
    kind = rng.random()
    if kind < 0.4:  # sideways, by a step that grows with the room that there is further out
        reach = min(step * (1 + z / 4), 0.5)
        return (x + reach * rng.uniform(-1, 1)) % 1, (y + reach * rng.uniform(-1, 1)) % 1, z, 0.0
    if kind < 0.6:  # up or down by a factor in 1 + z
        growth = rng.uniform(-0.7, 0.7)
        return x, y, (1 + z) * math.exp(growth) - 1, growth
    drawn = rng.standard_exponential()
    new = drawn if rng.random() < 0.5 else math.expm1(drawn)
    if kind > 0.9:  # anywhere at all
        x, y = rng.random(), rng.random()
    return x, y, new, math.log(_proposal_density(z) / _proposal_density(new))


@_compiled(fastmath=True, inline="always")
def _fill(
    table: Table, box: Box, ions: Array, at: tuple[float, float, float], out: Array, slope: bool
) -> None:
    """The potential of each ion and its image, times the side; or its slope in z.

    Each case has a loop of its own, which is faster than one loop with branches.
    """
    x, y, z = at
    if box.spherical:
        for j in range(len(ions)):
            a, b, u, v = box.side + z, box.side + ions[j, 2], 2 * y - 1, 2 * ions[j, 1] - 1
            sines = math.sqrt(max((1 - u * u) * (1 - v * v), 0))
            cos = u * v + sines * math.cos(2 * math.pi * (x - ions[j, 0]))
            inverse = 1 / math.sqrt(max(a * a + b * b - 2 * a * b * cos, 1e-20))
            out[j] = box.side**2 * (b * cos - a) * inverse**3 if slope else box.side * inverse
        return
    for j in range(len(ions)):
        apart = (z - ions[j, 2]) / box.side
        found = pair(table, x - ions[j, 0], y - ions[j, 1], apart, 1.0, slope)
        out[j] = found * np.sign(apart) if slope else found
    for j in range(len(ions) if box.contrast else 0):
        apart = (z + ions[j, 2] + 2 * box.gap) / box.side
        out[j] += box.contrast * pair(table, x - ions[j, 0], y - ions[j, 1], apart, 1.0, slope)


@_compiled(fastmath=True)
def _alone(table: Table, box: Box, z: float, slope: bool) -> float:
    """An ion's energy without the others, or its slope. On a sphere it includes -ln(area)."""
    if box.spherical:
        share = box.side / (box.side + z)
        return 2 * share * (share - 1 / box.side) if slope else 2 * (z * share + math.log(share))
    found = box.field * (1 if slope else z)
    if box.contrast:
        own = pair(table, 0.0, 0.0, 2 * (z + box.gap) / box.side, 1.0, slope)
        found += box.contrast * box.xi / box.side * own * (1 / box.side if slope else 0.5)
    return found


@_compiled(fastmath=True)
def potentials(
    table: Table, box: Box, ions: Array, x: float, y: float, z: float, out: Array
) -> None:
    """The pair potential from one place to every ion."""
    _fill(table, box, ions, (x, y, z), out, False)


@_compiled(fastmath=True)
def sweep(table: Table, box: Box, ions: Array, energies: Array, rng: np.random.Generator) -> int:
    """One trial move for each ion; ``energies`` keeps the pair potentials. Counts the accepted."""
    n, accepted = len(ions), 0
    step = min(1, 2.5 / box.xi**0.25) / math.sqrt(n)  # the lattice stiffens as √Ξ
    trial = np.empty(n)
    for i in range(n):
        # Between two plates a move counts from either, and may end beside the other.
        flipped = box.top < OPEN and not box.spherical and rng.random() < 0.5
        old = box.top - ions[i, 2] if flipped else ions[i, 2]
        x, y, z, hastings = _propose(rng, ions[i, 0], ions[i, 1], old, step)
        if box.top < OPEN and rng.random() < 0.2:
            x, y, z, hastings = ions[i, 0], ions[i, 1], box.top - old, 0.0
            z = box.top * rng.random() if box.spherical else z
        if not 0 <= z <= box.top:
            continue
        z = box.top - z if flipped else z
        potentials(table, box, ions, x, y, z, trial)
        trial[i] = 0
        change = _alone(table, box, z, False) - _alone(table, box, ions[i, 2], False)
        change += box.xi / box.side * (trial.sum() - energies[i].sum())
        if change - hastings < rng.standard_exponential():
            ions[i, 0], ions[i, 1], ions[i, 2] = x, y, z
            for j in range(n):
                energies[i, j] = energies[j, i] = trial[j]
            accepted += 1
    return accepted


@_compiled(fastmath=True)
def forces(table: Table, box: Box, ions: Array, out: Array) -> None:
    """∂H/∂z for each ion: the surfaces' pull, and that of the others (``fofz``)."""
    opposite, scale = not (box.spherical or box.contrast), box.xi / box.side**2
    slopes = np.empty(len(ions))
    for i in range(len(ions)):
        z = ions[i, 2]
        out[i] = _alone(table, box, z, True) + (2 / (box.side + z) if box.spherical else 0)
    for i in range(len(ions)):
        count = i if opposite else len(ions)
        _fill(table, box, ions[:count], (ions[i, 0], ions[i, 1], ions[i, 2]), slopes, True)
        for j in range(count):
            if j != i:
                out[i] += scale * slopes[j]
                out[j] -= scale * slopes[j] * opposite


@_compiled()
def advance(
    table: Table, box: Box, ions: Array, energies: Array, rng: np.random.Generator, sweeps: int
) -> tuple[Array, Array, int]:
    """Every ion's height and force after each sweep, and the number of accepted moves."""
    heights, pulls, accepted = np.empty((sweeps, len(ions))), np.empty((sweeps, len(ions))), 0
    for k in range(sweeps):
        accepted += sweep(table, box, ions, energies, rng)
        for i in range(len(ions)):
            heights[k, i] = ions[i, 2]
        forces(table, box, ions, pulls[k])
    return heights, pulls, accepted
