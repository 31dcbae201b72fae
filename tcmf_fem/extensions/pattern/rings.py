"""The background of a test charge at a patterned plate: the layer, averaged over rings around it.

The true problem has three dimensions. But its energy is linear in the background n, so the best
axisymmetric potential solves the usual equation in

    n̄(r, z) = Σ n_G(z) cos(G_x x₀) cos(G_y y₀) J₀(Gr).

The pattern's effect on ΔF is then exact to first order. Far from the charge the terms with G ≠ 0
oscillate and cancel, and they are faded out so that the mesh need not follow them.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy.special import erfc, j0, j1

from ...base.arrays import Array
from ...base.errors import InputError
from ...physics.background import Background
from .cosines import Cosines
from .layer import Layer

CAVEAT = (
    "The test charge sees the pattern averaged over rings around it. That approximation is ours, "
    "not the paper's, and the error bars do not cover it."
)

#: The ripple is halved at this many periods beyond the hole, and fades over this many periods.
#: Doubling both changes ΔF by about 10⁻⁷ of itself.
FADE_RADIUS = 2.5
FADE_WIDTH = 0.6
#: A hole wider than this many periods has a rim too smooth to feel them.
WIDEST_HOLE = 6
#: Points are evaluated so many at a time, to bound the memory.
BATCH = 1000


def in_batches(function: Callable[..., Array], *coordinates: Array) -> Array:
    """Evaluate a function of rows of numbers at points of any shape, ``BATCH`` at a time."""
    points = np.array(np.broadcast_arrays(*coordinates), dtype=float)
    rows = points.reshape(len(coordinates), -1)
    values = np.empty(rows.shape[1])
    for start in range(0, len(values), BATCH):
        values[start : start + BATCH] = function(*rows[:, start : start + BATCH])
    return values.reshape(points.shape[1:])


class PlaneAverage(Background):
    """A layer averaged over the whole plane. Its potential is that of the mean force, -ln ⟨n⟩."""

    def __init__(self, layer: Layer) -> None:
        self.layer = layer

    def potential(self, z: Array) -> Array:
        return -in_batches(self.layer.log_mean_density, z)

    def slope(self, z: Array) -> Array:
        return in_batches(self.layer.mean_force, z)

    def mean_potential(self, z: Array, *, slope: bool = False) -> Array:
        """Return ⟨φ⟩, or its slope."""
        return in_batches(lambda heights: self.layer.potential(heights, slope=slope)[0, 0], z)


class RingAverage(Background):
    """A layer averaged over rings around the place (x₀, y₀) of a test charge of strength Ξ."""

    caveat = CAVEAT
    slope_error = 1e-6

    def __init__(
        self, layer: Layer, xi: float, x0: float, y0: float, closure: str | None = None
    ) -> None:
        self.layer = layer
        self.closure = closure
        self.period = layer.cosines.period
        hole = min(math.sqrt(xi), WIDEST_HOLE * self.period)
        self._half_faded = hole + FADE_RADIUS * self.period
        self.ripple_radius = self._half_faded + 2 * FADE_WIDTH * self.period
        self._terms = layer.cosines.terms(x0, y0)

    def potential(self, z: Array) -> Array:
        return self._on_axis(z, slope=False)

    def slope(self, z: Array) -> Array:
        return self._on_axis(z, slope=True)

    def log_densities(self, z: Array) -> Array:
        return PlaneAverage(self.layer).log_densities(z)

    def charge_below(self, z: float) -> float:
        at_surface, above = PlaneAverage(self.layer).mean_potential(np.array([0, z]), slope=True)
        return float(at_surface - above) / 2

    def stored(self) -> None:
        if self.closure:
            raise InputError(
                f"a solution in the {self.closure} layer over a pattern cannot be saved; "
                "save its profile, whose solve repeats it"
            )

    def ripple(self, r: Array, z: Array) -> Array:
        waves = self._ring_sum(self._density_terms, j0, r, z)
        fading = erfc((r - self._half_faded) / (FADE_WIDTH * self.period)) / 2
        # Where n is tiny, a series that is cut off can dip below zero.
        return np.maximum(1 + fading * waves, np.finfo(float).tiny)

    def potential_ripple(self, r: Array, z: Array) -> Array:
        at_surface = np.maximum(z, 0)
        on_axis = self._ring_sum(self._potential_terms, j0, np.zeros(()), at_surface)
        return self._ring_sum(self._potential_terms, j0, r, z) - on_axis

    def gradient_ripple(self, r: Array, z: Array) -> tuple[Array, Array]:
        waves = self.layer.cosines.wave_numbers[..., None]
        along_r = self._ring_sum(lambda z: -waves * self._potential_terms(z), j1, r, z)
        along_z = self._ring_sum(self._slope_terms, j0, r, z)
        return along_r, along_z - (z >= 0) * self._ring_sum(self._slope_terms, j0, np.zeros(()), z)

    def _on_axis(self, z: Array, *, slope: bool) -> Array:
        def on_axis(heights: Array) -> Array:
            return np.tensordot(self._terms, self.layer.potential(heights, slope=slope), 2)

        return in_batches(on_axis, z)

    def _density_terms(self, z: Array) -> Array:
        return self.layer.relative_density(np.maximum(z, 0))

    def _potential_terms(self, z: Array) -> Array:
        """Return φ_G, which behind the plate dies as exp(Gz)."""
        dying = np.exp(self.layer.cosines.wave_numbers[..., None] * np.minimum(z, 0))
        return self.layer.potential(np.maximum(z, 0)) * dying

    def _slope_terms(self, z: Array) -> Array:
        behind = self.layer.cosines.wave_numbers[..., None] * self._potential_terms(z)
        return np.where(z < 0, behind, self.layer.potential(np.maximum(z, 0), slope=True))

    def _ring_sum(
        self, coefficients: Callable[[Array], Array], bessel: np.ufunc, r: Array, z: Array
    ) -> Array:
        """Return Σ f_G(z) cos(G_x x₀) cos(G_y y₀) J(Gr) over G ≠ 0, where r and z broadcast."""
        radii, which_radius = np.unique(r, return_inverse=True)
        heights, which_height = np.unique(z, return_inverse=True)
        if max(len(radii), len(heights)) > BATCH:
            return in_batches(partial(self._ring_sum, coefficients, bessel), r, z)

        weighted = self._terms[..., None] * coefficients(heights.astype(float))
        in_z = weighted.reshape(self._terms.size, len(heights))[1:]
        in_r = _bessel_table(bessel, self.layer.cosines, radii.astype(float).tobytes())
        return (in_r @ in_z)[which_radius, which_height]


@lru_cache(maxsize=4)
def _bessel_table(bessel: np.ufunc, cosines: Cosines, radii: bytes) -> Array:
    """Tabulate J(Gr) as [radius, term], without G = 0. All places at one height share the radii."""
    waves, which_wave = np.unique(cosines.wave_numbers.ravel()[1:], return_inverse=True)
    return bessel(np.outer(np.frombuffer(radii), waves))[:, which_wave]
