"""Histograms in blocks of sweeps, and the error bars that follow from their scatter.

Successive sweeps are correlated, but long blocks of them are not. Each result is a ratio of two
sums over the blocks, and its error is that of the mean of independent blocks.
"""

import math

import numpy as np

from ...base.arrays import Array, Mask, NumberWithError
from ...physics.system import System

BLOCKS = 128

#: Bins are this wide in ln(1 + z).
BIN = 0.05
#: Over one plate there are so many, which reach z = 3·10⁶.
OPEN_BINS = 300
#: A narrow slit or cell has at least so many.
FEWEST_BINS = 12
#: The table ends before the first bin that was visited in fewer than this many blocks.
FEWEST_BLOCKS = 48

#: With a million samples, n(0) is fitted to the heights below this.
FIT_RANGE = 0.2
#: With few samples the range grows, but not beyond this.
LONGEST_FIT = 0.3


class Blocks:
    """Sums over the ions that were seen, block by block.

    Between two plates both halves share the bins, which end at the midplane.
    """

    def __init__(self, samples: int, system: System) -> None:
        """Prepare for so many heights in all, which is the number of ions times that of sweeps."""
        self.system = system
        self.edges = _edges(system.geometry.end)
        # Each sum is [block, bin]. The last bin takes whatever lies beyond the edges.
        self.counts = np.zeros((BLOCKS, len(self.edges)))
        self.forces = np.zeros((BLOCKS, len(self.edges)))
        self.cosines = np.zeros((BLOCKS, len(self.edges)))  # over a pattern
        # n(0) and a slit's pressure are each the mean of one term for each ion. These sum them.
        self.contact = np.zeros((BLOCKS, 1))
        self.stress = np.zeros((BLOCKS, 1))
        # The fit's bias falls as range³, and its noise as (samples · range)^(-1/2). A range that
        # falls as samples^(-1/5) keeps the bias a small and falling part of the error bar.
        fit_range = FIT_RANGE * (10**6 / samples) ** (1 / 5)
        self.fit_range = min(fit_range, LONGEST_FIT, system.geometry.end / 2)

    def add(self, block: int, heights: Array, forces: Array) -> None:
        """Count ions at these heights, with the forces ∂H/∂z on them."""
        z, side = self.system.geometry.fold(heights.ravel())
        inwards = side * forces.ravel()  # f, which is positive towards the nearer surface
        bins = np.searchsorted(self.edges, z, side="right") - 1
        self.counts[block] += np.bincount(bins, minlength=len(self.edges))
        self.forces[block] += np.bincount(bins, weights=inwards, minlength=len(self.edges))
        self.contact[block] += self._contact_terms(z).sum()
        if self._in_slit:
            self.stress[block] += self._stress_terms(z, inwards).sum()

    def add_cosines(self, block: int, heights: Array, cosines: Array) -> None:
        """Add the values of cos(2πx/period) of ions at these heights."""
        bins = np.searchsorted(self.edges, heights.ravel(), side="right") - 1
        self.cosines[block] += np.bincount(bins, cosines.ravel(), minlength=len(self.edges))

    def contact_density(self) -> NumberWithError:
        """Find n(0), at a plain wall by fitting a parabola to the lowest heights.

        Images and patterns shape n on scales that no parabola follows. Then n' = -n f gives
        n(0) = ∫ n f dz.
        """
        wall = self.system.wall
        if not wall.contrast and self.system.name != "pattern":
            return self._per_ion(self.contact)
        if wall.touches_ions:  # an ion at the wall would touch its image
            return NumberWithError(0.0, 0.0)
        return self._per_ion(self.forces.sum(axis=1, keepdims=True))

    def pressure(self) -> NumberWithError | None:
        """Find the pressure between two plates. Other systems have none."""
        return self._per_ion(self.stress) if self._in_slit else None

    def table(self) -> dict[str, Array]:
        """Average the density and the force over each bin that has enough samples."""
        kept = np.flatnonzero(self._usable())
        low = self.edges[kept]
        high = self.edges[kept + 1]
        middle = (low + high) / 2
        area = self.system.geometry.area
        volume = (high - low) * (area(low) + 4 * area(middle) + area(high)) / 6  # Simpson's rule
        fraction, fraction_error = _ratio(self.counts[:, kept], self._totals)
        force, force_error = _ratio(self.forces[:, kept], self.counts[:, kept])
        table = {
            "z": middle,
            "density": fraction / volume,
            "density_error": fraction_error / volume,
            "force": force,
            "force_error": force_error,
            "z_low": low,
            "z_high": high,
        }
        if self.system.name == "pattern":
            gathering = _ratio(self.cosines[:, kept], self.counts[:, kept])
            table["mean_cosine"], table["mean_cosine_error"] = gathering
        return table

    def error_growth(self) -> float:
        """Find how much the errors grow with blocks eight times as long; 1 if those are enough."""
        counts = self.counts[:, self._usable()]
        with_long_blocks = _error(counts, self._totals, blocks=BLOCKS // 8)
        usual = _error(counts, self._totals, blocks=BLOCKS)
        return math.sqrt(np.mean((with_long_blocks / usual) ** 2))

    @property
    def _in_slit(self) -> bool:
        return len(self.system.geometry.plates) == 2

    @property
    def _totals(self) -> Array:
        """The number of ions that each block has seen."""
        return self.counts.sum(axis=1, keepdims=True)

    def _per_ion(self, sums: Array) -> NumberWithError:
        """Turn each block's sum into the mean over all ions that were seen, with its error."""
        value, error = _ratio(sums, self._totals)
        return NumberWithError(value.item(), error.item())

    def _contact_terms(self, z: Array) -> Array:
        """Find each ion's term in the value at z = 0 of the parabola that fits n best.

        With t = z/range, that value is ∫₀¹ (9 - 36t + 30t²) n dt. No force enters it, so it tests
        the contact theorem.
        """
        near = z[z < self.fit_range]
        t = near / self.fit_range
        return (9 - 36 * t + 30 * t * t) / (self.fit_range * self.system.geometry.area(near))

    def _stress_terms(self, z: Array, inwards: Array) -> Array:
        """Find each ion's term in the pressure, which is P = n(z) + ∫₀ᶻ n f dz' - 1 at every z.

        P is averaged over the middle half of the slit, where it is far less noisy than at a wall.
        """
        quarter = self.system.top / 4  # the folded heights run from 0 to twice this
        density = np.where(z > quarter, 1 / quarter, 0)
        fraction_above = np.minimum(2 - z / quarter, 1)  # of that range, which lies above the ion
        return density + inwards * fraction_above - 1

    def _usable(self) -> Mask:
        """Mark the first unbroken run of bins that ``FEWEST_BLOCKS`` or more have visited."""
        visits = np.count_nonzero(self.counts[:, :-1], axis=0)
        often = np.r_[visits >= min(FEWEST_BLOCKS, visits.max()), False]
        first = often.argmax()
        end = first + often[first:].argmin()
        bins = np.arange(len(often))
        return (first <= bins) & (bins < end)


def _edges(end: float) -> Array:
    """Space the bins' edges evenly in ln(1 + z), from 0 to an ``end`` that may be infinite."""
    if end == math.inf:
        return np.expm1(BIN * np.arange(OPEN_BINS + 1))
    bins = max(round(math.log1p(end) / BIN), FEWEST_BINS)
    edges = np.expm1(np.linspace(0, math.log1p(end), bins + 1))
    edges[-1] = end
    return edges


def _ratio(a: Array, b: Array) -> tuple[Array, Array]:
    """Return Σa/Σb over the blocks, and the larger of its errors with two lengths of block."""
    error = np.maximum(_error(a, b, BLOCKS), _error(a, b, BLOCKS // 4))
    return a.sum(axis=0) / b.sum(axis=0), error


def _error(a: Array, b: Array, blocks: int) -> Array:
    """Find the standard error of q = Σa/Σb, after merging the blocks into so many.

    To first order it is std(a - q b)/(√blocks · mean(b)).
    """
    a = a.reshape(blocks, -1, a.shape[1]).sum(axis=1)
    b = b.reshape(blocks, -1, b.shape[1]).sum(axis=1)
    residuals = a - b * a.sum(axis=0) / b.sum(axis=0)
    return residuals.std(axis=0, ddof=1) / (math.sqrt(blocks) * b.mean(axis=0))
