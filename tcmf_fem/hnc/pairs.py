"""What is known of each pair of nodes before the iteration starts.

The bare interaction varies far faster than a panel is wide. So it is not sampled at the nodes,
but averaged with their Lagrange polynomials as weights. Only δ = γ - γ₀ is taken as smooth.
The reference γ₀ is the reservoir's γ. Without a reservoir it is a softened Coulomb potential.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ..base.arrays import Array, gauss
from ..physics.system import System
from .bulk import Bulk
from .hankel import Hankel
from .panels import Panels, lagrange


def softening(system: System, xi: float) -> float:
    """b in u_l = Ξ q₁q₂/√(R² + b²), the part of u that is transformed exactly: about a hole."""
    diameter = 2 * float(system.electrolyte.radii.max())
    return diameter if system.reservoir else max(diameter, 1.2 * min(xi, math.sqrt(xi)))


class Pairs:
    """Arrays are [side, r or k, pair]. Side 1, in a slit, has the second node mirrored.

    They are symmetric in the two nodes, so only pairs with first ≤ second are kept.
    """

    def __init__(
        self, system: System, xi: float, panels: Panels, grid: Hankel, bulk: Bulk | None
    ) -> None:
        self._system, self._xi, self._grid, self._bulk = system, xi, grid, bulk
        self._b = softening(system, xi)
        count, m = len(panels.rule[0]), panels.nodes
        self.first, self.second = np.triu_indices(count)
        #: From two nodes to the number of their pair.
        self.number = np.zeros((count, count), dtype=np.intp)
        self.number[self.first, self.second] = self.number[self.second, self.first] = np.arange(
            len(self.first)
        )
        nodes = (np.cumsum(panels.present) - 1).reshape(panels.present.shape)

        sides = len(system.geometry.plates)
        found = np.zeros((9, sides, len(grid.r), len(self.first)))
        edges, species = panels.edges, range(len(nodes))
        for side, (i, j) in itertools.product(
            range(sides), itertools.combinations_with_replacement(range(len(edges) - 1), 2)
        ):
            one, other = (
                edges[i : i + 2],
                system.top - edges[j : j + 2] if side else edges[j : j + 2],
            )
            apart, weights = _overlaps(one, other, m, self._breaks(edges[-1]))
            smaller = float(min(np.ptp(one), np.ptp(other)))
            for s, t in itertools.combinations_with_replacement(species, 2):
                ways = [
                    (a, b)
                    for a, b in {(s, t), (t, s)}
                    if panels.present[a, i, 0] and panels.present[b, j, 0]
                ]
                values = (
                    np.array(list(self._functions(s, t, apart, smaller))) @ weights
                    if ways
                    else None
                )
                for a, b in ways:
                    found[:, side][..., self.number[np.ix_(nodes[a, i], nodes[b, j])].ravel()] = (
                        values
                    )
        #: With g₀ = exp(γ₀ - u): g₀, g₀ - 1, g₀γ₀, u_l - γ₀, u - u_l, and u_l at k.
        self.g, self.h, self.g_gamma, self.offset, self.short, self.long = found[:6]
        #: Integrated over r: the parts of μ and of the force across the midplane that δ leaves.
        self.excess, self.force = grid.volume @ found[6], grid.volume @ found[7, -1]
        #: The force across the midplane, for each unit of exp(δ) - 1.
        self.force_rate = found[8, -1]

    def _breaks(self, reach: float) -> Array:
        """Distances in z between which the functions are smooth, once integrated over r."""
        radii = self._system.electrolyte.radii
        cores = np.add.outer(radii, radii).ravel()
        graded = self._b * 2.5 ** np.arange(
            0 if self._bulk else -2, math.log(2 * reach / self._b, 2.5)
        )
        distances = np.r_[0, cores, cores / 2, graded]
        return np.r_[-distances, distances]

    def _functions(self, s: int, t: int, apart: Array, panel: float) -> Iterator[Array]:
        """Each as [r or k, distance in z]."""
        ions, b = self._system.electrolyte, self._b
        strength, core = self._xi * ions.charges[s] * ions.charges[t], ions.radii[s] + ions.radii[t]
        r, k = self._grid.r[:, None], self._grid.k[:, None]
        distance = np.hypot(r, apart)
        capped = np.maximum(distance, 0.6 * core)  # deeper inside a core, nothing counts
        short = _unscreened(strength, distance, b)
        if self._bulk:
            gamma, exponent = self._bulk.pair(s, t, distance)
            exponent = np.minimum(exponent + strength * (1 / distance - 1 / capped), 50)
            offset = strength / distance - short - gamma
        else:  # in wide panels it must be softer still, to be smooth there
            rest = _unscreened(strength, distance, max(b, 2 * panel))
            gamma, exponent, offset = strength / distance - rest, -rest, rest - short
        outside: Array | float = 1.0
        collisions: Array | float = 0.0
        if core > np.abs(apart).min():
            radius2 = np.maximum(core**2 - apart**2, 0)
            outside, slope = self._grid.outside(np.sqrt(radius2))
            collisions = slope * np.abs(apart) / (radius2 + 1e-300)
        boltzmann = np.exp(exponent)
        g, h = outside * boltzmann, outside * np.expm1(exponent) + (outside - 1)
        push, soft = strength * np.abs(apart) / distance**3, np.hypot(apart, b)
        yield from (g, h, g * gamma, offset, short)
        yield 2 * math.pi * strength * np.exp(-k * soft) / k
        excess, force = h * gamma / 2 - short, boltzmann * collisions + h * push
        if np.abs(apart).min() < 100 * r[0, 0]:  # u is not constant below the first radius
            inner, shares = np.hypot(self._grid.inner[:, None], apart), self._grid.inner_shares
            excess[0] += short[0] - shares @ _unscreened(strength, inner, b)
            force[0] += h[0] * (shares @ (strength * np.abs(apart) / inner**3) - push[0])
        yield from (excess, force, boltzmann * collisions + g * push)


def _unscreened(strength: float, distance: Array, b: float) -> Array:
    """u less its softened form, without the loss of digits far away."""
    soft = np.hypot(distance, b)
    return strength * b * b / (distance * soft * (distance + soft))


def _overlaps(one: Array, other: Array, m: int, breaks: Array) -> tuple[Array, Array]:
    """A rule in z₁ - z₂ that averages over two panels: its points, and [point, pair of nodes]."""
    corners = np.subtract.outer(one, other).ravel()
    edges = np.unique(np.r_[corners, breaks[(corners.min() < breaks) & (breaks < corners.max())]])
    offsets, weights = gauss(edges, m + 3)
    apart = (edges[:-1, None] + offsets).ravel()
    # Along each line of constant z₁ - z₂, in the narrower panel's coordinate to keep its digits.
    swap = np.ptp(other) < np.ptp(one)
    (narrow, wide), shift = ((other, one), apart) if swap else ((one, other), -apart)
    ends = np.sort(
        (2 * (wide - shift[:, None] - narrow[0]) / (narrow[1] - narrow[0]) - 1).clip(-1, 1)
    )
    x, dx = (y[:, 0] for y in gauss(ends, m))
    x = x + ends[:, :1]
    z = narrow[0] + (x + 1) / 2 * (narrow[1] - narrow[0]) + shift[:, None]
    own = gauss(np.array([-1.0, 1.0]), m)[1][0]
    shapes = lagrange(x, m) / own, lagrange(2 * (z - wide[0]) / (wide[1] - wide[0]) - 1, m) / own
    both = np.einsum("tx,txa,txb->tab", dx, *shapes[:: -1 if swap else 1])
    return apart, both.reshape(len(apart), -1) * (2 / np.ptp(wide) * weights.reshape(-1, 1))
