"""Anderson's mixing, which speeds up the search for a fixed point x = g(x).

Plain mixing moves from x to y = x + mixing · r, where r = g(x) - x is the residual. Anderson's
also remembers how y and r changed from round to round, as Δyᵢ and Δrᵢ, and moves to

    y - Σ wᵢ Δyᵢ,    with the weights w that minimise |r - Σ wᵢ Δrᵢ|.

If g were linear, that would be the combination of the rounds so far with the least residual.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Array

#: Combinations of the Δrᵢ whose squared length is below this share of the largest are left out.
CUTOFF = 1e-12


class _Round(NamedTuple):
    """The result y of plain mixing in one round, and the residual r, both as vectors."""

    mixed: Array
    residual: Array


class Anderson:
    """The memory of one search.

    Args:
        size: The number of entries of x.
        memory: How many changes it keeps. A new one replaces the oldest.
        mixing: The share of the residual by which plain mixing moves.
    """

    def __init__(self, size: int, memory: int, mixing: float) -> None:
        self._memory = memory
        self._mixing = mixing
        # Single precision in the Δy saves memory, and does not move the fixed point.
        self._steps = np.empty((memory, size), np.float32)
        self._changes = np.empty((memory, size))  # the Δr
        self._products = np.zeros((memory, memory))  # Δrᵢ · Δrⱼ
        self._count = 0
        self._last: _Round | None = None

    def next(self, x: Array, residual: Array) -> Array:
        """Return the next x, given this one and its residual g(x) - x."""
        now = _Round(mixed=(x + self._mixing * residual).ravel(), residual=residual.ravel())
        before = self._last
        self._last = now
        if before is None:
            return now.mixed.reshape(x.shape)
        self._remember(step=now.mixed - before.mixed, change=now.residual - before.residual)

        kept = min(self._count, self._memory)
        overlaps = self._changes[:kept] @ now.residual
        weights, *_ = np.linalg.lstsq(self._products[:kept, :kept], overlaps, rcond=CUTOFF)
        # Unlike a matrix product, this sums in double precision without copying the steps.
        correction = np.einsum("i,ij", weights, self._steps[:kept])
        return (now.mixed - correction).reshape(x.shape)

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
