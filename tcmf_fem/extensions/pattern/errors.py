"""The errors of a layer, from its difference to one that is coarser in every respect."""

from dataclasses import asdict, dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...base.arrays import Array
from ...base.provenance import Document
from .layer import Layer

#: The two layers are compared at this many heights to each factor of e.
HEIGHTS_PER_FACTOR = 8
#: A difference can vanish by chance, so each error is the largest within so many heights each way.
NEIGHBOURS = 6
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
    def between(cls, fine: Layer, coarse: Layer, unsettled: float = 0.0) -> "LayerErrors":
        """Compare two layers. ``unsettled`` is a further error of ln n, from an iteration."""
        first_cell, *_, top = fine.axis.lines[1:]
        count = round(HEIGHTS_PER_FACTOR * np.log(top / first_cell))
        z = np.geomspace(first_cell, top, count) - first_cell
        cosines = fine.cosines

        def gap(ours: Array, theirs: Array) -> Array:
            return np.abs(cosines.values(ours - cosines.resized(theirs)))

        log_density = fine.log_density(z)
        log_density[0, 0] += coarse.log_ions() - fine.log_ions()
        local = gap(log_density, coarse.log_density(z))
        local_force = gap(fine.log_density(z, slope=True), coarse.log_density(z, slope=True))
        mean_force = np.abs(fine.mean_force(z) - coarse.mean_force(z))
        where_ions_are = cosines.values(fine.relative_density(z))
        by_quadrature = fine.log_mean_density(z) - fine.log_ions()
        by_quadrature -= coarse.log_mean_density(z) - coarse.log_ions()
        mean = np.maximum(cosines.mean(where_ions_are * local), np.abs(by_quadrature))

        floor = unsettled + FLOOR
        return cls(
            z=z,
            local=_envelope(np.maximum(local.max(axis=(0, 1)), mean)) + floor,
            mean=_envelope(mean) + floor,
            potential=_envelope(gap(fine.potential(z), coarse.potential(z)).max(axis=(0, 1)))
            + floor,
            force=_envelope(np.maximum(local_force.max(axis=(0, 1)), mean_force))
            + floor / (z + first_cell),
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
