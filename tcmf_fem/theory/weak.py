"""Poisson-Boltzmann theory at one plate, and the first order in Ξ.

As printed, the paper's g and f₁ cancel to nothing at large z. Writing its
exponential integrals as Laplace transforms, and integrating by parts twice, gives

    g = -3/(2x) + W/x²,    W(z) = ∫₀^∞ exp(-zs) w(s) ds,    w = (y² - 1)(y² + 5)/(y² + 1)³,

with x = 1 + z and y = 1 + s. The integrand is positive, and analytic in ln s, so
the trapezoidal rule in ln s is exact to round-off.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import (
    Array,
    FloatOrArray,
    coordinate,
    gauss,
    panels,
    sums_above,
    sums_below,
    unwrap,
)

#: The trapezoidal rule: its step in ln s, its points s, and its weights ds.
_STEP = 0.25
_S = np.exp(np.arange(-40, 46, _STEP))
_DS = _STEP * _S
#: w(s) ds. The factor y² - 1 is written as s(2 + s), which keeps its digits at small s.
_W_DS = _DS * (_S * (2 + _S)) * ((1 + _S) ** 2 + 5) / ((1 + _S) ** 2 + 1) ** 3

#: Below this height W is constant to round-off, and W' is a constant plus ln z.
_CONTACT = 1e-18
#: Heights are held below this, so that their cubes stay finite.
_HIGHEST = 1e80
#: In integrals of g, the first panel ends at this height.
_FIRST_PANEL = 1e-9
#: The last panel ends this many times as high as the highest z that was asked for.
_LAST_PANEL = 1e6


def n_pb(z: ArrayLike) -> FloatOrArray:
    """Return the Poisson-Boltzmann density 1/(1 + z)² (the paper's ``npb``)."""
    return unwrap((1 / (1 + coordinate("z", z))) ** 2)


def f_pb(z: ArrayLike) -> FloatOrArray:
    """Return the Poisson-Boltzmann force 2/(1 + z)."""
    return unwrap(2 / (1 + coordinate("z", z)))


def g(z: ArrayLike) -> FloatOrArray:
    """Return the potential that a weak unit charge induces at its own place (``gofz``).

    At weak coupling, ΔF → Ξ g/2.
    """
    z = coordinate("z", z)
    x = 1 + z
    return unwrap((_laplace(_W_DS, z) / x - 3 / 2) / x)


def f1(z: ArrayLike) -> FloatOrArray:
    """Return the force at first order (``f1``), with Δf → Ξ f₁.

    It is f₁ = g'/2 = (3/4 - W/x + W'/2)/x², and diverges like ½ ln z at contact.
    """
    z = coordinate("z", z)
    with np.errstate(divide="ignore"):
        below_contact = np.log(np.minimum(z, _CONTACT) / _CONTACT)
    slope_of_w = below_contact - _laplace(_S * _W_DS, z)
    return unwrap((3 / 4 - _laplace(_W_DS, z) / (1 + z) + slope_of_w / 2) * n_pb(z))


def n1(z: ArrayLike) -> FloatOrArray:
    """Return the test-charge model's density at first order (``n1``), with n → n_PB + Ξ n₁."""
    return (N1 - g(z) / 2) * n_pb(z)


def n1_one_loop(z: ArrayLike) -> FloatOrArray:
    """Return the exact density at first order, the dashed line of the paper's Figure 12.

    It solves the linearisation of (ln n)'' = 2n - Ξ g''/2. With x = 1 + z,

        n₁ x² = -g/2 + (x²/3) ∫_z^∞ g/x³ dz + (∫₀^z g dz - π/4)/(3x).
    """
    held = np.minimum(coordinate("z", z), _HIGHEST)
    top = _LAST_PANEL * (1 + held.max(initial=0))
    edges = np.union1d(np.r_[0, panels(_FIRST_PANEL, top)], held)  # each height is an edge
    rule = gauss(edges, 10)
    points = edges[:-1, None] + rule.offsets
    g_dz = rule.weights * g(points)

    edge = np.searchsorted(edges, held)
    below = sums_below(g_dz.sum(axis=1))[edge]
    above = sums_above((g_dz / (1 + points) ** 3).sum(axis=1))[edge]
    x = 1 + held
    return unwrap((-g(held) / 2 + x**2 * above / 3 + (below - np.pi / 4) / (3 * x)) * n_pb(z))


def _laplace(weights: Array, z: Array) -> Array:
    """Sum weights · exp(-zs) over the points s, at each height."""
    heights = z.clip(_CONTACT, _HIGHEST).ravel()
    chunks = np.array_split(heights, 1 + z.size // 4000)  # bounds the memory
    sums = [np.exp(-np.outer(chunk, _S)) @ weights for chunk in chunks]
    return np.concatenate(sums).reshape(z.shape)


#: N₁ = ½ ∫ n_PB g dz, which normalises n₁: ln c₀ → Ξ N₁. The rule in s serves for z too.
N1 = float(np.sum(_DS * n_pb(_S) * g(_S)) / 2)
