"""The errors of a layer, from its difference to one that is coarser in every respect."""

from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.ndimage import maximum_filter1d

from ...base.arrays import Array
from ...base.provenance import Document
from .layer import Layer

#: The two layers are compared at this many heights to each factor of e.
HEIGHTS_PER_FACTOR = 8
#: A difference can vanish by chance, so each error is the largest within so many heights each way.
NEIGHBOURS = 6
#: Slopes converge more slowly than values, so their difference counts this many times.
FORCE_MARGIN = 2
#: No error is below this, which is that of the Poisson-Boltzmann layer.
FLOOR = 3e-7


@dataclass(frozen=True, eq=False)
class LayerErrors:
    """Absolute errors at the heights ``z``. Beyond those, they keep their last values."""

    z: Array
    local: Array  #: of ln n, anywhere in the plane
    mean: Array  #: of ln ⟨n⟩
    potential: Array  #: of φ, anywhere in the plane
    force: Array  #: of the force on an ion, anywhere in the plane and in the mean

    @classmethod
    def between(
        cls, fine: Layer, coarse: Layer, *, unsettled: float = 0.0, normalised: bool = False
    ) -> "LayerErrors":
        """Compare two layers.

        Args:
            unsettled: A further error of ln n, which an iteration has left.
            normalised: Whether n is divided by its integral afterwards, as in the paper's closure.
        """
        scale, *_, top = fine.axis.lines[1:]
        if fine.excess:
            scale = min(scale, fine.excess.scale)
        count = round(HEIGHTS_PER_FACTOR * np.log(top / scale))
        z = np.geomspace(scale, top, count) - scale
        cosines = fine.cosines

        def gap(function: Callable[[Layer], Array]) -> Array:
            return np.abs(cosines.values(function(fine) - cosines.resized(function(coarse))))

        of_log_density = gap(lambda layer: layer.log_density(z))
        mean = cosines.mean(cosines.values(fine.relative_density(z)) * of_log_density)
        mean = np.maximum(mean, np.abs(fine.log_mean_density(z) - coarse.log_mean_density(z)))
        force = gap(lambda layer: layer.log_density(z, slope=True)).max(axis=(0, 1))
        force = np.maximum(force, np.abs(fine.mean_force(z) - coarse.mean_force(z)))
        potential = gap(lambda layer: layer.potential(z)).max(axis=(0, 1))

        # Errors lower down also reach each height: through c₀, or by shifting the tail 1/(z + b)².
        # They are summed without their signs, which could cancel by chance.
        if normalised:
            ions = np.exp(fine.log_mean_density(z) - fine.log_ions())
            passed_on = np.full(z.shape, trapezoid(ions * mean, z))
            shift = np.zeros(z.shape)
        else:
            passed_on = shift = cumulative_trapezoid(mean, z, initial=0) / (1 + z)

        floor = unsettled + FLOOR
        return cls(
            z=z,
            local=_envelope(np.maximum(of_log_density.max(axis=(0, 1)), mean)) + passed_on + floor,
            mean=_envelope(mean) + passed_on + floor,
            potential=_envelope(potential) + shift + floor,
            force=FORCE_MARGIN * _envelope(force) + (shift + floor) / (z + fine.axis.lines[1]),
        )

    @property
    def excess(self) -> Array:
        """The error of μ = ln c₀ - ln n - φ. Far away, that of ln n is the error of ln c₀."""
        return self.local + self.local[-1] + self.potential

    def stored(self) -> Document:
        """Collect the arrays for a file."""
        return {name: values.tolist() for name, values in asdict(self).items()}


def _envelope(differences: Array) -> Array:
    return maximum_filter1d(differences, 2 * NEIGHBOURS + 1, mode="nearest")
