"""The Metropolis chain for the paper's ``Fscaled``: H = Σ zᵢ + Ξ Σ_{i<j} 1/r_ij, made periodic.

An ion is a row (x, y, z), with x and y in units of the box's side and z in Gouy-Chapman lengths.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from ..base.arrays import Array
from .ewald import Table

Four = tuple[float, float, float, float]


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
    smooth = 0.0
    for c in range(4):
        for b in range(4):
            line = 0.0
            for a in range(4):
                line += u[a] * table.coefficients[np.uintp(k + c), np.uintp(j + b), np.uintp(i + a)]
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


@_compiled(fastmath=True)
def potentials(
    table: Table, ions: Array, x: float, y: float, z: float, side: float, out: Array
) -> None:
    """The pair potential from one place to every ion."""
    for j in range(len(ions)):
        out[j] = pair(table, x - ions[j, 0], y - ions[j, 1], (z - ions[j, 2]) / side, 1.0, False)


@_compiled(fastmath=True)
def sweep(
    table: Table, ions: Array, energies: Array, xi: float, side: float, rng: np.random.Generator
) -> int:
    """One trial move for each ion; ``energies`` keeps the pair potentials. Counts the accepted."""
    n, accepted = len(ions), 0
    step = min(1, 2.5 / xi**0.25) / math.sqrt(n)  # the lattice stiffens as √Ξ
    trial = np.empty(n)
    for i in range(n):
        x, y, z, hastings = _propose(rng, ions[i, 0], ions[i, 1], ions[i, 2], step)
        if z < 0:
            continue
        potentials(table, ions, x, y, z, side, trial)
        trial[i] = 0
        change = z - ions[i, 2] + xi / side * (trial.sum() - energies[i].sum())
        if change - hastings < rng.standard_exponential():
            ions[i, 0], ions[i, 1], ions[i, 2] = x, y, z
            for j in range(n):
                energies[i, j] = energies[j, i] = trial[j]
            accepted += 1
    return accepted


@_compiled(fastmath=True)
def forces(table: Table, ions: Array, xi: float, side: float, out: Array) -> None:
    """∂H/∂z for each ion: the plate's pull of 1, and that of the others (``fofz``)."""
    out[:] = 1
    for i in range(len(ions)):
        for j in range(i):
            x, y, z = ions[i, 0] - ions[j, 0], ions[i, 1] - ions[j, 1], ions[i, 2] - ions[j, 2]
            pull = xi / side**2 * np.sign(z) * pair(table, x, y, z / side, 1.0, True)
            out[i] += pull
            out[j] -= pull


@_compiled()
def advance(
    table: Table,
    ions: Array,
    energies: Array,
    xi: float,
    side: float,
    rng: np.random.Generator,
    sweeps: int,
) -> tuple[Array, Array, int]:
    """Every ion's height and force after each sweep, and the number of accepted moves."""
    heights, pulls, accepted = np.empty((sweeps, len(ions))), np.empty((sweeps, len(ions))), 0
    for k in range(sweeps):
        accepted += sweep(table, ions, energies, xi, side, rng)
        for i in range(len(ions)):
            heights[k, i] = ions[i, 2]
        forces(table, ions, xi, side, pulls[k])
    return heights, pulls, accepted
