"""Poisson-Boltzmann theory, and the first order in Ξ.

As printed, the paper's g and f₁ cancel to nothing at large z. Writing its
exponential integrals as Laplace transforms, and integrating by parts twice, gives

    g = -3/(2x) + W/x²,    W(z) = ∫₀^∞ exp(-zs) (y² - 1)(y² + 5)/(y² + 1)³ ds,

with x = 1 + z and y = 1 + s. The integrand is positive, and analytic in ln s, so
the trapezoidal rule in ln s is exact to round-off.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array, coordinate, gauss, panels, unwrap

_STEP = 0.25
_S = np.exp(np.arange(-40, 46, _STEP))
_Y2 = (1 + _S) ** 2
_WEIGHTS = _STEP * _S * (_S * (2 + _S)) * (_Y2 + 5) / (_Y2 + 1) ** 3

#: Below this height W is constant to round-off, and W' is a constant plus ln z.
_CONTACT = 1e-18


def n_pb(z: ArrayLike) -> Any:
    """The Poisson-Boltzmann density 1/(1 + z)² (the paper's ``npb``)."""
    return unwrap((1 / (1 + coordinate("z", z))) ** 2)


def f_pb(z: ArrayLike) -> Any:
    """The Poisson-Boltzmann force 2/(1 + z)."""
    return unwrap(2 / (1 + coordinate("z", z)))


def g(z: ArrayLike) -> Any:
    """The potential that a weak unit charge induces at its own place (``gofz``): ΔF → Ξ g/2."""
    z = coordinate("z", z)
    return unwrap((_laplace(_WEIGHTS, z) / (1 + z) - 1.5) / (1 + z))


def f1(z: ArrayLike) -> Any:
    """g'/2, the force at first order (``f1``): Δf → Ξ f₁. It diverges like ½ ln z at contact."""
    z = coordinate("z", z)
    with np.errstate(divide="ignore"):
        slope = np.log(np.minimum(z, _CONTACT) / _CONTACT) - _laplace(_S * _WEIGHTS, z)
    return unwrap((0.75 - _laplace(_WEIGHTS, z) / (1 + z) + slope / 2) * n_pb(z))


def n1(z: ArrayLike) -> Any:
    """The test-charge model's density at first order (``n1``): n → n_PB + Ξ n₁."""
    return (N1 - g(z) / 2) * n_pb(z)


def n1_one_loop(z: ArrayLike) -> Any:
    """The exact density at first order, the dashed line of the paper's Figure 12.

    It solves the linearisation of (ln n)'' = 2n - Ξ g''/2. With x = 1 + z,

        n₁ x² = -g/2 + (x²/3) ∫_z^∞ g/x³ dz + (∫₀^z g dz - π/4)/(3x).
    """
    near = np.minimum(coordinate("z", z), 1e80)  # keeps x³ finite
    edges = np.union1d(np.r_[0, panels(1e-9, 1e6 * (1 + near.max(initial=0)))], near)
    offsets, weights = gauss(edges, 10)
    t = edges[:-1, None] + offsets
    parts = weights * g(t)
    k, x = np.searchsorted(edges, near), 1 + near
    below = np.r_[0, np.cumsum(parts.sum(1))][k]
    above = np.cumsum((parts / (1 + t) ** 3).sum(1)[::-1])[::-1][k]
    return unwrap((-g(near) / 2 + x**2 * above / 3 + (below - np.pi / 4) / (3 * x)) * n_pb(z))


def _laplace(weights: Array, z: Array) -> Array:
    """Σ weights · exp(-zs), a few thousand heights at a time."""
    chunks = np.array_split(z.clip(_CONTACT, 1e200).ravel(), 1 + z.size // 4000)
    return np.concatenate([np.exp(-np.outer(x, _S)) @ weights for x in chunks]).reshape(z.shape)


#: N₁ = ½ ∫ n_PB g dz, which normalises n₁: ln c₀ → Ξ N₁.
N1 = float(_STEP * _S @ (n_pb(_S) * g(_S)) / 2)
