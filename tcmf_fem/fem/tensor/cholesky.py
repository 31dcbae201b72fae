"""Solving with the Jacobian: static condensation, then a banded Cholesky factorisation.

Unknowns inside a cell couple to that cell alone and are eliminated cell by cell.
Numbered across the shorter side, those left on the mesh lines form a narrow band.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs, dtrtri

from ...base.arrays import Array
from ...base.errors import ConvergenceError
from ...meshing.grid import Grid
from ..newton import SINGULAR
from .space import GridSpace


class Pattern:
    """Which unknown goes where; the same for every Jacobian on one space."""

    def __init__(self, space: GridSpace) -> None:
        n = space.order + 1
        a, b = np.divmod(np.arange(n * n), n)
        on_line = (a < 2) | (b < 2)
        outer, inner = np.flatnonzero(on_line), np.flatnonzero(~on_line)

        # Cell matrices arrive as [(a, a'), (b, b')]; these pick blocks of [(a, b), (a', b')].
        entry = ((a[:, None] * n + a) * n + b[:, None]) * n + b
        pairs = np.tril_indices(len(outer))
        self.lower = pairs[0] * len(outer) + pairs[1]
        self.blocks = [
            entry[np.ix_(inner, inner)],
            entry[np.ix_(inner, outer)],
            entry[outer[pairs[0]], outer[pairs[1]]],
        ]

        dofs = space.by_cell(np.arange(np.prod(space.shape)).reshape(space.shape))
        dofs = dofs.reshape(-1, n * n)
        nr, nz = space.shape
        along_r, along_z = space.r.dofs[:, None, :, None], space.z.dofs[None, :, None, :]
        rank = along_r + nr * along_z if nr <= nz else nz * along_r + along_z
        _, first, row = np.unique(rank.reshape(-1, n * n)[:, outer], True, True)
        #: Unknowns inside each cell; those on lines, in band order; each cell's rows in the band.
        self.inner = dofs[:, inner]
        self.outer = dofs[:, outer].ravel()[first]
        self.rows = row.reshape(-1, len(outer))

        i, j = (self.rows[:, k] for k in pairs)
        self.width = int(np.abs(i - j).max()) + 1
        self.slots = (np.minimum(i, j) * self.width + np.abs(i - j)).ravel()


def pattern_of(space: GridSpace) -> Pattern:
    """Neighbouring heights mostly have the same numbers of cells, and so share one."""
    counts = len(space.r.dofs), len(space.z.dofs), space.order
    return _remembered(*counts) if math.prod(space.shape) < 30_000 else Pattern(space)


@lru_cache(8)
def _remembered(along_r: int, along_z: int, order: int) -> Pattern:
    return Pattern(GridSpace(Grid(np.arange(along_r + 1.0), np.arange(along_z + 1.0)), order))


class Factor:
    """A factorised Jacobian. With L Lᵀ a cell's inner block, it keeps L⁻¹ and L⁻¹ · mixed."""

    def __init__(self, pattern: Pattern, cell_matrices: Array) -> None:
        self._pattern, self.cells = pattern, cell_matrices
        flat = cell_matrices.reshape(len(pattern.rows), -1)
        inner, mixed, outer = (flat.take(block, axis=1) for block in pattern.blocks)
        self._inverse = _inverse_roots(inner)
        self._coupling = self._inverse @ mixed
        gained = self._coupling.transpose(0, 2, 1) @ self._coupling
        outer -= gained.reshape(len(flat), -1).take(pattern.lower, axis=1)
        band = np.bincount(pattern.slots, outer.ravel(), len(pattern.outer) * pattern.width)
        self._band, failed = dpbtrf(band.reshape(-1, pattern.width).T, lower=1, overwrite_ab=1)
        if failed:
            raise ConvergenceError(SINGULAR)

    def solve(self, load: Array) -> Array:
        pattern = self._pattern
        inner = (self._inverse @ load.take(pattern.inner)[..., None])[..., 0]
        passed_on = (inner[:, None, :] @ self._coupling).ravel()
        outer = load.take(pattern.outer) - np.bincount(pattern.rows.ravel(), passed_on)
        outer = dpbtrs(self._band, outer, lower=1)[0]
        inner -= (self._coupling @ outer[pattern.rows, None])[..., 0]
        u = np.empty(load.size)
        u[pattern.outer], u[pattern.inner] = outer, (inner[:, None, :] @ self._inverse)[:, 0]
        return u.reshape(load.shape)


def _inverse_roots(matrices: Array) -> Array:
    """L⁻¹ for each L Lᵀ, in less than half the time of numpy's general inverse."""
    try:
        roots = np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        raise ConvergenceError(SINGULAR) from None
    for root in roots if roots.size else ():
        root.T[:], failed = dtrtri(root.T, lower=0, overwrite_c=1)  # .T is in Fortran's order
        if failed:
            raise ConvergenceError(SINGULAR)
    return roots
