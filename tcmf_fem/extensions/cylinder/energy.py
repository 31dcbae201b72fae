"""The energy that u minimises beside a cylinder, its derivatives, and the results that follow.

    E(u) = ∫ [½|∇u|² - s u + 2n (exp(-v) - 1 + v)] dV,        v = c + u
    ΔF   = -E/(4πΞ) - Ξ/(a√(2π))
    Δf   = (1/4π) ∫ 2n (exp(-v) - 1) (ρ cos φ - ρ₀)/d³ dV

This is the weak form of :mod:`..fem.forms` in three dimensions, without salt or images.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...fem.interface import Values
from ...physics.problem import Problem
from .charge import Charge
from .linear import Laplacian, conjugate_gradients
from .quadrature import QUARTERS, Box, nested_boxes
from .space import ProductSpace, gauss_points

#: On any cell of a graded grid, this many Gauss points integrate the cloud to 10⁻⁹ or better.
CLOUD_POINTS = 14
#: v is held above this, which keeps exp(-v) finite in a wild trial step.
LOWEST_POTENTIAL = -100


class Jacobian(NamedTuple):
    """E''(u), which is known only through the solutions of its linear systems."""

    solve: Callable[[Array], Array]


class Energy:
    """E(u) on one space, with one rule of quadrature."""

    def __init__(self, charge: Charge, space: ProductSpace) -> None:
        self._charge = charge
        self._laplacian = Laplacian(space, charge.radius)
        self._cloud_load = _cloud_load(charge, space)
        self._boxes = nested_boxes(charge, space, points=space.x.degree + 2)
        self.set_background(charge.problem)

    def set_background(self, problem: Problem) -> None:
        """Take the density n from another problem with the same test charge."""
        # One call finds 2n at the heights of all boxes.
        heights = [box.z for box in self._boxes]
        ends = np.cumsum([len(z) for z in heights])
        kappa2 = np.split(problem.kappa2(np.concatenate(heights)), ends[:-1])
        #: Each box with 2n dV at its points.
        self._ions = [(box, k * box.volume) for box, k in zip(self._boxes, kappa2, strict=True)]
        self._undisturbed_inverse = self._laplacian.screened_inverse(problem.kappa2)

    def residual(self, u: Array) -> Array:
        """Compute E'(u) = ∫ [∇u·∇w - s w - 2n (exp(-v) - 1) w] dV for every shape function w."""
        residual = self._laplacian(u) - self._cloud_load
        for box, ions in self._ions:
            box.add_moments(-ions * np.expm1(-_potential(box, u)), residual)
        return residual

    def jacobian(self, u: Array) -> Jacobian:
        """Prepare E''(u) du = ∫ [∇du·∇w + 2n exp(-v) du w] dV.

        It differs from the undisturbed layer's Jacobian only in the hole, so the inverse of that
        is a good preconditioner.
        """
        screening = [(box, ions * np.exp(-_potential(box, u))) for box, ions in self._ions]

        def times(du: Array) -> Array:
            product = self._laplacian(du)
            for box, weights in screening:
                box.add_moments(weights * box.values(du), product)
            return product

        return Jacobian(lambda load: conjugate_gradients(times, self._undisturbed_inverse, load))

    def results(self, u: Array) -> Values:
        """Compute Δf and ΔF."""
        energy = float(np.vdot(u, self._laplacian(u) / 2 - self._cloud_load))
        pull = 0.0
        for box, ions in self._ions:
            v = _potential(box, u)
            change = np.expm1(-v)
            energy += float(np.vdot(ions, change + v))
            pull += float(np.vdot(ions * change, box.pull))
        xi = self._charge.problem.xi
        a = self._charge.cloud_width
        free_energy = -energy / (4 * math.pi * xi) - xi / (a * math.sqrt(2 * math.pi))
        return Values(force=pull / (4 * math.pi), free_energy=free_energy)

    def displaced_charge(self, u: Array) -> float:
        """Compute (1/4π) ∫ 2n (exp(-v) - 1) dV, which neutrality makes -Ξ."""
        parts = [np.vdot(ions, np.expm1(-_potential(box, u))) for box, ions in self._ions]
        return float(sum(parts)) / (4 * math.pi)


def _potential(box: Box, u: Array) -> Array:
    """Evaluate v = c + u at a box's points."""
    return np.maximum(box.c + box.values(u), LOWEST_POTENTIAL)


def _cloud_load(charge: Charge, space: ProductSpace) -> Array:
    """Compute ∫ s w dV for every shape function w.

    The cloud is a Gaussian in x times its values in the cross-section x = 0.
    """
    x, dx = gauss_points(space.x.lines, CLOUD_POINTS)
    along_x = (np.exp(-((x / charge.cloud_width) ** 2)) * dx) @ space.x.table(x)

    angle, d_angle = gauss_points(space.angle.lines, CLOUD_POINTS)
    z, dz = gauss_points(space.z.lines, CLOUD_POINTS)
    area = np.outer(d_angle, (charge.radius + z) * dz)
    cloud = charge.cloud(charge.distance(np.zeros(()), angle[:, None], z))
    across = space.angle.table(angle).T @ (cloud * area) @ space.z.table(z)
    return QUARTERS * np.multiply.outer(along_x, across)
