"""From ΔF to a density that integrates to one (the paper's ``modelnorm``), with error bounds."""

import numpy as np
from scipy.special import logsumexp

from ..base.arrays import Array, gauss, panels
from ..theory import f_pb
from .curve import GAUSS_POINTS, Curve, NoExcess

#: The integrals end at this height, beyond which lies less than its inverse of the ions.
END = 1e18


class Normalisation:
    """ln c₀ in n = c₀ exp(-ΔF)/(1 + z)². All is in logarithms: c₀ underflows near Ξ = 10⁶."""

    def __init__(self, curve: Curve | NoExcess) -> None:
        self._edges = np.union1d(curve.edges, panels(curve.edges[-1], END))
        offsets, weights = gauss(self._edges, GAUSS_POINTS)
        z = self._edges[:-1, None] + offsets
        undisturbed = weights / (1 + z) ** 2
        undisturbed /= undisturbed.sum()
        exponent = -curve.excess_free_energy(z)
        self.log_c0 = 0.0 - float(logsumexp(exponent, b=undisturbed)) if exponent.any() else 0.0
        ions = undisturbed * np.exp(self.log_c0 + exponent)
        self.self_force = float(np.sum(ions * (f_pb(z) + curve.excess_force(z) - 1)))

        # An error e in f changes ln n(z) by -∫₀ᶻ e P + ∫_z^∞ e (1 - P), where P is
        # the share of the ions below each height. Every panel takes its worst P.
        share = np.r_[0, np.cumsum(ions.sum(1))].clip(max=1)
        error = (weights * curve.force_error(z)).sum(1)
        below, above = error * share[1:], error * (1 - share[:-1])
        self._errors = np.r_[0, np.cumsum(below)] + np.r_[np.cumsum(above[::-1])[::-1], 0]

    def log_density_error(self, z: Array) -> Array:
        return np.interp(z, self._edges, self._errors)
