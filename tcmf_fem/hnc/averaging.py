"""Putting sharp functions of Δz = z₁ - z₂ on pairs of nodes.

The bare interaction varies far faster than a panel is wide, so it is not sampled at the nodes.
With the nodes' Lagrange polynomials L and Gauss weights w, the pair of nodes a and b gets

    F_ab = ∫∫ L_a(z₁) L_b(z₂) F(z₁ - z₂) dz₁ dz₂ / (w_a w_b).

Gauss's rule then integrates F times any polynomials on the two panels exactly.
"""

import itertools
import math

import numpy as np

from ..base.arrays import Array, gauss
from ..base.legendre import lagrange
from ..physics.system import System
from .interaction import Interaction, Known
from .pairs import ACROSS, Pairs
from .panels import Panels

#: The intervals of the rule in Δz grow by this factor.
GROWTH = 2.5


def averaged(system: System, interaction: Interaction, panels: Panels, pairs: Pairs) -> Known:
    """Average the known functions over each pair of nodes, as arrays [side, r or k, pair]."""
    sides = len(system.geometry.plates)
    found = np.zeros((len(Known._fields), sides, len(interaction.grid.r), pairs.count))
    node_number = (np.cumsum(panels.present) - 1).reshape(panels.present.shape)
    reaches = panels.present[..., 0]
    species = range(len(reaches))
    breaks = _breaks(interaction, panels.edges[-1])
    panel_pairs = itertools.combinations_with_replacement(range(len(panels.edges) - 1), 2)
    for side, (i, j) in itertools.product(range(sides), panel_pairs):
        one = panels.edges[i : i + 2]
        other = panels.edges[j : j + 2]
        if side == ACROSS:
            other = system.top - other
        apart, weights = _overlaps(one, other, panels.nodes_per_panel, breaks)
        # In wide panels γ₀ must be softer than u_long, to be smooth there.
        smooth_over = max(interaction.b, 2 * min(np.ptp(one), np.ptp(other)))
        for s, t in itertools.combinations_with_replacement(species, 2):
            values = np.array(interaction.between(s, t, np.abs(apart), smooth_over)) @ weights
            for a, b in {(s, t), (t, s)}:
                if reaches[a, i] and reaches[b, j]:
                    block = pairs.number[np.ix_(node_number[a, i], node_number[b, j])]
                    found[:, side][..., block.ravel()] = values
    return Known(*found)


def _breaks(interaction: Interaction, reach: float) -> Array:
    """List the values of Δz between which the functions are smooth, once integrated over r."""
    contacts = interaction.contact.ravel()
    first_power = 0 if interaction.bulk else -2
    powers = np.arange(first_power, math.log(2 * reach / interaction.b, GROWTH))
    distances = np.r_[0, contacts, contacts / 2, interaction.b * GROWTH**powers]
    return np.r_[-distances, distances]


def _overlaps(one: Array, other: Array, m: int, breaks: Array) -> tuple[Array, Array]:
    """Build a rule in Δz that averages over two panels: its points, and [point, pair of nodes]."""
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
    own = gauss(np.array([-1.0, 1.0]), m).weights[0]
    shapes = lagrange(x, m) / own, lagrange(2 * (z - wide[0]) / (wide[1] - wide[0]) - 1, m) / own
    both = np.einsum("tx,txa,txb->tab", dx, *shapes[:: -1 if swap else 1])
    return apart, both.reshape(len(apart), -1) * (2 / np.ptp(wide) * weights.reshape(-1, 1))
