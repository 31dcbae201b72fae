"""Histograms in blocks of sweeps, and the error bars that follow from their scatter."""

import math

import numpy as np

from ..base.arrays import Array

BLOCKS = 128

#: Bins are this wide in ln(1 + z).
BIN = 0.05

#: The table ends before the first bin that was visited in fewer than this many blocks.
FEWEST_BLOCKS = 48


class Blocks:
    def __init__(self, samples: int) -> None:
        self.edges: Array = np.expm1(BIN * np.arange(301))
        self.counts, self.forces = np.zeros((2, BLOCKS, len(self.edges)))
        self.contact = np.zeros((BLOCKS, 1))
        #: Narrower for a longer run, so that the bias stays a fraction of the error bar.
        self.width = min(0.2 * (1e6 / samples) ** 0.2, 0.3)

    def add(self, block: int, heights: Array, forces: Array) -> None:
        z, n = heights.ravel(), len(self.edges)
        bins = np.minimum(np.log1p(z) / BIN, n - 1).astype(np.intp)
        self.counts[block] += np.bincount(bins, minlength=n)
        self.forces[block] += np.bincount(bins, forces.ravel(), n)
        # The value at z = 0 of a parabola fitted to the heights: no force enters.
        t = z[z < self.width] / self.width
        self.contact[block] += (9 - 36 * t + 30 * t * t).sum() / self.width

    def contact_density(self) -> tuple[float, float]:
        value, error = ratio(self.contact, self.counts.sum(axis=1, keepdims=True))
        return float(value[0]), float(error[0])

    def table(self) -> dict[str, Array]:
        n = self._usable()
        low, high = self.edges[:n], self.edges[1 : n + 1]
        share, share_error = ratio(self.counts[:, :n], self.counts.sum(axis=1, keepdims=True))
        force, force_error = ratio(self.forces[:, :n], self.counts[:, :n])
        return {
            "z": (low + high) / 2,
            "density": share / (high - low),
            "density_error": share_error / (high - low),
            "force": force,
            "force_error": force_error,
            "z_low": low,
            "z_high": high,
        }

    def error_growth(self) -> float:
        """By how much the errors grow with blocks eight times as long; 1 if long enough."""
        counts, total = self.counts[:, : self._usable()], self.counts.sum(axis=1, keepdims=True)
        coarse, fine = (_scatter(counts, total, n) for n in (BLOCKS // 8, BLOCKS))
        return math.sqrt(np.mean((coarse / fine) ** 2))

    def _usable(self) -> int:
        rare = (self.counts[:, :-1] > 0).sum(axis=0) < FEWEST_BLOCKS
        return max(int(np.argmax(np.r_[rare, True])), 1)


def ratio(above: Array, below: Array) -> tuple[Array, Array]:
    """Σ above/Σ below over the blocks, with the larger error of two lengths of block."""
    errors = (_scatter(above, below, n) for n in (BLOCKS, BLOCKS // 4))
    return above.sum(axis=0) / below.sum(axis=0), np.maximum(*errors)


def _scatter(above: Array, below: Array, blocks: int) -> Array:
    above, below = (x.reshape(blocks, -1, x.shape[1]).sum(axis=1) for x in (above, below))
    residuals = above - below * above.sum(axis=0) / below.sum(axis=0)
    return residuals.std(axis=0, ddof=1) / (math.sqrt(blocks) * below.mean(axis=0))
