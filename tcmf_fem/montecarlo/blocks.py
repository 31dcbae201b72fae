"""Histograms in blocks of sweeps, and the error bars that follow from their scatter."""

import math

import numpy as np

from ..base.arrays import Array, Mask
from ..physics.system import System

BLOCKS = 128

#: Bins are this wide in ln(1 + z).
BIN = 0.05

#: The table ends before the first bin that was visited in fewer than this many blocks.
FEWEST_BLOCKS = 48


class Blocks:
    """Between two plates both halves share the bins, which end at the midplane."""

    def __init__(self, samples: int, system: System) -> None:
        self.system, end = system, system.geometry.end
        self.edges: Array = np.expm1(BIN * np.arange(301))
        if end < math.inf:
            self.edges = np.expm1(
                np.linspace(0, math.log1p(end), max(round(math.log1p(end) / BIN), 12) + 1)
            )
            self.edges[-1] = end
        self.counts, self.forces = np.zeros((2, BLOCKS, len(self.edges)))
        self.contact, self.stress = np.zeros((2, BLOCKS, 1))
        #: Narrower for a longer run, so that the bias stays a fraction of the error bar.
        self.width = min(0.2 * (1e6 / samples) ** 0.2, 0.3, end / 2)

    def add(self, block: int, heights: Array, forces: Array) -> None:
        (z, sign), n = self.system.geometry.fold(heights.ravel()), len(self.edges)
        bins, inwards = np.searchsorted(self.edges, z, "right") - 1, sign * forces.ravel()
        self.counts[block] += np.bincount(bins, minlength=n)
        self.forces[block] += np.bincount(bins, inwards, n)
        # The value at z = 0 of a parabola fitted to the heights: no force enters.
        t = z[z < self.width] / self.width
        area = self.system.chart.stretch(self.width * t) ** 2
        self.contact[block] += ((9 - 36 * t + 30 * t * t) / area).sum() / self.width
        if (half := self.system.geometry.mirror / 2) < math.inf:
            # P = n(z) + ∫₀ᶻ n f dz - 1 at every z. Its mean over the middle half is quiet.
            self.stress[block] += np.sum(
                (z > half) / half + inwards * (2 - z / half).clip(max=1) - 1
            )

    def contact_density(self) -> tuple[float, float]:
        """An image shapes n on scales that no parabola follows. There n(0) = ∫ n f dz serves."""
        jump = self.system.wall
        if not jump.contrast:
            return self._mean(self.contact)
        if not jump.gap:  # an ion at the wall would touch its image
            return 0.0, 0.0
        return self._mean(self.forces.sum(axis=1, keepdims=True))

    def pressure(self) -> tuple[float, float]:
        return self._mean(self.stress)

    def _mean(self, sums: Array) -> tuple[float, float]:
        value, error = ratio(sums, self.counts.sum(axis=1, keepdims=True))
        return float(value[0]), float(error[0])

    def table(self) -> dict[str, Array]:
        kept = np.flatnonzero(self._usable())
        low, high = self.edges[kept], self.edges[kept + 1]
        share, share_error = ratio(self.counts[:, kept], self.counts.sum(axis=1, keepdims=True))
        force, force_error = ratio(self.forces[:, kept], self.counts[:, kept])
        inner, outer = (self.system.chart.stretch(z) for z in (low, high))
        volume = (high - low) * (inner**2 + inner * outer + outer**2) / 3
        return {
            "z": (low + high) / 2,
            "density": share / volume,
            "density_error": share_error / volume,
            "force": force,
            "force_error": force_error,
            "z_low": low,
            "z_high": high,
        }

    def error_growth(self) -> float:
        """By how much the errors grow with blocks eight times as long; 1 if long enough."""
        counts, total = self.counts[:, self._usable()], self.counts.sum(axis=1, keepdims=True)
        coarse, fine = (_scatter(counts, total, n) for n in (BLOCKS // 8, BLOCKS))
        return math.sqrt(np.mean((coarse / fine) ** 2))

    def _usable(self) -> Mask:
        """From the first bin that is often visited to the last before one that is not."""
        visits = (self.counts[:, :-1] > 0).sum(axis=0)
        often = np.r_[visits >= min(FEWEST_BLOCKS, visits.max()), False]
        return often & (np.cumsum(~often) == np.argmax(often))


def ratio(above: Array, below: Array) -> tuple[Array, Array]:
    """Σ above/Σ below over the blocks, with the larger error of two lengths of block."""
    errors = (_scatter(above, below, n) for n in (BLOCKS, BLOCKS // 4))
    return above.sum(axis=0) / below.sum(axis=0), np.maximum(*errors)


def _scatter(above: Array, below: Array, blocks: int) -> Array:
    above, below = (x.reshape(blocks, -1, x.shape[1]).sum(axis=1) for x in (above, below))
    residuals = above - below * above.sum(axis=0) / below.sum(axis=0)
    return residuals.std(axis=0, ddof=1) / (math.sqrt(blocks) * below.mean(axis=0))
