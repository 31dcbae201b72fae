"""Fourier transforms of radial functions in two or three dimensions, on logarithmic grids.

In d dimensions, with x = kr and the Bessel function J of order d/2 - 1,

    f̂(k) = (2π)^(d/2) ∫ f(r) (r/k)^(d/2) x J(x) d ln r.

The inverse swaps r and k, and has the factor (2π)^(-d/2). The trapezoidal rule in ln r makes each
a matrix, once the oscillations of x J(x) that the grid cannot follow have been filtered out.
"""

import math
from functools import cache

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import hankel
from scipy.special import erfc, jv, loggamma

from ...base.arrays import Array

#: A function is continued as a constant for this many e-folds below the grid.
PADDING = 12
#: The filter closes over this fraction of the grid's Nyquist frequency.
WINDOW_FRACTION = 1 / 6
#: The step of the filter's integral over frequencies. Its result repeats after 2π/step e-folds.
FREQUENCY_STEP = 0.1


class HankelGrid:
    """A grid of radii ``r`` and one of wave numbers ``k``, both evenly spaced in the logarithm."""

    def __init__(self, low: float, high: float, step: float, dimension: int) -> None:
        count = math.ceil(math.log(high / low) / step) + 1
        padding = round(PADDING / step)
        growth = np.exp(step * np.arange(-padding, count))
        padded_r = low * growth
        padded_k = growth / padded_r[-1]
        self.step = step
        self.r: Array = padded_r[padding:]
        self.k: Array = padded_k[padding:]

        # The product kr depends only on the sum of the two indices.
        log_x = step * np.arange(-padding - count + 1, count)
        values = step * _filtered_kernel(log_x, step, order=dimension / 2 - 1)
        kernel = hankel(values[:count], values[count - 1 :])

        def transform(source: Array, target: Array) -> Array:
            """Build one matrix. The padding's columns go to the first point, whose value it has."""
            matrix = kernel * (source / target[:, None]) ** (dimension / 2)
            matrix[:, padding] += matrix[:, :padding].sum(axis=1)
            return matrix[:, padding:]

        factor = (2 * math.pi) ** (dimension / 2)
        #: The matrix from values at ``r`` to the transform at ``k``.
        self.forward: Array = transform(padded_r, self.k) * factor
        #: The matrix from values at ``k`` to the inverse transform at ``r``.
        self.back: Array = transform(padded_k, self.r) / factor

        unit_sphere = 2 * math.pi if dimension == 2 else 4 * math.pi
        #: The weights of an integral over the whole plane, or over all space.
        self.volume: Array = unit_sphere * step * self.r**dimension
        self.volume[0] /= -math.expm1(-dimension * step)  # the geometric series of radii below it
        #: The radii that the first point stands for.
        self.inner: Array = padded_r[: padding + 1]
        #: The fraction of each of those in the first point's weight.
        self.inner_fractions: Array = self.inner**dimension / np.sum(self.inner**dimension)

    def outside_core(self, radius: Array) -> Array:
        """Represent a step from 0 to 1 at each given radius, as an array [r, ...].

        A point's weight is the integral of its function in six-point interpolation. The step is the
        fraction of that integral beyond the radius. The integral of a smooth function times the
        step is then accurate to the sixth order, where a plain step would give the first.
        """
        x, cardinal = _cardinal_function()
        integral = cumulative_trapezoid(cardinal, x, initial=0)
        return self._centred(x, integral / integral[-1], radius)

    def core_slope(self, radius: Array) -> Array:
        """Return the derivative of that step in ln r, which stands for a delta function."""
        x, cardinal = _cardinal_function()
        return self._centred(x, cardinal, radius) / self.step

    def _centred(self, x: Array, table: Array, radius: Array) -> Array:
        """Centre a table over x, in steps of the grid, on each radius, and read it at the points.

        The first point averages the radii that it stands for.
        """
        log_radius = np.log(np.maximum(radius, np.finfo(float).tiny))
        radii = np.r_[self.inner, self.r[1:]]
        steps_beyond = np.subtract.outer(np.log(radii), log_radius) / self.step
        inner, others = np.split(np.interp(steps_beyond, x, table), [len(self.inner)])
        first = np.tensordot(self.inner_fractions, inner, axes=1)
        return np.concatenate([first[None], others])


def _filtered_kernel(log_x: Array, step: float, order: float) -> Array:
    """Evaluate x J(x) without the frequencies in ln x that a grid of this step cannot follow.

    The Fourier transform of x J(x) in ln x is exp(iθ), with
    θ(ω) = 2 arg Γ((order + 1 - iω)/2) - ω ln 2. So with a window W that falls from 1 to 0 around
    the Nyquist frequency, the kernel is (1/π) ∫₀^∞ W(ω) cos(ω ln x + θ) dω.
    """
    nyquist = math.pi / step
    width = WINDOW_FRACTION * nyquist
    omega = np.arange(FREQUENCY_STEP / 2, 2 * nyquist, FREQUENCY_STEP)
    phase = 2 * loggamma((order + 1 - 1j * omega) / 2).imag - omega * math.log(2)
    window = erfc((omega - nyquist) / width) / 2

    x = np.exp(log_x)
    # The filter leaves so slow a kernel as it is, and the exact form keeps a tiny value's digits.
    slow = x < 0.05
    # The local frequency of J is x, so the kernel ends soon after x passes the Nyquist frequency.
    # The window leaves a Gaussian tail exp(-(width Δ ln x)²/4), which is round-off at 12/width.
    ended = log_x >= math.log(nyquist) + 1 + 12 / width
    filtered = ~slow & ~ended

    kernel = np.zeros(len(log_x))
    kernel[slow] = x[slow] * jv(order, x[slow])
    waves = np.cos(np.outer(log_x[filtered], omega) + phase)
    kernel[filtered] = waves @ window * FREQUENCY_STEP / math.pi
    return kernel


@cache
def _cardinal_function() -> tuple[Array, Array]:
    """Tabulate x, and the function of the point 0 in six-point interpolation.

    The grid is the integers. The function is Π (1 - x/j) over the six integers j nearest to x,
    with j = 0 left out.
    """
    x = np.linspace(-3, 3, 12_001)
    values = np.ones(len(x))
    for shift in range(-2, 4):
        node = np.floor(x) + shift
        other = node != 0
        values[other] *= 1 - x[other] / node[other]
    values[[0, -1]] = 0
    return x, values
