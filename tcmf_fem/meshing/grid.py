"""A mesh that is the product of two sets of lines.

The layer is 1 thick and up to 10¹² wide, so cells must be long and thin. A
tensor product of two graded sets of lines gives that, and it stays conforming
when any one interval is split.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..base.arrays import Array, Mask, frozen
from ..physics.chart import Chart, Walls

UNBOUNDED = Chart().bounds
#: The intervals that a refinement leaves alone keep this share of the allowed error.
KEPT_ERROR = 0.4
#: Around a sphere, at least this many cells lie between the poles.
FEWEST_ARCS = 5


@dataclass(frozen=True, eq=False)
class Grid:
    """Lines along a chart's two coordinates, ascending; the problem's planes are among them."""

    r: Array
    z: Array
    #: Walls that cannot move, since the coordinates end there.
    bounds: Walls = UNBOUNDED

    def __post_init__(self) -> None:
        object.__setattr__(self, "r", frozen(self.r))
        object.__setattr__(self, "z", frozen(self.z))

    @property
    def cells(self) -> int:
        return (len(self.r) - 1) * (len(self.z) - 1)

    @property
    def walls(self) -> Walls:
        return Walls(float(self.r[-1]), float(self.z[0]), float(self.z[-1]))

    def unknowns(self, order: int) -> int:
        return ((len(self.r) - 1) * order + 1) * ((len(self.z) - 1) * order + 1)

    def refined(self, shares: Array, order: int) -> "Grid":
        """Split all intervals but the best, which together keep ``KEPT_ERROR``.

        ``shares`` are of that allowance, as [quantity, direction, cell in r, cell in z].
        """
        in_r, in_z = shares[:, 0].sum(axis=2).max(axis=0), shares[:, 1].sum(axis=1).max(axis=0)
        ranked = np.sort(np.r_[in_r, in_z])
        keep = ranked[np.cumsum(ranked) <= KEPT_ERROR].max(initial=0)
        return replace(self, r=_split(self.r, in_r > keep), z=_split(self.z, in_z > keep))

    def subdivided(self, parts: int) -> "Grid":
        """Cut every interval into equal parts."""
        r, z = (np.linspace(x[:-1], x[1:], parts, False).T.ravel() for x in (self.r, self.z))
        return replace(self, r=np.r_[r, self.r[-1]], z=np.r_[z, self.z[-1]])

    def enlarged(self, factor: float) -> "Grid":
        """Move every wall ``factor`` times as far away, with one more layer of cells."""
        radius, bottom, top = factor * np.array(self.walls)
        return Grid(np.r_[self.r, radius], np.r_[bottom, self.z, top]).within(self.bounds)

    def within(self, bounds: Walls) -> "Grid":
        """Cut off where a sphere's coordinates end, with no sliver before either end."""
        if bounds.radius == math.inf:
            return Grid(self.r, self.z, bounds)
        r = np.r_[self.r[self.r < 0.9 * bounds.radius], bounds.radius]
        parts = np.ceil(FEWEST_ARCS * np.diff(r) / bounds.radius - 1e-9).astype(int)
        arcs = [np.linspace(*ends, n + 1) for ends, n in zip(pairwise(r), parts, strict=True)]
        z = np.r_[bounds.bottom, self.z[self.z > 0.8 * bounds.bottom]]
        return Grid(np.unique(np.concatenate(arcs)), z, bounds)


def grade(lines: Array, focus: float, scale: float, ratio: float) -> Array:
    """Add lines until scale + |x - focus| changes by at most ``ratio`` across any interval.

    ``focus`` is one of the lines, or lies outside them.
    """
    graded = [lines[0]]
    for left, right in pairwise(lines):
        start, end = scale + abs(left - focus), scale + abs(right - focus)
        n = math.ceil(abs(math.log(end / start)) / math.log(ratio) - 1e-9)
        side = 1 if left + right > 2 * focus else -1
        graded += [focus + side * (start * (end / start) ** (k / n) - scale) for k in range(1, n)]
        graded.append(right)
    return np.array(graded)


def _split(lines: Array, marked: Mask) -> Array:
    """Each cut follows the local grading: at the geometric mean in a geometric sequence."""
    h = np.diff(lines)
    growth = np.exp(np.gradient(np.log(h)))
    cuts = lines[:-1] + h / (1 + np.sqrt(np.clip(growth, 0.25, 4)))
    return np.sort(np.r_[lines, cuts[marked]])
