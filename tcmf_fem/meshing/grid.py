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
from ..physics.chart import Chart, Region

UNBOUNDED = Chart().bounds
#: The intervals that a refinement leaves alone keep this fraction of the allowed error.
KEPT_ERROR = 0.4
#: A cell that a new line cuts down to less than this fraction joins its neighbour.
SLIVER = 1 / 4
#: Around a sphere, at least this many cells lie between the poles.
FEWEST_ARCS = 5
#: A line that lies beyond this fraction of the way to a sphere's far pole, or to its centre, is
#: dropped. It would leave a sliver of a cell there.
LAST_BEFORE_POLE = 0.9
LAST_BEFORE_CENTRE = 0.8
#: A count that exceeds a whole number by less than this does so by round-off, and is not raised.
ROUND_OFF = 1e-9


@dataclass(frozen=True, eq=False)
class Grid:
    """Lines along a chart's two coordinates, ascending; the problem's planes are among them."""

    r: Array
    z: Array
    #: The domain cannot grow beyond these, since the coordinates end there.
    bounds: Region = UNBOUNDED

    def __post_init__(self) -> None:
        object.__setattr__(self, "r", frozen(self.r))
        object.__setattr__(self, "z", frozen(self.z))

    @property
    def cells(self) -> int:
        """The number of cells."""
        return (len(self.r) - 1) * (len(self.z) - 1)

    @property
    def domain(self) -> Region:
        return Region(float(self.r[-1]), float(self.z[0]), float(self.z[-1]))

    def unknowns(self, degree: int) -> int:
        """Count the shape functions of this degree."""
        along_r = (len(self.r) - 1) * degree + 1
        along_z = (len(self.z) - 1) * degree + 1
        return along_r * along_z

    def refined(self, errors: Array, degree: int) -> "Grid":
        """Split all intervals but those of least error, which together keep ``KEPT_ERROR``.

        Args:
            errors: Each cell's error over the allowed one, as [quantity, direction, cell in r,
                cell in z]. The direction, r or z, is the one along which the cell is too long.
            degree: The elements' degree. It is unused, but ``Triangles.refined`` needs it.
        """
        # An interval answers for its whole row of cells, in whichever quantity is worst.
        in_r = errors[:, 0].sum(axis=2).max(axis=0)
        in_z = errors[:, 1].sum(axis=1).max(axis=0)
        ranked = np.sort(np.r_[in_r, in_z])
        largest_kept = ranked[np.cumsum(ranked) <= KEPT_ERROR].max(initial=0)
        r = _split(self.r, marked=in_r > largest_kept)
        z = _split(self.z, marked=in_z > largest_kept)
        return replace(self, r=r, z=z)

    def subdivided(self, parts: int) -> "Grid":
        """Cut every interval into equal parts."""
        return replace(self, r=subdivide(self.r, parts), z=subdivide(self.z, parts))

    def enlarged(self, factor: float) -> "Grid":
        """Move the boundary ``factor`` times as far away, with one more layer of cells."""
        radius, bottom, top = factor * np.array(self.domain)
        return Grid(np.r_[self.r, radius], np.r_[bottom, self.z, top]).within(self.bounds)

    def within(self, bounds: Region) -> "Grid":
        """Cut the grid off where a sphere's coordinates end: at its far pole and its centre."""
        if bounds.radius == math.inf:
            return Grid(self.r, self.z, bounds)
        r = np.r_[self.r[self.r < LAST_BEFORE_POLE * bounds.radius], bounds.radius]
        arcs = []
        for start, end in pairwise(r):
            parts = math.ceil(FEWEST_ARCS * (end - start) / bounds.radius - ROUND_OFF)
            arcs.append(np.linspace(start, end, parts + 1))
        z = np.r_[bounds.bottom, self.z[self.z > LAST_BEFORE_CENTRE * bounds.bottom]]
        return Grid(np.unique(np.concatenate(arcs)), z, bounds)


def grade(lines: Array, focus: float, scale: float, ratio: float) -> Array:
    """Add lines until scale + |x - focus| changes by at most ``ratio`` across any interval.

    The new lines of an interval are evenly spaced in the logarithm of that distance.
    ``focus`` is one of the lines, or lies outside them.
    """
    graded = [lines[0]]
    for left, right in pairwise(lines.tolist()):
        start = scale + abs(left - focus)
        end = scale + abs(right - focus)
        parts = math.ceil(abs(math.log(end / start)) / math.log(ratio) - ROUND_OFF)
        side = 1 if left + right > 2 * focus else -1
        for k in range(1, parts):
            distance = start * (end / start) ** (k / parts)
            graded.append(focus + side * (distance - scale))
        graded.append(right)
    return np.array(graded)


def subdivide(lines: Array, parts: int) -> Array:
    """Add lines that cut every interval into equal parts."""
    starts = np.linspace(lines[:-1], lines[1:], parts, endpoint=False)  # [part, interval]
    return np.r_[starts.T.ravel(), lines[-1]]


def _split(lines: Array, marked: Mask) -> Array:
    """Cut the marked intervals in two, so that the halves follow the local grading.

    Where each interval is g times as long as the one before, the halves have the ratio √g.
    That is held between 1/2 and 2.
    """
    lengths = np.diff(lines)
    growth = np.exp(np.gradient(np.log(lengths)))
    ratio_of_halves = np.sqrt(growth).clip(1 / 2, 2)
    cuts = lines[:-1] + lengths / (1 + ratio_of_halves)
    return np.sort(np.r_[lines, cuts[marked]])
