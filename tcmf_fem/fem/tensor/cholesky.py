"""Solving with the Jacobian: static condensation, then a banded Cholesky factorisation.

The *inner* unknowns, inside a cell, couple to that cell alone and are eliminated cell by cell.
The *outer* ones lie on the mesh lines. Numbered across the shorter side, they form a narrow band.

Let a cell's matrix have the blocks A (inner), B (inner to outer) and C (outer), with A = L Lᵀ and
G = L⁻¹B. For the loads f and g on the inner and the outer unknowns x and y,

    Σ (C - GᵀG) y = g - Σ Gᵀ L⁻¹f        x = L⁻ᵀ (L⁻¹f - G y)

where the sums run over the cells.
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
    """Which unknown goes where. It is the same for every Jacobian on one space."""

    def __init__(self, space: GridSpace) -> None:
        n = space.degree + 1
        a, b = np.divmod(np.arange(n * n), n)  # each shape function's factors along r and z
        has_a_hat = (a < 2) | (b < 2)
        outer = np.flatnonzero(has_a_hat)
        inner = np.flatnonzero(~has_a_hat)

        # A cell's matrix arrives as [(a, a'), (b, b')]. This finds the entry [(a, b), (a', b')].
        entry = ((a[:, None] * n + a) * n + b[:, None]) * n + b
        row, column = np.tril_indices(len(outer))  # C is symmetric, so its lower half will do
        #: Where A, B and the lower half of C are in a flattened cell matrix.
        self.inner_block = entry[np.ix_(inner, inner)]
        self.mixed_block = entry[np.ix_(inner, outer)]
        self.outer_block = entry[outer[row], outer[column]]
        #: Where that half is in a flattened matrix of the outer unknowns alone.
        self.lower_half = row * len(outer) + column

        size_r, size_z = space.shape
        numbers = np.arange(size_r * size_z)
        # The ranks number the unknowns across the shorter side first, which keeps the band narrow.
        ranks = numbers.reshape(size_z, size_r).T if size_r <= size_z else numbers
        unknowns = space.by_cell(numbers.reshape(space.shape)).reshape(-1, n * n)
        ranks = space.by_cell(ranks.reshape(space.shape)).reshape(-1, n * n)
        _, first, rows = np.unique(ranks[:, outer], return_index=True, return_inverse=True)
        #: The inner unknowns of each cell, and all outer ones in the order of the band.
        self.inner = unknowns[:, inner]
        self.outer = unknowns[:, outer].ravel()[first]
        #: The rows of the band that each cell's outer unknowns have.
        self.rows = rows.reshape(-1, len(outer))

        i = self.rows[:, row]
        j = self.rows[:, column]
        self.width = int(np.abs(i - j).max()) + 1
        #: Where each entry of each C goes in LAPACK's storage of a band, [column, diagonal].
        self.slots = (np.minimum(i, j) * self.width + np.abs(i - j)).ravel()


def pattern_of(space: GridSpace) -> Pattern:
    """Find the pattern. Neighbouring heights mostly have as many cells, and so share one."""
    if math.prod(space.shape) < 30_000:  # small enough to keep
        return _kept_pattern(len(space.r.dofs), len(space.z.dofs), space.degree)
    return Pattern(space)


@lru_cache(8)
def _kept_pattern(cells_in_r: int, cells_in_z: int, degree: int) -> Pattern:
    grid = Grid(np.arange(cells_in_r + 1.0), np.arange(cells_in_z + 1.0))
    return Pattern(GridSpace(grid, degree))


class BandedJacobian:
    """A factorised Jacobian. It keeps L⁻¹ and G for each cell, and the factor of the band."""

    def __init__(self, pattern: Pattern, cell_matrices: Array) -> None:
        self._pattern = pattern
        self.cell_matrices = cell_matrices
        flat = cell_matrices.reshape(len(pattern.rows), -1)
        self._inverse_root = _inverse_roots(flat.take(pattern.inner_block, axis=1))
        self._coupling = self._inverse_root @ flat.take(pattern.mixed_block, axis=1)

        through_inner = self._coupling.transpose(0, 2, 1) @ self._coupling  # GᵀG
        condensed = flat.take(pattern.outer_block, axis=1)
        condensed -= through_inner.reshape(len(flat), -1).take(pattern.lower_half, axis=1)
        size = len(pattern.outer) * pattern.width
        band = np.bincount(pattern.slots, weights=condensed.ravel(), minlength=size)
        self._band, failed = dpbtrf(band.reshape(-1, pattern.width).T, lower=1, overwrite_ab=1)
        if failed:
            raise ConvergenceError(SINGULAR)

    def solve(self, load: Array) -> Array:
        """Return the x for which E''(u) x = load."""
        pattern = self._pattern
        reduced = (self._inverse_root @ load.take(pattern.inner)[..., None])[..., 0]  # L⁻¹f
        passed_on = (reduced[:, None, :] @ self._coupling).ravel()  # GᵀL⁻¹f
        outer_load = load.take(pattern.outer) - np.bincount(pattern.rows.ravel(), passed_on)
        outer, _ = dpbtrs(self._band, outer_load, lower=1)

        reduced -= (self._coupling @ outer[pattern.rows, None])[..., 0]
        solution = np.empty(load.size)
        solution[pattern.outer] = outer
        solution[pattern.inner] = (reduced[:, None, :] @ self._inverse_root)[:, 0]
        return solution.reshape(load.shape)


def _inverse_roots(matrices: Array) -> Array:
    """Return L⁻¹ for each L Lᵀ, in less than half the time of numpy's general inverse."""
    try:
        roots = np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        raise ConvergenceError(SINGULAR) from None
    if not roots.size:  # degree 1 has no inner unknowns
        return roots
    for root in roots:
        root.T[:], failed = dtrtri(root.T, lower=0, overwrite_c=1)  # .T is in Fortran's order
        if failed:
            raise ConvergenceError(SINGULAR)
    return roots
