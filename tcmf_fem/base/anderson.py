"""Anderson's mixing, which speeds up the search for a fixed point x = g(x).

Plain mixing moves from x to y = x + mixing · r, where r = g(x) - x is the residual. Anderson's
also remembers how y and r changed in each iteration, as Δyᵢ and Δrᵢ, and moves to

    y - Σ wᵢ Δyᵢ,    with the weights w that minimise |r - Σ wᵢ Δrᵢ|.

If g were linear, that would be the combination of the iterates so far with the least residual.
"""

import numpy as np

from .arrays import Array

#: Combinations of the Δrᵢ whose squared length is below this fraction of the largest are left out.
CUTOFF = 1e-12


class Anderson:
    """The memory of one search.

    Args:
        size: The number of entries of x.
        memory: How many changes it keeps. A new one replaces the oldest.
        mixing: The fraction of the residual by which plain mixing moves.
    """

    def __init__(self, size: int, memory: int, mixing: float) -> None:
        self._memory = memory
        self._mixing = mixing
        # Single precision in the Δy saves memory, and does not move the fixed point.
        self._steps = np.empty((memory, size), np.float32)
        self._changes = np.empty((memory, size))  # the Δr
        self._products = np.zeros((memory, memory))  # Δrᵢ · Δrⱼ
        self._count = 0
        # The y and r of the last iteration, as vectors.
        self._mixed: Array | None = None
        self._residual: Array = np.empty(0)

    def next(self, x: Array, residual: Array) -> Array:
        """Return the next x, given this one and its residual g(x) - x."""
        mixed = (x + self._mixing * residual).ravel()
        residual = residual.ravel()
        if self._mixed is not None:
            self._remember(step=mixed - self._mixed, change=residual - self._residual)
        self._mixed = mixed
        self._residual = residual
        if not self._count:
            return mixed.reshape(x.shape)

        kept = min(self._count, self._memory)
        overlaps = self._changes[:kept] @ residual
        weights, *_ = np.linalg.lstsq(self._products[:kept, :kept], overlaps, rcond=CUTOFF)
        # Unlike a matrix product, this sums in double precision without copying the steps.
        correction = np.einsum("i,ij", weights, self._steps[:kept])
        return (mixed - correction).reshape(x.shape)

    def _remember(self, step: Array, change: Array) -> None:
        """Store Δy and Δr, scaled so that |Δr| = 1, and update the products of the Δr."""
        slot = self._count % self._memory
        self._count += 1
        length = np.linalg.norm(change) or 1.0
        self._steps[slot] = step / length
        self._changes[slot] = change / length

        kept = min(self._count, self._memory)
        products = self._changes[:kept] @ self._changes[slot]
        self._products[slot, :kept] = products
        self._products[:kept, slot] = products
