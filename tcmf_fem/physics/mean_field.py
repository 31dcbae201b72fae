"""The layer of ions that feel given excess chemical potentials μ(z), as functions of height.

:mod:`.poisson` has the equation and its solver. This module chooses the panels and the first
guess, and carries the solution on to infinity above an open plate.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from .background import Background
from .electrolyte import Electrolyte
from .geometry import Geometry
from .poisson import Poisson

Function = Callable[[Array], Array]

#: Counterions above an open plate are solved under a lid, at this many times the longest length
#: of the problem.
_LID = 1e13
#: From this many times that length on, a formula replaces the solution. Below it, the lid's
#: effect is lost in round-off.
_ASYMPTOTE = 1e6
#: A reservoir's layer is solved to this many screening lengths.
_SCREENING_LENGTHS = 100

#: The first panel is this wide, times Ξ if that is below 1, unless μ has finer detail.
_FIRST_PANEL = 1e-3
_THINNEST_PANEL = 1e-8
_PANELS_PER_E_FOLD = 3

#: The heights at which μ is sampled for the first guess. The last stands for infinity.
_SAMPLES = np.r_[0, np.geomspace(1e-2, 1e4, 40), 1e200]


class MeanField(Background):
    """The mean potential and the densities n = n_bulk exp(-qφ - μ) that are consistent with it.

    Args:
        xi: The coupling Ξ.
        geometry: Where the ions are.
        electrolyte: Which ions there are.
        least: The least height at which μ has detail that the panels must resolve, or 0.
        excess: μ apart from ``image``: one function for the counterions, or one for each species.
            Without any, this is Poisson-Boltzmann theory.
        image: A further energy of a counterion, which may be infinite at z = 0.
            Each species that has an ``excess`` feels q² times this.
        kinks: Heights at which ``excess`` is not smooth.
        tail: Whether μ → -3Ξ/4z far above a plate, as it does unless a user changed the equation.
    """

    def __init__(
        self,
        xi: float,
        geometry: Geometry,
        electrolyte: Electrolyte,
        least: float = 0.0,
        excess: Sequence[Function] = (),
        image: Function = np.zeros_like,
        kinks: Sequence[float] = (),
        *,
        tail: bool = True,
    ) -> None:
        self._geometry = geometry
        self._ions = electrolyte
        self._image = image
        self._species_with_excess = len(excess)
        self.bulk_salt = float(electrolyte.salt_screening(np.zeros(())))
        reservoir = electrolyte.debye_length < math.inf

        # Newton's method starts from the layer 1/(z + length)² of a plate.
        far_excess = 0.0
        length = 1.0
        if excess:
            samples = np.minimum(_SAMPLES, geometry.end)
            sampled = excess[0](samples) + image(samples)
            far_excess = sampled[-1]
            length = _length_beyond_well(depth=far_excess - sampled.min())
        if geometry.bounded:
            end = geometry.end
        elif reservoir:
            end = _SCREENING_LENGTHS * (electrolyte.debye_length + math.sqrt(xi))
        else:
            end = _LID * max(length, xi)
        first = _first_panel(xi, least) / max(1, *np.abs(geometry.charges))
        if geometry.unequal:  # both walls get the panels of an equal slit's lower half
            kinks = geometry.from_wall(np.array(kinks)).tolist()
            edges = mirrored(_edges(first, end / 2, electrolyte.contacts, kinks, bounded=True))
        else:
            edges = _edges(first, end, electrolyte.contacts, kinks, bounded=geometry.bounded)
        #: Those of the panels on which the layer was solved.
        self.edges = edges
        poisson = Poisson(edges, geometry, electrolyte)

        z = poisson.z
        mu = np.zeros((len(electrolyte.species), *z.shape))
        for species, function in enumerate(excess):
            mu[species] = function(z)
        log_density = -2 * np.log(geometry.from_wall(z).clip(0) + length)
        start = electrolyte.log_activities[0] - far_excess - log_density
        if reservoir:  # φ rises to 0 there, and no further
            start = start.clip(max=0)
        solved = poisson.solve(mu + self._images(z), start)
        self._potential = poisson.interpolate(solved.potential)
        self._slope = poisson.interpolate(poisson.slope(solved))
        self.wall_charges = tuple(solved.wall_charges.tolist())
        self._excess = [poisson.interpolate(values) for values in mu]

        #: The length b in n → 1/(z + b)², for counterions above an open plate; otherwise NaN.
        self.b = math.nan
        self._asymptote: _Asymptote | None = None
        if not geometry.bounded and not reservoir:
            height = edges[np.searchsorted(edges, edges[-1] * _ASYMPTOTE / _LID)]
            tail_xi = xi if excess and tail else 0.0
            self._asymptote = _Asymptote.matched(height, self._potential(height), tail_xi)
            self.b = self._asymptote.b

    def potential(self, z: Array) -> Array:
        z = self._geometry.fold(z).height
        if self._asymptote is None:
            return self._potential(z)
        beyond = z > self._asymptote.start
        return np.where(beyond, self._asymptote.potential(z), self._potential(z))

    def slope(self, z: Array) -> Array:
        z, sign = self._geometry.fold(z)
        if self._asymptote is None:
            return sign * self._slope(z)
        beyond = z > self._asymptote.start
        return np.where(beyond, self._asymptote.slope(z), self._slope(z))

    def log_densities(self, z: Array) -> Array:
        ions = self._ions
        potential = self.potential(z)
        z = self._geometry.fold(z).height
        from_wall = self._geometry.from_wall(z)
        logs = []
        for log_activity, q, contact, excess in zip(
            ions.log_activities, ions.charges, ions.contacts, self._excess, strict=True
        ):
            log_n = log_activity - q * potential - excess(z)
            # A height that is below the closest approach by round-off counts as at it.
            logs.append(np.where(from_wall < contact - 1e-12, -np.inf, log_n))
        return np.array(logs) - self._images(z)

    def salt(self, z: Array) -> Array:
        """Return κ_s² = 2 Σ q² n, summed over all species but the counterions.

        Point ions screen with the densities that they have in this layer. So where images
        repel the co-ions from a wall, a test charge is screened less there.
        """
        if not self.bulk_salt:
            return 0 * z
        if self._species_with_excess > 1 and not self._ions.sized:
            others = np.exp(self.log_densities(z)[1:])
            return 2 * np.tensordot(self._ions.charges[1:] ** 2, others, axes=1)
        return self._ions.salt_screening(self.potential(z))

    def _images(self, z: Array) -> Array:
        """Return each species' energy with its images, as [species, ...]."""
        energies = np.zeros((len(self._ions.species), *np.shape(z)))
        image = self._image(z)
        for species in range(self._species_with_excess):
            energies[species] = self._ions.charges[species] ** 2 * image
        return energies


def _length_beyond_well(depth: float) -> float:
    """Guess the length in n = 1/(z + length)², if μ has a well of this depth at the surface.

    The density is about 1 in the well, and so exp(-depth) just outside it.
    """
    return math.exp(np.clip(depth / 2, 0, 200))  # the bound keeps it finite


class _Asymptote(NamedTuple):
    """Far above an open plate, exp(φ/2) = z + b + (Ξ/4) ln(z/Ξ).

    That solves Poisson's equation to first order in the excess μ = -3Ξ/4z.
    """

    start: float  #: the height from which it is used
    b: float
    xi: float  #: Ξ; or 0 if μ has no such tail, which drops the logarithm

    @classmethod
    def matched(cls, height: float, potential: Array, xi: float) -> "_Asymptote":
        """Choose b so that φ is continuous at this height."""
        logarithm = cls(height, 0.0, xi)._logarithm(np.array(height))
        return cls(height, float(np.exp(potential / 2) - height - logarithm), xi)

    def potential(self, z: Array) -> Array:
        z = np.clip(z, self.start, 1e300)  # keeps the logarithm finite
        return 2 * np.log(z + self.b + self._logarithm(z))

    def slope(self, z: Array) -> Array:
        z = np.maximum(z, self.start)
        return (2 + self.xi / 2 / z) / (z + self.b + self._logarithm(z))

    def _logarithm(self, z: Array) -> Array:
        if not self.xi:
            return np.zeros(np.shape(z))
        return self.xi / 4 * np.log(z / self.xi)


def mirrored(lower_half: Array) -> Array:
    """Continue ascending heights that end at a slit's midplane by their mirror images."""
    return np.r_[lower_half, 2 * lower_half[-1] - lower_half[-2::-1]]


def _first_panel(xi: float, least: float) -> float:
    """Choose the width of the panel at the surface, so that it resolves the finest detail of μ."""
    width = _FIRST_PANEL
    if 0 < xi < 1:
        width *= xi
    if least:
        width = min(width, 10 * least)  # one panel of high degree spans a decade of a logarithm
    return max(width, _THINNEST_PANEL)


def _edges(
    first: float, end: float, contacts: Array, kinks: Sequence[float], *, bounded: bool
) -> Array:
    """Lay out panels that grow geometrically from each species' closest approach.

    If the ions are bounded, μ has detail at the far end too, so panels also grow from there.
    The contacts, the kinks and the end are always edges.
    """
    reach = end / 2 if bounded else end
    first = min(first, reach / 10)
    count = math.ceil(_PANELS_PER_E_FOLD * math.log(reach / first))
    distances = np.r_[0, np.geomspace(first, reach, count)]
    graded = np.add.outer(np.unique(contacts), distances).ravel()
    if bounded:
        graded = np.r_[graded, end - distances[:-1]]
    graded = np.unique(graded)

    needed = np.unique(np.r_[contacts, kinks, end].clip(max=end))
    # Edges that differ by round-off would make the matrix singular.
    needed = needed[np.diff(needed, append=np.inf) > 1e-9]

    # Drop the graded edges that would leave a sliver.
    sliver = first / 4
    clear_of_needed = np.abs(graded[:, None] - needed).min(axis=1) > sliver
    clear_of_previous = np.diff(graded, prepend=-np.inf) > sliver
    return np.union1d(graded[clear_of_needed & clear_of_previous & (graded < end)], needed)
