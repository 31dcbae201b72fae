"""Anderson's mixing, which speeds up the search for a fixed point x = g(x)."""

import numpy as np

from .arrays import Array


class Anderson:
    """It remembers the last few rounds, and moves by ``mixing`` times the residual g(x) - x."""

    def __init__(self, size: int, memory: int, mixing: float) -> None:
        # Single precision in the steps saves memory, and does not move the fixed point.
        self._steps, self._changes = np.empty((memory, size), np.float32), np.empty((memory, size))
        self._products = np.zeros((memory, memory))
        self._mixing, self._count = mixing, 0
        self._last: tuple[Array, Array] | None = None

    def next(self, x: Array, residual: Array) -> Array:
        """The next x, from the combination of earlier ones that has the least residual."""
        residual, plain = residual.ravel(), (x + self._mixing * residual).ravel()
        last, self._last = self._last, (plain, residual)
        if last is None:
            return plain.reshape(x.shape)
        slot, self._count = self._count % len(self._steps), self._count + 1
        n, change = min(self._count, len(self._steps)), residual - last[1]
        norm = np.linalg.norm(change) + 1e-300
        self._steps[slot], self._changes[slot] = (plain - last[0]) / norm, change / norm
        self._products[slot, :n] = self._products[:n, slot] = (
            self._changes[:n] @ self._changes[slot]
        )
        weights = np.linalg.lstsq(self._products[:n, :n], self._changes[:n] @ residual, 1e-12)[0]
        # Unlike a matrix product, this sums in double precision without copying the steps.
        return (plain - np.einsum("i,ij", weights, self._steps[:n])).reshape(x.shape)
