"""Fourier transforms of radial functions in two or three dimensions, on logarithmic grids."""

import math
from functools import cache

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import hankel
from scipy.special import erfc, jv, loggamma

from ..base.arrays import Array

#: A function is continued as a constant for this many e-folds below the grid.
PADDING = 12


class Hankel:
    """``forward`` and ``back`` are matrices between values at ``r`` and at ``k``."""

    def __init__(self, low: float, high: float, step: float, dimension: int) -> None:
        count, pad = math.ceil(math.log(high / low) / step) + 1, round(PADDING / step)
        growth = np.exp(step * np.arange(-pad, count))
        r, k = low * growth, growth / (low * growth[-1])
        self.step, self.r, self.k = step, r[pad:], k[pad:]
        kernel = _filter(step * np.arange(-pad - count + 1, count), step, dimension / 2 - 1)
        kernel = hankel(kernel[:count], kernel[count - 1 :])

        def transform(x: Array, y: Array, factor: float) -> Array:
            matrix = kernel * factor * (x / y[:, None]) ** (dimension / 2)
            matrix[:, pad] += matrix[:, :pad].sum(axis=1)
            return matrix[:, pad:].copy()

        self.forward = transform(r, self.k, (2 * math.pi) ** (dimension / 2))
        self.back = transform(k, self.r, (2 * math.pi) ** (-dimension / 2))
        #: The weights of an integral over all of the plane, or of space.
        self.volume: Array = 2 * (dimension - 1) * math.pi * step * self.r**dimension
        self.volume[0] /= -math.expm1(-dimension * step)
        #: The radii that the first point stands for, and the share of each in its weight.
        self.inner: Array = r[: pad + 1]
        self.inner_shares: Array = self.inner**dimension / np.sum(self.inner**dimension)

    def outside(self, radius: Array | float) -> tuple[Array, Array]:
        """The share of each point's weight that lies beyond a radius, and its slope in ln r.

        In place of a step at a hard core, this keeps integrals accurate to the sixth order.
        """
        x, cardinal, share = _cardinal()
        steps = np.subtract.outer(np.log(self.r), np.log(np.maximum(radius, 1e-300))) / self.step
        return np.interp(steps, x, share), np.interp(steps, x, cardinal) / self.step


def _filter(log_x: Array, step: float, order: float) -> Array:
    """step · x J(x), without the oscillations in ln x that the grid cannot follow."""
    nyquist = math.pi / step
    width, d_omega = nyquist / 6, 0.1
    omega = np.arange(d_omega / 2, 2 * nyquist, d_omega)
    phase = 2 * loggamma((order + 1 - 1j * omega) / 2).imag - omega * math.log(2)
    window = erfc((omega - nyquist) / width) / 2
    kernel, x = np.zeros(len(log_x)), np.exp(log_x)
    slow = x < 0.05  # nothing is filtered out there, and the exact form keeps its digits
    rest = ~slow & (log_x < math.log(nyquist) + 1 + 12 / width)
    kernel[slow] = x[slow] * jv(order, x[slow])
    kernel[rest] = np.cos(np.outer(log_x[rest], omega) + phase) @ window * d_omega / math.pi
    return step * kernel


@cache
def _cardinal() -> tuple[Array, Array, Array]:
    """One point's function in six-point interpolation, and its integral."""
    x = np.linspace(-3, 3, 12_001)
    nodes = np.floor(x) + np.arange(-2, 4)[:, None]
    factors = np.where(nodes == 0, 1, 1 - x / np.where(nodes == 0, 1, nodes))
    values = factors.prod(axis=0) * (np.abs(x) < 3)
    share = cumulative_trapezoid(values, x, initial=0)
    return x, values, share / share[-1]
