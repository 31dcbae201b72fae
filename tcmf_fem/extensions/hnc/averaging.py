"""Putting sharp functions of Δz = z₁ - z₂ on pairs of nodes.

The bare interaction varies far faster than a panel is wide, so it is not sampled at the nodes.
With the nodes' Lagrange polynomials L and Gauss weights w, the pair of nodes a and b gets

    F_ab = ∫∫ L_a(z₁) L_b(z₂) F(|z₁ - z₂|) dz₁ dz₂ / (w_a w_b).

Gauss's rule then integrates F times any polynomials on the two panels exactly. F itself is taken
from a table in |Δz|, as a polynomial on each of its intervals. So F_ab is a weighted sum of the
table's entries, and the same weights serve every function at every r.
"""

import math

import numpy as np

from ...base.arrays import Array, gauss
from ...base.legendre import lagrange, locate
from ...physics.system import System
from .interaction import AnalyticParts, PairInteraction
from .pairs import ACROSS, NodePairs, sides_of
from .panels import Panels

#: The table's intervals grow by this factor.
GROWTH = 2.5
#: Each has this many more nodes than a panel, so the table is refined along with the heights.
EXTRA_NODES = 6
#: As Δz grows, the edge of a core sweeps over the points in r, and the table must follow that at
#: each of them. So with cores, the extra nodes are this number over the grid's step in ln r.
NODES_PER_STEP = 2
MOST_EXTRA_NODES = 40


def averaged(
    system: System, interaction: PairInteraction, panels: Panels, pairs: NodePairs
) -> AnalyticParts:
    """Average the analytic parts over each pair of nodes, as arrays [side, r or k, pair]."""
    table_edges = _table_edges(interaction, widest=2 * float(np.ptp(panels.edges)))
    extra_nodes = EXTRA_NODES
    if system.electrolyte.sized:
        extra_nodes = min(round(NODES_PER_STEP / interaction.grid.step), MOST_EXTRA_NODES)
    table_nodes = panels.nodes_per_panel + extra_nodes
    apart = (table_edges[:-1, None] + gauss(table_edges, table_nodes).offsets).ravel()
    sides = sides_of(system.geometry)
    weights = np.array([_weights(panels, side, table_edges, table_nodes) for side in sides])

    # Pairs share a table if they have the same two species and the same reference γ₀. Without a
    # reservoir, that must be soft enough to be smooth on the narrower of their panels.
    species, panel, node = np.nonzero(panels.present)
    widths = np.diff(panels.edges)[panel]
    smooth_over = np.full(pairs.count, interaction.b)
    if not interaction.bulk:
        narrower = np.minimum(widths[pairs.first], widths[pairs.second])
        smooth_over = np.maximum(smooth_over, 2 * narrower)
    kind_of_pair = np.c_[species[pairs.first], species[pairs.second], smooth_over]

    averages = np.empty(
        (len(AnalyticParts._fields), len(sides), len(interaction.grid.r), pairs.count)
    )
    for kind in np.unique(kind_of_pair, axis=0):
        s, t, length = kind
        table = np.array(interaction.between(int(s), int(t), apart, smooth_over=length))
        chosen = np.flatnonzero((kind_of_pair == kind).all(axis=1))
        a = pairs.first[chosen]
        b = pairs.second[chosen]
        for side in sides:
            of_chosen = weights[side, panel[a], panel[b], node[a], node[b]]
            averages[:, side][..., chosen] = table @ of_chosen.T
    return AnalyticParts(*averages)


def _table_edges(interaction: PairInteraction, widest: float) -> Array:
    """List the values of |Δz| between which the functions are smooth, once integrated over r.

    They have a kink where two cores cease to touch. The other edges only keep the intervals short.
    """
    contacts = interaction.contact.ravel()
    first_power = 0 if interaction.bulk else -2  # point ions come closer than b
    last_power = max(math.ceil(math.log(widest / interaction.b, GROWTH)), 0)
    graded = interaction.b * GROWTH ** np.arange(first_power, last_power + 1)
    return np.unique(np.r_[0, contacts / 2, contacts, graded])


def _weights(panels: Panels, side: int, table_edges: Array, table_nodes: int) -> Array:
    """Find the weight of each entry of the table in F_ab, as [panel, panel, a, b, entry].

    F_ab is the integral over Δz of F(|Δz|) times the :func:`_overlap` of the two nodes. Each pair
    of panels is worked out once, with the narrower one first.
    """
    count = len(panels.edges) - 1
    nodes = panels.nodes_per_panel
    by_width = np.argsort(np.diff(panels.edges))
    narrow, wide = by_width[np.array(np.triu_indices(count))]
    ends = np.c_[panels.edges[:-1], panels.edges[1:]]
    narrow_ends = ends[narrow]
    wide_ends = ends[wide]
    if side == ACROSS:  # reflect it in the midplane, which is the panels' top
        wide_ends = 2 * panels.top - wide_ends

    # Cut each pair's range of Δz into pieces on which the whole integrand is one polynomial.
    corners = (narrow_ends[:, :, None] - wide_ends[:, None, :]).reshape(-1, 4)
    least = corners.min(axis=1, keepdims=True)
    most = corners.max(axis=1, keepdims=True)
    cuts = np.sort(np.c_[corners, np.clip(np.r_[-table_edges, table_edges], least, most)])
    pair, cut = np.nonzero(np.diff(cuts) > 0)
    pieces = np.c_[cuts[pair, cut], cuts[pair, cut + 1]]

    # That polynomial has the degree (2 nodes - 1) + (table_nodes - 1), which this rule integrates.
    rule = gauss(pieces, nodes + table_nodes // 2)
    apart = pieces[:, :1] + rule.offsets[:, 0]
    overlap = _overlap(narrow_ends[pair], wide_ends[pair], apart, nodes)
    interval, _ = locate(table_edges, np.abs(pieces.mean(axis=1)))
    x = _coordinate(np.abs(apart), np.c_[table_edges[interval], table_edges[interval + 1]])
    of_entries = lagrange(x, table_nodes) * rule.weights[:, 0, :, None]
    # The indices are the piece p, its Gauss point x, the nodes a and b, and the entry e.
    of_pieces = np.einsum("pxab,pxe->pabe", overlap, of_entries, optimize=True)

    by_interval = np.zeros((len(narrow), len(table_edges) - 1, nodes, nodes, table_nodes))
    np.add.at(by_interval, (pair, interval), of_pieces)
    of_pairs = np.moveaxis(by_interval, 1, 3).reshape(len(narrow), nodes, nodes, -1)
    weights = np.empty((count, count, *of_pairs.shape[1:]))
    weights[narrow, wide] = of_pairs
    weights[wide, narrow] = of_pairs.swapaxes(1, 2)
    return weights


def _overlap(narrow: Array, wide: Array, apart: Array, nodes: int) -> Array:
    """Compute ∫ L_a(z) L_b(z - Δz) dz / (w_a w_b), as [piece, Δz, a, b].

    ``narrow`` and ``wide`` hold the two ends of each piece's panels. The integral runs in the
    narrow panel's own coordinate, which keeps its digits beside a far wider one.
    """
    wide_in_narrow = _coordinate(wide[:, None, :] + apart[..., None], narrow[:, None])
    shared = np.sort(wide_in_narrow.clip(-1, 1))
    rule = gauss(shared, nodes)
    x_narrow = shared[..., :1] + rule.offsets[..., 0, :]
    z = narrow[:, :1, None] + (x_narrow + 1) / 2 * np.diff(narrow)[..., None]
    x_wide = _coordinate(z - apart[..., None], wide[:, None])

    # On [-1, 1] the nodes have these weights. The wide panel's length remains as a factor.
    (unit_weights,) = gauss(np.array([-1.0, 1.0]), nodes).weights
    first = lagrange(x_narrow, nodes) / unit_weights * rule.weights[..., 0, :, None]
    second = lagrange(x_wide, nodes) / unit_weights
    half_width = np.abs(np.diff(wide)) / 2
    return first.swapaxes(-1, -2) @ second / half_width[..., None, None]


def _coordinate(z: Array, ends: Array) -> Array:
    """Map z to a coordinate that is -1 at ``ends[..., 0]`` and 1 at ``ends[..., 1]``."""
    return 2 * (z - ends[..., :1]) / np.diff(ends) - 1
