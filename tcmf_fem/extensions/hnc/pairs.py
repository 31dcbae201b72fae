"""How functions of two nodes are stored.

They are symmetric in the nodes, so each pair is kept once, in arrays [side, r or k, pair].
Between equal plates the nodes fill the lower half: on the side ``SAME`` both ions are there, and on
the side ``ACROSS`` the second is at its mirror image beyond the midplane. One plate has only the
first side, and so have unequal plates, whose nodes fill the slit.
"""

import math

import numpy as np

from ...base.arrays import Array, Indices
from ...physics.geometry import Geometry

SAME, ACROSS = 0, 1


def sides_of(geometry: Geometry) -> list[int]:
    """List the sides that the functions of two nodes have in this geometry."""
    return [SAME, ACROSS] if geometry.mirror < math.inf else [SAME]


class NodePairs:
    """The numbering of the pairs of nodes, and the way from pairs to matrices and back."""

    def __init__(self, nodes: int) -> None:
        #: The two nodes of each pair, with first ≤ second.
        self.first, self.second = np.triu_indices(nodes)
        self.count = len(self.first)
        #: The number of the pair of any two nodes.
        self.number: Indices = np.zeros((nodes, nodes), dtype=np.intp)
        self.number[self.first, self.second] = np.arange(self.count)
        self.number[self.second, self.first] = np.arange(self.count)
        self._place_in_matrix = self.first * nodes + self.second

    def matrices(self, values: Array) -> Array:
        """Spread values [..., pair] into symmetric matrices [..., node, node]."""
        return values.take(self.number, axis=-1)

    def packed(self, matrices: Array) -> Array:
        """Pack symmetric matrices [..., node, node] into one entry for each pair."""
        flat = matrices.reshape(*matrices.shape[:-2], -1)
        return flat.take(self._place_in_matrix, axis=-1)


def to_even_and_odd(sides: Array) -> Array:
    """Form the parts of a slit's function that are even and odd about the midplane.

    An integral over a third ion in the whole slit is a product of matrices for each part by itself.
    With one side there is nothing to do.
    """
    if len(sides) == 1:
        return sides
    return np.array([sides[SAME] + sides[ACROSS], sides[SAME] - sides[ACROSS]])


def to_sides(parts: Array) -> Array:
    """Recover the two sides from the even and the odd part, as half their sum and difference."""
    return to_even_and_odd(parts) / len(parts)
